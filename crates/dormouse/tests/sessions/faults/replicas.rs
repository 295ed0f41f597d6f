//! Which replica a session reads from. Files that differ stand for them, so that a read tells.

use std::time::Duration;

use dormouse::prelude::*;

use super::ledger::*;
use crate::support::{Result, Scratch, assert_fails, execute, on_each_database};

on_each_database!([Sqlite] => read_only_sessions_take_the_replicas_that_are_up_in_turn);

/// The mark of the database that each of so many new read-only sessions reads, twice over.
async fn marks(db: &Database, sessions: usize) -> Result<Vec<i64>> {
    let mut marks = Vec::new();
    for _ in 0..sessions {
        let mut s = db.read_only_session();
        let (first, second) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
        assert_eq!(s[first].balance, s[second].balance);
        marks.push(s[first].balance);
    }
    Ok(marks)
}

async fn read_only_sessions_take_the_replicas_that_are_up_in_turn(scratch: &Scratch) -> Result {
    create(scratch.target(), scratch.url()).await?;
    let url = |mark| format!("{}.{mark}", scratch.url());
    let start = |mark| async move {
        execute(
            &create(scratch.target(), &url(mark)).await?,
            &format!("update account set balance = {mark}"),
        )
        .await;
        Result::Ok(())
    };
    let builder = (1..=3).fold(ledger(scratch.target(), scratch.url()), |builder, mark| {
        builder.replica(format!("{}?mode=rw", url(mark)))
    });
    assert_eq!(marks(&builder.clone().connect().await?, 2).await?, [0, 0]);
    assert_fails(
        builder.clone().replica("oracle://replica").connect().await,
        ErrorKind::Configuration,
        &[],
    );

    start(1).await?;
    start(3).await?;
    let db = builder.connect().await?;
    assert_eq!(marks(&db, 6).await?, [1, 3, 3, 1, 3, 3]);
    assert_eq!(balance(&db, 1).await, 0);

    start(2).await?;
    while !marks(&db, 3).await?.contains(&2) {
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    assert_eq!(marks(&db, 6).await?, [1, 2, 3, 1, 2, 3]);
    Ok(())
}
