//! Deadlines, and limits on the wait for a lock.

use std::time::{Duration, Instant};

use dormouse_driver::{Connection, Cost, ErrorKind, Finish};
use dormouse_sql::Statement;
use dormouse_testkit::{Fault, Proxy, Scratch, Target, on_each_database};
use futures_util::future::join;

use crate::support::script::script;
use crate::support::{
    Db, Table, add_item, eventually, give_up_on, kind, select, soon, with_option,
};

on_each_database!(
    running_statement_is_stopped_at_the_deadline,
    blocked_write_is_stopped_and_never_commits,
    nothing_is_sent_after_the_deadline,
    lock_wait_is_limited_for_one_operation,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    deadline_during_a_commit_leaves_the_outcome_unknown,
    usual_lock_wait_comes_back_however_the_operation_ends,
);

async fn running_statement_is_stopped_at_the_deadline(scratch: &Scratch) {
    let (other, db) = (Db::with_items(scratch).await, Db::single(scratch).await);
    for cost in [Cost::Lookup, Cost::General] {
        let mut connection = db.connection().await;
        connection.begin();
        add_item(&mut connection, "held").await.unwrap();
        connection.set_deadline(soon());
        let endless = Statement::new(db.endless());
        let outcome = connection.query(&endless, vec![], cost, Table::default()).await;
        assert_eq!(kind(outcome), ErrorKind::Timeout);
        // This would wait for as long as the statement ran.
        add_item(&mut other.connection().await, "held").await.unwrap();
        assert_eq!(kind(connection.commit().await), ErrorKind::RolledBack);
        drop(connection);
        db.run("DELETE FROM item").await;
    }
}

async fn holder(db: &Db) -> Connection {
    let mut holder = db.connection().await;
    holder.begin();
    add_item(&mut holder, "held").await.unwrap();
    holder
}

/// A connection that would wait for a lock for longer than any test may.
async fn patient(scratch: &Scratch) -> Connection {
    let option = if scratch.target() == Target::Sqlite { "busy_timeout=900000" } else { "" };
    let url = with_option(scratch.url(), option);
    Db::open(scratch.target(), &url, Default::default()).await.connection().await
}

async fn blocked_write_is_stopped_and_never_commits(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (mut holder, mut waiter) = (holder(&db).await, patient(scratch).await);
    waiter.set_deadline(soon());
    let outcome = waiter.write(script([db.new_items(["held"])]), Finish::Commit).await;
    assert_eq!(kind(outcome), ErrorKind::Timeout);
    holder.rollback().await.unwrap();
    waiter.set_deadline(None);
    add_item(&mut waiter, "held").await.unwrap();
}

async fn nothing_is_sent_after_the_deadline(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = holder(&db).await;
    connection.set_deadline(Some(Instant::now()));
    assert_eq!(kind(connection.commit().await), ErrorKind::Timeout);
    assert_eq!(kind(add_item(&mut connection, "a").await), ErrorKind::Timeout);
    let outcome = connection.write(script([db.new_items(["b"])]), Finish::Commit).await;
    assert_eq!(kind(outcome), ErrorKind::Timeout);
    connection.begin();
    assert_eq!(kind(connection.commit().await), ErrorKind::Timeout);
    connection.set_deadline(Some(Instant::now() + Duration::from_secs(900)));
    connection.write(script([db.new_items(["c"])]), Finish::Commit).await.unwrap();
    assert_eq!(db.names().await, ["c"]);
}

async fn deadline_during_a_commit_leaves_the_outcome_unknown(scratch: &Scratch) {
    let direct = Db::with_items(scratch).await;
    let proxy = Proxy::start(scratch.url());
    let db = Db::open(scratch.target(), proxy.url(), Default::default()).await;
    let mut connection = holder(&db).await;
    proxy.inject_at_text(Fault::StallBefore, "COMMIT");
    connection.set_deadline(Some(Instant::now() + Duration::from_millis(300)));
    assert_eq!(kind(connection.commit().await), ErrorKind::OutcomeUnknown);
    drop(connection);
    eventually(async || proxy.open_connections() == 0).await;

    let mut connection = db.connection().await;
    proxy.inject_at_text(Fault::StallBefore, "lone");
    connection.set_deadline(Some(Instant::now() + Duration::from_millis(300)));
    assert_eq!(kind(add_item(&mut connection, "lone").await), ErrorKind::OutcomeUnknown);
    assert!(direct.names().await.is_empty());
}

async fn lock_wait_is_limited_for_one_operation(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (mut holder, mut waiter) = (holder(&db).await, patient(scratch).await);
    waiter.begin();
    waiter.savepoint(1).await.unwrap();
    waiter.limit_lock_wait(Duration::from_micros(db.pick(0, 1, 1)));
    assert_eq!(kind(add_item(&mut waiter, "held").await), ErrorKind::LockTimeout);
    waiter.rollback_to_savepoint(1).await.unwrap();
    let release = async {
        tokio::time::sleep(Duration::from_millis(50)).await;
        holder.rollback().await.unwrap();
    };
    join(add_item(&mut waiter, "held"), release).await.0.unwrap();
}

async fn usual_lock_wait_comes_back_however_the_operation_ends(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let show =
        db.pick("", "SHOW lock_timeout", "SELECT @@innodb_lock_wait_timeout, @@lock_wait_timeout");
    let setting =
        async |connection: &mut Connection| select(connection, show, vec![]).await.unwrap();
    let mut connection = db.connection().await;
    let (fresh, limit) = (setting(&mut connection).await, Duration::from_millis(1500));
    let set = db.pick("", "SET lock_timeout = '7s'", "SET innodb_lock_wait_timeout = 7");
    connection.execute_text(set).await.unwrap();
    let usual = setting(&mut connection).await;

    connection.begin();
    connection.limit_lock_wait(limit);
    let limited = format!("{:?}", setting(&mut connection).await[0][0]);
    assert!(limited.contains(db.pick("", "1500ms", "(2)")), "{limited}");
    assert_eq!(setting(&mut connection).await, usual);

    connection.savepoint(1).await.unwrap();
    connection.limit_lock_wait(limit);
    assert_eq!(kind(connection.execute_text("SELECT * FROM absent").await), ErrorKind::Sql);
    connection.rollback_to_savepoint(1).await.unwrap();
    assert_eq!(setting(&mut connection).await, usual);

    connection.limit_lock_wait(limit);
    give_up_on(connection.execute_text(db.endless())).await;
    connection.rollback().await.unwrap();
    assert_eq!(setting(&mut connection).await, fresh);
}
