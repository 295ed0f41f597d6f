//! What fails a flush before any row is written.

use dormouse_model::{AttributeId, Hierarchy, TableSource, Tag};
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

    /// Fails if a field writes the discriminator, and names another subtype than the entity has.
    #[inline(never)]
    pub(super) fn check_subtype(
        &self,
        subject: &Subject<'_>,
        hierarchy: &Hierarchy,
        start: usize,
    ) -> Result<()> {
        let (mapping, entry, kinds) = (self.mapping, subject.entry(), &hierarchy.kinds);
        let (root, column) = (&mapping[hierarchy.root], &mapping[hierarchy.column]);
        // The field says nothing if the database fills the column, or if there is only one type.
        if !root.shared.contains(&hierarchy.column) || !column.rules.insertable || kinds.len() == 1
        {
            return Ok(());
        }
        let kind =
            kinds.iter().rfind(|it| it.variant.is_none_or(|it| self.store.has(mapping, entry, it)));
        let cell = &self.writes.after[start + subject.mapper.offset(hierarchy.column)];
        let (Some(kind), Cell::Value(held)) = (kind, cell) else { return Ok(()) };
        let agrees = match &kind.tag {
            Tag::Other => *held != Value::Null && !kinds.iter().any(|it| lists(&it.tag, held)),
            tag => lists(tag, held),
        };
        if agrees {
            return Ok(());
        }
        let error = Error::misuse(format!(
            "`{}` holds another subtype than the field for `{}` names; they must agree, and a \
             stored entity keeps its subtype",
            root.label, column.name
        ));
        Err(self.cannot_store(entry, error))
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

/// Whether `tag` is `value`, which a `char` column may have padded.
fn lists(tag: &Tag, value: &Value) -> bool {
    match (tag, value) {
        (Tag::Is(Value::Text(tag)), Value::Text(text)) => {
            tag.trim_end_matches(' ') == text.trim_end_matches(' ')
        }
        (Tag::Is(tag), value) => tag == value,
        (Tag::Other, _) => false,
    }
}
