//! Servers of a test's own: killed, replicated, and reached with a password or by a Unix socket.

use dormouse_driver::{ErrorKind, Options, Pool};
use dormouse_sql::{Dialect, Product, Value};
use dormouse_testkit::{OwnServer, Scratch, Target, on_each_database};

use crate::support::{Db, add_item, kind, select};

on_each_database!([Postgres, MariaDb] =>
    kill_keeps_what_was_acknowledged_and_the_pool_recovers,
    replica_follows_and_refuses_writes,
    password_works_encoded_or_verbatim_and_a_socket_too,
);

async fn with_items(target: Target, server: &OwnServer) -> Db {
    Db::open(target, server.url(), Options::default()).await.create_items().await
}

async fn kill_keeps_what_was_acknowledged_and_the_pool_recovers(scratch: &Scratch) {
    let mut server = OwnServer::start(scratch.target());
    let db = with_items(scratch.target(), &server).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    let (mut open, idle) = (db.connection().await, [db.connection().await, db.connection().await]);
    drop(idle);
    open.begin();
    add_item(&mut open, "lost").await.unwrap();

    server.kill();
    assert_eq!(kind(add_item(&mut open, "later").await), ErrorKind::Connection);
    assert_eq!(kind(open.commit().await), ErrorKind::RolledBack);
    // Nothing was sent, so the outcome is known.
    assert_eq!(kind(add_item(&mut open, "alone").await), ErrorKind::Connection);
    server.restart();
    assert_eq!(db.names().await, ["a", "b"]);
}

async fn replica_follows_and_refuses_writes(scratch: &Scratch) {
    let primary = OwnServer::start(scratch.target());
    let db = with_items(scratch.target(), &primary).await;
    let mut replica = primary.replica();
    replica.kill();
    let lazy = |dialect| Pool::connect_lazily(replica.url(), Options::default(), dialect);
    assert_eq!(kind(lazy(Dialect::new(Product::Sqlite))), ErrorKind::Configuration);
    let pool = lazy(db.pool.dialect()).unwrap();
    assert_eq!(kind(pool.acquire().await), ErrorKind::Connection);

    replica.restart();
    add_item(&mut db.connection().await, "a").await.unwrap();
    replica.catch_up_with(&primary);
    let mut connection = pool.acquire().await.unwrap();
    let count = select(&mut connection, "SELECT count(*) FROM item", vec![]).await.unwrap();
    assert_eq!(count, [[Value::Int(1)]]);
    assert_eq!(kind(add_item(&mut connection, "b").await), ErrorKind::ReadOnly);
}

async fn password_works_encoded_or_verbatim_and_a_socket_too(scratch: &Scratch) {
    const PASSWORD: &str = "hunter@/#?%41";
    let server = OwnServer::start(scratch.target());
    server.sql(&match scratch.target() {
        Target::Postgres => format!("CREATE USER guest PASSWORD '{PASSWORD}';"),
        _ => format!("CREATE USER guest IDENTIFIED BY '{PASSWORD}'; GRANT ALL ON test.* TO guest;"),
    });
    let verbatim = |password: &str| Options {
        user: Some("guest".to_owned()),
        password: Some(password.to_owned()),
        ..Options::default()
    };
    let as_user = |credentials| server.url().replace("dormouse@", credentials);
    for (url, options, user) in [
        (as_user("guest:hunter%40%2F%23%3F%2541@"), Options::default(), "guest"),
        (as_user("other:wrong@"), verbatim(PASSWORD), "guest"),
        (server.socket_url(), Options::default(), "dormouse"),
    ] {
        let db = Db::open(scratch.target(), &url, options).await;
        assert!(format!("{:?}", db.value("SELECT current_user").await).contains(user));
        assert!(!format!("{:?} {:?}", db.pool, db.pool.options()).contains("hunter"));
    }
    let error = Pool::connect(server.url(), verbatim("hunter2")).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Connection);
    assert!(!format!("{error} {error:?}").contains("hunter"), "{error}");
}
