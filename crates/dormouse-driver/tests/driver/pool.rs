//! How the pool lends and limits its connections.

use std::time::Duration;

use dormouse_driver::{ErrorKind, Options};
use dormouse_sql::Value;
use dormouse_testkit::{Direction, Proxy, Scratch, on_each_database};

use crate::support::{Db, add_item, eventually, give_up_on, select};

on_each_database!(
    exhausted_pool_times_out_and_recovers,
    last_returned_connection_is_lent_first,
    rolled_back_connection_is_reused,
    many_tasks_share_a_few_connections,
);
on_each_database!([Postgres, MariaDb] =>
    idle_connections_close_down_to_the_minimum,
    checked_connection_is_pinged_before_every_loan,
);

async fn exhausted_pool_times_out_and_recovers(scratch: &Scratch) {
    let acquire_timeout = Duration::from_millis(20);
    let options = Options { max_connections: 1, acquire_timeout, ..Options::default() };
    let (hasty, patient) =
        (Db::open(scratch.target(), scratch.url(), options).await, Db::single(scratch).await);
    let held = (hasty.connection().await, patient.connection().await);
    assert_eq!(hasty.pool.acquire().await.unwrap_err().kind(), ErrorKind::PoolTimeout);
    give_up_on(patient.pool.acquire()).await;
    drop(held);
    assert!(hasty.pool.acquire().await.is_ok() && patient.pool.acquire().await.is_ok());
}

async fn last_returned_connection_is_lent_first(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let (first, mut last) = (db.connection().await, db.connection().await);
    last.execute_text("CREATE TEMPORARY TABLE mine (id int)").await.unwrap();
    drop((first, last));
    let mut next = db.connection().await;
    assert_eq!(next.take_statement_count(), 0);
    assert!(select(&mut next, "SELECT * FROM mine", vec![]).await.is_ok());
}

async fn rolled_back_connection_is_reused(scratch: &Scratch) {
    Db::with_items(scratch).await;
    let db = Db::single(scratch).await;
    let mut connection = db.connection().await;
    connection.execute_text("CREATE TEMPORARY TABLE mine (id int)").await.unwrap();
    connection.begin();
    add_item(&mut connection, "undone").await.unwrap();
    drop(connection);
    assert!(db.rows("SELECT * FROM mine").await.is_empty());
    assert!(db.names().await.is_empty());
}

async fn many_tasks_share_a_few_connections(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    add_item(&mut db.connection().await, "counter").await.unwrap();
    let options = Options { max_connections: 3, ..Options::default() };
    let pool = Db::open(scratch.target(), scratch.url(), options).await.pool;
    let start = |task: usize| {
        let pool = pool.clone();
        tokio::spawn(async move {
            let mut connection = pool.acquire().await?;
            connection.begin();
            select(&mut connection, "SELECT version FROM item", vec![]).await?;
            connection.execute_text("UPDATE item SET version = version + 1").await?;
            if task.is_multiple_of(2) { connection.commit().await } else { Ok(()) }
        })
    };
    for task in (0..40).map(start).collect::<Vec<_>>() {
        task.await.unwrap().unwrap();
    }
    assert_eq!(db.value("SELECT version FROM item").await, Value::Int(20));
}

async fn idle_connections_close_down_to_the_minimum(scratch: &Scratch) {
    let (proxy, timeout) = (Proxy::start(scratch.url()), Duration::from_millis(30));
    let options = Options { min_connections: 2, idle_timeout: Some(timeout), ..Options::default() };
    let db = Db::open(scratch.target(), proxy.url(), options).await;
    eventually(async || proxy.open_connections() == 2).await;
    let mut held = Vec::new();
    for _ in 0..4 {
        held.push(db.connection().await);
    }
    drop(held);
    eventually(async || proxy.open_connections() == 2).await;
    tokio::time::sleep(timeout * 4).await;
    assert_eq!(proxy.open_connections(), 2);
    drop(db);
    eventually(async || proxy.open_connections() == 0).await;
}

async fn checked_connection_is_pinged_before_every_loan(scratch: &Scratch) {
    let proxy = Proxy::start(scratch.url());
    let options = Options { check_connections: true, ..Options::default() };
    let db = Db::open(scratch.target(), proxy.url(), options).await;
    let before = proxy.messages(Direction::ToServer);
    for loans in 1..4 {
        drop(db.connection().await);
        assert_eq!(proxy.messages(Direction::ToServer), before + loans);
    }
    proxy.cut_all();
    assert_eq!(db.value("SELECT 1").await, Value::Int(1));
}
