//! Connections that are cut, or whose server falls silent.

use std::time::{Duration, Instant};

use dormouse_driver::{ErrorKind, Finish, Options};
use dormouse_testkit::{Direction, Fault, Proxy, Scratch, on_each_database};

use crate::support::script::script;
use crate::support::{Db, add_item, give_up_on, table};

on_each_database!([Postgres, MariaDb, MySql] =>
    loss_during_a_commit_leaves_the_outcome_unknown,
    loss_before_the_commit_is_a_known_failure,
    idle_connections_are_checked_once_another_is_lost,
    connection_closed_while_idle_is_not_lent,
    pool_regains_its_place_from_a_silent_server,
);
on_each_database!([Postgres, MariaDb] => fault_at_any_message_of_a_commit_is_reported_truly);

async fn through_proxy(scratch: &Scratch, max_connections: usize) -> (Db, Proxy) {
    Db::with_items(scratch).await;
    let proxy = Proxy::start(scratch.url());
    let options = Options { max_connections, ..Options::default() };
    (Db::open(scratch.target(), proxy.url(), options).await, proxy)
}

async fn loss_during_a_commit_leaves_the_outcome_unknown(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    for (marker, names) in [("COMMIT", &["a", "b"][..]), ("lone", &["lone"])] {
        let batch = db.new_items(names.iter().copied());
        drop(db.connection().await);
        proxy.inject_at_text(Fault::CutAfter, marker);
        assert_eq!(db.commit([batch]).await.unwrap_err().kind(), ErrorKind::OutcomeUnknown);
    }
}

async fn loss_before_the_commit_is_a_known_failure(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    proxy.inject_at_text(Fault::CutAfter, "INSERT");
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

async fn fault_at_any_message_of_a_commit_is_reported_truly(scratch: &Scratch) {
    let (db, proxy) = through_proxy(scratch, 1).await;
    let direct = Db::new(scratch).await;
    let faults = Fault::ALL.into_iter().flat_map(|fault| Direction::ALL.map(|way| (fault, way)));
    for (fault, direction) in faults {
        for nth in 1.. {
            // This also prepares the statement, so that each attempt has the same messages.
            db.commit([db.new_items(["c", "d"])]).await.unwrap();
            direct.run("DELETE FROM item").await;
            let mut connection = db.connection().await;
            if matches!(fault, Fault::StallBefore | Fault::StallAfter) {
                connection.set_deadline(Some(Instant::now() + Duration::from_millis(60)));
            }
            proxy.inject(fault, direction, nth);
            let outcome =
                connection.write(script([db.new_items(["a", "b"])]), Finish::Commit).await;
            let was_spared = proxy.disarm();
            drop(connection);
            // It waits for the transaction's outcome, if the server has not reached one yet.
            let is_there = add_item(&mut direct.connection().await, "a").await.is_err();
            assert_eq!(direct.names().await.len(), if is_there { 2 } else { 1 });
            let case = format!("{fault:?} {direction:?} {nth}: {outcome:?}");
            match outcome.map_err(|error| error.kind()) {
                Ok(_) => assert!(is_there, "{case}"),
                Err(ErrorKind::Connection | ErrorKind::Timeout) => assert!(!is_there, "{case}"),
                Err(kind) => assert_eq!(kind, ErrorKind::OutcomeUnknown, "{case}"),
            }
            if was_spared {
                break;
            }
            // A fault after the last answer shows only when the connection is next used.
            proxy.cut_all();
            while table(&mut db.connection().await, "SELECT 1", vec![]).await.is_err() {}
        }
    }
}
