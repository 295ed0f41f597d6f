//! Writes a store's changes. The flush is planned whole, and only then run.

mod batch;
mod cascade;
mod collections;
mod cycles;
mod graph;
mod receipt;
mod rows;
mod shape;
mod writes;

use dormouse_driver::Finish;

pub(crate) use self::shape::Writers;
use crate::Result;
use crate::load::Loader;

/// Writes every change, and with [`Finish::Commit`] commits them.
pub(crate) async fn flush(mut loader: Loader<'_>, finish: Finish) -> Result<()> {
    cascade::complete_changes(&mut loader).await?;
    let Loader { engine, channel, store } = loader;
    let mapping = &engine.mapping;

    let (mut writes, mut flushed) = rows::row_writes(mapping, store)?;
    let graph = cycles::break_cycles(mapping, &mut writes)?;
    let (script, receipt) = batch::batches(engine, writes, &graph);

    // An id that does not fit its field must fail the flush while it can still be rolled back.
    let commits_later = finish == Finish::Commit && receipt.has_narrow_ids(mapping, store);
    let written = channel
        .write(&engine.pool, script, if commits_later { Finish::Stay } else { finish })
        .await;
    let ids = written.map_err(|failure| receipt.explain(mapping, store, failure))?;
    flushed.generated = receipt.generated.into_iter().zip(ids).collect();
    store.flushed(mapping, flushed)?;
    if commits_later { channel.commit(&engine.pool).await } else { Ok(()) }
}
