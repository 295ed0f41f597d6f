//! What an error says, what it does to the transaction, and when work is rerun.

use std::error::Error as _;

use dormouse::{Error, Lock};

use super::*;

on_each_database!(
    database_error_has_its_kind_and_dooms_the_transaction,
    error_that_is_not_the_databases_leaves_the_transaction_usable,
    classifier_decides_the_kind,
    conflict_is_rerun_however_it_reaches_the_blocks_end,
);
on_each_database!([Postgres] => commit_that_cannot_be_serialized_is_reported_and_rerun);

async fn database_error_has_its_kind_and_dooms_the_transaction(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    for (statement, kind) in [
        ("update account set nothing = 1", ErrorKind::Sql),
        ("update account set id = 1", ErrorKind::UniqueViolation),
        ("insert into posting (id, account_id) values (1, 9)", ErrorKind::ForeignKeyViolation),
        ("update account set balance = null", ErrorKind::NotNullViolation),
        ("update account set balance = -1", ErrorKind::CheckViolation),
        ("update account set balance = abs(-9223372036854775807 - version - 1)", ErrorKind::Data),
    ] {
        add(s, 1, 1).await?;
        let error = assert_fails(sql(statement).execute(s).await, kind, &[]);
        assert_eq!(error.sql(), Some(statement));
        assert!(error.code().is_some() && error.source().is_some() && !error.is_retryable());
        assert_eq!(error.sql_state().is_none(), scratch.target() == Target::Sqlite);
        let is_constraint = !matches!(kind, ErrorKind::Sql | ErrorKind::Data);
        assert_eq!(kind.is_constraint_violation(), is_constraint);

        assert_eq!(s.status(), Status::RollbackOnly);
        let cause = format!("{kind:?}");
        assert_fails(balance(s, 2).await, ErrorKind::RolledBack, &[&cause]);
        assert_fails(sql("delete from posting").execute(s).await, ErrorKind::RolledBack, &[]);
        assert_fails(s.savepoint(async |_| Ok(())).await, ErrorKind::RolledBack, &[]);
        assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    }
    assert_eq!(balances(&db).await, [10, 20]);

    add(s, 1, 1).await?;
    let no_wait = Lock::new(LockMode::Write).no_wait();
    let locked = db.session().get_locked::<Account>(1, no_wait).await;
    assert!(assert_fails(locked, ErrorKind::LockTimeout, &[]).is_retryable());
    Ok(())
}

async fn error_that_is_not_the_databases_leaves_the_transaction_usable(
    scratch: &Scratch,
) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    add(s, 1, 1).await?;
    assert_fails(balance(s, 9).await, ErrorKind::NotFound, &[]);
    assert_fails(s.get::<Account>(9).await, ErrorKind::NotFound, &["`Account` 9"]);
    assert_fails(Account::query().one(s).await, ErrorKind::TooManyRows, &[]);
    assert_fails(sql("select id from account").one::<i64>(s).await, ErrorKind::TooManyRows, &[]);
    assert_fails(s.persist(account(1, 0)), ErrorKind::AlreadyExists, &["Account"]);
    assert_fails(sql("commit").execute(s).await, ErrorKind::Query, &[]);
    assert_fails(Account::default().postings.values(), ErrorKind::NotLoaded, &[]);
    s.commit().await?;
    assert_eq!(balances(&db).await, [11, 20]);
    Ok(())
}

async fn classifier_decides_the_kind(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let classify = |error: &Error| match error.constraint() {
        Some("in_credit") => Some(ErrorKind::SerializationFailure),
        _ => error.sql()?.contains("nothing").then_some(ErrorKind::Other),
    };
    let db = connect(builder(scratch).classify_errors(classify).retries(1)).await?;
    let s = &mut db.session();
    assert_fails(sql("select nothing").writes_nothing().all::<i64>(s).await, ErrorKind::Other, &[]);
    assert_fails(sql("select missing").writes_nothing().all::<i64>(s).await, ErrorKind::Sql, &[]);

    let runs = AtomicU32::new(0);
    let overdraw = db.transaction(async |s| {
        runs.fetch_add(1, Relaxed);
        add(s, 1, -100).await
    });
    assert_fails(overdraw.await, ErrorKind::SerializationFailure, &["in_credit"]);
    assert_eq!(runs.into_inner(), 2);
    Ok(())
}

/// Fails with a stale version.
async fn lose_race(s: &mut Session) -> Result {
    let one = s.get::<Account>(1).await?;
    sql("update account set version = version + 1").execute(s).await?;
    s[one].balance += 1;
    s.flush().await
}

on_each_database!([Sqlite] => reruns_pause_between_them);

async fn reruns_pause_between_them(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let db = connect(builder(scratch).retries(10)).await?;
    let start = std::time::Instant::now();
    assert_fails(db.transaction(async |s| lose_race(s).await).await, ErrorKind::StaleVersion, &[]);
    // Ten pauses take 1.5 seconds on average, and next to never as little as this.
    assert!(start.elapsed().as_millis() >= 50);
    Ok(())
}

async fn conflict_is_rerun_however_it_reaches_the_blocks_end(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    for (retries, way, expected) in [
        (0, "returned", 1),
        (2, "returned", 3),
        (2, "ignored", 3),
        (2, "from a savepoint", 3),
        (2, "mended", 1),
    ] {
        let (db, runs) = (connect(builder(scratch).retries(retries)).await?, AtomicU32::new(0));
        let outcome = db.try_transaction(async |s| {
            runs.fetch_add(1, Relaxed);
            match way {
                "returned" => lose_race(s).await,
                "ignored" => lose_race(s).await.or(Ok(())),
                "from a savepoint" => s.savepoint(async |s| lose_race(s).await).await,
                _ => {
                    let lost = s.savepoint(async |s| lose_race(s).await).await;
                    assert_fails(lost, ErrorKind::StaleVersion, &["`Account` 1"]);
                    balance(s, 9).await.map(drop)
                }
            }
        });
        assert!(outcome.await.is_err());
        assert_eq!(runs.into_inner(), expected, "{way}");
    }
    Ok(())
}

async fn commit_that_cannot_be_serialized_is_reported_and_rerun(scratch: &Scratch) -> Result {
    /// Leaves `s` with work that cannot be ordered with what a rival has committed.
    async fn skew(s: &mut Session, rival: &Database) -> Result {
        let rival = &mut rival.session();
        rival.begin_with(TransactionOptions::new().isolation(Isolation::Serializable)).await?;
        for (s, id) in [(&mut *s, 1), (&mut *rival, 2)] {
            Account::query().all(s).await?;
            add(s, id, 1).await?;
        }
        rival.commit().await
    }

    let other = bank(scratch).await?;
    let db =
        connect(builder(scratch).max_connections(1).isolation(Isolation::Serializable)).await?;
    let s = &mut db.session();
    skew(s, &other).await?;
    assert!(assert_fails(s.commit().await, ErrorKind::SerializationFailure, &[]).is_retryable());
    db.connection().await?.execute("update account set balance = balance + 100").await?;
    assert_eq!(balances(&other).await, [110, 121]);

    let runs = AtomicU32::new(0);
    db.transaction(async |s| match runs.fetch_add(1, Relaxed) {
        0 => skew(s, &other).await,
        _ => add(s, 1, 5).await,
    })
    .await?;
    assert_eq!(balances(&other).await, [115, 122]);
    Ok(())
}
