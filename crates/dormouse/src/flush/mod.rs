//! Writes a store's changes. The flush is planned whole, and only then run.

mod batch;
mod cascade;
mod checks;
mod collections;
mod cycles;
mod generated;
mod graph;
mod receipt;
mod rewrite;
mod rows;
mod shape;
mod writes;

use dormouse_driver::Finish;

pub(crate) use self::generated::read_back;
pub(crate) use self::shape::{Shape, Writers};
use crate::{Result, Session};

/// Writes every change, and with [`Finish::Commit`] commits them.
pub(crate) async fn flush(session: &mut Session, finish: Finish) -> Result<()> {
    cascade::complete_changes(&mut session.loader()).await?;
    let awaiting = session.store.awaiting_ids(&session.database.engine().mapping);
    if !awaiting.is_empty() {
        Box::pin(session.generate_ids(awaiting)).await?;
    }
    let (mut writes, mut flushed) = rows::row_writes(session)?;
    let mut loader = session.loader();
    let (engine, mapping) = (loader.engine, &loader.engine.mapping);
    let graph = cycles::break_cycles(mapping, &mut writes)?;
    let (script, receipt) = batch::batches(engine, &loader.channel.zone, writes, &graph)?;

    // A value that does not fit its field must fail the flush while it can still be rolled back.
    let commits_later = finish == Finish::Commit
        && (flushed.has_generated || receipt.has_narrow_ids(mapping, loader.store));
    let written = loader
        .channel
        .write(&engine.pool, script, if commits_later { Finish::Stay } else { finish })
        .await;
    let ids = written.map_err(|failure| receipt.explain(mapping, loader.store, failure))?;
    flushed.generated = receipt.generated.into_iter().zip(ids).collect();
    let unread = std::mem::take(&mut flushed.unread);
    loader.store.flushed(mapping, flushed)?;
    if !unread.is_empty() {
        Box::pin(read_back(&mut loader, unread)).await?;
    }
    if commits_later { loader.channel.commit(&engine.pool).await } else { Ok(()) }
}
