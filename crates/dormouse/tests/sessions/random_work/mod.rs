//! Random work in a session, compared with the same work on plain maps.
//!
//! The schema has cycles, unique keys, a hierarchy and each kind of collection.

mod club;
mod plain;
mod run;
mod steps;

use self::club::{Team, wipe};
use self::run::Run;
use crate::support::*;

/// How many sequences build on one another, from one seed and an empty database.
const SEQUENCES_IN_A_RUN: u64 = 20;

on_each_database!(each_commit_agrees_with_a_plain_model);

/// Set `DORMOUSE_TEST_SEQUENCES` to try more than a quick run has time for.
async fn each_commit_agrees_with_a_plain_model(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    let quick = if scratch.target() == Target::Sqlite { 600 } else { 100 };
    let sequences = setting("DORMOUSE_TEST_SEQUENCES", quick);
    let first_seed = setting("DORMOUSE_TEST_FIRST_SEED", scratch.target() as u64 * 1_000_000);
    let mut steps = 0;
    for seed in (first_seed..).take((sequences / SEQUENCES_IN_A_RUN) as usize) {
        let (mut s, mut run) = (db.session(), Run::new(seed));
        for _ in 0..SEQUENCES_IN_A_RUN {
            run.sequence(&mut s).await.unwrap();
        }
        steps += run.steps;
        wipe(&mut s).await?;
    }
    println!("{:?}: {sequences} sequences, {steps} steps", scratch.target());
    Ok(())
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}
