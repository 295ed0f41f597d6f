//! Whether a row costs more when there are ten times as many.
//!
//! Each size has a database of its own, so that the tables grow with the work.

mod blog;

use std::num::NonZeroUsize;

use anyhow::{Context, Result};

use self::blog::{Blog, Work};
use crate::engine::Engine;
use crate::report::Report;
use crate::rounds;

pub const NAME: &str = "growth";

const RIVALS: [&str; 2] = ["size_1x", "size_10x"];
const MOST_ROUNDS: NonZeroUsize = NonZeroUsize::new(11).unwrap();

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let blogs = [Blog::create(engine, 1).await?, Blog::create(engine, 10).await?];
    for work in Work::ALL {
        let name = format!("{NAME}/{}", work.name());
        let sample = async |index: usize| blogs[index].sample(work).await;
        let medians = rounds::interleave(rounds.min(MOST_ROUNDS), &RIVALS, sample).await;
        report.add(engine, &name, &medians.context(name.clone())?)?;
    }
    Ok(())
}
