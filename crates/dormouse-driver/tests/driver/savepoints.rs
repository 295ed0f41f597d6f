//! Savepoints, and the failures that they can and cannot mend.

use dormouse_driver::{Connection, ErrorKind, Finish};
use dormouse_testkit::{Proxy, Scratch, Target, on_each_database};
use futures_util::future::join;

use crate::support::script::script;
use crate::support::{Db, add_item, give_up_on, kind};

on_each_database!(
    savepoints_nest_and_undo_only_their_own,
    savepoint_mends_a_failure,
    savepoint_before_the_first_write_holds,
    cancelled_operation_takes_the_savepoints_with_it,
    savepoint_needs_a_transaction_and_a_known_depth,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    deadlock_in_a_savepoint_autocommits_nothing,
    lost_connection_takes_the_savepoints_with_it,
);
on_each_database!([Sqlite] => automatic_rollback_takes_the_savepoints_with_it);

/// A connection that has written `outer`, and then set a savepoint at depth 1.
async fn in_savepoint(db: &Db) -> Connection {
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "outer").await.unwrap();
    connection.savepoint(1).await.unwrap();
    connection
}

async fn assert_gone(db: &Db, mut connection: Connection) {
    for _ in 0..2 {
        assert_eq!(kind(connection.rollback_to_savepoint(1).await), ErrorKind::RolledBack);
        assert_eq!(kind(add_item(&mut connection, "later").await), ErrorKind::RolledBack);
    }
    assert_eq!(kind(connection.commit().await), ErrorKind::RolledBack);
    assert!(db.names().await.iter().all(|name| name != "later" && name != "outer"));
}

async fn savepoints_nest_and_undo_only_their_own(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = in_savepoint(&db).await;
    for (depth, name) in [(2, "kept"), (3, "undone"), (4, "undone too")] {
        connection.savepoint(depth).await.unwrap();
        add_item(&mut connection, name).await.unwrap();
    }
    connection.rollback_to_savepoint(3).await.unwrap();
    connection.release_savepoint(2).await.unwrap();
    connection.savepoint(2).await.unwrap();
    add_item(&mut connection, "undone again").await.unwrap();
    connection.rollback_to_savepoint(2).await.unwrap();
    connection.commit().await.unwrap();
    assert_eq!(connection.take_statement_count(), 5);
    assert_eq!(db.names().await, ["kept", "outer"]);
}

async fn savepoint_mends_a_failure(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = in_savepoint(&db).await;
    let clash = script([db.new_items(["a"]), db.new_items(["outer"])]);
    assert_eq!(kind(connection.write(clash, Finish::Stay).await), ErrorKind::UniqueViolation);
    assert_eq!(kind(connection.release_savepoint(1).await), ErrorKind::RolledBack);
    connection.rollback_to_savepoint(1).await.unwrap();
    add_item(&mut connection, "b").await.unwrap();
    assert!(db.names().await.is_empty());
    connection.commit().await.unwrap();
    assert_eq!(db.names().await, ["b", "outer"]);
}

async fn savepoint_before_the_first_write_holds(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.begin();
    for depth in 0..3 {
        connection.savepoint(depth).await.unwrap();
    }
    connection.execute_text("SELECT * FROM absent").await.unwrap_err();
    connection.rollback_to_savepoint(2).await.unwrap();
    for depth in [1, 0] {
        add_item(&mut connection, "undone").await.unwrap();
        connection.rollback_to_savepoint(depth).await.unwrap();
    }
    add_item(&mut connection, "kept").await.unwrap();
    connection.commit().await.unwrap();
    assert_eq!(db.names().await, ["kept"]);
}

async fn savepoint_needs_a_transaction_and_a_known_depth(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    assert_eq!(kind(db.connection().await.savepoint(1).await), ErrorKind::Other);
    let mut connection = in_savepoint(&db).await;
    connection.rollback_to_savepoint(1).await.unwrap();
    assert_eq!(kind(connection.rollback_to_savepoint(1).await), ErrorKind::Other);
}

async fn cancelled_operation_takes_the_savepoints_with_it(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = in_savepoint(&db).await;
    give_up_on(connection.execute_text(db.endless())).await;
    assert_gone(&db, connection).await;
}

async fn lost_connection_takes_the_savepoints_with_it(scratch: &Scratch) {
    let (db, proxy) = (Db::with_items(scratch).await, Proxy::start(scratch.url()));
    let connection =
        in_savepoint(&Db::open(db.target, proxy.url(), Default::default()).await).await;
    proxy.cut_all();
    assert_gone(&db, connection).await;
}

async fn automatic_rollback_takes_the_savepoints_with_it(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = in_savepoint(&db).await;
    connection
        .execute_text("INSERT OR ROLLBACK INTO item (name) VALUES ('outer')")
        .await
        .unwrap_err();
    assert_gone(&db, connection).await;
}

async fn deadlock_in_a_savepoint_autocommits_nothing(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (mut one, mut two) = (db.connection().await, db.connection().await);
    for (connection, name) in [(&mut one, "a"), (&mut two, "b")] {
        connection.begin();
        add_item(connection, &format!("before {name}")).await.unwrap();
        connection.savepoint(1).await.unwrap();
        add_item(connection, name).await.unwrap();
    }
    let (mut victim, error) = match join(add_item(&mut one, "b"), add_item(&mut two, "a")).await {
        (Err(error), Ok(_)) => (one, error),
        (Ok(_), Err(error)) => (two, error),
        outcomes => panic!("{outcomes:?}"),
    };
    assert_eq!(error.kind(), ErrorKind::Deadlock);
    if db.target != Target::Postgres {
        return assert_gone(&db, victim).await;
    }
    victim.rollback_to_savepoint(1).await.unwrap();
    add_item(&mut victim, "later").await.unwrap();
    assert!(db.names().await.is_empty());
}
