//! Futures and connections that are dropped before their work is done.

use std::future::poll_fn;
use std::ops::ControlFlow;
use std::pin::pin;
use std::task::Poll;
use std::thread;

use dormouse_driver::{Connection, Cost, ErrorKind, Finish, Row, RowSink};
use dormouse_sql::{Statement, Value};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::script::script;
use crate::support::{Db, add_item, give_up_on, select, table};

on_each_database!(
    dropped_connection_frees_its_locks,
    panic_in_a_sink_frees_the_locks,
    running_statement_is_stopped_and_its_locks_are_freed,
    cancelled_statement_dooms_its_transaction,
    cancelled_read_leaves_no_rows_for_the_next,
    script_dropped_at_any_await_is_all_or_nothing,
);

/// A connection whose transaction holds the name `held`, so that others who want it must wait.
async fn holder(db: &Db) -> Connection {
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "held").await.unwrap();
    connection
}

/// Waits for the name through another pool, then checks that `used` lends a clean connection.
async fn assert_released(other: &Db, used: &Db) {
    add_item(&mut other.connection().await, "held").await.unwrap();
    add_item(&mut used.connection().await, "next").await.unwrap();
    assert_eq!(other.names().await, ["held", "next"]);
    other.run("DELETE FROM item").await;
}

fn drop_with_no_runtime(connection: Connection) {
    thread::spawn(|| drop(connection)).join().unwrap();
}

async fn dropped_connection_frees_its_locks(scratch: &Scratch) {
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    for release in [drop, drop_with_no_runtime] {
        release(holder(&db).await);
        assert_released(&other, &db).await;
    }
}

async fn panic_in_a_sink_frees_the_locks(scratch: &Scratch) {
    struct Panics;
    impl RowSink for Panics {
        fn row(&mut self, _: &dyn Row) -> ControlFlow<()> {
            panic!("the sink's own panic")
        }
    }
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    for cost in [Cost::Lookup, Cost::General] {
        let (mut connection, all) = (holder(&db).await, Statement::new("SELECT * FROM item"));
        let task =
            tokio::spawn(async move { connection.query(&all, vec![], cost, Panics).await.is_ok() });
        assert!(task.await.unwrap_err().is_panic());
        assert_released(&other, &db).await;
    }
}

async fn running_statement_is_stopped_and_its_locks_are_freed(scratch: &Scratch) {
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    for release in [drop, drop_with_no_runtime] {
        let mut connection = holder(&db).await;
        give_up_on(table(&mut connection, db.endless(), vec![])).await;
        release(connection);
        assert_released(&other, &db).await;
    }
}

async fn cancelled_statement_dooms_its_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = holder(&db).await;
    give_up_on(table(&mut connection, db.endless(), vec![])).await;
    assert_eq!(connection.commit().await.unwrap_err().kind(), ErrorKind::RolledBack);
    add_item(&mut connection, "next").await.unwrap();
    assert_eq!(db.names().await, ["next"]);
}

async fn cancelled_read_leaves_no_rows_for_the_next(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items((0..300).map(|n| n.to_string()))]).await.unwrap();
    let mut connection = db.connection().await;
    for awaits in 1..6 {
        let large = table(&mut connection, "SELECT a.name, b.name FROM item a, item b", vec![]);
        drop_after(awaits, large).await;
        assert_eq!(select(&mut connection, "SELECT 7", vec![]).await.unwrap(), [[Value::Int(7)]]);
    }
}

async fn script_dropped_at_any_await_is_all_or_nothing(scratch: &Scratch) {
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    for awaits in 1.. {
        let mut connection = db.connection().await;
        let script = script([db.new_items(["a", "b"]), db.new_items(["c"])]);
        let outcome = drop_after(awaits, connection.write(script, Finish::Commit)).await;
        if let Some(ids) = outcome {
            assert_eq!(ids.unwrap().len(), 3);
            return assert_eq!(other.names().await, ["a", "b", "c"]);
        }
        assert_eq!(connection.commit().await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
        drop(connection);
        // It waits for the transaction's outcome, if the server has not reached one yet.
        let committed = add_item(&mut db.connection().await, "a").await.is_err();
        assert_eq!(other.names().await, ["a", "b", "c"][..if committed { 3 } else { 1 }]);
        other.run("DELETE FROM item").await;
    }
}

/// Drops `future` when it has had to wait `awaits` times.
async fn drop_after<T>(mut awaits: usize, future: impl Future<Output = T>) -> Option<T> {
    let mut future = pin!(future);
    poll_fn(|cx| {
        awaits -= 1;
        match future.as_mut().poll(cx) {
            Poll::Pending if awaits == 0 => Poll::Ready(None),
            poll => poll.map(Some),
        }
    })
    .await
}
