//! The query cache.

use dormouse::prelude::*;

use super::{Author, Book, Visit, aging, library, outside, stocked, titles};
use crate::support::{Result, Scratch, assert_fails, on_each_database};

on_each_database!(
    a_result_is_cached_only_if_both_the_database_and_the_query_ask,
    a_result_lasts_until_a_table_that_it_reads_is_written,
    native_sql_is_cached_only_with_its_tables,
);
on_each_database!([Sqlite] =>
    a_result_ends_with_the_tables_that_a_view_declares,
    bulk_statements_end_results_natural_ids_and_collections,
    an_iteration_keeps_no_id_without_its_row,
);

/// The names of the authors above an age, and how many statements they took.
async fn older(s: &mut Session, age: i32) -> Result<(String, u64)> {
    let before = s.statistics().statements;
    let query = Author::query().filter(|a| a.age().gt(age)).order_by(|a| a.id());
    let found = query.cached().all(s).await?;
    Ok((found.iter().map(|&it| s[it].name.clone()).collect(), s.statistics().statements - before))
}

async fn a_result_is_cached_only_if_both_the_database_and_the_query_ask(
    scratch: &Scratch,
) -> Result {
    let mut s = stocked(library(scratch)).await?.session();
    assert_eq!([older(&mut s, 0).await?.1, older(&mut s, 0).await?.1], [1, 1]);

    let db = library(scratch).query_cache(true).connect().await?;
    for statements in [1, 0] {
        for (age, names) in [(0, "annbob"), (35, "bob"), (50, "")] {
            assert_eq!(older(&mut db.session(), age).await?, (names.into(), statements));
        }
        let mut s = db.session();
        let ages = || hql("select a.age from Author a order by a.id").cached_in("ages");
        assert_eq!(ages().all::<i32>(&mut s).await?, [30, 40]);
        assert_eq!(ages().limit(1).all::<i32>(&mut s).await?, [30]);
        assert_eq!(ages().limit(1).offset(1).all::<i32>(&mut s).await?, [40]);
        assert_eq!(Book::query().cached().count(&mut s).await?, 2);
        let joined = hql("from Author a join fetch a.books where a.id = 1").cached();
        let ann: Ref<Author> = joined.one(&mut s).await?;
        assert_eq!(ann.books(&mut s).await?.len(), 2);
        assert_eq!(hql!("select count(a) from Author a").cached().one(&mut s).await?, 2);
        assert_eq!(s.statistics().statements, 6 * statements);

        let mut s = db.session();
        Visit::query().all(&mut s).await?;
        s.clear();
        Visit::query().lock(LockMode::Write).cached().all(&mut s).await?;
        assert_eq!(s.statistics().statements, 2);
        s.rollback().await?;
    }
    assert_eq!(db.cache().size("ages").await?, 3);
    db.cache().evict_region("ages").await?;
    assert_eq!((db.cache().size("ages").await?, older(&mut db.session(), 0).await?.1), (0, 0));
    Ok(())
}

pub(super) async fn a_result_lasts_until_a_table_that_it_reads_is_written(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch).query_cache(true)).await?;
    let writers = async || -> Result<(u64, u64)> {
        let mut s = db.session();
        let query = Author::query().filter(|a| a.books().any(|b| b.title().ne("")));
        Ok((query.cached().count(&mut s).await?, s.statistics().statements))
    };
    assert_eq!([writers().await?, writers().await?], [(1, 1), (1, 0)]);
    let mut s = db.session();
    s.persist(Visit { id: 2 })?;
    s.commit().await?;
    assert_eq!(writers().await?, (1, 0));
    s.persist(Book { id: 0, title: "C".into(), author: One::with_id(2) })?;
    s.commit().await?;
    assert_eq!([writers().await?, writers().await?], [(2, 1), (2, 0)]);

    // The writer flushes first and sees its own change, and until it ends nobody hits or stores.
    older(&mut db.session(), 35).await?;
    let ann = s.get::<Author>(1).await?;
    s[ann].age = 36;
    assert_eq!(older(&mut s, 35).await?, ("annbob".into(), 2));
    for _ in 0..2 {
        assert_eq!(older(&mut db.session(), 35).await?, ("bob".into(), 1));
    }
    s.rollback().await?;
    aging(&db, 2, 20).await?.commit().await?;
    assert_eq!(older(&mut db.session(), 35).await?, (String::new(), 1));
    Ok(())
}

