//! Whether long jobs run in flat memory. Each has a process of its own, whose peak is the measure.

pub mod footprint;
mod process;
mod readings;

use anyhow::{Context, Result, ensure};
use dormouse_testkit::Scratch;

pub use self::process::{JOB_OPTION, Job};
use self::readings::{INSERTED, SERIES, STREAMED, label};
use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::{Memory, Report};

pub const NAME: &str = "memory";

/// The bytes that no job may reach.
const LIMIT: u64 = 50_000_000;

const COLUMNS: &str = "number bigint NOT NULL, label text NOT NULL";

/// The rows that the first job inserts are among those that the others read and check.
pub async fn run(engine: Engine, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let referee = Referee::connect(engine, &url).await?;
    referee.create("readings", COLUMNS).await?;
    for job in [Job::Insert, Job::Stream, Job::Detached] {
        let name = format!("{NAME}/{}", job.name());
        let peak = job.measure(&url).context(name.clone())?;
        if job == Job::Insert {
            check_inserted(&referee).await.context(name.clone())?;
            add_the_rest(&referee).await.context("cannot fill the table")?;
        }
        report.add_memory(engine, &name, Memory::Peak(peak))?;
        ensure!(peak < LIMIT, "{name} did not run in flat memory");
    }
    Ok(())
}

async fn check_inserted(referee: &Referee) -> Result<()> {
    let query = "SELECT count(*), min(number), max(number) FROM readings";
    let found = referee.rows::<(i64, i64, i64)>(query.to_owned()).await?;
    let expected = (INSERTED, 1, INSERTED);
    ensure!(found == [expected], "the count and range are {found:?}, not {expected:?}");
    Ok(())
}

/// Has the database make the remaining rows, a series at a time.
async fn add_the_rest(referee: &Referee) -> Result<()> {
    referee.create("seeds", COLUMNS).await?;
    let seed = |number: i64| format!("{number}, '{}'", label(number));
    referee.fill("seeds", "number, label", SERIES, seed).await?;
    let (done, all) = (INSERTED / SERIES, STREAMED / SERIES);
    let insert = format!(
        "INSERT INTO readings (number, label) \
         SELECT (a.number - 1) * {SERIES} + b.number, b.label FROM seeds a, seeds b \
         WHERE a.number > {done} AND a.number <= {all}"
    );
    referee.execute(insert).await
}
