//! The statement cache: its bound, and statements that outlive their schema.

use dormouse_driver::{Connection, ErrorKind, Options};
use dormouse_sql::Value;
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::{Db, add_item, select, table};

on_each_database!(cached_query_follows_a_change_of_schema);
on_each_database!([Postgres, MariaDb, MySql] => evicted_statements_are_closed);
on_each_database!([Postgres] =>
    stale_plan_fails_only_its_transaction,
    cached_write_follows_a_widened_column,
);

/// How many statements the server holds for the connection, counting those that ask.
async fn prepared(target: Target, connection: &mut Connection) -> usize {
    let sql = if target == Target::Postgres {
        "SELECT count(*) FROM pg_prepared_statements"
    } else {
        "SELECT sum(IF(variable_name = 'COM_STMT_CLOSE', -1, 1) * variable_value) \
         FROM information_schema.session_status \
         WHERE variable_name IN ('COM_STMT_PREPARE', 'COM_STMT_CLOSE')"
    };
    select(connection, sql, vec![]).await.unwrap()[0][0].as_ref().to_int().unwrap()
}

async fn evicted_statements_are_closed(scratch: &Scratch) {
    for statement_cache in [0, 5] {
        let options = Options { statement_cache, ..Options::default() };
        let mut connection =
            Db::open(scratch.target(), scratch.url(), options).await.connection().await;
        for n in (0..30).chain(0..30) {
            let rows = select(&mut connection, &format!("SELECT {n}"), vec![]).await.unwrap();
            assert_eq!(rows, [[Value::Int(n)]]);
        }
        assert_eq!(prepared(scratch.target(), &mut connection).await, statement_cache + 1);
    }
}

async fn cached_query_follows_a_change_of_schema(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    add_item(&mut connection, "a").await.unwrap();
    table(&mut connection, "SELECT * FROM item", vec![]).await.unwrap();
    db.run("ALTER TABLE item ADD extra int").await;
    connection.take_statement_count();
    let table = table(&mut connection, "SELECT * FROM item", vec![]).await.unwrap();
    assert_eq!(table.headers, [["id", "version", "name", "extra"]]);
    assert_eq!(connection.take_statement_count(), 1);
}

async fn stale_plan_fails_only_its_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    table(&mut connection, "SELECT version FROM item", vec![]).await.unwrap();
    db.run("ALTER TABLE item ALTER version TYPE bigint").await;
    for expected in [Some(ErrorKind::Sql), None] {
        connection.begin();
        let outcome = table(&mut connection, "SELECT version FROM item", vec![]).await;
        assert_eq!(outcome.err().map(|error| error.kind()), expected);
        connection.rollback().await.unwrap();
    }
}

async fn cached_write_follows_a_widened_column(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a"])]).await.unwrap();
    db.run("ALTER TABLE item ALTER version TYPE bigint").await;
    let mut batch = db.new_items(["b"]);
    batch.values[1] = Value::Int(1 << 40);
    db.commit([batch]).await.unwrap();
    assert_eq!(db.value("SELECT max(version) FROM item").await, Value::Int(1 << 40));
}
