//! Updates and deletes of entities that have one table.

use dormouse::prelude::*;

use super::shop::*;
use super::{check, check_rejected, run, shown};
use crate::support::*;

on_each_database!(
    an_update_counts_what_it_matches_and_sees_the_old_rows,
    a_delete_takes_paths_and_subqueries,
    one_table_takes_one_statement,
    what_cannot_be_set_is_rejected,
);

const BOUNDS: &str = "select low, high from Part order by code";
const CODES: &str = "select code from Part order by code";

async fn an_update_counts_what_it_matches_and_sees_the_old_rows(scratch: &Scratch) -> Result {
    let (db, _) = parts(scratch).await?;
    let homes = "select m.home.street, m.home.city from Maker m order by m.id";
    let (makers, versions) =
        ("select maker.id from Part order by code", "select version from Part order by code");
    #[rustfmt::skip]
    let cases = [
        ("update Part set low = low", 4, BOUNDS, "1 10, 2 20, 3 30, 4 40"),
        ("update from Part p set p.low = 0 where p.span > 18", 2, BOUNDS, "1 10, 2 20, 0 30, 0 40"),
        ("update Part set low = 0 where code = 'z'", 0, BOUNDS, "1 10, 2 20, 3 30, 4 40"),
        ("update Part set low = high, high = low", 4, BOUNDS, "10 1, 20 2, 30 3, 40 4"),
        ("update Part set low = 0, high = span", 4, BOUNDS, "0 9, 0 18, 0 27, 0 36"),
        ("update Part set low = 0, high = low", 4, BOUNDS, "0 1, 0 2, 0 3, 0 4"),
        ("update Part set low = 7.9 where maker.name = 'ace'", 2, BOUNDS, "7 10, 7 20, 3 30, 4 40"),
        ("update Part set low = 0 where maker.parent.name = 'ace' and low > 1", 1, BOUNDS, "1 10, 2 20, 0 30, 4 40"),
        ("update Part set low = coalesce(length(maker.home.city), -1)", 4, BOUNDS, "4 10, 4 20, -1 30, -1 40"),
        ("update Part set low = 0 where low > (select avg(low) from Part)", 2, BOUNDS, "1 10, 2 20, 0 30, 0 40"),
        ("update Part p set low = (select sum(q.low) from Part q where q.code <= p.code)", 4, BOUNDS, "1 10, 3 20, 6 30, 10 40"),
        ("with top as (select max(low) as low from Part) update Part p set high = 0 where p.low in (select t.low from top t)", 1, BOUNDS, "1 10, 2 20, 3 30, 4 0"),
        ("update Part set maker = null where low = 1", 1, makers, "NULL, 1, 2, NULL"),
        ("update Part set maker.id = 3 where maker is null", 1, makers, "1, 1, 2, 3"),
        ("update Part set maker = (from Maker where name = 'cog') where low < 3", 2, makers, "3, 3, 2, NULL"),
        ("update Part set maker = maker.parent", 4, makers, "NULL, NULL, 1, NULL"),
        ("update Maker set home.city = 'Bern' where home is not null", 2, homes, "Elm Bern, NULL NULL, Oak Bern"),
        ("update Maker set home = null where id = 1", 1, homes, "NULL NULL, NULL NULL, Oak Rome"),
        ("update Maker set home = parent.home", 3, homes, "NULL NULL, Elm Oslo, NULL NULL"),
        ("update Maker set id = 9 where id = 3", 1, "select max(id) from Maker", "9"),
        ("update Part set low = 0", 4, versions, "0, 0, 0, 0"),
        ("update versioned Part set low = 0 where low > 2", 2, versions, "0, 0, 1, 1"),
    ];
    check(&db, &cases).await;

    let mut s = db.session();
    let cog = s.get::<Maker>(3).await?;
    let moving = hql("update Part set maker = :to, version = :last where code in :codes");
    let moving = moving.bind("to", cog).bind("last", i16::MAX).bind_list("codes", ["a", "d"]);
    assert_eq!(moving.execute(&mut s).await?, 2);
    assert_eq!(shown(&mut s, makers).await, "3, 1, 2, 3");
    run(&mut s, "update versioned Part set low = 0").await;
    assert_eq!(shown(&mut s, versions).await, "0, 1, 1, 0");
    Ok(())
}

