//! What fails a flush before any row is written.

use dormouse_model::{AttributeId, TableSource};
use dormouse_sql::{Type, Value};

use super::rows::{Differ, Subject};
use crate::store::{Cell, Entry};
use crate::{Error, ErrorKind, Result};

impl Differ<'_> {
    /// A version that was assigned is the one that the user's edits were made against.
    pub(super) fn check_version(&self, subject: &Subject<'_>, stored: &[Cell]) -> Result<()> {
        let Some(column) = subject.entity.checked_version() else { return Ok(()) };
        let (entry, loaded) = (subject.entry(), &stored[subject.mapper.offset(column)]);
        if self.store.version(self.mapping, entry).as_ref() == Some(loaded) {
            return Ok(());
        }
        Err(self.stale(entry, "the version that it was given"))
    }

    /// A write ends an optimistic lock, so it must be against the version that was locked.
    #[inline]
    pub(super) fn check_watched(&self, entry: Entry) -> Result<()> {
        match self.store.is_outdated(self.mapping, entry) {
            true => Err(self.stale(entry, "it was locked")),
            false => Ok(()),
        }
    }

    #[cold]
    fn stale(&self, entry: Entry, since: &str) -> Error {
        let message = format!("{} has changed since {since}", self.describe(entry));
        Error::new(ErrorKind::StaleVersion, message)
    }

    /// The type that stands for any unlisted discriminator is stored under its name, if that fits.
    #[inline]
    pub(super) fn check_has_tag(&self, subject: &Subject<'_>, rows: &[Cell]) -> Result<()> {
        let Some(hierarchy) = &subject.entity.hierarchy else { return Ok(()) };
        let (mapping, id) = (self.mapping, hierarchy.column);
        match &rows[subject.mapper.offset(id)] {
            Cell::Value(Value::Text(name))
                if mapping[id].rules.insertable && mapping[id].ty != Type::Text =>
            {
                Err(Error::misuse(format!(
                    "a new `{name}` cannot be stored, as it has no `discriminator_value` of its own"
                )))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(super) fn check_has_table(&self, subject: &Subject<'_>) -> Result<()> {
        match subject.main_table.source {
            TableSource::Subselect(..) => Err(Error::misuse(format!(
                "{} is read from a query, so it cannot be written",
                self.describe(subject.entry())
            ))),
            _ => Ok(()),
        }
    }

    #[cold]
    pub(super) fn cannot_store(&self, entry: Entry, error: Error) -> Error {
        error.context(format!("cannot store {}", self.describe(entry)))
    }

    #[cold]
    pub(super) fn id_was_changed(&self, entry: Entry) -> Error {
        let advice = "an id cannot change, so remove the entity and persist a new one";
        Error::misuse(format!("the id of {} was changed; {advice}", self.describe(entry)))
    }

    #[cold]
    pub(super) fn unchangeable(&self, entry: Entry, attribute: Option<AttributeId>) -> Error {
        let attribute = attribute.map(|attribute| &self.mapping[attribute]);
        let label = attribute.map_or("", |attribute| &attribute.label);
        let why = match attribute.map(|attribute| attribute.rules.immutable) {
            Some(true) => "it is immutable",
            _ if self.store.is_read_only(entry) => "it is read-only in this session",
            _ => "a stored entity keeps its subtype; remove it and persist a new one",
        };
        Error::misuse(format!("`{label}` of {} was changed, but {why}", self.describe(entry)))
    }
}
