//! What is cached, where and within which bounds.

use std::time::Duration;

use dormouse::cache::{Bounds, InProcess, Kind, Selection, Strategy};
use dormouse::prelude::*;
use dormouse::{Builder, named_query};

use super::{Author, Genre, Notice, Visit, age, aging, library, stocked};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database};

on_each_database!(
    the_configuration_says_what_is_cached_and_where,
    databases_share_a_provider_unless_their_prefixes_differ,
    bounds_drop_entries_and_never_a_lock,
    a_mapping_file_caches_records_and_named_queries,
);
on_each_database!([Sqlite] => a_full_region_drops_what_was_used_longest_ago);

async fn regions(builder: Builder) -> Result<String> {
    let regions = builder.connect().await?.cache().regions().into_keys();
    let names: Vec<_> = regions.filter(|it| !it.contains('#')).collect();
    Ok(names.join(" "))
}

async fn the_configuration_says_what_is_cached_and_where(scratch: &Scratch) -> Result {
    let usual = "Author Author.aliases Author.books Author.genres Book lookups";
    assert_eq!(regions(library(scratch)).await?, usual);
    assert_eq!(regions(library(scratch).second_level_cache(false)).await?, "");
    assert_eq!(regions(library(scratch).setting("cache.use_second_level_cache", false)).await?, "");
    for (selection, book, visit) in [
        (Selection::Marked, false, false),
        (Selection::UnlessOptedOut, false, true),
        (Selection::All, true, true),
    ] {
        let opted = library(scratch).cache_role("Book", Strategy::None, None);
        let found = regions(opted.cache_selection(selection)).await?;
        assert_eq!((found.contains("Book"), found.contains("Visit")), (book, visit));
    }
    assert_eq!(regions(library(scratch).cache_selection(Selection::None)).await?, "");
    let keyed = library(scratch)
        .setting("hibernate.ejb.collectioncache.com.shop.Author.books", "read-write, shelves")
        .setting("cache.region_prefix", "p");
    assert!(regions(keyed).await?.ends_with("p.Author.genres p.Book p.lookups p.shelves"));

    let unknown = library(scratch).cache_role("Writer", Strategy::ReadWrite, None);
    assert_fails(unknown.connect().await, ErrorKind::Mapping, &["`Writer`"]);
    let subtype = builder(scratch).entity::<super::features::Parcel>();
    let subtype = subtype.cache_role("Carton", Strategy::ReadWrite, None).connect().await;
    assert_fails(subtype, ErrorKind::Mapping, &["subtype", "`Parcel`"]);
    let stamps = library(scratch).cache_region("default-update-timestamps-region", Bounds::new());
    assert_fails(stamps.connect().await, ErrorKind::Configuration, &["never evicted"]);

    // The database's strategy is for those that name none, and a role's beats its mapping.
    let strict = library(scratch).cache_strategy(Strategy::ReadOnly);
    let db = stocked(strict.cache_role("Genre", Strategy::ReadWrite, None)).await?;
    assert_fails(aging(&db, 1, 31).await, ErrorKind::Misuse, &["read-only"]);
    let mut s = db.session();
    let poetry = s.get::<Genre>(1).await?;
    s[poetry].label = "verse".into();
    s.commit().await
}

async fn databases_share_a_provider_unless_their_prefixes_differ(scratch: &Scratch) -> Result {
    let provider = InProcess::new();
    let shared = || library(scratch).cache_provider(provider.clone());
    let (first, second) = (stocked(shared()).await?, shared().connect().await?);
    let apart = shared().cache_prefix("p").connect().await?;
    aging(&first, 1, 31).await?.commit().await?;
    assert_eq!([age(&second, 1).await?, age(&apart, 1).await?], [(31, 0), (31, 1)]);
    assert_eq!(apart.cache().size("p.Author").await?, 1);
    apart.cache().evict_region("p.Author").await?;
    assert_eq!(age(&apart, 1).await?, (31, 1));
    apart.cache().evict_all().await?;
    assert_eq!(age(&first, 1).await?, (31, 0));

    // Equal ids in one region.
    let one = |role: &str, it: Builder| it.cache_role(role, Strategy::ReadWrite, Some("one"));
    let db = one("Visit", one("Genre", library(scratch))).connect().await?;
    db.session().get::<Genre>(1).await?;
    assert!(db.cache().contains::<Genre>(1).await? && !db.cache().contains::<Visit>(1).await?);
    Ok(())
}

pub(super) async fn bounds_drop_entries_and_never_a_lock(scratch: &Scratch) -> Result {
    let bounded = library(scratch)
        .cache_bounds(Kind::Entities, Bounds::new().size(1))
        .cache_region("lookups", Bounds::new().size(5))
        .cache_region("Book", Bounds::new().lifetime(Duration::ZERO))
        .cache_bounds(Kind::Collections, Bounds::new().idle(Duration::ZERO));
    let db = stocked(bounded).await?;
    let mut s = db.session();
    Author::query().fetch(|a| a.books()).all(&mut s).await?;
    Genre::query().all(&mut s).await?;
    for (region, size) in [("Author", 1), ("lookups", 2), ("Book", 0), ("Author.books", 0)] {
        assert_eq!(db.cache().size(region).await?, size, "{region}");
    }
    let mut writer = aging(&db, 1, 31).await?;
    age(&db, 2).await?;
    db.cache().size("Author").await?;
    age(&db, 1).await?;
    assert!(!db.cache().contains::<Author>(1).await?);
    writer.rollback().await
}

async fn a_full_region_drops_what_was_used_longest_ago(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).cache_region("lookups", Bounds::new().size(2))).await?;
    for ids in [&[1, 2][..], &[1]] {
        assert!(db.cache().size("lookups").await? <= 2);
        for &id in ids {
            db.session().get::<Genre>(id).await?;
        }
    }
    db.session().get::<Notice>("a".to_owned()).await?;
    assert_eq!(db.cache().size("lookups").await?, 2);
    assert!(db.cache().contains::<Genre>(1).await? && !db.cache().contains::<Genre>(2).await?);
    Ok(())
}

async fn a_mapping_file_caches_records_and_named_queries(scratch: &Scratch) -> Result {
    let file = r#"<hibernate-mapping>
        <class entity-name="Jar" table="jar">
            <cache usage="read-write" region="jars"/>
            <id name="id" type="long"/>
            <property name="label" type="string"/>
            <set name="notes" table="jar_notes" lazy="false">
                <cache usage="read-write"/><key column="jar"/><element column="note" type="string"/>
            </set>
        </class>
        <query name="labels" cacheable="true" cache-region="labels">select j.label from Jar j</query>
    </hibernate-mapping>"#;
    let db = builder(scratch).mapping_xml(file).setting("cache.use_query_cache", true);
    let db = db.connect().await?;
    db.schema().create().await?;
    crate::support::execute(&db, "insert into jar (id, label) values (1, 'jam')").await;
    for statements in [3, 0] {
        let mut s = db.session();
        s.as_entity("Jar")?.get::<dormouse::Record>(1_i64).await?;
        assert_eq!(named_query("labels").all::<String>(&mut s).await?, ["jam"]);
        assert_eq!(s.statistics().statements, statements);
    }
    assert_eq!([db.cache().size("jars").await?, db.cache().size("labels").await?], [1, 1]);
    Ok(())
}
