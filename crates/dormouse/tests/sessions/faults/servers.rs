//! A server of the test's own: reached in each way, killed, replicated and put behind PgBouncer.

use std::env;

use dormouse::prelude::*;
use dormouse::{Isolation, TransactionOptions};
use dormouse_testkit::{Certificates, OwnServer, Setup};
use futures_util::future::{join, join_all, try_join_all};

use super::ledger::*;
use crate::support::{Result, Scratch, Target, assert_fails, on_each_database, stored};

on_each_database!([Postgres, MariaDb, MySql] => own_server_is_reached_replicated_and_killed);

/// Names another number of distinct statements to run on MariaDB, such as 20000.
const STATEMENTS: &str = "DORMOUSE_TEST_STATEMENTS";

/// A server is slow to start, so one serves for all of these.
async fn own_server_is_reached_replicated_and_killed(scratch: &Scratch) -> Result {
    let (target, certificates) = (scratch.target(), Certificates::generate());
    // So that nothing here can rest on the words of a message.
    let language = pick(target, Some("de"), None);
    let setup = Setup { tls: Some(certificates.clone()), language, ..Setup::default() };
    let mut server = OwnServer::start_with(target, setup);
    let db = create(target, server.url()).await?;
    tls_verifies_and_a_socket_works(target, &server, &certificates).await?;
    password_works_encoded_or_verbatim(target, &server).await?;
    replica_serves_reads_until_it_is_killed(target, &server).await?;
    match target {
        Target::Postgres => {
            sessions_share_pgbouncer(&server, &db).await?;
            changed_type_is_noticed_in_any_language(&server).await?;
        }
        _ => prepared_statements_stay_bounded(target, &server).await?,
    }
    connections_closed_while_idle_are_discarded(target, &server).await?;
    kill_keeps_just_what_was_acknowledged(&mut server, &db).await?;
    if target == Target::Postgres {
        pgbouncers_own_error_leaves_a_commit_in_doubt(&mut server, &db).await?;
    }
    Ok(())
}

fn pick<T>(target: Target, postgres: T, mariadb: T) -> T {
    if target == Target::Postgres { postgres } else { mariadb }
}

async fn tls_verifies_and_a_socket_works(
    target: Target,
    server: &OwnServer,
    certificates: &Certificates,
) -> Result {
    let options =
        pick(target, "sslmode=verify-full&sslrootcert", "ssl-mode=VERIFY_IDENTITY&ssl-ca");
    let url = format!("{}?{options}={}", server.url(), certificates.authority());
    let ciphers = pick(
        target,
        "select count(*) from pg_stat_ssl where pid = pg_backend_pid() and ssl",
        "select count(*) from information_schema.session_status \
         where variable_name = 'SSL_CIPHER' and variable_value <> ''",
    );
    for (url, expected) in [(&url, 1), (&server.socket_url(), 0)] {
        assert_eq!(stored::<i64>(&ledger(target, url).connect().await?, ciphers).await, [expected]);
    }
    let misnamed = ledger(target, &url.replace("127.0.0.1", "localhost")).connect().await;
    assert_fails(misnamed, ErrorKind::Connection, &["certificate"]);
    Ok(())
}

async fn password_works_encoded_or_verbatim(target: Target, server: &OwnServer) -> Result {
    server.sql(pick(
        target,
        "CREATE USER guest PASSWORD 'hunter@/#?%41';",
        "CREATE USER guest IDENTIFIED BY 'hunter@/#?%41'; GRANT ALL ON test.* TO guest;",
    ));
    let with = |password| {
        ledger(target, &server.url().replace("dormouse@", &format!("guest:{password}@")))
    };
    for builder in [
        with("hunter%40%2F%23%3F%2541"),
        ledger(target, server.url()).user("guest").password("hunter@/#?%41"),
    ] {
        assert!(!format!("{builder:?}").contains("hunter"));
        let users: Vec<String> = stored(&builder.connect().await?, "select current_user").await;
        assert!(users[0].starts_with("guest"), "{users:?}");
    }
    for (password, kind) in
        [("hunter@/#?%41", ErrorKind::Configuration), ("hunter2", ErrorKind::Connection)]
    {
        let error = assert_fails(with(password).connect().await, kind, &[]);
        assert!(!format!("{error} {error:?}").contains("hunter"), "{error}");
    }
    Ok(())
}

async fn replica_serves_reads_until_it_is_killed(target: Target, primary: &OwnServer) -> Result {
    let mut replica = primary.replica();
    let builder = ledger(target, primary.url()).replica(replica.url());
    let db = builder.clone().check_connections().connect().await?;
    let is_replica = pick(target, "select pg_is_in_recovery()::int", "select @@read_only + 0");
    let on_replica = |mut s: Session| async move {
        sql(is_replica).writes_nothing().one::<i64>(&mut s).await.map(|it| it == 1)
    };
    depositing(&db, 1).await?.commit().await?;
    replica.catch_up_with(primary);
    if target == Target::Postgres {
        let mut s = builder.isolation(Isolation::Serializable).connect().await?.read_only_session();
        assert!(s.get::<Account>(1).await.is_err(), "a standby has no serializable level");
        s.rollback().await?;
        s.begin_with(TransactionOptions::new().isolation(Isolation::RepeatableRead)).await?;
        s.get::<Account>(1).await?;
    }
    for is_up in [true, false] {
        assert_eq!(on_replica(db.read_only_session()).await?, is_up);
        assert!(!on_replica(db.session()).await?);
        let mut s = db.read_only_session();
        let account = s.get::<Account>(1).await?;
        assert_eq!(s[account].balance, 1);
        s[account].balance = 0;
        assert_fails(s.commit().await, ErrorKind::ReadOnly, &[]);
        replica.kill();
    }
    Ok(())
}

