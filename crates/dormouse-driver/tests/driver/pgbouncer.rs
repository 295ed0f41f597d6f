//! PostgreSQL behind PgBouncer in transaction mode.

use std::env;
use std::process::{Command, Stdio};

use dormouse_driver::{Connection, ErrorKind, Isolation, Options};
use dormouse_sql::{Decimal, Type, Value};
use dormouse_testkit::{OwnServer, Scratch, Target, on_each_database};
use futures_util::future::join_all;

use crate::support::script::insert;
use crate::support::{Db, add_item, give_up_on, kind, select, soon, text};

on_each_database!([Postgres] =>
    processes_share_the_servers_connections,
    nothing_outlives_a_transaction,
);

/// Tells a copy of the test to be a client of this URL. Each process counts its statements from the
/// same number, so only separate ones can give two statements one name.
const CLIENT_OF: &str = "DORMOUSE_TEST_POOLER_CLIENT";
const ROUNDS: usize = 10;
const TASKS: usize = 2;

async fn pooled(url: &str) -> Db {
    let isolation = Isolation::RepeatableRead;
    let options = Options { transaction_pooling: true, isolation, ..Options::default() };
    Db::open(Target::Postgres, url, options).await
}

async fn processes_share_the_servers_connections(_: &Scratch) {
    if let Ok(url) = env::var(CLIENT_OF) {
        let db = pooled(&url).await;
        join_all((0..TASKS).map(|_| work(&db))).await;
        return;
    }
    let server = OwnServer::start(Target::Postgres);
    for round in 0..ROUNDS {
        server.sql(&format!("CREATE TYPE mood{round} AS ENUM ('sad', 'glad');"));
    }
    server.sql(
        "CREATE DOMAIN price AS numeric(5, 2);
         CREATE TABLE sale (id bigserial PRIMARY KEY, mood mood0, price price);",
    );
    let pooler = server.pgbouncer(2);
    let clients = [(); 3].map(|()| {
        Command::new(env::current_exe().unwrap())
            .args(["--exact", "pgbouncer::processes_share_the_servers_connections::postgres"])
            .env(CLIENT_OF, pooler.url())
            // Or it would start a server, for a scratch database that it does not use.
            .env("DORMOUSE_TEST_POSTGRES", server.url())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    });
    for output in clients.map(|client| client.wait_with_output().unwrap()) {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
    assert_eq!(server.sql("SELECT count(*) FROM sale;"), [(3 * TASKS * ROUNDS * 3).to_string()]);
}

/// Meets a new type in each round, in and out of a transaction by turns.
async fn work(db: &Db) {
    for round in 0..ROUNDS {
        let mut connection = db.connection().await;
        if round % 2 == 1 {
            connection.begin();
        }
        let sql = format!("SELECT $1::mood{round}, $2::mood{round}[], (NULL::sale) IS NULL");
        let values = vec![text("glad"), Value::Array(vec![text("sad")].into())];
        assert_eq!(select(&mut connection, &sql, values.clone()).await.unwrap()[0][..2], values);
        select(&mut connection, "SELECT sale FROM sale WHERE false", vec![]).await.unwrap();
        connection.commit().await.unwrap();
        drop(connection);
        for count in [1, 2] {
            let write = insert("sale", &[("price", Type::Decimal)]);
            let rows = vec![[Value::Decimal(Decimal::new(150, 2))]; count];
            assert_eq!(db.commit([db.batch(write, rows)]).await.unwrap().len(), count);
        }
    }
}

async fn nothing_outlives_a_transaction(_: &Scratch) {
    let server = OwnServer::start(Target::Postgres);
    server.sql("CREATE TYPE mood AS ENUM ('glad');");
    let pooler = server.pgbouncer(1);
    let db = pooled(pooler.url()).await.create_items().await;
    assert_eq!(db.value("SHOW transaction_isolation").await, text("repeatable read"));
    assert_eq!(db.value("SELECT 'glad'::mood").await, text("glad"));

    let mut connection = db.connection().await;
    assert_eq!(kind(select(&mut connection, "SELECT 1 / 0", vec![]).await), ErrorKind::Data);
    assert_eq!(connection.fraction_digits("SELECT now()::timestamp(2)").await.unwrap(), 2);
    connection.begin();
    connection.savepoint(1).await.unwrap();
    add_item(&mut connection, "undone").await.unwrap();
    connection.rollback_to_savepoint(1).await.unwrap();
    connection.commit().await.unwrap();

    // A plain client gets the same connection to the server. It leaves its own statement there.
    let options = Options { isolation: Isolation::ServerDefault, ..Options::default() };
    let plain = Db::open(Target::Postgres, pooler.url(), options).await;
    let left = "SELECT count(*), current_setting('default_transaction_isolation') \
                FROM pg_prepared_statements";
    assert_eq!(plain.rows(left).await, [[Value::Int(1), text("read committed")]]);
    statements_are_stopped(&db, connection).await;
}

async fn statements_are_stopped(db: &Db, mut connection: Connection) {
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    give_up_on(select(&mut connection, db.endless(), vec![])).await;
    connection.rollback().await.unwrap();
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    connection.set_deadline(soon());
    assert_eq!(kind(select(&mut connection, db.endless(), vec![]).await), ErrorKind::Timeout);
    add_item(&mut db.connection().await, "a").await.unwrap();
}
