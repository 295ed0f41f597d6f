//! Many tasks that share a small pool, on a runtime with a thread for each core.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};
use std::{panic, thread};

use anyhow::{Context, Result};
use dormouse_testkit::Scratch;
use futures_util::future::try_join_all;
use tokio::runtime::Runtime;
use tokio::task;

use crate::contender::{Client, Crowd, Entry, Loaded};
use crate::engine::Engine;
use crate::fixture::{Fixture, data};
use crate::report::Report;
use crate::rounds::{self, Median};
use crate::tally::Tally;

pub const NAME: &str = "under_load";

const TASKS: usize = 64;
/// What each task does in a round.
const REQUESTS: usize = 100;
/// One request in so many is a `transact`, and the others are `get`s.
const WRITE_EVERY: usize = 5;
const MOST_ROUNDS: NonZeroUsize = NonZeroUsize::new(21).unwrap();

/// What one task is to do.
pub struct Script(Vec<Request>);

enum Request {
    Get { user: i64, expected: Tally },
    Transact { account: i64 },
}

struct Sample {
    /// The round's time divided by its requests, which is the inverse of throughput.
    mean: Duration,
    p99: Duration,
}

pub fn run(
    engine: Engine,
    contenders: &[Entry],
    rounds: NonZeroUsize,
    report: &mut Report,
) -> Result<()> {
    // One runtime cannot be started from within another's thread.
    let measure = || Runtime::new()?.block_on(measure(engine, contenders, rounds, report));
    thread::scope(|scope| scope.spawn(measure).join()).unwrap_or_else(|it| panic::resume_unwind(it))
}

async fn measure(
    engine: Engine,
    contenders: &[Entry],
    rounds: NonZeroUsize,
    report: &mut Report,
) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let mut fixture = Fixture::create(engine, &url).await.context("cannot fill the tables")?;
    let (mut names, mut crowds) = (Vec::new(), Vec::new());
    for entry in contenders {
        if let Some(pool) = entry.pool {
            names.push(entry.name);
            crowds.push(pool(engine, &url).await.context(entry.name)?);
        }
    }
    let sample = async |index: usize| sample(&*crowds[index], &mut fixture).await;
    let samples = rounds::take(rounds.min(MOST_ROUNDS), &names, sample).await.context(NAME)?;
    let medians = |figure: fn(&Sample) -> Duration| -> Vec<Median> {
        let median = |(&name, samples): (_, &Vec<_>)| Median::of(name, samples.iter().map(figure));
        names.iter().zip(&samples).map(median).collect()
    };
    report.add(engine, &format!("{NAME}/time"), &medians(|sample| sample.mean))?;
    Ok(report.add(engine, &format!("{NAME}/p99"), &medians(|sample| sample.p99))?)
}

async fn sample(crowd: &dyn Crowd, fixture: &mut Fixture) -> Result<Sample> {
    let accounts = fixture.next_accounts((TASKS * REQUESTS / WRITE_EVERY) as i64);
    let mut unused = accounts.clone();
    let scripts: Vec<_> = (0..TASKS).map(|task| Script::new(task, &mut unused, fixture)).collect();

    let start = Instant::now();
    let outcomes = try_join_all(scripts.into_iter().map(|script| crowd.spawn(script))).await?;
    let elapsed = start.elapsed();

    let mut waits = outcomes.into_iter().collect::<Result<Vec<_>>>()?.concat();
    fixture.check_deposited(accounts).await?;
    let count = waits.len();
    Ok(Sample { mean: elapsed / count as u32, p99: *waits.select_nth_unstable(count * 99 / 100).1 })
}

impl Script {
    /// Tasks write at different turns, and never to the same account.
    fn new(task: usize, accounts: &mut impl Iterator<Item = i64>, fixture: &mut Fixture) -> Self {
        let request = |turn: usize| {
            if turn.is_multiple_of(WRITE_EVERY)
                && let Some(account) = accounts.next()
            {
                return Request::Transact { account };
            }
            let user = fixture.next_user();
            Request::Get { user, expected: data::tally_users(user..=user) }
        };
        Self((task..task + REQUESTS).map(request).collect())
    }

    /// Makes each request in turn, and says how long each took.
    pub async fn play(self, mut client: impl Client) -> Result<Vec<Duration>> {
        let mut waits = Vec::with_capacity(self.0.len());
        for request in self.0 {
            let start = Instant::now();
            // A request waits its turn for a thread, also with a client that blocks and never yields.
            task::yield_now().await;
            match request {
                Request::Get { user, expected } => {
                    let mut tally = Tally::default();
                    client.get(user).await?.tally(&mut tally)?;
                    tally.check(&expected)?;
                }
                Request::Transact { account } => client.transact(account).await?,
            }
            waits.push(start.elapsed());
        }
        Ok(waits)
    }
}
