//! Isolation levels, and transactions that are read-only.

use dormouse_driver::{Begin, Connection, Cost, ErrorKind, Finish, Isolation, Options};
use dormouse_sql::{Statement, Value};
use dormouse_testkit::{Scratch, on_each_database};
use futures_util::future::join;

use crate::support::script::script;
use crate::support::{Db, Table, add_item, at_level, kind, read_only, select, with_option};

on_each_database!(
    pool_gives_its_level_to_every_transaction,
    one_transaction_overrides_the_level,
    read_only_transaction_refuses_every_write,
    transaction_is_asked_for_once,
);
on_each_database!([Postgres, MariaDb, MySql] => server_default_is_the_servers_own);
on_each_database!([Postgres] =>
    lone_row_is_written_at_its_transactions_level,
    commit_that_cannot_be_serialized_leaves_no_transaction,
);
on_each_database!([Sqlite] =>
    second_reader_that_writes_waits_its_turn,
    write_lock_is_taken_only_when_it_is_needed,
);

#[test]
fn levels_are_named_as_sql_and_jdbc_do() {
    for (level, names) in [
        (Some(Isolation::ReadUncommitted), ["read uncommitted", "READ-UNCOMMITTED", "1"]),
        (Some(Isolation::ReadCommitted), ["Read_Committed", "TRANSACTION_READ_COMMITTED", "2"]),
        (Some(Isolation::RepeatableRead), ["repeatable-read", "transaction_repeatable_read", "4"]),
        (Some(Isolation::Serializable), ["serializable", "TRANSACTION_SERIALIZABLE", "8"]),
        (Some(Isolation::ServerDefault), ["default", "DEFAULT", "server_default"]),
        (None, ["snapshot", "0", ""]),
    ] {
        assert_eq!(names.map(Isolation::named), [level; 3]);
    }
}

/// Whether a transaction's second read misses a row that was committed after its first.
async fn repeats(db: &Db, connection: &mut Connection, isolation: Option<Isolation>) -> bool {
    let count = Statement::new("SELECT count(*) FROM item");
    connection.begin_with(Begin { isolation, ..read_only() });
    let before = connection.query(&count, vec![], Cost::Lookup, Table::default()).await.unwrap();
    db.run("INSERT INTO item (name) SELECT count(*) FROM item").await;
    let after = connection.query(&count, vec![], Cost::Lookup, Table::default()).await.unwrap();
    connection.commit().await.unwrap();
    before.rows == after.rows
}

async fn at(scratch: &Scratch, isolation: Isolation) -> Db {
    Db::open(scratch.target(), scratch.url(), Options { isolation, ..Options::default() }).await
}

async fn pool_gives_its_level_to_every_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = at(scratch, Isolation::RepeatableRead).await.connection().await;
    assert!(repeats(&db, &mut connection, None).await);
    assert!(!repeats(&db, &mut connection, Some(Isolation::ReadCommitted)).await);
    assert!(repeats(&db, &mut connection, None).await);
}

async fn one_transaction_overrides_the_level(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    assert!(repeats(&db, &mut connection, Some(Isolation::RepeatableRead)).await);
    assert!(!repeats(&db, &mut connection, None).await);
}

async fn server_default_is_the_servers_own(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut url = scratch.url().to_owned();
    url += db.pick("", "%20-cdefault_transaction_isolation%3Drepeatable%5C%20read", "");
    let options = Options { isolation: Isolation::ServerDefault, ..Options::default() };
    let mut connection = Db::open(db.target, &url, options).await.connection().await;
    assert!(repeats(&db, &mut connection, None).await);
    let mut connection = Db::open(db.target, &url, Options::default()).await.connection().await;
    assert!(repeats(&db, &mut connection, Some(Isolation::ServerDefault)).await);
    assert!(!repeats(&db, &mut connection, None).await);
}

