//! Whether other tasks keep running while SQLite makes one wait.
//!
//! The runtime has one thread, so whatever blocks it stalls a bystander that only ever yields.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use dormouse::prelude::*;
use dormouse_testkit::Scratch;
use futures_util::future::join;
use tokio::task;

use crate::contender::raw::sqlite;
use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::Report;
use crate::rounds::{self, Median};

pub const NAME: &str = "fairness";

/// How many times longer than the longest stall the work must take.
const LEAST_GAIN: u32 = 4;
const MOST_ROUNDS: NonZeroUsize = NonZeroUsize::new(11).unwrap();

const NOTES: i64 = 1_500;
const LOCKED_FOR: Duration = Duration::from_millis(100);
const SYNCED_BYTES: usize = 16_000_000;

#[derive(Entity)]
#[orm(table = "notes")]
struct Note {
    #[orm(id, generated)]
    id: i64,
    edits: i64,
}

#[derive(Clone, Copy)]
enum Wait {
    /// For a query that compares each row with each other.
    Query,
    /// To write, while another connection does.
    Writer,
    /// To read by key, while another connection writes to a file that has a rollback journal.
    Reader,
    /// For a large commit to reach the disk.
    Sync,
}

struct Sample {
    stall: Duration,
    work: Duration,
}

pub async fn run(rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    for (wait, name, options) in [
        (Wait::Query, "query", "journal_mode=wal&synchronous=off"),
        (Wait::Writer, "writer", "journal_mode=wal&synchronous=off"),
        (Wait::Reader, "reader", "journal_mode=delete&synchronous=off"),
        (Wait::Sync, "sync", "journal_mode=wal&synchronous=full"),
    ] {
        let name = format!("{NAME}/{name}");
        let samples = measure(wait, options, rounds).await.context(name.clone())?;
        let stall = Median::of("stall", samples.iter().map(|sample| sample.stall));
        let work = Median::of("work", samples.iter().map(|sample| sample.work));
        report.add(Engine::Sqlite, &name, &[stall, work])?;
        ensure!(stall.time * LEAST_GAIN <= work.time, "{name} held up the other tasks");
    }
    Ok(())
}

async fn measure(wait: Wait, options: &str, rounds: NonZeroUsize) -> Result<Vec<Sample>> {
    let scratch = Scratch::for_benchmark(Engine::Sqlite.target());
    let url = format!("{}?{options}", scratch.url());
    let referee = Referee::connect(Engine::Sqlite, &url).await?;
    referee.create("notes", "edits bigint NOT NULL, scan blob").await?;
    referee.fill("notes", "edits", NOTES, |_| "0".into()).await?;
    let db = Database::builder(&url).entity::<Note>().connect().await?;

    let mut edits = 0;
    let sample = async |_: usize| -> Result<Sample> {
        let sample = wait.sample(&mut db.session(), &url).await?;
        edits += i64::from(matches!(wait, Wait::Writer | Wait::Sync));
        let stored: Vec<i64> = referee.rows("SELECT sum(edits) FROM notes".into()).await?;
        ensure!(stored == [edits], "{stored:?} edits were stored, not {edits}");
        Ok(sample)
    };
    let samples = rounds::take(rounds.min(MOST_ROUNDS), &["dormouse"], sample).await?;
    Ok(samples.into_iter().flatten().collect())
}

impl Wait {
    async fn sample(self, s: &mut Session, url: &str) -> Result<Sample> {
        match self {
            Self::Query => {
                let pairs = hql("select count(*) from Note a, Note b where a.id + b.edits < b.id");
                watch(async {
                    let pairs: i64 = pairs.one(s).await?;
                    ensure!(pairs == NOTES * (NOTES - 1) / 2, "it counted {pairs} pairs");
                    Ok(())
                })
                .await
            }
            Self::Writer => {
                let note = s.get::<Note>(1).await?;
                s[note].edits += 1;
                watch_while_locked(url, async { Ok(s.commit().await?) }).await
            }
            Self::Reader => {
                watch_while_locked(url, async { Ok(s.get::<Note>(1).await.map(drop)?) }).await
            }
            Self::Sync => {
                let change = format!("edits = edits + 1, scan = randomblob({SYNCED_BYTES})");
                sql(format!("UPDATE notes SET {change} WHERE id = 1")).execute(s).await?;
                watch(async { Ok(s.commit().await?) }).await
            }
        }
    }
}

/// The lock is let go by a thread, which a blocked runtime cannot hold up.
async fn watch_while_locked(url: &str, work: impl Future<Output = Result<()>>) -> Result<Sample> {
    let holder = sqlite::open(url)?;
    holder.execute_batch("BEGIN EXCLUSIVE")?;
    let start = Instant::now();
    let release = thread::spawn(move || {
        thread::sleep(LOCKED_FOR);
        holder.execute_batch("COMMIT")
    });
    let sample = watch(work).await?;
    ensure!(start.elapsed() >= LOCKED_FOR, "it did not wait for the lock");
    release.join().map_err(|_| anyhow!("the lock's holder panicked"))??;
    Ok(sample)
}

/// Times `work`, and the longest that the bystander goes without a turn meanwhile.
async fn watch(work: impl Future<Output = Result<()>>) -> Result<Sample> {
    let (start, is_done) = (Instant::now(), Cell::new(false));
    let bystander = async {
        let (mut last, mut stall) = (start, Duration::ZERO);
        while !is_done.get() {
            task::yield_now().await;
            let now = Instant::now();
            (last, stall) = (now, stall.max(now - last));
        }
        stall
    };
    let work = async {
        let outcome = work.await;
        is_done.set(true);
        outcome.map(|()| start.elapsed())
    };
    let (stall, work) = join(bystander, work).await;
    Ok(Sample { stall, work: work? })
}
