//! Runs a block as one transaction, and again if it loses a race.

use std::time::Duration;

use super::Database;
use crate::{Error, ErrorKind, Result, Session};

const FIRST_PAUSE: Duration = Duration::from_millis(4);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

impl Database {
    /// Runs `block` in a fresh session. It commits on `Ok`, and rolls back on `Err` or a panic.
    ///
    /// After a stale version, a deadlock or a serialization failure, the block is run again in
    /// another fresh session, up to [`retries`](crate::Builder::retries) times. So it should have
    /// no effects outside the database, and should not commit by itself.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)]
    /// # struct Account { #[orm(id)] id: i64, #[orm(version)] version: i32, balance: i64 }
    /// # async fn transfer(db: &Database, from: i64, to: i64) -> dormouse::Result<()> {
    /// db.transaction(async |s| {
    ///     let (from, to) = (s.get::<Account>(from).await?, s.get::<Account>(to).await?);
    ///     s[from].balance -= 10;
    ///     s[to].balance += 10;
    ///     Ok(())
    /// })
    /// .await
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// The error of `block` or of the [commit](Session::commit), from the last run.
    pub async fn transaction<T>(
        &self,
        block: impl AsyncFnOnce(&mut Session) -> Result<T> + Clone,
    ) -> Result<T> {
        self.retrying(block, |error: &Error| error.kind().is_conflict()).await
    }

    /// Like [`transaction`](Self::transaction), for a block with the application's own error type.
    ///
    /// An error from the block causes a rerun only if the last thing that its session tried ended
    /// in a conflict.
    pub async fn try_transaction<T, E: From<Error>>(
        &self,
        block: impl AsyncFnOnce(&mut Session) -> Result<T, E> + Clone,
    ) -> Result<T, E> {
        self.retrying(block, |_| false).await
    }

    async fn retrying<T, E: From<Error>>(
        &self,
        block: impl AsyncFnOnce(&mut Session) -> Result<T, E> + Clone,
        is_conflict: fn(&E) -> bool,
    ) -> Result<T, E> {
        let mut pauses = pauses().take(self.0.policies.retries as usize);
        loop {
            let mut session = self.session();
            let (error, conflict) = match block.clone()(&mut session).await {
                Ok(value) => {
                    let is_doomed_by_race = session.lost_race() && session.check().is_err();
                    session.require_all_work("keep the block's changes");
                    let Err(error) = session.commit().await else { return Ok(value) };
                    let conflict = match error.kind() {
                        ErrorKind::RolledBack => is_doomed_by_race,
                        kind => kind.is_conflict(),
                    };
                    (error.into(), conflict)
                }
                Err(error) => {
                    let conflict = is_conflict(&error) || session.lost_race();
                    session.abandon().await;
                    (error, conflict)
                }
            };
            // It may keep its connection, which others can use during the pause.
            drop(session);
            match pauses.next().filter(|_| conflict) {
                Some(pause) => tokio::time::sleep(pause).await,
                None => return Err(error),
            }
        }
    }
}

/// Random pauses under a doubling limit, so that rivals do not meet again.
fn pauses() -> impl Iterator<Item = Duration> {
    let limits =
        std::iter::successors(Some(FIRST_PAUSE), |&limit| Some(LONGEST_PAUSE.min(limit * 2)));
    limits.map(|limit| limit.mul_f64(fastrand::f64()))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn pauses_are_spread_under_a_limit_that_doubles_up_to_a_second() {
        fastrand::seed(1);
        let limits = [4, 8, 16, 32, 64, 128, 256, 512, 1000, 1000].map(Duration::from_millis);
        for (nth, limit) in limits.into_iter().enumerate() {
            let drawn = (0..200).filter_map(|_| pauses().nth(nth));
            let quarters: HashSet<_> =
                drawn.map(|it| it.as_nanos() * 4 / limit.as_nanos()).collect();
            assert_eq!(quarters, HashSet::from([0, 1, 2, 3]), "under {limit:?}");
        }
    }
}
