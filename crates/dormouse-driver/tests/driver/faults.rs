//! Connections that are cut, or whose server falls silent.

use std::time::Duration;

use dormouse_driver::{ErrorKind, Options};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::proxy::Proxy;
use crate::support::{Db, add_item, give_up_on, table};

on_each_database!([Postgres, MariaDb, MySql] =>
    loss_during_a_commit_leaves_the_outcome_unknown,
    loss_before_the_commit_is_a_known_failure,
    idle_connections_are_checked_once_another_is_lost,
    connection_closed_while_idle_is_not_lent,
    pool_regains_its_place_from_a_silent_server,
);

async fn through_proxy(scratch: &Scratch, max_connections: usize) -> (Db, Proxy) {
    Db::with_items(scratch).await;
    let proxy = Proxy::start(scratch).await;
    let options = Options { max_connections, ..Options::default() };
    (Db::open(scratch.target(), &proxy.url, options).await, proxy)
}

async fn loss_during_a_commit_leaves_the_outcome_unknown(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    for (marker, names) in [("COMMIT", &["a", "b"][..]), ("lone", &["lone"])] {
        let batch = db.new_items(names.iter().copied());
        drop(db.connection().await);
        proxy.cut_after(marker);
        assert_eq!(db.commit([batch]).await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
    }
}

async fn loss_before_the_commit_is_a_known_failure(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    proxy.cut_after("INSERT");
    assert_eq!(add_item(&mut connection, "b").await.unwrap_err().kind(), ErrorKind::Connection);
    assert_eq!(connection.commit().await.unwrap_err().kind(), ErrorKind::RolledBack);
    add_item(&mut connection, "c").await.unwrap();
    drop(connection);
    assert_eq!(db.names().await, ["c"]);
}

async fn connection_closed_while_idle_is_not_lent(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    proxy.cut_all();
    tokio::time::sleep(Duration::from_millis(1100)).await;
    assert!(db.names().await.is_empty());
    assert_eq!(proxy.connections(), 2);
}

async fn idle_connections_are_checked_once_another_is_lost(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 3).await;
    let (mut held, idle) = (db.connection().await, [db.connection().await, db.connection().await]);
    drop(idle);
    proxy.cut_all();
    while table(&mut held, "SELECT 1", vec![]).await.is_ok() {}
    assert!(db.names().await.is_empty());
}

async fn pool_regains_its_place_from_a_silent_server(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    proxy.stall_all();
    give_up_on(connection.commit()).await;
    drop(connection);
    add_item(&mut db.connection().await, "a").await.unwrap();
    assert_eq!(db.names().await, ["a"]);
}
