//! Several who migrate one database at once, and one who stops waiting.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use dormouse::migrate::{Migrations, Progress, State};
use dormouse::{Builder, Database, ErrorKind};
use dormouse_testkit::OwnServer;
use futures_util::future::try_join_all;
use tokio::sync::Notify;

use super::{ITEMS, NO_TRANSACTION, connect, files, ids, states};
use crate::support::*;

on_each_database!(
    each_migration_runs_once_however_many_start_together,
    dropped_future_leaves_no_script_half_done,
    running_script_is_waited_for_and_not_taken_for_a_crash,
);
on_each_database!([Postgres] => lock_holds_behind_pgbouncer);

const ROWS: &str = "INSERT INTO item VALUES (1);\nINSERT INTO item VALUES (2)";

async fn race(builder: Builder, target: Target) -> Result {
    let how = if target == Target::Postgres { "CONCURRENTLY" } else { "" };
    let index =
        format!("{NO_TRANSACTION}CREATE INDEX {how} by_id ON item (id); BEGIN; {ROWS}; COMMIT");
    let migrations =
        files(&[ITEMS, ("2_index.sql", &index), ("3_row.sql", "INSERT INTO item VALUES (3)")]);
    let starts =
        (0..4).map(|_| tokio::spawn(builder.clone().migrate(migrations.clone()).connect()));
    for db in try_join_all(starts).await.unwrap() {
        assert_eq!(ids(&db?).await, [1, 2, 3]);
    }
    Ok(())
}

async fn each_migration_runs_once_however_many_start_together(scratch: &Scratch) -> Result {
    race(builder(scratch).isolation(dormouse::Isolation::Serializable), scratch.target()).await
}

async fn lock_holds_behind_pgbouncer(_: &Scratch) -> Result {
    let server = OwnServer::start(Target::Postgres);
    let pooler = server.pgbouncer(3);
    race(Database::builder(pooler.url()).transaction_pooling(), Target::Postgres).await?;
    Ok(())
}

/// Tells the first half when a second statement is about to run, and holds it for the second half.
fn paused(migrations: Migrations) -> (Migrations, Arc<Notify>, mpsc::Sender<()>) {
    let (reached, (release, released)) = (Arc::new(Notify::new()), mpsc::channel());
    let (notify, released) = (Arc::clone(&reached), Mutex::new(released));
    let migrations = migrations.on_progress(move |progress| {
        if let Progress::Statement { number: 2, .. } = progress {
            notify.notify_one();
            let _ = tokio::task::block_in_place(|| released.lock().unwrap().recv());
        }
    });
    (migrations, reached, release)
}

async fn dropped_future_leaves_no_script_half_done(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    for (version, start) in [(2, ""), (3, NO_TRANSACTION)] {
        let script = format!("{start}{ROWS}");
        let migrations = files(&[ITEMS, (&format!("{version}_rows.sql"), &script)]).allow_missing();
        let (held, reached, release) = paused(migrations.clone());
        let migrator = db.migrator(held);
        let task = tokio::spawn(async move { migrator.up().await });
        reached.notified().await;
        task.abort();
        drop(release);
        let _ = task.await;

        db.migrator(migrations).up().await?;
        assert_eq!(ids(&db).await, [1, 2]);
        execute(&db, "DELETE FROM item").await;
    }
    Ok(())
}

async fn running_script_is_waited_for_and_not_taken_for_a_crash(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let migrations = files(&[ITEMS, ("2_rows.sql", &format!("{NO_TRANSACTION}{ROWS}"))]);
    let (held, reached, release) = paused(migrations.clone());
    let task = tokio::spawn(builder(scratch).migrate(held).connect());
    reached.notified().await;

    let impatient = db.migrator(migrations.lock_timeout(Duration::ZERO));
    assert_eq!(states(&impatient).await, [State::Applied, State::Running]);
    assert_fails(impatient.up().await, ErrorKind::LockTimeout, &["another process"]);
    drop(release);
    task.await.unwrap()?;
    assert_eq!(states(&impatient).await, [State::Applied; 2]);
    Ok(())
}
