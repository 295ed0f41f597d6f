//! What only SQLite has: its files, its locks and its stored forms.

use std::path::Path;
use std::time::Duration;

use dormouse_driver::{Cost, ErrorKind, Options, Pool};
use dormouse_sql::{Decimal, Statement, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};
use futures_util::future::join;
use jiff::civil::{date, time};

use crate::support::{
    Db, Table, add_item, eventually, give_up_on, kind, select, text, with_option,
};

on_each_database!([Sqlite] =>
    new_file_is_in_wal_mode_and_an_old_one_is_left_alone,
    mode_limits_what_is_opened,
    memory_database_is_private_shared_and_removed,
    memory_database_outlives_its_connections,
    lookup_that_meets_a_lock_waits_off_the_runtime,
    lookup_that_writes_joins_the_transaction,
    like_is_case_sensitive,
    times_and_decimals_are_stored_as_text,
);

async fn open(url: &str) -> Db {
    Db::open(Target::Sqlite, url, Options::default()).await
}

async fn new_file_is_in_wal_mode_and_an_old_one_is_left_alone(scratch: &Scratch) {
    let path = scratch.url().strip_prefix("sqlite:").unwrap();
    let new = open(&format!("sqlite://{path}%20new?synchronous=NORMAL")).await;
    assert!(Path::new(&format!("{path} new")).exists());
    assert_eq!(new.value("PRAGMA journal_mode").await, text("wal"));
    assert_eq!(new.value("PRAGMA synchronous").await, Value::Int(1));
    open(&with_option(scratch.url(), "journal_mode=delete")).await.run("CREATE TABLE t (a)").await;
    assert_eq!(Db::new(scratch).await.value("PRAGMA journal_mode").await, text("delete"));
}

async fn mode_limits_what_is_opened(scratch: &Scratch) {
    let absent = format!("{}.absent?mode=rw", scratch.url());
    assert_eq!(
        Pool::connect(&absent, Options::default()).await.unwrap_err().kind(),
        ErrorKind::Connection
    );
    let url = with_option(scratch.url(), "mode=ro");
    assert_eq!(open(&url).await.value("SELECT 1").await, Value::Int(1));
    Db::with_items(scratch).await;
    assert_eq!(
        kind(add_item(&mut open(&url).await.connection().await, "a").await),
        ErrorKind::ReadOnly
    );
}

async fn memory_database_is_private_shared_and_removed(_: &Scratch) {
    let (db, other) = (open("sqlite::memory:").await, open("sqlite::memory:").await);
    db.run("CREATE TABLE t (a)").await;
    other.run("CREATE TABLE t (a)").await;
    let mut writer = db.connection().await;
    writer.begin();
    writer.execute_text("INSERT INTO t VALUES (1)").await.unwrap();
    assert!(db.rows("SELECT * FROM t").await.is_empty());
    writer.commit().await.unwrap();
    assert_eq!(db.rows("SELECT * FROM t").await.len(), 1);
    let file = db.value("SELECT file FROM pragma_database_list").await;
    let directory = Path::new(file.as_ref().to_text().unwrap()).parent().unwrap();
    assert!(directory.exists());
    drop((db, writer));
    assert!(!directory.exists());
}

async fn memory_database_outlives_its_connections(_: &Scratch) {
    let idle_timeout = Some(Duration::from_millis(1));
    let options =
        Options { min_connections: 0, max_connections: 1, idle_timeout, ..Options::default() };
    let db =
        Db::open(Target::Sqlite, "sqlite::memory:?mode=rw", options).await.create_items().await;
    let file = db.value("SELECT file FROM pragma_database_list").await;
    let log = format!("{}-wal", file.as_ref().to_text().unwrap());
    let mut held = db.connection().await;
    add_item(&mut held, "a").await.unwrap();
    give_up_on(db.pool.acquire()).await;
    assert!(Path::new(&log).exists());
    drop(held);
    // The last connection to close removes the log.
    eventually(async || !Path::new(&log).exists()).await;
    assert_eq!(db.names().await, ["a"]);
}

async fn lookup_that_meets_a_lock_waits_off_the_runtime(scratch: &Scratch) {
    let db = open(&with_option(scratch.url(), "journal_mode=delete&busy_timeout=200000")).await;
    db.run("CREATE TABLE t (a)").await;
    let (mut holder, mut reader) = (db.connection().await, db.connection().await);
    holder.execute_text("BEGIN EXCLUSIVE").await.unwrap();
    // Both are one task, so a lookup that blocked it would keep the lock from being released.
    let all = Statement::new("SELECT * FROM t");
    let (table, released) =
        join(reader.query(&all, vec![], Cost::Lookup, Table::default()), async {
            holder.rollback().await
        })
        .await;
    released.unwrap();
    assert_eq!(table.unwrap().headers, [["a"]]);
    assert_eq!(reader.take_statement_count(), 1);
}

async fn lookup_that_writes_joins_the_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.begin();
    let insert = Statement::new("INSERT INTO item (name) VALUES ('a') RETURNING id");
    connection.query(&insert, vec![], Cost::Lookup, Table::default()).await.unwrap();
    assert!(db.names().await.is_empty());
    connection.commit().await.unwrap();
    assert_eq!(db.names().await, ["a"]);
}

async fn like_is_case_sensitive(scratch: &Scratch) {
    assert_eq!(Db::new(scratch).await.value("SELECT 'a' LIKE 'A'").await, Value::Int(0));
}

async fn times_and_decimals_are_stored_as_text(scratch: &Scratch) {
    let mut connection = Db::new(scratch).await.connection().await;
    for (value, stored) in [
        (Value::Date(date(812, 2, 9)), "0812-02-09"),
        (Value::Time(time(1, 2, 3, 500_000_000)), "01:02:03.5"),
        (Value::DateTime(date(2024, 2, 9).at(0, 0, 0, 0)), "2024-02-09 00:00:00"),
        (
            Value::Timestamp("2024-02-09T02:00:00.25+02:00".parse().unwrap()),
            "2024-02-09 00:00:00.25",
        ),
        (Value::Decimal(Decimal::new(-1250, 2)), "-12.5"),
    ] {
        assert_eq!(
            select(&mut connection, "SELECT ?", vec![value]).await.unwrap(),
            [[text(stored)]]
        );
    }
    let error = select(&mut connection, "SELECT ?", vec![Value::Date(date(-1, 1, 1))]).await;
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Data);
}
