//! The revision that a transaction is to make.
//!
//! It has a store of its own, so that writing it flushes nothing else, and clearing the session
//! does not lose it.

use std::mem;

use dormouse_driver::Finish;
use dormouse_model::{AttributeId, Revisions};
use dormouse_sql::{Type, Value};
use jiff::Timestamp;
use jiff::tz::Offset;

use super::changes::Changes;
use super::journal::Journal;
use crate::ambience::Ambience;
use crate::flush::flush;
use crate::generate::now;
use crate::mapping::Mapping;
use crate::store::{Cell, Entry, Store};
use crate::{Entity, Error, ErrorKind, Result, Session};

pub(super) struct Pending {
    store: Box<Store>,
    entry: Entry,
    /// Whether it has a row.
    pub(super) is_saved: bool,
}

/// What the audit rows of a revision take from it.
pub(super) struct Stamp {
    pub(super) number: i64,
    pub(super) time: Option<Timestamp>,
}

impl Session {
    /// The revision that this transaction will make, to read or to edit.
    ///
    /// It is written only if audited data changes, or if it is [saved](Self::save_revision).
    ///
    /// # Errors
    ///
    /// If nothing is audited, `R` is not the revision entity, or what
    /// [makes](crate::audit::Auditing::revision_entity) one fails.
    pub fn pending_revision<R: Entity>(&mut self) -> Result<&mut R> {
        self.check()?;
        let database = self.database.clone();
        let Pending { store, entry, .. } = pending(self)?;
        let wrong = || Error::misuse(format!("`{}` is not the revision entity", R::NAME));
        store.edit(&database.engine().mapping, *entry).ok_or_else(wrong)
    }

    /// Inserts the [pending revision](Self::pending_revision) now, and gives its number. It is then
    /// committed even if nothing changes, and with any later edits to it.
    ///
    /// The number is taken before this transaction has locked what it goes on to change. So lock
    /// those entities first, or a change that is committed before this one may get a higher number.
    ///
    /// # Errors
    ///
    /// If nothing is audited, within a [savepoint](Self::savepoint), or if its roles may write
    /// nothing. If the insert fails, the session can only be rolled back.
    pub async fn save_revision(&mut self) -> Result<i64> {
        self.check()?;
        self.check_no_savepoint()
            .map_err(|error| error.reworded("a revision cannot be saved within a savepoint"))?;
        if let Some(rights) = self.channel.ambience.rights() {
            rights.check_any_write("save a revision")?;
        }
        pending(self)?;
        let saved = Box::pin(save(self)).await;
        saved.map(|stamp| stamp.number).inspect_err(|error| self.channel.fail(error.kind()))
    }
}

/// Shows the pending revision each of `changes`.
pub(super) fn tell(session: &mut Session, changes: &Changes<'_>) -> Result<()> {
    let (database, zone) = (session.database.clone(), session.channel.zone.clone());
    let engine = database.engine();
    let Pending { store, entry, .. } = pending(session)?;
    let Some(observer) = &engine.auditing.observer else { return Ok(()) };
    for change in changes.subjects.iter().filter_map(|(id, it)| changes.describe(&zone, id, it)) {
        (observer.call)(&engine.mapping, store, *entry, &change);
    }
    Ok(())
}

/// Writes the pending revision as it is now.
pub(super) async fn save(session: &mut Session) -> Result<Stamp> {
    let lent = Lent::new(session)?;
    let flushed = Box::pin(flush(lent.session, Finish::Stay)).await;
    drop(lent);
    flushed?;
    let database = session.database.clone();
    let (mapping, pending) = (&database.engine().mapping, pending(session)?);
    pending.is_saved = true;
    pending.stamp(mapping)
}

/// The pending revision, which is made if there is none.
fn pending(session: &mut Session) -> Result<&mut Pending> {
    if session.channel.attached.get::<Journal>().is_none_or(|it| it.revision.is_none()) {
        let made = Pending::new(session)?;
        Journal::edit(session, |journal| journal.revision = Some(made));
    }
    let journal = session.channel.attached.get::<Journal>();
    journal.and_then(|it| it.revision.as_mut()).ok_or_else(unaudited)
}

impl Pending {
    fn new(session: &Session) -> Result<Self> {
        let engine = session.database.engine();
        let (mapping, time) = (&engine.mapping, revisions(&engine.mapping)?.time);
        let mut store = Box::new(Store::new());
        let entry =
            (engine.auditing.maker.as_ref().ok_or_else(unaudited)?.call)(session, &mut store)?;
        let ty = mapping[mapping[time].columns[0]].ty;
        let now = match now(ty)? {
            Value::Timestamp(now) if ty == Type::Int64 => Value::Int(now.as_millisecond()),
            now => now,
        };
        store.assign(mapping, entry, time, now)?;
        Ok(Self { store, entry, is_saved: false })
    }

    fn stamp(&self, mapping: &Mapping) -> Result<Stamp> {
        let (Revisions { entity, number, time, .. }, mut cells) = (revisions(mapping)?, Vec::new());
        self.store.append_rows(mapping, self.entry, &mut cells)?;
        let held =
            |field: AttributeId| &cells[mapping.mapper(entity).offset(mapping[field].columns[0])];
        let &Cell::Value(Value::Int(number)) = held(number) else {
            return Err(Error::new(ErrorKind::Data, "the revision was given no number"));
        };
        let time = match *held(time) {
            Cell::Value(Value::Int(millis)) => Timestamp::from_millisecond(millis).ok(),
            Cell::Value(Value::Timestamp(time)) => Some(time),
            Cell::Value(Value::DateTime(time)) => Offset::UTC.to_timestamp(time).ok(),
            _ => None,
        };
        Ok(Stamp { number, time })
    }
}

/// A session that has the store of its pending revision in place of its own, until this is dropped.
struct Lent<'a> {
    session: &'a mut Session,
    was_stateless: bool,
    /// Its own. The revision needs no grant, but whatever it links to does.
    ambience: Ambience,
}

impl<'a> Lent<'a> {
    fn new(session: &'a mut Session) -> Result<Self> {
        pending(session)?;
        let revision = revisions(&session.database.engine().mapping)?.entity;
        let wider = session.channel.ambience.free_with(revision);
        let ambience = mem::replace(&mut session.channel.ambience, wider);
        let mut lent =
            Self { was_stateless: mem::take(&mut session.is_stateless), ambience, session };
        lent.swap_stores();
        Ok(lent)
    }

    fn swap_stores(&mut self) {
        let Session { store, channel, .. } = &mut *self.session;
        if let Some(pending) = channel.attached.get::<Journal>().and_then(|it| it.revision.as_mut())
        {
            mem::swap(store, &mut *pending.store);
        }
    }
}

impl Drop for Lent<'_> {
    fn drop(&mut self) {
        self.swap_stores();
        self.session.is_stateless = self.was_stateless;
        self.session.channel.ambience = mem::take(&mut self.ambience);
    }
}

fn revisions(mapping: &Mapping) -> Result<Revisions> {
    mapping.audit().map(|audit| audit.revisions).ok_or_else(unaudited)
}

fn unaudited() -> Error {
    Error::misuse("there are no revisions, as no entity is audited")
}
