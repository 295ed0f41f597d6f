//! The cache with bulk and native writes, stateless sessions, replicas and hidden rows.

use dormouse::prelude::*;
use dormouse::query::Filter;

use super::{Author, Book, Notice, age, age_in, builder, library, stocked, titles};
use crate::support::{Result, Scratch, assert_fails, on_each_database};

on_each_database!(
    a_bulk_statement_and_the_databases_cascades_block_and_then_drop,
    a_native_write_invalidates_what_it_declares_or_else_everything,
    a_stateless_session_only_invalidates,
    a_hit_has_its_own_type_and_tenant_and_is_never_hidden,
);
on_each_database!([Postgres, MariaDb, MySql] => a_replica_hits_and_never_fills);
on_each_database!([Sqlite] => a_link_to_one_subtype_takes_no_cached_sibling);
on_each_database!([MariaDb, MySql] => a_write_by_another_spelling_of_the_id_invalidates);

#[derive(Debug, Entity)]
#[orm(cache, soft_delete, inheritance = joined, restriction = "size < 100")]
#[orm(filter_def(name = "large", condition = "size > :size", parameter(name = "size", ty = i32)))]
#[orm(filter = "large")]
pub(super) struct Parcel {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(tenant, length = 20)]
    tenant: String,
    size: i32,
    parent: Maybe<Parcel>,
    #[orm(mapped_by = parent, cache)]
    parts: Many<Parcel>,
    #[orm(narrow = Carton, constrained = false)]
    outer: Maybe<Parcel>,
    #[orm(subtype)]
    wrapping: Wrapping,
}

#[derive(Debug, Subtype)]
pub(super) enum Wrapping {
    Carton(Carton),
    Sack,
}

#[derive(Debug, Embeddable)]
pub(super) struct Carton {
    walls: i32,
}

pub(super) async fn a_bulk_statement_and_the_databases_cascades_block_and_then_drop(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    titles(&db, 1).await?;
    let mut s = db.session();
    hql("update Author set age = age + 1").execute(&mut s).await?;
    assert_eq!(age_in(&mut s, 1).await?, (31, 1));
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 1)]);
    s.commit().await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(31, 1), (31, 0)]);

    titles(&db, 1).await?;
    hql("delete from Book where id = 1").execute(&mut s).await?;
    s.commit().await?;
    assert!(db.session().find::<Book>(1).await?.is_none());
    assert_eq!(titles(&db, 1).await?, ("B".into(), 1));

    let mut s = db.session();
    let ann = s.get::<Author>(1).await?;
    s.remove(ann)?;
    s.commit().await?;
    assert!(db.session().find::<Book>(2).await?.is_none());
    Ok(())
}

pub(super) async fn a_native_write_invalidates_what_it_declares_or_else_everything(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let (mut s, birthday) = (db.session(), "update author set age = age + 1");
    age(&db, 1).await?;
    sql("delete from visit").synchronize(["visit"]).execute(&mut s).await?;
    sql("select id from author").all::<i64>(&mut s).await?;
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (30, 0));

    sql(birthday).synchronize_entity::<Author>().execute(&mut s).await?;
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (31, 1));
    sql(birthday).execute(&mut s).await?;
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (32, 1));
    s.borrow_connection(async |connection| connection.execute(birthday).await).await?;
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (33, 1));

    let ann = s.get::<Author>(1).await?;
    ann.story(&mut s).await?;
    s.write_lob(ann, |a| a.story(), &b"streamed"[..]).await?;
    s.commit().await?;
    let mut s = db.session();
    assert_eq!(s.get::<Author>(1).await?.story(&mut s).await?.as_deref(), Some("streamed"));
    Ok(())
}

async fn a_stateless_session_only_invalidates(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let mut stateless = db.stateless_session();
    stateless.get::<Author>(2).await?;
    assert!(!db.cache().contains::<Author>(2).await?);
    age(&db, 2).await?;
    let mut bob = stateless.get::<Author>(2).await?;
    assert_eq!(stateless.statistics().statements, 2);
    bob.age = 41;
    stateless.update(&mut bob).await?;
    stateless.commit().await?;
    assert_eq!(age(&db, 2).await?, (41, 1));
    Ok(())
}

async fn a_write_by_another_spelling_of_the_id_invalidates(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let collate = "alter table notice modify id varchar(20) collate utf8mb4_general_ci not null";
    super::outside(scratch, collate).await?;
    for id in ["A", "á"] {
        db.session().get::<Notice>("a".to_owned()).await?;
        let mut stateless = db.stateless_session();
        stateless.update(&mut Notice { id: id.into(), body: id.into() }).await?;
        stateless.commit().await?;
        let mut s = db.session();
        let notice = s.get::<Notice>("a".to_owned()).await?;
        assert_eq!(s[notice].body, id);
    }
    Ok(())
}

