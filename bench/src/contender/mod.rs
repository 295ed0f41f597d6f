//! The ways of reaching a database that are compared.
//!
//! To add one, write a module that implements [`Contender`], and give it an [`Entry`].

mod dormouse;
pub(crate) mod raw;

use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::LocalBoxFuture;
use tokio::task::JoinHandle;

pub use self::raw::{check_matched, repeat, rows};
use crate::engine::Engine;
use crate::fixture::Fixture;
use crate::fixture::data::NewUser;
use crate::tally::Tally;
use crate::under_load::Script;
use crate::workload::Workload;

/// The connections that a contender has under load.
pub const POOL_SIZE: usize = 8;

/// The baseline comes first.
pub(crate) const ALL: &[Entry] = &[raw::ENTRY, dormouse::ENTRY];

/// A contender's name, and how to connect it to a database.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    /// The databases that it runs on.
    pub engines: &'static [Engine],
    pub enter: Connect<dyn Entrant>,
    /// Opens a pool of [`POOL_SIZE`]. A library that blocks has none, and sits `under_load` out.
    pub pool: Option<Connect<dyn Crowd>>,
}

type Connect<T> = for<'a> fn(Engine, &'a str) -> LocalBoxFuture<'a, Result<Box<T>>>;

/// The workloads of one row, which are run under load too.
pub trait Client: Send + 'static {
    type User: Loaded + Send;

    /// Reads one user.
    fn get(&mut self, id: i64) -> impl Future<Output = Result<Self::User>> + Send;

    /// Reads an account and commits a deposit to it, checking and raising its version.
    fn transact(&mut self, id: i64) -> impl Future<Output = Result<()>> + Send;
}

/// The workloads, as a user of one library would write them. None times or checks itself.
#[expect(async_fn_in_trait, reason = "these run on one thread")]
pub trait Contender: Client {
    /// Accounts that are ready to be changed.
    type Accounts;

    /// Reads all users, tracked if the library tracks.
    async fn load(&mut self) -> Result<impl Loaded>;

    /// Reads all users as plain values.
    async fn load_detached(&mut self) -> Result<impl Loaded> {
        self.load().await
    }

    /// Reads the users up to an id, each with its posts, each of those with its comments.
    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded>;

    /// Commits all of `users` or none, and gives their ids in the same order.
    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>>;

    /// Reads accounts for [`update`](Self::update). This is not timed.
    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Self::Accounts>;

    /// Commits a deposit to all of `accounts` or none, checking and raising each version.
    async fn update(&mut self, accounts: &mut Self::Accounts) -> Result<()>;
}

/// The result of a read, in the contender's own types.
pub trait Loaded {
    /// Adds every row to `tally`, with no further I/O.
    fn tally(&self, tally: &mut Tally) -> Result<()>;
}

impl<T: Loaded> Loaded for Vec<T> {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        self.iter().try_for_each(|item| item.tally(tally))
    }
}

/// A [`Contender`] of any type. The dynamic call is made off the clock.
pub trait Entrant {
    fn sample<'a>(
        &'a mut self,
        workload: Workload,
        fixture: &'a mut Fixture,
    ) -> LocalBoxFuture<'a, Result<Duration>>;
}

impl<C: Contender> Entrant for C {
    fn sample<'a>(
        &'a mut self,
        workload: Workload,
        fixture: &'a mut Fixture,
    ) -> LocalBoxFuture<'a, Result<Duration>> {
        Box::pin(workload.sample(self, fixture))
    }
}

/// A [`Client`] of any type, whose clones share a pool.
pub trait Crowd {
    /// Plays `script` in a task of its own.
    fn spawn(&self, script: Script) -> JoinHandle<Result<Vec<Duration>>>;
}

impl<C: Client + Clone> Crowd for C {
    fn spawn(&self, script: Script) -> JoinHandle<Result<Vec<Duration>>> {
        tokio::spawn(script.play(self.clone()))
    }
}
