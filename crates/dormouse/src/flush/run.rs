//! Sends a flush's writes, and records what came of them.

use std::mem;

use dormouse_driver::Finish;
use foldhash::HashMap;

use super::writes::Writes;
use super::{batch, cycles, read_back};
use crate::Result;
use crate::hooks::RowChange;
use crate::load::Loader;
use crate::store::Flushed;

/// Orders, batches and sends `writes`, and gives the store and `watched` their generated values.
/// Says how it has left the transaction, which is open if the commit could not go with them.
pub(super) async fn run(
    loader: &mut Loader<'_>,
    (mut writes, mut flushed): (Writes, Flushed),
    watched: &mut [RowChange],
    finish: Finish,
) -> Result<Finish> {
    let (engine, mapping) = (loader.engine, &loader.engine.mapping);
    let graph = cycles::break_cycles(mapping, &mut writes)?;
    let (script, receipt) = batch::batches(engine, &loader.channel.zone, writes, &graph)?;
    tracing::debug!(
        target: "dormouse::flush",
        rows = receipt.entries.len(),
        batches = script.batches.len(),
        "flushing",
    );

    // A value that does not fit its field must fail the flush while it can still be rolled back.
    let finish = if flushed.has_generated { Finish::Stay } else { finish };
    let explain = |error| receipt.explain(mapping, loader.store, error);
    let ids = loader.channel.write(&engine.pool, script, finish, None, explain).await?;
    if let Some(recorder) = &loader.channel.recorder {
        recorder.wrote(mapping, loader.store, receipt.rows());
    }

    flushed.generated = receipt.generated.into_iter().zip(ids).collect();
    if !watched.is_empty() {
        let ids: HashMap<_, _> = flushed.generated.iter().copied().collect();
        watched.iter_mut().for_each(|row| row.redeem(|ticket| ids.get(&ticket).copied()));
    }
    let unread = mem::take(&mut flushed.unread);
    loader.store.flushed(mapping, flushed)?;
    if !unread.is_empty() {
        Box::pin(read_back(loader, unread)).await?;
    }
    Ok(finish)
}
