//! Adds up the parts of a sample that count.

use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Stopwatch {
    elapsed: Duration,
}

impl Stopwatch {
    /// Awaits `work` on the clock.
    pub async fn time<T>(&mut self, work: impl Future<Output = T>) -> T {
        let start = Instant::now();
        let output = work.await;
        self.elapsed += start.elapsed();
        output
    }

    /// Drops `value` on the clock.
    pub fn time_drop<T>(&mut self, value: T) {
        let start = Instant::now();
        drop(value);
        self.elapsed += start.elapsed();
    }

    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}
