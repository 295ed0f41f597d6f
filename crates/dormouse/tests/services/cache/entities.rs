//! Entities and natural ids, modes, eviction and statistics.

use dormouse::Value;
use dormouse::cache::Mode;
use dormouse::prelude::*;

use super::{Author, Book, Genre, Notice, Visit, age, age_in, aging, library, outside, stocked};
use crate::support::{Log, Result, Scratch, assert_fails, on_each_database};

on_each_database!(
    lookups_and_links_hit_what_loads_and_queries_have_read,
    an_entry_is_a_copy_and_has_the_lazy_fields,
    refresh_and_locks_go_to_the_database_and_a_conflict_evicts,
    a_natural_id_needs_no_sql_and_its_old_value_finds_nothing,
    modes_say_whether_reads_look_and_store,
    evictions_are_immediate_and_regions_report,
);

async fn lookups_and_links_hit_what_loads_and_queries_have_read(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = stocked(log.attach(library(scratch))).await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 0)]);

    Book::query().all(&mut db.session()).await?;
    let mut s = db.session();
    let book = s.get::<Book>(2).await?;
    let ann = book.author(&mut s).await?;
    assert_eq!((&*s[book].title, &*s[ann].name, s.statistics().statements), ("B", "ann", 0));
    assert!(s.find::<Author>(9).await?.is_none());

    // Of a batch, only the miss is selected.
    let mut s = db.session();
    log.take();
    let mut authors = Author::query().order_by(|a| a.id()).iterate(&mut s).await?;
    while authors.next(&mut s).await?.is_some() {}
    assert_eq!(log.take().len(), 2);
    let regions = db.cache().regions();
    assert_eq!(regions["Author"].hits, 3);
    assert_eq!(age(&db, 2).await?, (40, 0));

    db.session().get::<Visit>(1).await?;
    assert!(!db.cache().contains::<Visit>(1).await?);
    Ok(())
}

async fn an_entry_is_a_copy_and_has_the_lazy_fields(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    for statements in [2, 0] {
        let mut s = db.session();
        let ann = s.get::<Author>(1).await?;
        assert_eq!(ann.story(&mut s).await?.as_deref(), Some("long"));
        assert_eq!((s[ann].age, s.statistics().statements), (30, statements));
        s[ann].age = 99;
    }
    let mut s = db.session();
    let ann = s.get::<Author>(1).await?;
    s[ann].story = Some("short".to_owned()).into();
    s.commit().await?;
    let mut s = db.session();
    let ann = s.get::<Author>(1).await?;
    assert_eq!(ann.story(&mut s).await?.as_deref(), Some("short"));

    let db = library(scratch).setting("ejb.classcache.Author", "read-write,,non-lazy");
    let db = db.connect().await?;
    for statements in [2, 1] {
        let mut s = db.session();
        s.get::<Author>(1).await?.story(&mut s).await?;
        assert_eq!(s.statistics().statements, statements);
    }
    Ok(())
}

pub(super) async fn refresh_and_locks_go_to_the_database_and_a_conflict_evicts(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let birthday = "update author set age = age + 1, version = version + 1 where id = 1";
    age(&db, 1).await?;
    outside(scratch, birthday).await?;
    assert_eq!(age(&db, 1).await?, (30, 0));

    let mut s = db.session();
    for mode in [LockMode::Read, LockMode::Write] {
        let ann = s.get_locked::<Author>(1, mode).await?;
        assert_eq!((s[ann].age, age(&db, 1).await?), (31, (30, 0)));
        s.rollback().await?;
    }

    let ann = s.get::<Author>(1).await?;
    s.refresh(ann).await?;
    assert_eq!((s[ann].age, age(&db, 1).await?.0), (31, 31));

    outside(scratch, birthday).await?;
    assert_fails(aging(&db, 1, 50).await, ErrorKind::StaleVersion, &[]);
    assert_eq!(age(&db, 1).await?, (32, 1));

    outside(scratch, birthday).await?;
    let mut s = db.session();
    let ann = s.get::<Author>(1).await?;
    assert_fails(s.lock(ann, LockMode::Write).await, ErrorKind::StaleVersion, &[]);
    s.rollback().await?;
    assert_eq!(age(&db, 1).await?, (33, 1));

    // The version of a form, which is newer than the cache's.
    outside(scratch, birthday).await?;
    let ann = s.get::<Author>(1).await?;
    (s[ann].age, s[ann].version) = (50, s[ann].version + 1);
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &[]);
    assert_eq!(age(&db, 1).await?, (34, 1));
    Ok(())
}