async fn a_delete_takes_paths_and_subqueries(scratch: &Scratch) -> Result {
    let (db, _) = parts(scratch).await?;
    #[rustfmt::skip]
    let cases = [
        ("delete Part", 4, CODES, ""),
        ("delete from Part p where p.maker.name = 'ace'", 2, CODES, "c, d"),
        ("delete Part where low < (select max(low) from Part)", 3, CODES, "d"),
        ("delete Part p where exists (from Part q where q.maker = p.maker and q.low < p.low)", 1, CODES, "a, c, d"),
        ("delete Maker m where m.parts is empty", 1, "select count(*) from Maker", "2"),
    ];
    check(&db, &cases).await;

    let mut s = db.session();
    assert_fails(hql("delete Maker").execute(&mut s).await, ErrorKind::ForeignKeyViolation, &[]);
    s.rollback().await?;
    run(&mut s, "delete Part").await;
    assert_eq!(run(&mut s, "delete Maker").await, 3, "they refer only to each other");
    Ok(())
}

async fn one_table_takes_one_statement(scratch: &Scratch) -> Result {
    let (db, log) = parts(scratch).await?;
    let mut s = db.session();
    for (statement, verb) in [
        ("update versioned Part set low = 0, high = low where maker.name = 'ace'", "UPDATE"),
        ("update Part set low = length(maker.name) where maker is not null", "UPDATE"),
        ("insert Part (code, low, high) select upper(code) || '!', low, 0 from Part", "INSERT"),
        ("insert Part (code, low, high) values ('x', 1, 2), ('y', 3, 4)", "INSERT"),
        ("delete Part where maker.name = 'ace'", "DELETE"),
    ] {
        let (texts, rows) = (hql(statement).sql(&db)?, shown(&mut s, BOUNDS).await);
        assert!(matches!(&texts[..], [only] if only.starts_with(verb)), "{texts:?}");
        hql(statement).explain(&mut s).await?;
        assert_eq!(shown(&mut s, BOUNDS).await, rows, "explaining changes nothing");
        log.take();
        run(&mut s, statement).await;
        assert_eq!(log.verbs(), [verb]);
    }
    Ok(())
}

async fn what_cannot_be_set_is_rejected(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Part>().entity::<Sample>().entity::<Payment>();
    let db = db.entity::<Receipt>().connect().await?;
    let cases = [
        ("select code from Part", "a select changes nothing"),
        ("update Prat set low = 1", "did you mean \"Part\""),
        ("update Part p join p.maker m set low = 1", "cannot have a join"),
        ("update Part set lwo = 1", "did you mean \"low\""),
        ("update Maker set parts = null", "is a collection"),
        ("update Payment set labels = null", "is a collection"),
        ("update Part set span = 1", "is a formula"),
        ("update Part set maker.name = 'x'", "across a link"),
        ("update Part set low = 1, low = 2", "twice"),
        ("update versioned Part set version = 1", "twice"),
        ("update versioned Maker set name = 'x'", "has no version"),
        ("update Part set low = 'x'", "types do not match"),
        ("update Part set low = maker", "cannot hold the entity Maker"),
        ("update Part p set maker = p", "cannot hold the entity Part"),
        ("update Maker set home = 'x'", "has 2 column(s)"),
        ("update Part set low = max(low)", "aggregate"),
        ("update Receipt set total = 1", "is immutable"),
        ("update Sample set serial = 1", "is immutable"),
        ("update Sample set audit = 1", "is read-only"),
        ("insert Sample (id, audit) values (1, 1)", "is read-only"),
        ("update Payment set id = 1", "several tables"),
        ("update Payment set method = null", "is a subtype"),
    ];
    check_rejected(&db, &cases).await;
    let rows = hql("delete Part").all::<i64>(&mut db.session()).await;
    assert_fails(rows, ErrorKind::Query, &["gives no rows"]);
    Ok(())
}