async fn read_only_transaction_refuses_every_write(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    for form in 0..3 {
        connection.begin_with(read_only());
        let outcome = match form {
            0 => add_item(&mut connection, "a").await.map(drop),
            1 => connection.execute_text("DROP TABLE item").await,
            _ => connection.write(script([db.new_items(["a"])]), Finish::Commit).await.map(drop),
        };
        let error = outcome.unwrap_err();
        let state = db.pick(None, Some("25006"), Some("25006"));
        assert_eq!((error.kind(), error.state()), (ErrorKind::ReadOnly, state));
        connection.rollback().await.unwrap();
    }
    add_item(&mut connection, "b").await.unwrap();
    assert_eq!(db.names().await, ["b"]);
}

async fn transaction_is_asked_for_once(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    assert_eq!((connection.is_in_transaction(), connection.dialect()), (false, db.pool.dialect()));
    connection.begin();
    connection.begin_with(read_only());
    connection.start().await.unwrap();
    assert!(connection.is_in_transaction());
    add_item(&mut connection, "a").await.unwrap();
    connection.commit().await.unwrap();
    assert!(!connection.is_in_transaction());
    assert_eq!(connection.take_statement_count(), 1);
}

async fn lone_row_is_written_at_its_transactions_level(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.run("ALTER TABLE item ADD level text DEFAULT current_setting('transaction_isolation')")
        .await;
    let mut connection = db.connection().await;
    connection.begin_with(at_level(Isolation::Serializable));
    connection.write(script([db.new_items(["a"])]), Finish::Commit).await.unwrap();
    assert_eq!(db.value("SELECT level FROM item").await, Value::Text("serializable".into()));
}

async fn commit_that_cannot_be_serialized_leaves_no_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (mut one, mut two) = (db.connection().await, db.connection().await);
    for (connection, name) in [(&mut one, "a"), (&mut two, "b")] {
        connection.begin_with(at_level(Isolation::Serializable));
        select(connection, "SELECT sum(version) FROM item", vec![]).await.unwrap();
        add_item(connection, name).await.unwrap();
    }
    one.commit().await.unwrap();
    assert_eq!(kind(two.commit().await), ErrorKind::SerializationFailure);
    drop(two);
    add_item(&mut db.connection().await, "c").await.unwrap();
    assert_eq!(select(&mut one, "SELECT * FROM item", vec![]).await.unwrap().len(), 2);
}

async fn second_reader_that_writes_waits_its_turn(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    add_item(&mut db.connection().await, "counter").await.unwrap();
    for level in [Isolation::ReadCommitted, Isolation::Serializable] {
        let db = at(scratch, level).await;
        let raise = async || {
            let mut connection = db.connection().await;
            connection.begin();
            select(&mut connection, "SELECT version FROM item", vec![]).await?;
            tokio::task::yield_now().await;
            connection.execute_text("UPDATE item SET version = version + 1").await?;
            connection.commit().await
        };
        let (one, two) = join(raise(), raise()).await;
        one.and(two).unwrap();
    }
    assert_eq!(db.value("SELECT version FROM item").await, Value::Int(4));
}

async fn write_lock_is_taken_only_when_it_is_needed(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let url = with_option(scratch.url(), "busy_timeout=0");
    let mut other = Db::open(db.target, &url, Options::default()).await.connection().await;
    let mut is_locked = async || other.execute_text("DELETE FROM item").await.is_err();
    let mut connection = db.connection().await;
    let serializable = at_level(Isolation::Serializable);
    for (begin, locks) in [
        (Begin::default(), false),
        (Begin { read_only: true, ..serializable.clone() }, false),
        (serializable, true),
    ] {
        connection.begin_with(begin);
        connection.savepoint(1).await.unwrap();
        assert!(!is_locked().await);
        select(&mut connection, "SELECT * FROM item", vec![]).await.unwrap();
        assert_eq!(is_locked().await, locks);
        connection.commit().await.unwrap();
    }
    connection.begin();
    connection.lock_database().await.unwrap();
    assert!(is_locked().await);
}
