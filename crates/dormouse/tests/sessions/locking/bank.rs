//! Many tasks move money between a few accounts, and none of it is made or lost.
//!
//! `DORMOUSE_TEST_TRANSFERS` gives the number of transfers. `--nocapture` shows the figures.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::fixtures::*;

#[test]
fn sqlite() -> Result {
    keeps_the_books(Target::Sqlite)
}

#[test]
fn postgres() -> Result {
    keeps_the_books(Target::Postgres)
}

#[test]
fn mariadb() -> Result {
    keeps_the_books(Target::MariaDb)
}

#[test]
fn mysql() -> Result {
    keeps_the_books(Target::MySql)
}

/// The bound against a hang. It is on each transfer, as the long form outlasts any other test's.
const PATIENCE: Duration = Duration::from_secs(300);
const TASKS: u64 = 64;
const CONNECTIONS: usize = 8;
const ACCOUNTS: i64 = 128;
const OPENING: i64 = 100;

#[derive(Clone, Copy)]
struct Transfer {
    from: i64,
    to: i64,
    amount: i64,
}

/// What the tasks have been told.
#[derive(Default)]
struct Tally {
    acknowledged: Vec<Transfer>,
    /// Those that would have overdrawn an account.
    declined: u64,
    /// Those that lost a race more often than they are retried.
    failed: u64,
}

struct Bank {
    db: Database,
    lock: LockMode,
    attempts: AtomicU64,
    is_closed: AtomicBool,
}

impl Bank {
    /// Says whether there was enough to transfer.
    async fn transfer(&self, Transfer { from, to, amount }: Transfer) -> Result<bool> {
        let transfer = async |s: &mut Session| {
            self.attempts.fetch_add(1, Relaxed);
            let low = s.get_locked::<Account>(from.min(to), self.lock).await?;
            let high = s.get_locked::<Account>(from.max(to), self.lock).await?;
            let (payer, payee) = if from < to { (low, high) } else { (high, low) };
            let is_covered = s[payer].balance >= amount;
            if is_covered {
                s[payer].balance -= amount;
                s[payee].balance += amount;
            }
            Ok(is_covered)
        };
        tokio::time::timeout(PATIENCE, self.db.transaction(transfer)).await.expect("it ends")
    }

    async fn work(self: Arc<Self>, seed: u64, transfers: u64) -> Result<Tally> {
        let (mut random, mut tally) = (fastrand::Rng::with_seed(seed), Tally::default());
        for _ in 0..transfers {
            let from = random.i64(0..ACCOUNTS);
            let to = (from + random.i64(1..ACCOUNTS)) % ACCOUNTS;
            let transfer = Transfer { from, to, amount: random.i64(1..=OPENING / 2) };
            match self.transfer(transfer).await {
                Ok(true) => tally.acknowledged.push(transfer),
                Ok(false) => tally.declined += 1,
                Err(error) if error.is_retryable() => tally.failed += 1,
                Err(error) => return Err(error),
            }
        }
        Ok(tally)
    }

    /// Checks the total again and again, while the transfers go on.
    async fn audit(self: Arc<Self>) {
        while !self.is_closed.load(Relaxed) {
            let balances = stored::<i64>(&self.db, "select balance from account").await;
            assert_eq!(balances.iter().sum::<i64>(), ACCOUNTS * OPENING);
            assert!(balances.iter().all(|&balance| balance >= 0));
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    }
}

async fn open(scratch: &Scratch, lock: LockMode) -> Result<Arc<Bank>> {
    let db = builder(scratch).entity::<Account>().max_connections(CONNECTIONS).connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for id in 0..ACCOUNTS {
        s.persist(Account { id, balance: OPENING, ..Default::default() })?;
    }
    s.commit().await?;
    Ok(Arc::new(Bank { db, lock, attempts: 0.into(), is_closed: false.into() }))
}

/// Runs the transfers and checks the books, and says how many times one was run again.
async fn run(scratch: &Scratch, lock: LockMode) -> Result<u64> {
    let transfers = std::env::var("DORMOUSE_TEST_TRANSFERS").map_or(384, |it| it.parse().unwrap());
    let (bank, start) = (open(scratch, lock).await?, Instant::now());
    let auditor = tokio::spawn(Arc::clone(&bank).audit());
    let share = |task| transfers / TASKS + u64::from(task < transfers % TASKS);
    let tasks: Vec<_> =
        (0..TASKS).map(|task| tokio::spawn(Arc::clone(&bank).work(task, share(task)))).collect();
    let mut all = Tally::default();
    for task in tasks {
        let Tally { acknowledged, declined, failed } = task.await.unwrap()?;
        all.acknowledged.extend(acknowledged);
        (all.declined, all.failed) = (all.declined + declined, all.failed + failed);
    }
    bank.is_closed.store(true, Relaxed);
    auditor.await.unwrap();

    let mut expected = vec![(OPENING, 0); ACCOUNTS as usize];
    for &Transfer { from, to, amount } in &all.acknowledged {
        for (id, amount) in [(from, -amount), (to, amount)] {
            let (balance, version) = &mut expected[id as usize];
            (*balance, *version) = (*balance + amount, *version + 1);
        }
    }
    let books = "select balance, version from account order by id";
    assert_eq!(stored::<(i64, i32)>(&bank.db, books).await, expected);
    let (acknowledged, reruns) = (all.acknowledged.len(), bank.attempts.load(Relaxed) - transfers);
    assert!(acknowledged as u64 > transfers / 2);
    let (target, time, Tally { declined, failed, .. }) = (scratch.target(), start.elapsed(), all);
    let how = if lock == LockMode::None { "optimistic" } else { "pessimistic" };
    println!(
        "bank on {target:?}, {how}: {transfers} transfers in {time:.1?}; \
         {acknowledged} acknowledged, {declined} declined, {failed} failed, {reruns} reruns"
    );
    Ok(reruns)
}

fn keeps_the_books(target: Target) -> Result {
    for lock in [LockMode::None, LockMode::Write] {
        let scratch = Scratch::new(target);
        let reruns = tokio::runtime::Runtime::new().unwrap().block_on(run(&scratch, lock))?;
        assert!(lock == LockMode::None || reruns == 0, "{reruns} reruns under locks");
    }
    Ok(())
}
