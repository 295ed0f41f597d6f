//! Takes samples in turns, so that a slow spell of the machine falls on all rivals alike.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result};

/// The most rounds that are not counted. PostgreSQL settles on a statement's plan at its sixth run.
const WARM_UP: usize = 8;

/// The median time of one rival.
#[derive(Clone, Copy)]
pub struct Median {
    pub name: &'static str,
    pub time: Duration,
}

impl Median {
    /// There is at least one of `times`.
    pub fn of(name: &'static str, times: impl IntoIterator<Item = Duration>) -> Self {
        let mut times: Vec<_> = times.into_iter().collect();
        let middle = times.len() / 2;
        Self { name, time: *times.select_nth_unstable(middle).1 }
    }
}

/// The median of what [`take`] gives for each of `names`.
pub async fn interleave(
    rounds: NonZeroUsize,
    names: &[&'static str],
    sample: impl AsyncFnMut(usize) -> Result<Duration>,
) -> Result<Vec<Median>> {
    let samples = take(rounds, names, sample).await?;
    Ok(names.iter().zip(samples).map(|(name, times)| Median::of(name, times)).collect())
}

/// Calls `sample` with the position of each of `names` in turn, round after round, and gives the
/// samples of each that count.
///
/// The order never changes, so that no rival runs twice in a row and finds its own caches warm.
pub async fn take<T>(
    rounds: NonZeroUsize,
    names: &[&'static str],
    mut sample: impl AsyncFnMut(usize) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let mut samples: Vec<_> = names.iter().map(|_| Vec::new()).collect();
    let warm_up = WARM_UP.min(rounds.get());
    for round in 0..rounds.get().saturating_add(warm_up) {
        for (index, &name) in names.iter().enumerate() {
            let sample = sample(index).await.context(name)?;
            if round >= warm_up {
                samples[index].push(sample);
            }
        }
    }
    Ok(samples)
}
