//! Entries that must not outlast what they stand for, and results that must not be kept.

use std::collections::BTreeMap;

use dormouse::cache::Mode;
use dormouse::prelude::*;
use dormouse::query::Filter;

use super::{Author, Book, Visit, age, library, outside, stocked, titles};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database};

on_each_database!(
    no_result_is_kept_under_a_filter_with_a_subquery,
    a_member_cannot_move_to_another_tenants_collection,
    a_refresh_evicts_a_row_that_is_gone,
    a_collection_that_names_a_lost_row_is_dropped_despite_minimal_puts,
    a_session_that_shows_deleted_rows_has_results_of_its_own,
);
on_each_database!([Postgres, MariaDb, MySql] => native_sql_that_locks_is_never_cached);
on_each_database!([Sqlite, Postgres] =>
    a_commit_installs_what_the_database_has_made_of_a_row,
    maps_keep_their_keys_and_a_result_ends_with_a_link_table,
);

#[derive(Debug, Default, Entity)]
#[orm(cache)]
struct Shelf {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = shelf, cache)]
    jars: Many<Jar>,
    #[orm(write = "round(?)")]
    width: f64,
    #[orm(insertable = false, default = "7")]
    depth: i32,
    #[orm(key_column = "side", cache)]
    heights: Lazy<BTreeMap<i32, i32>>,
    #[orm(join_column = "shelf_id", key_column = "weekday", cache)]
    visits: ManyMap<i32, Visit>,
    inspections: Many<Visit>,
}

#[derive(Debug, Default, Entity)]
#[orm(cache, soft_delete)]
#[orm(filter_def(name = "visited", condition = "exists (select 1 from visit)"))]
#[orm(filter = "visited")]
pub(super) struct Jar {
    #[orm(id)]
    id: i64,
    #[orm(tenant, length = 20)]
    tenant: String,
    shelf: One<Shelf>,
}

/// A shelf that all tenants share, a jar of the tenant `a` on it, and a visit.
pub(super) async fn pantry(scratch: &Scratch) -> Result<Database> {
    let builder = builder(scratch).entity::<Shelf>().entity::<Visit>().query_cache(true);
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut s = db.for_tenant("a").session();
    let shelf = s.persist(Shelf { id: 1, ..Default::default() })?;
    s.persist(Jar { id: 1, tenant: "a".into(), shelf: shelf.into() })?;
    s.persist(Visit { id: 1 })?;
    s.commit().await?;
    Ok(db)
}

async fn no_result_is_kept_under_a_filter_with_a_subquery(scratch: &Scratch) -> Result {
    let db = pantry(scratch).await?.for_tenant("a");
    let mut s = db.session();
    s.enable_filter(Filter::named("visited"))?;
    assert_eq!(Jar::query().cached().count(&mut s).await?, 1);
    let visit = s.get::<Visit>(1).await?;
    s.remove(visit)?;
    s.commit().await?;
    assert_eq!(Jar::query().cached().count(&mut s).await?, 0);
    Ok(())
}

async fn a_member_cannot_move_to_another_tenants_collection(scratch: &Scratch) -> Result {
    let db = pantry(scratch).await?;
    let jars = async |tenant: &'static str| -> Result<usize> {
        let mut s = db.for_tenant(tenant).session();
        Ok(s.get::<Shelf>(1).await?.jars(&mut s).await?.len())
    };
    assert_eq!([jars("a").await?, jars("b").await?], [1, 0]);
    let mut s = db.for_all_tenants().session();
    let jar = s.get::<Jar>(1).await?;
    s[jar].tenant = "b".into();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Jar.tenant`", "immutable"]);
    assert_eq!([jars("a").await?, jars("b").await?], [1, 0]);
    Ok(())
}

async fn a_session_that_shows_deleted_rows_has_results_of_its_own(scratch: &Scratch) -> Result {
    let db = pantry(scratch).await?.for_tenant("a");
    let mut s = db.session();
    let jar = s.get::<Jar>(1).await?;
    s.remove(jar)?;
    s.commit().await?;
    for (shows_deleted, expected) in [(true, (1, 1)), (true, (1, 0)), (false, (0, 1))] {
        let mut s = db.session();
        s.show_deleted(shows_deleted)?;
        let count = Jar::query().cached().count(&mut s).await?;
        assert_eq!((count, s.statistics().statements), expected);
    }
    Ok(())
}

async fn native_sql_that_locks_is_never_cached(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).query_cache(true)).await?;
    for _ in 0..2 {
        let mut s = db.session();
        let query = sql("select age from author where id = 1 FOR UPDATE").synchronize(["author"]);
        assert_eq!(query.cached().all::<i32>(&mut s).await?, [30]);
        assert_eq!(s.statistics().statements, 1);
        s.rollback().await?;
    }
    Ok(())
}

async fn a_refresh_evicts_a_row_that_is_gone(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    age(&db, 2).await?;
    outside(scratch, "delete from author where id = 2").await?;
    assert!(db.session().find_with_cache_mode::<Author>(2, Mode::Refresh).await?.is_none());
    assert!(db.session().find::<Author>(2).await?.is_none());
    Ok(())
}

pub(super) async fn a_collection_that_names_a_lost_row_is_dropped_despite_minimal_puts(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch).cache_minimal_puts(true)).await?;
    titles(&db, 1).await?;
    outside(scratch, "delete from book where id = 1").await?;
    db.cache().evict::<Book>(1).await?;
    assert_eq!(titles(&db, 1).await?, ("B".into(), 2));
    assert_eq!([titles(&db, 1).await?.1, titles(&db, 1).await?.1], [1, 0]);
    Ok(())
}

async fn a_commit_installs_what_the_database_has_made_of_a_row(scratch: &Scratch) -> Result {
    let db = pantry(scratch).await?.for_tenant("a");
    let mut s = db.session();
    s.persist(Shelf { id: 2, width: 1.75, ..Default::default() })?;
    s.commit().await?;
    let mut s = db.session();
    let shelf = s.get::<Shelf>(2).await?;
    assert_eq!((s[shelf].width, s[shelf].depth, s.statistics().statements), (2.0, 7, 0));
    Ok(())
}

async fn maps_keep_their_keys_and_a_result_ends_with_a_link_table(scratch: &Scratch) -> Result {
    let db = pantry(scratch).await?.for_tenant("a");
    let links = async || -> Result<(i64, u64)> {
        let (mut s, query) =
            (db.session(), hql("select count(*) from Shelf s join s.inspections v"));
        Ok((query.cached().one(&mut s).await?, s.statistics().statements))
    };
    assert_eq!([links().await?, links().await?], [(0, 1), (0, 0)]);
    let mut s = db.session();
    let (shelf, visit) = (s.get::<Shelf>(1).await?, s.get::<Visit>(1).await?);
    s[shelf].inspections.push(visit);
    s.commit().await?;
    assert_eq!(links().await?, (1, 1));

    s[shelf].heights = BTreeMap::from([(3, 30), (4, 40)]).into();
    s[shelf].visits.insert(5, visit)?;
    s.commit().await?;
    for statements in [2, 0] {
        let mut s = db.session();
        let (shelf, visit) = (s.get::<Shelf>(1).await?, s.get::<Visit>(1).await?);
        let before = s.statistics().statements;
        assert_eq!(*shelf.heights(&mut s).await?, BTreeMap::from([(3, 30), (4, 40)]));
        assert_eq!(shelf.visits(&mut s).await?, BTreeMap::from([(5, visit)]));
        assert_eq!(s.statistics().statements - before, statements);
    }
    Ok(())
}
