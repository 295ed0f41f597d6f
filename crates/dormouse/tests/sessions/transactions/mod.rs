//! Transactions, the connections that they run on, and how they fail.

mod beginning;
mod borrowed;
mod connections;
mod ending;
mod errors;
mod limits;
mod savepoints;
mod supplied;
mod wholeness;

use std::pin::pin;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dormouse::prelude::*;
use dormouse::{Builder, Isolation, Product, TransactionOptions, TransactionStatus as Status};
use dormouse_testkit::Proxy;
use futures_util::FutureExt;
use futures_util::future::join;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Account {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(check(sql = "balance >= 0", name = "in_credit"))]
    balance: i64,
    #[orm(mapped_by = account)]
    postings: Many<Posting>,
}

#[derive(Debug, Default, Entity)]
struct Posting {
    #[orm(id)]
    id: i64,
    account: One<Account>,
}

/// A limit that a test means to reach.
const BRIEF: Duration = Duration::from_millis(100);
/// A limit that no test reaches.
const AMPLE: Duration = Duration::from_secs(1000);

/// Accounts 1 and 2, which hold 10 and 20.
async fn bank(scratch: &Scratch) -> Result<Database> {
    let db = create::<Account>(scratch).await?;
    execute(&db, "insert into account (id, version, balance) values (1, 0, 10), (2, 0, 20)").await;
    Ok(db)
}

/// Another pool for the tables of a [`bank`].
async fn connect(builder: Builder) -> Result<Database> {
    builder.entity::<Account>().connect().await
}

/// Like [`builder`], through a proxy.
fn proxied(scratch: &Scratch) -> (Builder, Proxy) {
    let proxy = Proxy::start(scratch.url());
    let builder = Database::builder(proxy.url());
    let is_mysql = scratch.target() == Target::MySql;
    (if is_mysql { builder.product(Product::MySql) } else { builder }, proxy)
}

/// Has `builder` take its connections from the pool of `source`.
fn provided_by(builder: Builder, source: Database) -> Builder {
    builder.connection_provider(move || {
        let source = source.clone();
        async move { source.connection().await }
    })
}

fn account(id: i64, balance: i64) -> Account {
    Account { id, balance, ..Default::default() }
}

/// Each committed balance, in the order of the ids.
async fn balances(db: &Database) -> Vec<i64> {
    stored(db, "select balance from account order by id").await
}

/// The balance that the session's transaction sees now.
async fn balance(s: &mut Session, id: i64) -> Result<i64> {
    Account::query().filter(|a| a.id().eq(id)).select(|a| a.balance()).one(s).await
}

/// Adds to a balance, and flushes.
async fn add(s: &mut Session, id: i64, amount: i64) -> Result {
    let account = s.get::<Account>(id).await?;
    s[account].balance += amount;
    s.flush().await
}

/// Polls `future` once and drops it. It gives `None` if that cancelled it.
fn poll_once<T>(future: impl Future<Output = T>) -> Option<T> {
    pin!(future).now_or_never()
}

/// What callbacks have been called with.
#[derive(Clone, Default)]
struct Calls(Arc<Mutex<Vec<String>>>);

impl Calls {
    fn note(&self, call: impl Into<String>) {
        self.0.lock().unwrap().push(call.into());
    }

    /// Registers a callback of each kind.
    fn watch(&self, s: &mut Session, name: &'static str) {
        let (before, after) = (self.clone(), self.clone());
        s.before_commit(move |_| {
            before.note(name);
            Ok(())
        });
        s.after_completion(move |status| after.note(format!("{name} {status:?}")));
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}
