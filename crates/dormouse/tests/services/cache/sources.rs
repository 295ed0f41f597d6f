//! Entries are only for those who read the same rows, through the same mapping.

use std::future::ready;

use dormouse::cache::InProcess;
use dormouse::prelude::*;
use dormouse::{Builder, Connection, Record};

use super::features::Parcel;
use super::staleness::{Jar, pantry};
use super::{Author, Genre, age, age_in, aging, library, stocked};
use crate::support::{Result, Scratch, Target, assert_fails, builder, on_each_database};

on_each_database!([Sqlite] =>
    a_mapping_that_hides_other_rows_has_other_entries,
    a_hierarchy_that_is_forced_has_other_entries,
    custom_sql_installs_nothing_and_a_write_reaches_only_its_own_name,
    a_connection_from_elsewhere_neither_hits_nor_fills,
);
on_each_database!([Sqlite, Postgres] => a_tenant_that_is_located_elsewhere_has_other_entries);

/// A genre, once it has become a tenant's.
#[derive(Debug, Entity)]
#[orm(name = "Genre", table = "genre", cache(region = "lookups"))]
struct OwnedGenre {
    #[orm(id)]
    id: i64,
    #[orm(tenant)]
    label: String,
}

/// A jar whose marker has the opposite meaning.
#[derive(Debug, Entity)]
#[orm(name = "Jar", table = "jar", cache, soft_delete(by = active, column = "deleted"))]
struct EmptiedJar {
    #[orm(id)]
    id: i64,
    #[orm(tenant, length = 20)]
    tenant: String,
    shelf_id: i64,
}

#[derive(Debug, Entity)]
#[orm(table = "genre", cache, sql_update = "update genre set label = upper(:label) where id = :id")]
struct Heading {
    #[orm(id)]
    id: i64,
    label: String,
}

#[test]
fn servers_of_two_kinds_on_one_host_are_not_one_database() {
    let [postgres, postgresql, mysql] = ["postgres", "postgresql", "mysql"].map(|scheme| {
        dormouse_driver::destination(&format!("{scheme}://db.example/shop"), &Default::default())
    });
    assert!(postgres == postgresql && postgres != mysql);
}

async fn a_mapping_that_hides_other_rows_has_other_entries(scratch: &Scratch) -> Result {
    let provider = InProcess::new();
    let shared = || builder(scratch).cache_provider(provider.clone());
    stocked(library(scratch)).await?;
    let earlier = shared().entity::<Genre>().entity::<Parcel>().connect().await?;
    earlier.for_tenant("prose").session().get::<Genre>(1).await?;
    let later = shared().entity::<OwnedGenre>().connect().await?;
    assert!(later.for_tenant("prose").session().find::<OwnedGenre>(1).await?.is_none());

    let elsewhere = Scratch::new(scratch.target());
    let shared = || builder(&elsewhere).cache_provider(provider.clone());
    pantry(&elsewhere).await?;
    shared().entity::<Jar>().connect().await?.for_tenant("a").session().get::<Jar>(1).await?;
    let later = shared().entity::<EmptiedJar>().connect().await?;
    assert!(later.for_tenant("a").session().find::<EmptiedJar>(1).await?.is_none());
    Ok(())
}

async fn a_hierarchy_that_is_forced_has_other_entries(scratch: &Scratch) -> Result {
    stocked(library(scratch)).await?;
    let provider = InProcess::new();
    for force in [false, true] {
        let file = format!(
            r#"<hibernate-mapping><class entity-name="Form" table="genre">
                <cache usage="read-write"/>
                <id name="id" type="long"/>
                <discriminator column="label" type="string" force="{force}"/>
                <subclass entity-name="Poetry" discriminator-value="poetry"/>
                <subclass entity-name="Prose" discriminator-value="prose"/>
            </class></hibernate-mapping>"#
        );
        let db = builder(scratch).cache_provider(provider.clone()).mapping_xml(file);
        let db = db.connect().await?;
        for statements in [1, 0] {
            let mut s = db.session();
            s.as_entity("Form")?.get::<Record>(1_i64).await?;
            assert_eq!(s.statistics().statements, statements, "{force}");
        }
    }
    Ok(())
}

