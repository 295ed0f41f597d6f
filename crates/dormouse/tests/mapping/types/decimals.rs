//! A decimal keeps every digit, or is refused.

use dormouse::prelude::*;
use rust_decimal::Decimal;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(
    decimals_sort_and_compare_by_value,
    equal_decimals_are_one_key,
    digits_beyond_the_declared_scale_are_refused,
    digits_beyond_a_scale_that_only_the_table_has_are_refused,
);
on_each_database!([Postgres] => numeric_beyond_the_field_is_an_error, widened_column_is_noticed);
on_each_database!([Sqlite] => digits_that_a_numeric_column_would_lose_are_refused);

#[derive(Entity)]
struct Rate {
    #[orm(id)]
    id: Decimal,
}

#[derive(Entity)]
struct Fee {
    #[orm(id)]
    id: i64,
    amount: Decimal,
}

const FEE: &str = "create table fee (id bigint primary key, amount numeric(10, 2))";

fn number(text: &str) -> Decimal {
    Decimal::from_str_exact(text).unwrap()
}

fn fee(id: i64, amount: &str) -> Fee {
    Fee { id, amount: number(amount) }
}

async fn decimals_sort_and_compare_by_value(scratch: &Scratch) -> Result {
    let db = create::<Fee>(scratch).await?;
    let long = "1234567890123456789012.345";
    insert(&db, [fee(1, "10.5"), fee(2, long), fee(3, "9")]).await?;
    let mut s = db.session();
    let sorted = Fee::query().order_by(|f| f.amount()).select(|f| f.amount());
    assert_eq!(sorted.all(&mut s).await?, ["9", "10.5", long].map(number));
    let nine = Fee::query().filter(|f| f.amount().eq(number("9.0"))).select(|f| f.id());
    assert_eq!(nine.all(&mut s).await?, [3]);
    Ok(())
}

async fn equal_decimals_are_one_key(scratch: &Scratch) -> Result {
    let db = create::<Rate>(scratch).await?;
    insert(&db, [Rate { id: number("9.0") }]).await?;
    assert_fails(insert(&db, [Rate { id: number("9") }]).await, ErrorKind::UniqueViolation, &[]);
    let mut s = db.session();
    let nine = s.get::<Rate>(number("9.00")).await?;
    s.remove(nine)?;
    s.commit().await?;
    assert_eq!(Rate::query().count(&mut s).await?, 0);
    Ok(())
}

async fn digits_beyond_the_declared_scale_are_refused(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Price {
        #[orm(id)]
        id: i64,
        #[orm(precision = 5, scale = 2)]
        amount: Decimal,
    }

    let db = create::<Price>(scratch).await?;
    let price = |id, amount| Price { id, amount: number(amount) };
    insert(&db, [price(1, "999.9900")]).await?;
    let rounded = insert(&db, [price(2, "1.25"), price(3, "1.255")]).await;
    assert_fails(rounded, ErrorKind::Data, &["`amount`", "digits"]);
    assert!(insert(&db, [price(4, "1000")]).await.is_err());
    assert_eq!(stored::<Decimal>(&db, "select amount from price").await, [number("999.99")]);
    Ok(())
}

async fn digits_beyond_a_scale_that_only_the_table_has_are_refused(scratch: &Scratch) -> Result {
    let db = legacy::<Fee>(scratch, &[FEE, "insert into fee values (1, 19.99)"]).await?;
    let mut s = db.session();
    let fee = s.get::<Fee>(1).await?;
    s[fee].amount *= number("1.1");
    assert_fails(s.commit().await, ErrorKind::Data, &["`amount`", "digits"]);
    assert_eq!(stored::<Decimal>(&db, "select amount from fee").await, [number("19.99")]);
    Ok(())
}

async fn widened_column_is_noticed(scratch: &Scratch) -> Result {
    let db = legacy::<Fee>(scratch, &[FEE]).await?;
    assert_fails(insert(&db, [fee(1, "0.125")]).await, ErrorKind::Data, &["digits"]);
    execute(&db, "alter table fee alter amount type numeric(10, 3)").await;
    insert(&db, [fee(1, "0.125")]).await
}

async fn numeric_beyond_the_field_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Fee>(scratch).await?;
    execute(&db, "insert into fee values (1, 1e30), (2, 1e100), (3, 1e-40), (4, 'NaN')").await;
    for id in 1..=4 {
        assert_fails(db.session().get::<Fee>(id).await, ErrorKind::Data, &["fee.amount"]);
    }
    Ok(())
}

async fn digits_that_a_numeric_column_would_lose_are_refused(scratch: &Scratch) -> Result {
    let table = "create table fee (id bigint primary key, amount numeric)";
    let db = legacy::<Fee>(scratch, &[table]).await?;
    let kept = ["0.123456789012345", "9223372036854775807"];
    insert(&db, [fee(1, kept[0]), fee(2, kept[1])]).await?;
    assert_eq!(
        stored::<Decimal>(&db, "select amount from fee order by id").await,
        kept.map(number)
    );
    let long = insert(&db, [fee(3, "1234567890123456789012.345")]).await;
    assert_fails(long, ErrorKind::Data, &["`amount`", "digits"]);
    Ok(())
}
