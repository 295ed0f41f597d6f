//! A number is never wrapped, rounded or turned into `NULL`.

use dormouse::prelude::*;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(
    stored_value_that_does_not_fit_names_its_column,
    unsigned_value_beyond_its_column_is_refused,
    big_integers_sort_by_value,
    integer_that_a_float_would_round_is_refused,
);
on_each_database!([Postgres] => loaded_nan_is_not_a_change);
on_each_database!([Sqlite, MariaDb, MySql] => nan_is_refused_where_it_cannot_be_stored);
on_each_database!([MariaDb, MySql] => bit_is_a_boolean);

#[derive(Default, Entity)]
struct Gauge {
    #[orm(id)]
    id: i64,
    total: u64,
    huge: u128,
    level: Option<f64>,
}

async fn stored_value_that_does_not_fit_names_its_column(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Tally {
        #[orm(id)]
        id: i64,
        hits: i32,
    }

    let table = "create table tally (id bigint primary key, hits bigint)";
    let rows = "insert into tally values (1, 4294967296), (2, null)";
    let mut s = legacy::<Tally>(scratch, &[table, rows]).await?.session();
    assert_fails(s.get::<Tally>(1).await, ErrorKind::Data, &["tally.hits", "out of range"]);
    assert_fails(s.get::<Tally>(2).await, ErrorKind::Data, &["tally.hits", "NULL"]);
    Ok(())
}

async fn unsigned_value_beyond_its_column_is_refused(scratch: &Scratch) -> Result {
    let db = create::<Gauge>(scratch).await?;
    let total = insert(&db, [Gauge { total: u64::MAX, ..Default::default() }]).await;
    assert_fails(total, ErrorKind::Data, &["Gauge.total", "out of range"]);
    let huge = insert(&db, [Gauge { huge: u128::MAX, ..Default::default() }]).await;
    assert_fails(huge, ErrorKind::Data, &["Gauge.huge", "out of range"]);
    let query = Gauge::query().filter(|g| g.total().eq(u64::MAX));
    assert_fails(query.all(&mut db.session()).await, ErrorKind::Data, &["out of range"]);
    Ok(())
}

async fn big_integers_sort_by_value(scratch: &Scratch) -> Result {
    let db = create::<Gauge>(scratch).await?;
    let values = [10, u128::MAX / 2, 9, 8];
    let gauge = |(id, huge)| Gauge { id, huge, ..Default::default() };
    insert(&db, (0..).zip(values).map(gauge)).await?;
    let sorted = Gauge::query().filter(|g| g.huge().gt(8)).order_by(|g| g.huge());
    assert_eq!(sorted.select(|g| g.huge()).all(&mut db.session()).await?, [9, 10, u128::MAX / 2]);
    Ok(())
}

async fn integer_that_a_float_would_round_is_refused(scratch: &Scratch) -> Result {
    let mut s = create::<Gauge>(scratch).await?.session();
    let read = sql("select 9007199254740993 as odd").one::<f64>(&mut s).await;
    assert_fails(read, ErrorKind::Data, &["`odd`"]);
    Ok(())
}

async fn loaded_nan_is_not_a_change(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Gauge>(scratch).await?;
    insert(&db, [Gauge { level: Some(f64::NAN), ..Default::default() }]).await?;
    let mut s = db.session();
    let gauge = s.get::<Gauge>(0).await?;
    assert!(s[gauge].level.is_some_and(f64::is_nan));
    log.take();
    s[gauge].total = 0;
    s.commit().await?;
    assert!(log.take().is_empty());
    Ok(())
}

async fn nan_is_refused_where_it_cannot_be_stored(scratch: &Scratch) -> Result {
    let db = create::<Gauge>(scratch).await?;
    let written = insert(&db, [Gauge { level: Some(f64::NAN), ..Default::default() }]).await;
    assert_fails(written, ErrorKind::Data, &["NaN", "`level`"]);
    Ok(())
}

async fn bit_is_a_boolean(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Lamp {
        #[orm(id)]
        id: i64,
        lit: bool,
    }

    let db =
        legacy::<Lamp>(scratch, &["create table lamp (id bigint primary key, lit bit)"]).await?;
    insert(&db, [Lamp { id: 1, lit: true }, Lamp { id: 2, lit: false }]).await?;
    let lit = Lamp::query().filter(|l| l.lit().eq(true)).select(|l| (l.id(), l.lit()));
    assert_eq!(lit.all(&mut db.session()).await?, [(1, true)]);
    Ok(())
}
