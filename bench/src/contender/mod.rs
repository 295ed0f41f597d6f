//! The ways of reaching a database that are compared.
//!
//! To add one, write a module that implements [`Contender`], and list its `enter` in [`ALL`].

mod dormouse;
mod raw;

use std::ops::RangeInclusive;
use std::time::Duration;

use anyhow::Result;
use futures_util::future::LocalBoxFuture;

use crate::engine::Engine;
use crate::fixture::Fixture;
use crate::fixture::data::NewUser;
use crate::tally::Tally;
use crate::workload::Workload;

/// The baseline comes first.
pub const ALL: &[Entry] = &[
    Entry { name: "raw", enter: |engine, url| Box::pin(raw::enter(engine, url)) },
    Entry { name: "dormouse", enter: |_, url| Box::pin(dormouse::enter(url)) },
];

/// A contender's name, and how to connect it to a database.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    pub enter: fn(Engine, &str) -> Connecting<'_>,
}

type Connecting<'a> = LocalBoxFuture<'a, Result<Box<dyn Entrant>>>;

/// The workloads, as a user of one library would write them. None times or checks itself.
pub trait Contender {
    /// Accounts that are ready to be changed.
    type Accounts;

    /// Reads one user.
    async fn get(&mut self, id: i64) -> Result<impl Loaded>;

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

    /// Reads an account and commits a deposit to it, checking and raising its version.
    async fn transact(&mut self, id: i64) -> Result<()>;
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
