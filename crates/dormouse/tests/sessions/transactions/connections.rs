//! When a session holds a connection, and where it gets it.

use dormouse::Connection;
use futures_util::future::try_join_all;

use super::*;

on_each_database!(
    many_open_readers_share_two_connections,
    session_can_keep_its_connection,
    provider_gives_a_connection_for_each_use,
    dropped_session_rolls_back_on_a_providers_connection,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    pool_follows_its_settings,
    inner_session_commits_by_itself,
);
on_each_database!([Sqlite] =>
    inner_session_is_told_of_the_write_lock,
    memory_database_lives_as_long_as_its_pool,
);
on_each_database!([Postgres] => cached_statement_follows_a_change_of_type);

async fn many_open_readers_share_two_connections(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let db = connect(builder(scratch).max_connections(2)).await?;
    let read = |mut s: Session| {
        tokio::spawn(async move {
            let one = s.get::<Account>(1).await?;
            one.postings(&mut s).await?;
            balance(&mut s, 2).await.map(|two| (s[one].balance + two, s))
        })
    };
    // Every session is still open when the last one reads.
    for outcome in try_join_all((0..200).map(|_| read(db.session()))).await.unwrap() {
        assert_eq!(outcome?.0, 30);
    }
    Ok(())
}

async fn session_can_keep_its_connection(scratch: &Scratch) -> Result {
    async fn assert_taken(db: &Database) {
        let found = db.session().get::<Account>(1).await;
        assert_fails(found, ErrorKind::PoolTimeout, &["another session"]);
    }

    bank(scratch).await?;
    let single = builder(scratch).max_connections(1).acquire_timeout(Duration::from_millis(10));
    let db = connect(single.clone()).await?;
    let (mut s, mut other) = (db.session(), db.session());
    add(&mut s, 1, 1).await?;
    assert_taken(&db).await;
    s.commit().await?;
    add(&mut other, 2, 1).await?;
    other.rollback().await?;
    s.hold_connection().await?;
    assert_taken(&db).await;

    // Work that was to have a transaction's terms does not go on without them.
    assert_fails(other.begin().await, ErrorKind::PoolTimeout, &[]);
    assert_eq!(other.status(), Status::RollbackOnly);
    other.rollback().await?;
    assert!(poll_once(other.begin()).is_none());
    assert_fails(other.persist(account(3, 30)), ErrorKind::RolledBack, &["cancelled"]);
    drop(s);
    assert_eq!(balances(&db).await, [11, 20]);

    let db = connect(single.keep_connections()).await?;
    let mut s = db.session();
    balance(&mut s, 1).await?;
    assert_taken(&db).await;
    add(&mut s, 1, 1).await?;
    s.commit().await?;
    s.rollback().await?;
    assert_taken(&db).await;
    drop(s);
    assert_eq!(balances(&db).await, [12, 20]);
    Ok(())
}

async fn provider_gives_a_connection_for_each_use(scratch: &Scratch) -> Result {
    let (source, given) = (bank(scratch).await?, Arc::new(AtomicU32::new(0)));
    let provide = {
        let (source, given) = (source.clone(), Arc::clone(&given));
        move || {
            let (source, earlier) = (source.clone(), given.fetch_add(1, Relaxed));
            async move {
                let mut connection = source.connection().await?;
                if earlier == 2 {
                    connection.begin().await?;
                }
                Ok(connection)
            }
        }
    };
    let s = &mut connect(builder(scratch).connection_provider(provide)).await?.session();
    // One is for the first read, and one for the transaction.
    add(s, 1, 1).await?;
    add(s, 2, 1).await?;
    s.commit().await?;
    assert_eq!((given.load(Relaxed), balances(&source).await), (2, vec![11, 21]));
    assert_fails(balance(s, 1).await, ErrorKind::Misuse, &["open transaction"]);

    if scratch.target() != Target::Sqlite {
        let foreign = builder(scratch).connection_provider(|| Connection::open("sqlite::memory:"));
        let found = connect(foreign).await?.session().get::<Account>(1).await;
        assert_fails(found, ErrorKind::Configuration, &["SQLite"]);
    }
    Ok(())
}

