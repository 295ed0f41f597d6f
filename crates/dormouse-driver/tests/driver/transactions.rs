//! What a transaction shows, keeps and undoes.

use dormouse_driver::ErrorKind;
use dormouse_sql::Value;
use dormouse_testkit::{Proxy, Scratch, on_each_database};
use futures_util::future::join;

use crate::support::{Db, add_item, execute, select};

on_each_database!(
    writes_are_hidden_until_commit,
    rollback_undoes_and_ends_the_transaction,
    each_statement_sees_what_has_been_committed,
    commit_after_an_ignored_failure_is_an_error,
    writes_after_ddl_are_still_in_a_transaction,
);
on_each_database!([Sqlite, Postgres] => refused_commit_leaves_no_transaction);
on_each_database!([Postgres, MariaDb, MySql] =>
    deadlock_victim_can_write_nothing_more,
    empty_transaction_sends_nothing,
);

async fn writes_are_hidden_until_commit(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    for name in ["a", "b"] {
        connection.begin();
        add_item(&mut connection, name).await.unwrap();
    }
    assert!(db.names().await.is_empty());
    connection.commit().await.unwrap();
    assert_eq!(db.names().await, ["a", "b"]);
}

async fn rollback_undoes_and_ends_the_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "undone").await.unwrap();
    connection.rollback().await.unwrap();
    add_item(&mut connection, "alone").await.unwrap();
    assert_eq!(db.names().await, ["alone"]);
}

async fn each_statement_sees_what_has_been_committed(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut reader = db.connection().await;
    reader.begin();
    for (seen, name) in [(0, "a"), (1, "b")] {
        let count = select(&mut reader, "SELECT count(*) FROM item", vec![]).await.unwrap();
        assert_eq!(count, [[Value::Int(seen)]]);
        add_item(&mut db.connection().await, name).await.unwrap();
    }
}

async fn commit_after_an_ignored_failure_is_an_error(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    add_item(&mut connection, "a").await.unwrap_err();
    assert_eq!(add_item(&mut connection, "b").await.unwrap_err().kind(), ErrorKind::RolledBack);
    assert_eq!(connection.commit().await.unwrap_err().kind(), ErrorKind::RolledBack);
    add_item(&mut connection, "c").await.unwrap();
    assert_eq!(db.names().await, ["c"]);
}

async fn writes_after_ddl_are_still_in_a_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.begin();
    connection.execute_text("CREATE TABLE other (id int)").await.unwrap();
    add_item(&mut connection, "undone").await.unwrap();
    connection.rollback().await.unwrap();
    assert!(db.names().await.is_empty());
}

async fn refused_commit_leaves_no_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.run("CREATE TABLE tag (item bigint REFERENCES item DEFERRABLE INITIALLY DEFERRED)").await;
    let mut connection = db.connection().await;
    connection.begin();
    execute(&mut connection, "INSERT INTO tag VALUES (9)", vec![]).await.unwrap();
    assert_eq!(connection.commit().await.unwrap_err().kind(), ErrorKind::ForeignKeyViolation);
    add_item(&mut connection, "alone").await.unwrap();
    assert_eq!(db.names().await, ["alone"]);
    assert!(db.rows("SELECT * FROM tag").await.is_empty());
}

async fn deadlock_victim_can_write_nothing_more(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    let touch = |id| format!("UPDATE item SET version = 1 WHERE id = {id}");
    let (mut one, mut two) = (db.connection().await, db.connection().await);
    for (connection, id) in [(&mut one, 1), (&mut two, 2)] {
        connection.begin();
        connection.execute_text(&touch(id)).await.unwrap();
    }
    let (mut victim, error) =
        match join(one.execute_text(&touch(2)), two.execute_text(&touch(1))).await {
            (Err(error), Ok(())) => (one, error),
            (Ok(()), Err(error)) => (two, error),
            outcomes => panic!("{outcomes:?}"),
        };
    assert_eq!(error.kind(), ErrorKind::Deadlock);
    assert_eq!(add_item(&mut victim, "c").await.unwrap_err().kind(), ErrorKind::RolledBack);
    assert_eq!(db.names().await, ["a", "b"]);
}

async fn empty_transaction_sends_nothing(scratch: &Scratch) {
    let proxy = Proxy::start(scratch.url());
    let db = Db::open(scratch.target(), proxy.url(), Default::default()).await;
    let mut connection = db.connection().await;
    proxy.take_sent();
    connection.begin();
    connection.commit().await.unwrap();
    connection.begin();
    connection.rollback().await.unwrap();
    assert_eq!(proxy.take_sent(), "");
}
