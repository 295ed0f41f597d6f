//! What a measured process does.

use std::io::{self, Write};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use dormouse::prelude::*;
use futures_util::TryStreamExt;

/// Holds the database's URL, which may have a password and so is no argument.
pub const URL_VARIABLE: &str = "DORMOUSE_BENCH_URL";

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Insert,
    Stream,
    Detached,
}

impl Job {
    pub const ALL: [Self; 3] = [Self::Insert, Self::Stream, Self::Detached];

    pub fn name(self) -> &'static str {
        match self {
            Self::Insert => "insert",
            Self::Stream => "stream",
            Self::Detached => "detached",
        }
    }

    /// Does the job, and prints the peak of this process in bytes.
    pub async fn run(self) -> Result<()> {
        let url = env::var(URL_VARIABLE).context(URL_VARIABLE)?;
        let database = Database::builder(url).entity::<Reading>().connect().await?;
        let mut session = database.session();
        match self {
            Self::Insert => insert(&mut session).await?,
            Self::Stream => stream(&mut session).await?,
            Self::Detached => stream_detached(&mut session).await?,
        }
        let peak = peak_resident_bytes()?;
        Ok(writeln!(io::stdout(), "{peak}")?)
    }
}

pub fn label(number: i64) -> String {
    format!("Reading {} of its series", (number - 1) % SERIES + 1)
}

async fn insert(s: &mut Session) -> Result<()> {
    for number in 1..=INSERTED {
        s.persist(Reading { id: 0, number, label: label(number) })?;
        if number % STRIDE == 0 {
            s.flush().await?;
            s.clear();
        }
    }
    Ok(s.commit().await?)
}

async fn stream(s: &mut Session) -> Result<()> {
    let (mut rows, mut seen) = (Reading::query().stream(s).await?, Seen::default());
    while let Some(reading) = rows.next(s).await? {
        seen.add(&s[reading])?;
        if seen.count % STRIDE == 0 {
            s.clear();
        }
    }
    seen.check()
}

async fn stream_detached(s: &mut Session) -> Result<()> {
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

fn peak_resident_bytes() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status").context("the peak is read as on Linux")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
    Ok(kibibytes.context("the process's status has no peak")? * 1024)
}
