//! A unit of work of several statements, whose parts can be checked against each other.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use dormouse::prelude::*;
use dormouse::{Builder, Product};

use crate::support::{Result, Target, stored};

#[derive(Debug, Default, Entity)]
pub struct Account {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub balance: i64,
    #[orm(mapped_by = account, cascade = all)]
    pub postings: Many<Posting>,
}

#[derive(Debug, Default, Entity)]
pub struct Posting {
    #[orm(id, generated)]
    pub id: i64,
    pub amount: i64,
    pub account: One<Account>,
}

pub fn ledger(target: Target, url: &str) -> Builder {
    let builder = Database::builder(url).entity::<Account>();
    if target == Target::MySql { builder.product(Product::MySql) } else { builder }
}

/// Creates the tables, with empty accounts from 1 to 10.
pub async fn create(target: Target, url: &str) -> Result<Database> {
    let db = ledger(target, url).connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for id in 1..=10 {
        s.persist(Account { id, ..Account::default() })?;
    }
    s.commit().await.map(|()| db)
}

/// Leaves a deposit of 1 pending: a higher balance, and two postings that add up to it.
pub async fn deposit(s: &mut Session, id: i64) -> Result {
    let account = s.get::<Account>(id).await?;
    s[account].balance += 1;
    for amount in [3, -2] {
        s[account].postings.push(Posting { amount, ..Posting::default() });
    }
    Ok(())
}

/// A new session with a deposit pending.
pub async fn depositing(db: &Database, id: i64) -> Result<Session> {
    let mut s = db.session();
    deposit(&mut s, id).await.map(|()| s)
}

/// How many deposits are committed, each of which must be whole. It waits for the account's lock,
/// and so for the outcome of any that is under way.
pub async fn deposits(db: &Database, id: i64) -> Result<i64> {
    let mut s = db.session();
    sql("update account set balance = balance where id = ?").bind(1, id).execute(&mut s).await?;
    let account = s.get::<Account>(id).await?;
    let postings = account.postings(&mut s).await?;
    let (balance, sum) = (s[account].balance, postings.iter().map(|&it| s[it].amount).sum());
    assert_eq!((sum, postings.len() as i64), (balance, 2 * balance), "a deposit is there in part");
    s.rollback().await.map(|()| balance)
}

/// The committed balance, read with no lock.
pub async fn balance(db: &Database, id: i64) -> i64 {
    stored(db, &format!("select balance from account where id = {id}")).await[0]
}

/// Checks that a commit's outcome tells the truth about the deposits that were `added`.
#[track_caller]
pub fn assert_truthful(outcome: &Result, added: i64, case: &str) {
    let allowed = match outcome.as_ref().map_err(dormouse::Error::kind) {
        Ok(()) => 1..=1,
        Err(ErrorKind::OutcomeUnknown) => 0..=1,
        Err(ErrorKind::Connection | ErrorKind::RolledBack) => 0..=0,
        Err(_) => panic!("{case}: {outcome:?}"),
    };
    assert!(allowed.contains(&added), "{case}: {outcome:?}, but {added} were added");
}

/// Gives up on `future` when it has had to wait `awaits` times.
pub async fn up_to_await<T>(mut awaits: usize, future: impl Future<Output = T>) -> Option<T> {
    let mut future = pin!(future);
    poll_fn(|cx| {
        awaits -= 1;
        match future.as_mut().poll(cx) {
            Poll::Pending if awaits == 0 => Poll::Ready(None),
            poll => poll.map(Some),
        }
    })
    .await
}

/// A short pause, between two looks at something that is bound to happen.
pub async fn moment() {
    tokio::time::sleep(Duration::from_millis(5)).await;
}