pub(super) async fn a_natural_id_needs_no_sql_and_its_old_value_finds_nothing(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let named = async |name: &str| -> Result<(Option<i64>, u64)> {
        let mut s = db.session();
        let found = s.find_by_natural_id::<Author>(name.to_owned()).await?;
        Ok((found.map(|it| s[it].id), s.statistics().statements))
    };
    assert_eq!([named("ann").await?, named("ann").await?], [(Some(1), 1), (Some(1), 0)]);
    db.cache().evict_natural_ids("Author").await?;
    assert_eq!((named("ann").await?, named("bob").await?), ((Some(1), 1), (Some(2), 1)));

    let mut s = db.session();
    let (ann, bob) = (s.get::<Author>(1).await?, s.get::<Author>(2).await?);
    s[ann].name = "anne".into();
    s.remove(bob)?;
    s.commit().await?;
    assert_eq!(named("anne").await?, (Some(1), 0));
    assert_eq!((named("ann").await?.0, named("bob").await?.0), (None, None));
    Ok(())
}

pub(super) async fn modes_say_whether_reads_look_and_store(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).cache_minimal_puts(true)).await?;
    let in_mode = async |mode: Mode| {
        let mut s = db.session();
        s.set_cache_mode(mode);
        age_in(&mut s, 1).await
    };
    for mode in [Mode::Get, Mode::Ignore] {
        assert_eq!(in_mode(mode).await?, (30, 1));
        Author::query().cache_mode(mode).all(&mut db.session()).await?;
        assert!(!db.cache().contains::<Author>(1).await?);
    }
    assert_eq!([in_mode(Mode::Put).await?, in_mode(Mode::Get).await?], [(30, 1), (30, 0)]);

    // With minimal puts, only a refresh overwrites.
    outside(scratch, "update author set age = 31 where id = 1").await?;
    assert_eq!([in_mode(Mode::Put).await?, age(&db, 1).await?], [(31, 1), (30, 0)]);
    let mut s = db.session();
    s.find_with_cache_mode::<Author>(1, Mode::Refresh).await?;
    assert_eq!((s.cache_mode(), age(&db, 1).await?), (Mode::Normal, (31, 0)));

    s.set_cache_mode(Mode::Ignore);
    let ann = s.get::<Author>(1).await?;
    s[ann].age = 32;
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (32, 1));
    Ok(())
}

pub(super) async fn evictions_are_immediate_and_regions_report(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let cache = db.cache();
    let load = async || -> Result {
        let mut s = db.session();
        Author::query().fetch(|a| a.books()).all(&mut s).await?;
        s.get::<Genre>(1).await?;
        s.get::<Notice>("a".to_owned()).await?;
        s.clear();
        Ok(())
    };
    let held = async || -> Result<[usize; 3]> {
        let (authors, books) = (cache.size("Author").await?, cache.size("Author.books").await?);
        Ok([authors, books, cache.size("lookups").await?])
    };
    load().await?;
    assert_eq!(held().await?, [2, 2, 2]);
    let listed = cache.entries("Author").await?;
    let ann = listed.iter().find(|it| it.key == [Value::from(1_i64)]).unwrap();
    assert_eq!(ann.fields["name"], Value::from("ann"));

    let mut s = db.session();
    s.begin().await?;
    cache.evict::<Author>(1).await?;
    cache.evict_collection::<Author>(2, "books").await?;
    s.rollback().await?;
    assert!(!cache.contains::<Author>(1).await? && cache.contains::<Author>(2).await?);
    assert!(cache.contains_collection::<Author>(1, "books").await?);
    assert_eq!(held().await?, [1, 1, 2]);
    cache.evict_role("Author.books").await?;
    cache.evict_role("Genre").await?;
    assert_eq!(held().await?, [1, 0, 1]);
    cache.evict_region("lookups").await?;
    assert_eq!(held().await?, [1, 0, 0]);
    load().await?;
    cache.evict_all().await?;
    assert_eq!(held().await?, [0, 0, 0]);
    assert_fails(cache.evict_role("Author.age").await, ErrorKind::Misuse, &["`Author.age`"]);

    let counts = || {
        let region = cache.regions()["Author"];
        [region.hits, region.misses, region.puts]
    };
    let before = counts();
    age(&db, 1).await?;
    age(&db, 1).await?;
    assert_eq!(counts(), before.map(|count| count + 1));
    Ok(())
}
