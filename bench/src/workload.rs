//! What is asked of a contender, which part of it is timed, and how the result is checked.

use std::time::Duration;

use anyhow::Result;

use crate::contender::{Contender, Loaded};
use crate::fixture::{Fixture, data};
use crate::stopwatch::Stopwatch;
use crate::tally::Tally;

/// The rows that `insert` and `update` write.
const BATCH: i64 = 1_000;
/// A workload of one row is too short to time once, so a sample is the mean of this many.
const GETS: u32 = 200;
const TRANSACTIONS: u32 = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Workload {
    Get,
    Load,
    LoadDetached,
    Graph,
    Insert,
    Update,
    Transact,
}

impl Workload {
    /// In the order in which they must run: the reads expect the tables as they were filled.
    pub const ALL: [Self; 7] = [
        Self::Get,
        Self::Load,
        Self::LoadDetached,
        Self::Graph,
        Self::Insert,
        Self::Update,
        Self::Transact,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Get => "get",
            Self::Load => "load",
            Self::LoadDetached => "load_detached",
            Self::Graph => "graph",
            Self::Insert => "insert",
            Self::Update => "update",
            Self::Transact => "transact",
        }
    }

    /// How long `contender` takes for this workload, provided that its result is right.
    pub async fn sample(
        self,
        contender: &mut impl Contender,
        fixture: &mut Fixture,
    ) -> Result<Duration> {
        match self {
            Self::Get => get(contender, fixture).await,
            Self::Load => read(contender.load(), &fixture.all_users).await,
            Self::LoadDetached => read(contender.load_detached(), &fixture.all_users).await,
            Self::Graph => read(contender.graph(data::AUTHORS), &fixture.graph).await,
            Self::Insert => insert(contender, fixture).await,
            Self::Update => update(contender, fixture).await,
            Self::Transact => transact(contender, fixture).await,
        }
    }
}

async fn get(contender: &mut impl Contender, fixture: &mut Fixture) -> Result<Duration> {
    let mut total = Duration::ZERO;
    for _ in 0..GETS {
        let id = fixture.next_user();
        total += read(contender.get(id), &data::tally_users(id..=id)).await?;
    }
    Ok(total / GETS)
}

/// Times a read and the release of what it loaded, but not the check between the two.
async fn read(
    work: impl Future<Output = Result<impl Loaded>>,
    expected: &Tally,
) -> Result<Duration> {
    let (mut watch, mut tally) = (Stopwatch::default(), Tally::default());
    let loaded = watch.time(work).await?;
    loaded.tally(&mut tally)?;
    tally.check(expected)?;
    watch.time_drop(loaded);
    Ok(watch.elapsed())
}

async fn insert(contender: &mut impl Contender, fixture: &mut Fixture) -> Result<Duration> {
    let users: Vec<_> = (1..=BATCH).map(data::user).collect();
    let mut watch = Stopwatch::default();
    let ids = watch.time(contender.insert(users.clone())).await?;
    fixture.check_inserted(&ids, &users).await?;
    Ok(watch.elapsed())
}

async fn update(contender: &mut impl Contender, fixture: &mut Fixture) -> Result<Duration> {
    let ids = fixture.next_accounts(BATCH);
    let mut accounts = contender.load_accounts(ids.clone()).await?;
    let mut watch = Stopwatch::default();
    watch.time(contender.update(&mut accounts)).await?;
    fixture.check_deposited(ids).await?;
    Ok(watch.elapsed())
}

async fn transact(contender: &mut impl Contender, fixture: &mut Fixture) -> Result<Duration> {
    let ids = fixture.next_accounts(TRANSACTIONS.into());
    let mut watch = Stopwatch::default();
    for id in ids.clone() {
        watch.time(contender.transact(id)).await?;
    }
    fixture.check_deposited(ids).await?;
    Ok(watch.elapsed() / TRANSACTIONS)
}
