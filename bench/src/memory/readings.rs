//! The long jobs of the `memory` measurement.

use anyhow::{Result, ensure};
use dormouse::prelude::*;
use futures_util::TryStreamExt;

use super::process;

pub const INSERTED: i64 = 1_000_000;
pub const STREAMED: i64 = 5_000_000;
/// Labels repeat after this many rows. It divides both counts, and its square is at least either.
pub const SERIES: i64 = 2_500;

/// The rows between two clears of the session.
const STRIDE: i64 = 1_000;

#[derive(Entity)]
#[orm(table = "readings")]
struct Reading {
    #[orm(id, generated)]
    id: i64,
    number: i64,
    label: String,
}

/// The peak of this process in bytes, once it has done `job`.
pub async fn peak_of(url: &str, job: impl AsyncFnOnce(&mut Session) -> Result<()>) -> Result<u64> {
    let database = Database::builder(url).entity::<Reading>().connect().await?;
    job(&mut database.session()).await?;
    process::peak_resident_bytes()
}

pub fn label(number: i64) -> String {
    format!("Reading {} of its series", (number - 1) % SERIES + 1)
}

pub async fn insert(s: &mut Session) -> Result<()> {
    for number in 1..=INSERTED {
        s.persist(Reading { id: 0, number, label: label(number) })?;
        if number % STRIDE == 0 {
            s.flush().await?;
            s.clear();
        }
    }
    Ok(s.commit().await?)
}

pub async fn stream(s: &mut Session) -> Result<()> {
    let (mut rows, mut seen) = (Reading::query().stream(s).await?, Seen::default());
    while let Some(reading) = rows.next(s).await? {
        seen.add(&s[reading])?;
        if seen.count % STRIDE == 0 {
            s.clear();
        }
    }
    seen.check()
}

pub async fn stream_detached(s: &mut Session) -> Result<()> {
    let (mut rows, mut seen) = (Reading::query().detached().stream(s).await?, Seen::default());
    while let Some(reading) = rows.try_next().await? {
        seen.add(&reading)?;
    }
    seen.check()
}

/// Shows, in constant space, that each number came once.
#[derive(Default)]
struct Seen {
    count: i64,
    squares: i128,
}

impl Seen {
    fn add(&mut self, reading: &Reading) -> Result<()> {
        ensure!(reading.label == label(reading.number), "row {} has a wrong label", reading.id);
        self.count += 1;
        self.squares += i128::from(reading.number).pow(2);
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let squares: i128 = (1..=i128::from(STREAMED)).map(|number| number * number).sum();
        ensure!(self.count == STREAMED, "{} rows came, not {STREAMED}", self.count);
        ensure!(self.squares == squares, "the rows do not have each number once");
        Ok(())
    }
}
