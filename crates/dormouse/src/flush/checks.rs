//! What fails a flush before any row is written.

use dormouse_model::{AttributeId, TableSource};
use dormouse_sql::{Type, Value};

use super::rows::Differ;
use crate::store::{Cell, Entry};
use crate::{Error, ErrorKind, Result};

impl Differ<'_> {
    /// A version that was assigned is the one that the user's edits were made against.
    pub(super) fn check_version(&self, entry: Entry, stored: &[Cell]) -> Result<()> {
        let entity = self.store.entity(entry);
        let Some(column) = self.mapping[entity].checked_version() else { return Ok(()) };
        let loaded = &stored[self.mapping.mapper(entity).offset(column)];
        if self.store.version(self.mapping, entry).as_ref() == Some(loaded) {
            return Ok(());
        }
        let message =
            format!("{} has changed since the version that it was given", self.describe(entry));
        Err(Error::new(ErrorKind::StaleVersion, message))
    }

    /// A write ends an optimistic lock, so it must be against the version that was locked.
    #[inline]
    pub(super) fn check_watched(&self, entry: Entry) -> Result<()> {
        if !self.store.is_outdated(self.mapping, entry) {
            return Ok(());
        }
        let message = format!("{} has changed since it was locked", self.describe(entry));
        Err(Error::new(ErrorKind::StaleVersion, message))
    }

    /// The type that stands for any unlisted discriminator is stored under its name, if that fits.
    pub(super) fn check_has_tag(&self, entry: Entry, rows: &[Cell]) -> Result<()> {
        let (mapping, entity) = (self.mapping, self.store.entity(entry));
        let Some(id) = mapping[entity].hierarchy.as_ref().map(|hierarchy| hierarchy.column) else {
            return Ok(());
        };
        match &rows[mapping.mapper(entity).offset(id)] {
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

    pub(super) fn check_has_table(&self, entry: Entry) -> Result<()> {
        match self.mapping[self.mapping[self.store.entity(entry)].main_table()].source {
            TableSource::Subselect(..) => Err(Error::misuse(format!(
                "{} is read from a query, so it cannot be written",
                self.describe(entry)
            ))),
            _ => Ok(()),
        }
    }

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
