//! Queries, plain statements, and how they are counted.

use dormouse_driver::{Connection, Cost, Error, ErrorKind, Options, Pool, RowWriter, Script};
use dormouse_sql::{Statement, Value};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{Db, Table, add_item, execute, select, table, text};

on_each_database!(
    digits_of_a_second_come_from_the_column,
    sink_gets_the_names_once_with_or_without_rows,
    arguments_are_arranged_for_the_statement,
    sink_that_stops_early_leaves_the_transaction_usable,
    unchanged_row_counts_as_matched,
    wrong_number_of_arguments_is_refused,
    text_with_two_statements_runs_neither,
    only_the_callers_statements_are_counted_and_observed,
);

#[test]
fn types_can_be_shared_between_threads_and_errors_are_small() {
    fn shareable<T: Send + Sync + std::fmt::Debug>() {}
    shareable::<(Pool, Connection, Options, RowWriter, Script, Error)>();
    assert_eq!(size_of::<Error>(), size_of::<usize>());
}

async fn sink_gets_the_names_once_with_or_without_rows(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    let statement = Statement::new(db.sql("SELECT id, name AS label FROM item WHERE id > ?"));
    let mut connection = db.connection().await;
    for cost in [Cost::Lookup, Cost::General] {
        for (floor, rows) in [(0, 2), (9, 0)] {
            let query =
                connection.query(&statement, vec![Value::Int(floor)], cost, Table::default());
            let table = query.await.unwrap();
            assert_eq!(table.headers, [["id", "label"]]);
            assert_eq!(table.rows.len(), rows);
        }
    }
}

async fn arguments_are_arranged_for_the_statement(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let sql = db.sql("INSERT INTO item (version, name) VALUES (?, ?)");
    let statement = Statement::with_order(sql, vec![1, 0]);
    db.connection().await.execute(&statement, vec![text("a"), Value::Int(7)]).await.unwrap();
    assert_eq!(db.rows("SELECT name, version FROM item").await, [[text("a"), Value::Int(7)]]);
}

async fn sink_that_stops_early_leaves_the_transaction_usable(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items((0..3000).map(|n| n.to_string()))]).await.unwrap();
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "before").await.unwrap();
    let (all, sink) =
        (Statement::new("SELECT * FROM item"), Table { limit: Some(2), ..Table::default() });
    assert_eq!(connection.query(&all, vec![], Cost::General, sink).await.unwrap().rows.len(), 2);
    add_item(&mut connection, "after").await.unwrap();
    connection.commit().await.unwrap();
    assert_eq!(db.names().await.len(), 3002);
}

async fn unchanged_row_counts_as_matched(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    let mut connection = db.connection().await;
    for (sql, matched) in [
        ("UPDATE item SET version = 0", 2),
        ("CREATE TABLE other (id int)", 0),
        ("DELETE FROM item WHERE id < 0", 0),
    ] {
        assert_eq!(execute(&mut connection, sql, vec![]).await.unwrap(), matched, "{sql}");
    }
}

async fn wrong_number_of_arguments_is_refused(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (sql, mut connection) = (db.sql("SELECT id FROM item WHERE id = ?"), db.connection().await);
    for count in [0, 2] {
        let error = table(&mut connection, &sql, vec![Value::Int(1); count]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Sql);
    }
    assert!(select(&mut connection, &sql, vec![Value::Int(1)]).await.unwrap().is_empty());
}

async fn text_with_two_statements_runs_neither(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let two = "INSERT INTO item (name) VALUES ('a'); INSERT INTO item (name) VALUES ('b')";
    let error = db.connection().await.execute_text(two).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Sql);
    db.run("INSERT INTO item (name) VALUES ('c;d');").await;
    assert_eq!(db.names().await, ["c;d"]);
}

async fn only_the_callers_statements_are_counted_and_observed(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.take_log();
    let mut connection = db.connection().await;
    connection.begin();
    execute(&mut connection, "DELETE FROM item", vec![]).await.unwrap();
    connection.commit().await.unwrap();
    table(&mut connection, "SELECT nothing_here", vec![]).await.unwrap_err();
    assert_eq!(db.take_log(), ["DELETE FROM item", "SELECT nothing_here"]);
    assert_eq!(connection.take_statement_count(), 2);
    assert_eq!(connection.take_statement_count(), 0);
}

async fn digits_of_a_second_come_from_the_column(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let ty = db.pick("timestamp", "timestamptz", "datetime");
    db.run(&format!("CREATE TABLE t (a {ty}(0), b {ty}(3), c {ty}(6), d {ty}, e text)")).await;
    let mut connection = db.connection().await;
    let expected = db.pick([6; 5], [0, 3, 6, 6, 6], [0, 3, 6, 0, 6]);
    for (column, digits) in ["a", "b", "c", "d", "e"].into_iter().zip(expected) {
        let sql = format!("SELECT {column} FROM t");
        assert_eq!(connection.fraction_digits(&sql).await.unwrap(), digits);
    }
    assert!(connection.fraction_digits("SELECT absent FROM t").await.is_err());
    assert_eq!(connection.take_statement_count(), 0);
}
