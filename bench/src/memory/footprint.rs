//! The memory that a session takes to track a clean entity, beyond the entity's own struct.

use anyhow::{Result, ensure};
use dormouse::prelude::*;
use dormouse_testkit::Scratch;

use super::process::{self, Job};
use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::{Memory, Report};

pub const NAME: &str = "footprint";

/// So many that the size of a page of memory, and of one query's buffers, does not show.
const COUNTERS: i64 = 1_000_000;
/// The rows of one query.
const STRIDE: i64 = 1_000;

/// It owns no memory but its struct.
#[derive(Entity)]
#[orm(table = "counters")]
struct Counter {
    #[orm(id, generated)]
    id: i64,
    number: i64,
}

pub async fn run(engine: Engine, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let referee = Referee::connect(engine, &url).await?;
    referee.create("counters", "number bigint NOT NULL").await?;
    referee.fill("counters", "number", COUNTERS, |id| (-id).to_string()).await?;
    let each = Job::Track.measure(&url)? as f64 / COUNTERS as f64;
    let tracking = Memory::PerEntity(each - size_of::<Counter>() as f64);
    Ok(report.add_memory(engine, NAME, tracking)?)
}

/// The bytes by which this process grows while one session loads every counter.
pub async fn track(url: &str) -> Result<u64> {
    let database = Database::builder(url).entity::<Counter>().connect().await?;
    // A first pass keeps nothing, and fills the driver's buffers and SQLite's cache.
    for first in (1..=COUNTERS).step_by(STRIDE as usize) {
        load(&mut database.session(), first).await?;
    }
    let (mut session, before) = (database.session(), process::resident_bytes()?);
    for first in (1..=COUNTERS).step_by(STRIDE as usize) {
        load(&mut session, first).await?;
    }
    Ok(process::resident_bytes()?.saturating_sub(before))
}

async fn load(s: &mut Session, first: i64) -> Result<()> {
    let last = first + STRIDE - 1;
    let query = Counter::query().filter(|c| c.id().between(first, last)).order_by(|c| c.id());
    let counters = query.all(s).await?;
    let is_right = counters.iter().map(|&it| -s[it].number).eq(first..=last);
    ensure!(is_right, "the rows from {first} hold the wrong values");
    Ok(())
}
