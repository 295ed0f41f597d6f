//! How many entities a long job holds at once. The benchmark measures that in bytes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;

const ROWS: i64 = 5_000;
const CHUNK: i64 = 25;

static ALIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counted;

impl Default for Counted {
    fn default() -> Self {
        PEAK.fetch_max(ALIVE.fetch_add(1, Relaxed) + 1, Relaxed);
        Self
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        ALIVE.fetch_sub(1, Relaxed);
    }
}

#[derive(Default, Entity)]
struct Reading {
    #[orm(id)]
    id: i64,
    #[orm(transient)]
    _counted: Counted,
}

// The counts are the process's, so this runs once.
on_each_database!([Sqlite] => a_job_that_clears_holds_few_entities);

async fn a_job_that_clears_holds_few_entities(scratch: &Scratch) -> Result {
    let s = &mut create::<Reading>(scratch).await?.session();
    for id in 1..=ROWS {
        s.persist(Reading { id, ..Reading::default() })?;
        if id % CHUNK == 0 {
            s.flush().await?;
            s.clear();
        }
    }
    s.commit().await?;
    assert_eq!(PEAK.load(Relaxed), CHUNK as usize);

    let (mut rows, mut read) = (Reading::query().stream(s).await?, 0);
    while rows.next(s).await?.is_some() {
        read += 1;
        if read % 500 == 0 {
            s.clear();
        }
    }
    assert_eq!(read, ROWS);
    assert!(PEAK.load(Relaxed) <= 2_000, "{PEAK:?}");
    Ok(())
}