async fn native_sql_is_cached_only_with_its_tables(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).query_cache(true)).await?;
    let query = || sql("select age from author where id = ?").bind(1, 1_i64).cached();
    let age = async || -> Result<(i32, u64)> {
        let mut s = db.session();
        Ok((query().synchronize(["AUTHOR"]).one(&mut s).await?, s.statistics().statements))
    };
    assert_eq!([age().await?, age().await?], [(30, 1), (30, 0)]);
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!(age().await?, (31, 1));
    let undeclared = query().all::<i32>(&mut db.session()).await;
    assert_fails(undeclared, ErrorKind::Query, &["`synchronize`"]);
    let change = hql("delete from Visit").cached().execute(&mut db.session()).await;
    assert_fails(change, ErrorKind::Query, &["only a select"]);
    Ok(())
}

async fn a_result_ends_with_the_tables_that_a_view_declares(scratch: &Scratch) -> Result {
    let file = r#"<hibernate-mapping><class entity-name="Elder">
        <subselect>select id from author where age > 35</subselect>
        <synchronize table="author"/>
        <id name="id" type="long"/>
    </class></hibernate-mapping>"#;
    let db = stocked(library(scratch).mapping_xml(file).query_cache(true)).await?;
    let elders = async || -> Result<(i64, u64)> {
        let (mut s, query) = (db.session(), hql("select count(*) from Elder"));
        Ok((query.cached().one(&mut s).await?, s.statistics().statements))
    };
    assert_eq!([elders().await?, elders().await?], [(1, 1), (1, 0)]);
    aging(&db, 1, 36).await?.commit().await?;
    assert_eq!(elders().await?, (2, 1));
    Ok(())
}

async fn bulk_statements_end_results_natural_ids_and_collections(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).query_cache(true)).await?;
    let named = async |name: &str| -> Result<(Option<i64>, u64)> {
        let mut s = db.session();
        let found = s.find_by_natural_id::<Author>(name.to_owned()).await?;
        Ok((found.map(|it| s[it].id), s.statistics().statements))
    };
    let bob = async || Ok((older(&mut db.session(), 35).await?, named("bob").await?));
    let seen: Result<_> = bob().await;
    assert_eq!(seen?, (("bob".into(), 1), (Some(2), 0)));
    let mut s = db.session();
    hql("update Author set name = 'rob' where id = 2").execute(&mut s).await?;
    for _ in 0..2 {
        assert_eq!(bob().await?, (("bob".into(), 1), (Some(2), 1)));
    }
    s.commit().await?;
    assert_eq!(bob().await?, (("rob".into(), 1), (None, 1)));

    let books = async || Book::query().cached().count(&mut db.session()).await;
    assert_eq!((books().await?, titles(&db, 2).await?.0), (2, String::new()));
    let insert = "insert into Book (title, author) select 'C', a from Author a where a.id = 2";
    hql(insert).execute(&mut s).await?;
    s.commit().await?;
    assert_eq!((books().await?, titles(&db, 2).await?.0), (3, "C".into()));
    Ok(())
}

async fn an_iteration_keeps_no_id_without_its_row(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).query_cache(true)).await?;
    let visits = async || -> Result<(usize, u64)> {
        let (mut s, mut count) = (db.session(), 0);
        let mut visits = Visit::query().cached().iterate(&mut s).await?;
        while visits.next(&mut s).await?.is_some() {
            count += 1;
        }
        Ok((count, s.statistics().statements))
    };
    assert_eq!(visits().await?, (1, 1));
    outside(scratch, "delete from visit").await?;
    assert_eq!(visits().await?, (1, 0));
    db.cache().evict::<Visit>(1).await?;
    assert_eq!(visits().await?, (0, 1));
    Ok(())
}
