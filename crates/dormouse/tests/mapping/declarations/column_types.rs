//! The types that a schema gives to columns and to counters.

use dormouse::prelude::*;
use jiff::civil::DateTime;
use rust_decimal::Decimal;
use uuid::Uuid;

use super::{assert_holds, script};
use crate::support::*;

#[derive(Entity)]
struct Sample {
    #[orm(id, generated(by = table))]
    id: i64,
    flag: bool,
    small: i16,
    medium: i32,
    single: f32,
    wide: f64,
    #[orm(precision = 10, scale = 2)]
    price: Decimal,
    moment: DateTime,
    data: Vec<u8>,
    name: String,
    #[orm(length = 100000)]
    essay: String,
    token: Uuid,
}

#[derive(Entity)]
struct Pooled {
    #[orm(id, generated(by = sequence, name = "pooled_ids", start = 100, block = 50))]
    id: i64,
}

#[derive(Entity)]
struct Hilo {
    #[orm(id, generated(by = sequence, name = "hilo_ids", block = 50, optimizer = hilo))]
    id: i64,
}

on_each_database!(each_type_has_its_column, a_counter_table_has_a_text_key_and_a_wide_value);
on_each_database!([Postgres, MariaDb] => a_sequence_steps_by_its_block_except_for_hilo);

async fn each_type_has_its_column(scratch: &Scratch) -> Result {
    let columns = match scratch.target() {
        Target::Postgres => {
            "id int8, flag boolean, small int2, medium int4, single float4, wide float8, \
             price numeric(10,2), moment timestamp, data bytea, name text, \
             essay varchar(100000), token uuid"
        }
        Target::MariaDb | Target::MySql => {
            "id bigint, flag boolean, small smallint, medium int, single float, wide double, \
             price decimal(10,2), moment datetime(6), data longblob, name varchar(255), \
             essay longtext, token binary(16)"
        }
        Target::Sqlite => {
            "id integer, flag boolean, small smallint, medium int, single float, wide double, \
             price decimal_text(10,2), moment datetime, data blob, name text, essay text, \
             token uuid_blob"
        }
    };
    let script = script(&create::<Sample>(scratch).await?);
    columns.split(", ").for_each(|column| assert_holds(&script, &[&format!("{column} ")]));
    Ok(())
}

async fn a_counter_table_has_a_text_key_and_a_wide_value(scratch: &Scratch) -> Result {
    let script = script(&create::<Sample>(scratch).await?);
    let columns = match scratch.target() {
        Target::Postgres => ["sequence_name varchar(255) ", "next_val int8"],
        Target::MariaDb | Target::MySql => ["sequence_name varchar(255) ", "next_val bigint"],
        Target::Sqlite => ["sequence_name text ", "next_val bigint"],
    };
    assert_holds(&script, &columns);
    assert_holds(&script, &["primary key (sequence_name)"]);
    Ok(())
}

async fn a_sequence_steps_by_its_block_except_for_hilo(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Pooled>().entity::<Hilo>().connect().await?;
    db.schema().create().await?;
    let quote = if scratch.target() == Target::Postgres { "'" } else { "" };
    let query =
        format!("select nextval({quote}pooled_ids{quote}), nextval({quote}hilo_ids{quote})");
    for values in [(100, 1), (150, 2)] {
        assert_eq!(stored::<(i64, i64)>(&db, &query).await, [values]);
    }
    Ok(())
}
