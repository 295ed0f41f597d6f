//! Sessions on a connection, or in a transaction, of the application's own.

use dormouse::Connection;

use super::*;

on_each_database!(
    session_ends_its_own_transactions_and_leaves_the_connection_open,
    session_never_ends_the_applications_transaction,
    unfinished_session_keeps_the_application_from_committing,
);

async fn session_ends_its_own_transactions_and_leaves_the_connection_open(
    scratch: &Scratch,
) -> Result {
    let db = bank(scratch).await?;
    let own = &mut Connection::open(scratch.url()).await?;
    own.execute("create temporary table memo (n integer)").await?;
    db.with_connection(own, async |s| {
        sql("select n from memo").writes_nothing().all::<i64>(s).await?;
        add(s, 1, 1).await?;
        s.commit().await?;
        add(s, 2, 1).await?;
        s.rollback().await?;
        add(s, 2, 1).await
    })
    .await?;
    own.execute("insert into memo values (1)").await?;
    assert_fails(own.execute("begin").await, ErrorKind::Query, &["`begin`"]);

    db.with_connection(own, async |s| {
        add(s, 2, 1).await?;
        poll_once(s.rollback()).unwrap_or(Ok(()))
    })
    .await?;
    own.execute("update account set balance = balance + 100").await?;
    assert_eq!(balances(&db).await, [111, 120]);
    Ok(())
}

async fn session_never_ends_the_applications_transaction(scratch: &Scratch) -> Result {
    let (db, calls) = (bank(scratch).await?, Calls::default());
    let own = &mut db.connection().await?;
    for (commits, told, after) in [(false, "a RolledBack", 10), (true, "a Committed", 51)] {
        own.begin().await?;
        own.execute("update account set balance = 50 where id = 1").await?;
        db.with_connection(own, async |s| {
            let one = s.get::<Account>(1).await?;
            s[one].balance += 1;
            let failed = s.savepoint(async |s| add(s, 2, -100).await).await;
            assert_fails(failed, ErrorKind::CheckViolation, &[]);
            calls.watch(s, "a");
            s.commit().await?;
            calls.watch(s, "b");
            s.persist(account(3, 30)).map(drop)
        })
        .await?;
        assert_eq!(calls.take(), ["a", "b RolledBack"]);
        assert_eq!(balances(&db).await, [10, 20]);
        if commits { own.commit().await } else { own.rollback().await }?;
        assert_eq!(calls.take(), [told]);
        assert_eq!(balances(&db).await, [after, 20]);
    }
    Ok(())
}

async fn unfinished_session_keeps_the_application_from_committing(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let own = &mut db.connection().await?;
    for ending in ["flushed", "rolled back", "marked", "failed", "cancelled"] {
        own.begin().await?;
        own.execute("update account set balance = 0 where id = 2").await?;
        let outcome = db.with_connection(own, async |s| match ending {
            "flushed" => add(s, 1, 1).await,
            "rolled back" => s.rollback().await,
            "marked" => {
                s.set_rollback_only();
                Ok(())
            }
            "failed" => sql("select nothing").writes_nothing().all::<i64>(s).await.map(drop),
            _ => {
                poll_once(s.savepoint(async |_| std::future::pending::<Result>().await));
                Ok(())
            }
        });
        assert_eq!(outcome.await.is_err(), ending == "failed");
        assert_fails(own.commit().await, ErrorKind::RolledBack, &["did not commit"]);
        assert_eq!(balances(&db).await, [10, 20], "{ending}");
    }
    Ok(())
}
