//! Takes samples in turns, so that a slow spell of the machine falls on all rivals alike.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result};

/// Rounds that are not counted. PostgreSQL settles on a statement's plan at its sixth run.
const WARM_UP: usize = 8;

/// The median time of one rival.
pub struct Median {
    pub name: &'static str,
    pub time: Duration,
}

/// Calls `sample` with the position of each of `names` in turn, round after round.
///
/// The order never changes, so that no rival runs twice in a row and finds its own caches warm.
pub async fn interleave(
    rounds: NonZeroUsize,
    names: &[&'static str],
    mut sample: impl AsyncFnMut(usize) -> Result<Duration>,
) -> Result<Vec<Median>> {
    let mut samples = vec![Vec::new(); names.len()];
    for _ in 0..rounds.get().saturating_add(WARM_UP) {
        for (index, &name) in names.iter().enumerate() {
            samples[index].push(sample(index).await.context(name)?);
        }
    }
    let summarize =
        |(&name, mut samples): (_, Vec<_>)| Median { name, time: median(&mut samples[WARM_UP..]) };
    Ok(names.iter().zip(samples).map(summarize).collect())
}

fn median(samples: &mut [Duration]) -> Duration {
    *samples.select_nth_unstable(samples.len() / 2).1
}
