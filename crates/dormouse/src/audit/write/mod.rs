//! Writes history, as a hook.
//!
//! What a session holds of a row may be partial, stale or not as it is stored. So each flush reads
//! the rows that it affects, before and after, and the journal keeps both. The commit writes the
//! difference between the first and the last state of each.
//!
//! Those reads lock. An entity is thus held from its first change until the commit, and the number
//! of a revision is taken only then, so the numbers of its revisions are in commit order.

mod baseline;
mod cascades;
mod changes;
mod holders;
mod journal;
mod pending;
mod probes;
mod read;
mod script;
mod watch;

use std::collections::BTreeMap;

use dormouse_driver::RowWriter;
use dormouse_model::{Audit, ColumnId, Model, TableId};
use dormouse_sql::Value;
use dormouse_sql::tree::Write;

use self::cascades::Cascades;
use self::changes::Changes;
use self::journal::Journal;
use self::watch::{Moment, Watch};
use crate::database::Cache;
use crate::hooks::{Hook, RowChange, Step};
use crate::{Result, Session};

/// Values as the database holds them. A whole row has one for each column of its audit table.
type Row = Vec<Value>;

/// The position of an audit table among all, and what tells a row from the others in its live one.
type Place = (usize, Row);

/// Some live rows, at one moment.
type Snapshot = BTreeMap<Place, Row>;

/// A model in which something is audited.
#[derive(Clone, Copy)]
struct Archive<'a> {
    model: &'a Model,
    audit: &'a Audit,
}

impl<'a> Archive<'a> {
    fn of(model: &'a Model) -> Option<Self> {
        Some(Self { model, audit: model.audit()? })
    }
}

/// What `row` has for `columns`.
fn pick(row: &[Value], columns: &[ColumnId]) -> Row {
    columns.iter().map(|column| row[column.position()].clone()).collect()
}

/// The hook that writes history.
pub(crate) struct Auditor {
    watch: Watch,
    cascades: Cascades,
    writers: Cache<Write, RowWriter>,
}

impl Auditor {
    /// The hook for `model`, if anything in that is audited.
    pub(crate) fn of(model: &Model) -> Option<Self> {
        let watch = Watch::new(Archive::of(model)?);
        Some(Self { cascades: Cascades::new(model, &watch), watch, writers: Cache::new() })
    }

    async fn read_before(&self, session: &mut Session, rows: &[RowChange]) -> Result<()> {
        let database = session.database.clone();
        let Some(archive) = Archive::of(&database.engine().mapping) else { return Ok(()) };
        let mut probes = self.watch.probes(archive, &session.channel.zone, rows, Moment::Before);
        self.cascades.follow(session, archive, &self.watch, rows, &mut probes).await?;
        if !probes.is_empty() {
            let before = probes.read(session, archive).await?;
            Journal::edit(session, |journal| journal.flush = Some((probes, before)));
        }
        Ok(())
    }

    async fn read_after(&self, session: &mut Session, rows: &[RowChange]) -> Result<()> {
        let database = session.database.clone();
        let Some(archive) = Archive::of(&database.engine().mapping) else { return Ok(()) };
        let begun = session.channel.attached.get::<Journal>().and_then(|it| it.flush.take());
        let (mut probes, before) = begun.unwrap_or_default();
        probes.merge(self.watch.probes(archive, &session.channel.zone, rows, Moment::After));
        if !probes.is_empty() {
            let after = probes.read(session, archive).await?;
            Journal::edit(session, |journal| journal.record(before, after));
        }
        Ok(())
    }

    async fn write_revision(&self, session: &mut Session) -> Result<()> {
        let database = session.database.clone();
        let Some(archive) = Archive::of(&database.engine().mapping) else { return Ok(()) };
        let Some(journal) = session.channel.attached.get::<Journal>() else { return Ok(()) };
        let is_kept = journal.revision.as_ref().is_some_and(|it| it.is_saved);
        let mut changes = Changes::new(archive, journal.take_net());
        changes.spread(session).await?;
        if !changes.is_empty() || is_kept {
            pending::tell(session, &changes)?;
            let stamp = pending::save(session).await?;
            self.write_rows(session, &changes, &stamp).await?;
        }
        Journal::edit(session, |journal| journal.revision = None);
        Ok(())
    }
}

impl Hook for Auditor {
    fn watches(&self, table: TableId) -> bool {
        self.watch.entity_of(table).is_some() || self.cascades.start_at(table)
    }

    fn writing<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(self.read_before(session, rows))
    }

    fn written<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(self.read_after(session, rows))
    }

    fn committing<'a>(&'a self, session: &'a mut Session) -> Step<'a> {
        Box::pin(self.write_revision(session))
    }
}
