//! Whether flushing one change costs more in a session that has loaded more.
//!
//! Two sessions each hold a shelf with all of its books, one few and one many. They share the
//! tables, so the database does the same work for both.

mod library;

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result};
use dormouse_testkit::Scratch;

use self::library::{Change, Library};
use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::Report;
use crate::rounds;
use crate::stopwatch::Stopwatch;

pub const NAME: &str = "flush_one";

const SIZES: [i64; 2] = [300, 300_000];
const RIVALS: [&str; 2] = ["among_300", "among_300000"];

/// The flushes of a sample. They share one commit, whose wait for the disk would hide their cost.
const FLUSHES: u32 = 20;

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let referee = Referee::connect(engine, &url).await?;
    let mut libraries = library::create(&referee, &url, SIZES).await?;
    for change in Change::ALL {
        let name = format!("{NAME}/{}", change.name());
        let sample = async |index: usize| sample(&mut libraries[index], change, &referee).await;
        let medians = rounds::interleave(rounds, &RIVALS, sample).await.context(name.clone())?;
        report.add(engine, &name, &medians)?;
    }
    Ok(())
}

/// The edit is timed with its flush, since that is when the session copies the entity.
async fn sample(library: &mut Library, change: Change, referee: &Referee) -> Result<Duration> {
    let mut watch = Stopwatch::default();
    for _ in 0..FLUSHES {
        watch.time(library.flush(change)).await?;
        library.restore_size().await?;
    }
    watch.time(library.commit()).await?;
    library.check(referee).await?;
    Ok(watch.elapsed() / FLUSHES)
}
