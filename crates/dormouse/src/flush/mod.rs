//! Writes a store's changes. The flush is planned whole, and only then run.

mod batch;
mod cascade;
mod checks;
mod collections;
mod cycles;
mod foresight;
mod generated;
mod graph;
mod hidden;
mod marks;
mod notices;
mod order;
mod receipt;
mod rewrite;
mod rows;
mod run;
mod shape;
mod versions;
mod writes;

use dormouse_driver::Finish;
use dormouse_model::Versioning;

pub(crate) use self::foresight::to_be_written;
pub(crate) use self::generated::read_back;
use self::hidden::Hidden;
pub(crate) use self::shape::{Shape, Writers};
use self::versions::Clocks;
pub(crate) use self::versions::{read_clocks, version_at};
use crate::{Result, Session};

/// Writes every change, and with [`Finish::Commit`] commits them.
pub(crate) async fn flush(session: &mut Session, finish: Finish) -> Result<()> {
    let mut hidden = Hidden::default();
    complete(session, &mut hidden).await?;
    let deeds = notices::before_writing(session, &mut hidden).await?;

    let clocks = clocks(session).await?;
    let plan = rows::row_writes(session, clocks, &hidden)?;
    let mut watched = plan.0.watched(session.database.engine());
    session.tell_of_writing(&watched).await?;

    let hooks = &session.database.engine().hooks;
    let has_sequel = hooks.follow_up(&watched) || notices::are_due(&session.store, &deeds);
    let wanted = if has_sequel { Finish::Stay } else { finish };
    let reached = run::run(&mut session.loader(), plan, &mut watched, wanted).await?;

    session.tell_of_written(&watched).await?;
    notices::after_writing(session, deeds)?;
    hidden.forget(&mut session.loader());
    if reached != finish {
        session.tell_of_commit().await?;
        session.channel.commit(&session.database.engine().pool).await?;
    }
    Ok(())
}

/// Adds all that follows from the user's changes, and gives the ids that need no insert.
async fn complete(session: &mut Session, hidden: &mut Hidden) -> Result<()> {
    if session.is_stateless {
        Box::pin(cascade::load_needed(&mut session.loader())).await?;
    } else {
        cascade::complete_changes(&mut session.loader(), hidden).await?;
    }
    session.loader().tell_of_changes()?;
    let awaiting = session.store.awaiting_ids(&session.database.engine().mapping);
    if !awaiting.is_empty() {
        Box::pin(session.generate_ids(awaiting)).await?;
    }
    Ok(())
}

/// The times that the changed entities' versions are to have.
async fn clocks(session: &mut Session) -> Result<Clocks> {
    let (mapping, touched) = (&session.database.engine().mapping, session.store.touched());
    if !touched.iter().any(|&it| matches!(mapping[it].versioning, Versioning::Clock(_))) {
        return Ok(Vec::new());
    }
    let touched = touched.to_vec();
    Box::pin(read_clocks(&mut session.loader(), touched)).await
}