async fn sessions_share_pgbouncer(server: &OwnServer, direct: &Database) -> Result {
    let pooler = server.pgbouncer(2);
    let client = |id| {
        let builder = ledger(Target::Postgres, pooler.url()).transaction_pooling();
        async move {
            let db = builder.connect().await?;
            for _ in 0..10 {
                depositing(&db, id).await?.commit().await?;
            }
            deposits(direct, id).await
        }
    };
    assert_eq!(try_join_all([2, 3, 4].map(client)).await?, [10; 3]);
    Ok(())
}

async fn changed_type_is_noticed_in_any_language(server: &OwnServer) -> Result {
    let s =
        &mut ledger(Target::Postgres, server.url()).max_connections(1).connect().await?.session();
    let read = || sql("select n from gauge").writes_nothing();
    server.sql("CREATE TABLE gauge AS SELECT 7::bigint AS n;");
    read().one::<i64>(s).await?;
    server.sql("ALTER TABLE gauge ALTER n TYPE integer;");
    assert_eq!(read().one::<i64>(s).await?, 7);
    server.sql("ALTER TABLE gauge ALTER n TYPE bigint;");
    s.begin().await?;
    assert_fails(read().one::<i64>(s).await, ErrorKind::Sql, &["Ergebnistyp"]);
    s.rollback().await?;
    s.begin().await?;
    assert_eq!(read().one::<i64>(s).await?, 7);
    Ok(())
}

async fn prepared_statements_stay_bounded(target: Target, server: &OwnServer) -> Result {
    const COUNT: &str = "select cast(variable_value as signed) \
        from information_schema.global_status where variable_name = 'PREPARED_STMT_COUNT'";
    let statements = env::var(STATEMENTS).map_or(400, |count| count.parse().unwrap());
    for cache in [0, 50] {
        let db = ledger(target, &server.socket_url()).statement_cache(cache).connect().await?;
        let (before, mut s) = (stored::<i64>(&db, COUNT).await[0], db.session());
        for n in 0..statements {
            assert_eq!(sql(format!("select {n}")).writes_nothing().one::<i64>(&mut s).await?, n);
        }
        let added = stored::<i64>(&db, COUNT).await[0] - before;
        assert!(added <= cache as i64, "{added} more statements are prepared");
    }
    Ok(())
}

async fn connections_closed_while_idle_are_discarded(target: Target, server: &OwnServer) -> Result {
    let db =
        ledger(target, server.url()).user("guest").password("hunter@/#?%41").min_connections(3);
    let db = db.connect().await?;
    server.sql(pick(
        target,
        "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = 'guest';",
        "KILL USER guest; DO sleep(0.02);",
    ));
    // That blocked the runtime, which has yet to notice the hang-ups.
    moment().await;
    for _ in 0..3 {
        assert_eq!(stored::<i64>(&db, "select 1").await, [1]);
    }
    Ok(())
}

/// Deposits until that fails, and gives how many were acknowledged and the last outcome.
async fn deposit_until_failure(db: &Database, id: i64) -> (i64, Result) {
    let mut acknowledged = 0;
    loop {
        match db.transaction(async |s| deposit(s, id).await).await {
            Ok(()) => acknowledged += 1,
            failure => return (acknowledged, failure),
        }
    }
}

async fn kill_keeps_just_what_was_acknowledged(server: &mut OwnServer, db: &Database) -> Result {
    const BUSY: [i64; 4] = [5, 6, 7, 8];
    let mut open = depositing(db, 9).await?;
    open.flush().await?;
    let writers = BUSY.map(|id| {
        let db = db.clone();
        tokio::spawn(async move { deposit_until_failure(&db, id).await })
    });
    let kill = async {
        while balance(db, 5).await < 5 {
            moment().await;
        }
        server.kill();
    };
    let (ends, ()) = join(join_all(writers), kill).await;
    deposit(&mut open, 9).await?;
    assert_fails(open.commit().await, ErrorKind::Connection, &[]);
    assert_fails(db.session().get::<Account>(9).await, ErrorKind::Connection, &[]);

    server.restart();
    for (id, end) in BUSY.into_iter().zip(ends) {
        let (acknowledged, last) = end.unwrap();
        assert_truthful(&last, deposits(db, id).await? - acknowledged, "the last deposit");
    }
    assert_eq!(deposits(db, 9).await?, 0);
    deposit(&mut open, 9).await?;
    open.commit().await?;
    assert_eq!(deposits(db, 9).await?, 1);
    Ok(())
}

/// PgBouncer answers the COMMIT itself, with an error that says nothing of the transaction.
async fn pgbouncers_own_error_leaves_a_commit_in_doubt(
    server: &mut OwnServer,
    direct: &Database,
) -> Result {
    const DAWDLING: &str = "select count(*) from pg_stat_activity where wait_event = 'PgSleep'";
    server.sql(
        "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN PERFORM pg_sleep(1000); RETURN NULL; END';
         CREATE CONSTRAINT TRIGGER slow AFTER UPDATE ON account INITIALLY DEFERRED
             FOR EACH ROW EXECUTE FUNCTION dawdle();",
    );
    let pooler = server.pgbouncer(1);
    let db = ledger(Target::Postgres, pooler.url()).transaction_pooling().connect().await?;
    let kill = async {
        while stored::<i64>(direct, DAWDLING).await == [0] {
            moment().await;
        }
        server.kill();
    };
    let (outcome, ()) = join(db.transaction(async |s| deposit(s, 1).await), kill).await;
    let error = assert_fails(outcome, ErrorKind::OutcomeUnknown, &[]);
    assert_eq!(error.sql_state(), Some("08P01"), "{error}");
    Ok(())
}