async fn a_replica_hits_and_never_fills(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).replica(scratch.url())).await?;
    for _ in 0..2 {
        assert_eq!(age_in(&mut db.read_only_session(), 1).await?, (30, 1));
    }
    age(&db, 1).await?;
    assert_eq!(age_in(&mut db.read_only_session(), 1).await?, (30, 0));
    Ok(())
}

pub(super) async fn a_hit_has_its_own_type_and_tenant_and_is_never_hidden(
    scratch: &Scratch,
) -> Result {
    let all = builder(scratch).entity::<Parcel>().query_cache(true).connect().await?;
    all.schema().create().await?;
    let (db, other) = (all.for_tenant("acme"), all.for_tenant("globex"));
    let mut s = db.session();
    for (id, size) in [(1, 50), (2, 5), (3, 20)] {
        let parent = if id == 1 { Maybe::none() } else { s.get::<Parcel>(1).await?.into() };
        let wrapping = if id == 1 { Wrapping::Carton(Carton { walls: 2 }) } else { Wrapping::Sack };
        let (version, tenant, parts, outer) = Default::default();
        s.persist(Parcel { id, version, tenant, size, parent, parts, outer, wrapping })?;
    }
    s.commit().await?;
    let parts = async |mut s: Session| -> Result<(usize, u64, u64)> {
        let parts = s.get::<Parcel>(1).await?.parts(&mut s).await?.len();
        Ok((parts, Parcel::query().cached().count(&mut s).await?, s.statistics().statements))
    };
    assert_eq!([parts(db.session()).await?, parts(db.session()).await?], [(2, 3, 2), (2, 3, 0)]);
    let mut s = db.session();
    let carton = s.get::<Parcel>(1).await?;
    assert!(matches!(s[carton].wrapping, Wrapping::Carton(Carton { walls: 2 })));
    assert!(db.cache().contains::<Parcel>(1).await? && !other.cache().contains::<Parcel>(1).await?);
    assert!(other.session().find::<Parcel>(1).await?.is_none());
    assert_eq!(Parcel::query().cached().count(&mut other.session()).await?, 0);
    assert!(all.session().find::<Parcel>(1).await.is_err());

    let larger = |size: i32| -> Result<Session> {
        let mut s = db.session();
        s.enable_filter(Filter::named("large").bind("size", size)).map(|()| s)
    };
    assert!(larger(10)?.find::<Parcel>(2).await?.is_none());
    assert_eq!([parts(larger(10)?).await?, parts(larger(30)?).await?], [(1, 2, 3), (0, 1, 3)]);
    assert_eq!(parts(db.session()).await?, (2, 3, 0));

    let (small, large) = (s.get::<Parcel>(2).await?, s.get::<Parcel>(3).await?);
    s.remove(small)?;
    s[large].size = 100;
    s.commit().await?;
    let mut seeing = db.session();
    seeing.show_deleted(true)?;
    seeing.get::<Parcel>(2).await?;
    for id in [2, 3] {
        assert!(db.session().find::<Parcel>(id).await?.is_none());
    }
    assert_eq!(parts(db.session()).await?, (0, 1, 2));
    Ok(())
}

async fn a_link_to_one_subtype_takes_no_cached_sibling(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Parcel>().connect().await?;
    db.schema().create().await?;
    let db = db.for_tenant("acme");
    let mut s = db.session();
    for id in [1, 2] {
        let (version, tenant, size, parent, parts, outer) = Default::default();
        s.persist(Parcel {
            id,
            version,
            tenant,
            size,
            parent,
            parts,
            outer,
            wrapping: Wrapping::Sack,
        })?;
    }
    s.commit().await?;
    super::outside(scratch, "update parcel set outer_id = 2 where id = 1").await?;
    db.cache().evict::<Parcel>(1).await?;
    assert!(db.cache().contains::<Parcel>(2).await?);
    for mode in [dormouse::cache::Mode::Ignore, dormouse::cache::Mode::Normal] {
        let mut s = db.session();
        s.set_cache_mode(mode);
        let outer = async { s.get::<Parcel>(1).await?.outer(&mut s).await };
        assert_fails(outer.await, ErrorKind::Data, &["`Parcel` 2", "not a `Carton`"]);
    }
    Ok(())
}