async fn pool_follows_its_settings(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let (builder, proxy) = proxied(scratch);
    let sized = builder.clone().min_connections(2).max_connections(3).idle_timeout(Some(BRIEF));
    let db = connect(sized.check_connections()).await?;
    assert_eq!(proxy.connections(), 2);
    drop([db.connection().await?, db.connection().await?, db.connection().await?]);
    assert_eq!(proxy.connections(), 3);
    while proxy.open_connections() > 2 {
        tokio::time::sleep(BRIEF / 10).await;
    }
    balances(&db).await;
    proxy.cut_all();
    assert_eq!(balances(&db).await, [10, 20]);

    for (statements, times_sent) in [(8, 1), (0, 2)] {
        let db = connect(builder.clone().max_connections(1).statement_cache(statements)).await?;
        proxy.take_sent();
        assert_eq!(balances(&db).await, balances(&db).await);
        assert_eq!(proxy.take_sent().matches("select balance").count(), times_sent);
    }
    let contrary = connect(builder.min_connections(2).max_connections(1)).await;
    assert_fails(contrary, ErrorKind::Configuration, &["`min_connections`"]);
    Ok(())
}

async fn inner_session_commits_by_itself(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let outer = db.transaction(async |s| {
        add(s, 1, 1).await?;
        db.transaction(async |inner| add(inner, 2, 1).await).await?;
        add(s, 1, -100).await
    });
    assert_fails(outer.await, ErrorKind::CheckViolation, &[]);
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

async fn inner_session_is_told_of_the_write_lock(scratch: &Scratch) -> Result {
    // Closing this would lock the file for a moment.
    let _open = bank(scratch).await?;
    let db = connect(Database::builder(format!("{}?busy_timeout=10", scratch.url()))).await?;
    let outer = db.transaction(async |s| {
        s.persist(account(3, 30))?;
        db.transaction(async |inner| add(inner, 2, 1).await).await?;
        s.flush().await?;
        db.transaction(async |inner| add(inner, 2, 1).await).await
    });
    assert!(assert_fails(outer.await, ErrorKind::LockTimeout, &["another session"]).is_retryable());
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

async fn memory_database_lives_as_long_as_its_pool(_: &Scratch) -> Result {
    let fleeting = Some(Duration::from_millis(1));
    let builder = Database::builder("sqlite::memory:").min_connections(0).idle_timeout(fleeting);
    let (db, other) = (connect(builder.clone()).await?, connect(builder).await?);
    db.schema().create().await?;
    db.transaction(async |s| s.persist(account(1, 10)).map(drop)).await?;
    for _ in 0..5 {
        tokio::time::sleep(BRIEF / 10).await;
        poll_once(db.connection());
        assert_eq!(balances(&db).await, [10]);
    }
    assert_fails(other.session().get::<Account>(1).await, ErrorKind::Sql, &["account"]);
    Ok(())
}

async fn cached_statement_follows_a_change_of_type(scratch: &Scratch) -> Result {
    let other = bank(scratch).await?;
    let s = &mut connect(builder(scratch).max_connections(1)).await?.session();
    balance(s, 1).await?;
    execute(&other, "alter table account alter balance type integer").await;
    assert_eq!(balance(s, 1).await?, 10);
    execute(&other, "alter table account alter balance type bigint").await;
    s.begin().await?;
    assert_fails(balance(s, 1).await, ErrorKind::Sql, &[]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    s.begin().await?;
    assert_eq!(balance(s, 1).await?, 10);
    Ok(())
}

async fn dropped_session_rolls_back_on_a_providers_connection(scratch: &Scratch) -> Result {
    let other = bank(scratch).await?;
    let source = connect(builder(scratch).max_connections(1)).await?;
    let db = connect(provided_by(builder(scratch), source.clone())).await?;
    for panics in [false, true] {
        let mut s = db.session();
        add(&mut s, 1, 1).await?;
        s.persist(account(3, 30))?;
        let ended = tokio::spawn(async move {
            let _s = s;
            assert!(!panics, "the application's own panic");
        });
        assert_eq!(ended.await.is_err(), panics);
        // This commits by itself, unless it is given the session's transaction.
        source.connection().await?.execute("update account set balance = balance + 100").await?;
    }
    assert_eq!(balances(&other).await, [210, 220]);
    Ok(())
}