async fn custom_sql_installs_nothing_and_a_write_reaches_only_its_own_name(
    scratch: &Scratch,
) -> Result {
    let provider = InProcess::new();
    let db = stocked(library(scratch).cache_provider(provider.clone())).await?;
    let shared = || builder(scratch).cache_provider(provider.clone()).entity::<Heading>();
    let both = shared().entity::<Genre>().connect().await?;
    for (writer, is_told) in [(shared().connect().await?, false), (both, true)] {
        db.session().get::<Genre>(1).await?;
        let mut s = writer.session();
        let poetry = s.get::<Heading>(1).await?;
        s[poetry].label.push('s');
        s.commit().await?;
        assert!(!writer.cache().contains::<Heading>(1).await?);
        assert_eq!(db.cache().contains::<Genre>(1).await?, !is_told);
    }
    Ok(())
}

async fn a_connection_from_elsewhere_neither_hits_nor_fills(scratch: &Scratch) -> Result {
    let (provider, elsewhere) = (InProcess::new(), Scratch::new(scratch.target()));
    aging(&stocked(library(&elsewhere)).await?, 1, 70).await?.commit().await?;
    let shared = || library(scratch).cache_provider(provider.clone());
    let db = stocked(shared()).await?;
    let (mut foreign, mut own) = (Connection::open(elsewhere.url()).await?, db.connection().await?);
    for statements in [1, 0] {
        assert_eq!(db.with_connection(&mut foreign, async |s| age_in(s, 1).await).await?, (70, 1));
        let found = db.with_connection(&mut own, async |s| age_in(s, 1).await).await?;
        assert_eq!(found, (30, statements));
    }

    let url = elsewhere.url().to_owned();
    let provided = shared().connection_provider(move || {
        let url = url.clone();
        async move { Connection::open(&url).await }
    });
    assert_fails(provided.clone().connect().await, ErrorKind::Configuration, &["`cache_prefix`"]);
    let provided = provided.cache_prefix("elsewhere").connect().await?;
    assert_eq!([age(&provided, 1).await?, age(&provided, 1).await?], [(70, 1), (70, 0)]);
    Ok(())
}

async fn a_tenant_that_is_located_elsewhere_has_other_entries(scratch: &Scratch) -> Result {
    let (provider, homes) = (InProcess::new(), [(); 2].map(|()| Scratch::new(scratch.target())));
    let mut places = Vec::new();
    for (home, age) in homes.iter().zip([31, 32]) {
        let db = stocked(library(home)).await?;
        aging(&db, 1, age).await?.commit().await?;
        places.push(match scratch.target() {
            Target::Sqlite => home.url().to_owned(),
            _ => {
                crate::support::stored(&db, "select cast(current_schema() as text)").await.remove(0)
            }
        });
    }
    let located = |place: String| -> Builder {
        let locate = move |_| ready(Ok(Some(place.clone())));
        let shared = library(scratch).cache_provider(provider.clone());
        match scratch.target() {
            Target::Sqlite => shared.tenant_databases(locate),
            _ => shared.tenant_schemas(locate),
        }
    };
    for (at, expected, statements) in [(0, 31, 1), (1, 32, 1), (0, 31, 0)] {
        let db = located(places[at].clone()).connect().await?.for_tenant("acme");
        assert_eq!(age(&db, 2).await?, (40, 1));
        assert_eq!(
            [age(&db, 1).await?, age(&db, 1).await?],
            [(expected, statements), (expected, 0)]
        );
        assert!(db.cache().contains::<Author>(1).await?);
        assert_eq!(db.cache().size("Author").await?, 2);
    }
    Ok(())
}
