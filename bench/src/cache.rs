//! How long `get` takes in a new session when the second-level cache has the entity, and when
//! there is no cache.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use dormouse::{Database, Entity};
use dormouse_testkit::Scratch;

use crate::engine::Engine;
use crate::report::Report;
use crate::rounds;
use crate::stopwatch::Stopwatch;

pub const NAME: &str = "cache";

const PRODUCTS: u32 = 200;
/// How many times faster than PostgreSQL a hit must be.
const LEAST_GAIN: u32 = 20;

#[derive(Entity)]
#[orm(cache)]
struct Product {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    price: i64,
    in_stock: bool,
}

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let builder = Database::builder(engine.url(&scratch)).entity::<Product>();
    let cached = builder.clone().connect().await?;
    let plain = builder.second_level_cache(false).connect().await?;
    fill(&cached).await.context("cannot fill the table")?;

    let rivals = [(&cached, 0), (&plain, u64::from(PRODUCTS))];
    let sample = async |index: usize| -> Result<Duration> {
        let (db, expected) = rivals[index];
        let mut watch = Stopwatch::default();
        let statements = watch.time(get_each(db)).await?;
        ensure!(statements == expected, "it sent {statements} statements, not {expected}");
        Ok(watch.elapsed() / PRODUCTS)
    };
    let medians = rounds::interleave(rounds, &["hit", "database"], sample).await?;
    report.add(engine, NAME, &medians)?;
    let is_fast = medians[0].time * LEAST_GAIN <= medians[1].time;
    ensure!(is_fast || engine != Engine::Postgres, "a hit is not {LEAST_GAIN} times faster");
    Ok(())
}

/// The commit puts each product in the cache too.
async fn fill(db: &Database) -> Result<()> {
    db.schema().create().await?;
    let mut session = db.session();
    for id in 1..=i64::from(PRODUCTS) {
        let title = format!("Product number {id}");
        session.persist(Product { id, version: 0, title, price: id * 3, in_stock: true })?;
    }
    Ok(session.commit().await?)
}

/// Gets each product in a session of its own, and counts the statements.
async fn get_each(db: &Database) -> Result<u64> {
    let mut statements = 0;
    for id in 1..=i64::from(PRODUCTS) {
        let mut session = db.session();
        let product = session.get::<Product>(id).await?;
        black_box(&session[product]);
        statements += session.statistics().statements;
    }
    Ok(statements)
}
