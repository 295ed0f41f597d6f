//! Writes a store's changes. The flush is planned whole, and only then run.

mod batch;
mod cascade;
mod checks;
mod collections;
mod cycles;
mod generated;
mod graph;
mod hidden;
mod marks;
mod order;
mod receipt;
mod rewrite;
mod rows;
mod shape;
mod tenants;
mod versions;
mod writes;

use dormouse_driver::Finish;
use dormouse_model::Versioning;
use foldhash::HashMap;

pub(crate) use self::generated::read_back;
pub(crate) use self::shape::{Shape, Writers};
pub(crate) use self::versions::{read_clocks, version_at};
use crate::{Result, Session};

/// Writes every change, and with [`Finish::Commit`] commits them.
pub(crate) async fn flush(session: &mut Session, finish: Finish) -> Result<()> {
    let mut hidden = hidden::Hidden::default();
    if session.is_stateless {
        Box::pin(cascade::load_needed(&mut session.loader())).await?;
    } else {
        cascade::complete_changes(&mut session.loader(), &mut hidden).await?;
    }
    if session.database.engine().tenant_columns().is_some() {
        let tenant = session.channel.ambience.tenant_value();
        session.store.claim_changes(&session.database.engine().mapping, tenant)?;
    }
    let awaiting = session.store.awaiting_ids(&session.database.engine().mapping);
    if !awaiting.is_empty() {
        Box::pin(session.generate_ids(awaiting)).await?;
    }
    let mapping = &session.database.engine().mapping;
    let has_clocks = session
        .store
        .touched()
        .iter()
        .any(|&it| matches!(mapping[it].versioning, Versioning::Clock(_)));
    let clocks = if has_clocks {
        let touched = session.store.touched().to_vec();
        Box::pin(read_clocks(&mut session.loader(), touched)).await?
    } else {
        Vec::new()
    };
    let (mut writes, mut flushed) = rows::row_writes(session, clocks, &hidden)?;
    if session.database.engine().tenant_columns().is_some() {
        Box::pin(tenants::check_links(&mut session.loader(), &writes)).await?;
    }
    let mut watched = writes.watched(session.database.engine());
    if !watched.is_empty() {
        Box::pin(session.tell_hooks(&*watched, |hook, it, rows| hook.writing(it, rows))).await?;
    }
    let mut loader = session.loader();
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
    let commits_later = finish == Finish::Commit
        && (flushed.has_generated
            || !watched.is_empty()
            || receipt.has_narrow_ids(mapping, loader.store));
    let (finish, explain) = (if commits_later { Finish::Stay } else { finish }, |it| {
        receipt.explain(mapping, loader.store, it)
    });
    let ids = loader.channel.write(&engine.pool, script, finish, None, explain).await?;
    if let Some(recorder) = &loader.channel.recorder {
        recorder.wrote(mapping, loader.store, receipt.rows());
    }
    flushed.generated = receipt.generated.into_iter().zip(ids).collect();
    if !watched.is_empty() {
        let ids: HashMap<_, _> = flushed.generated.iter().copied().collect();
        watched.iter_mut().for_each(|row| row.redeem(|ticket| ids.get(&ticket).copied()));
    }
    let unread = std::mem::take(&mut flushed.unread);
    loader.store.flushed(mapping, flushed)?;
    if !unread.is_empty() {
        Box::pin(read_back(&mut loader, unread)).await?;
    }
    if !watched.is_empty() {
        Box::pin(session.tell_hooks(&*watched, |hook, it, rows| hook.written(it, rows))).await?;
    }
    hidden.forget(&mut session.loader());
    if !commits_later {
        return Ok(());
    }
    session.tell_of_commit().await?;
    session.channel.commit(&session.database.engine().pool).await
}
