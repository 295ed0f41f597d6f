//! Entities as they are declared, while they can still be changed.

use std::fmt;

use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, Shape};

use super::renames::Names;
use crate::mapping::bare;

/// An entity before its mapping is fixed. See
/// [`Builder::adjust_entities`](crate::Builder::adjust_entities).
pub struct EntityDraft<'a>(&'a mut EntityDef);

/// An attribute of an [`EntityDraft`], or one of its subtypes.
pub struct AttributeDraft<'a>(&'a mut FieldDef);

impl<'a> EntityDraft<'a> {
    /// Lets `adjust` change `definition`.
    pub(crate) fn edit(definition: &'a mut EntityDef, adjust: impl FnOnce(&mut Self)) {
        let before = Names::of(definition);
        let mut draft = Self(definition);
        adjust(&mut draft);
        before.follow(draft.0);
    }

    /// Its name in queries.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its table, unless the naming rules are to decide.
    pub fn table(&self) -> Option<&str> {
        self.0.table.as_deref()
    }

    /// Names its table, as the option `table` does.
    pub fn set_table(&mut self, table: impl Into<String>) {
        self.0.table = Some(table.into());
    }

    /// Its schema, unless that is the default one.
    pub fn schema(&self) -> Option<&str> {
        self.0.schema.as_deref()
    }

    /// Names its schema, as the option `schema` does.
    pub fn set_schema(&mut self, schema: impl Into<String>) {
        self.0.schema = Some(schema.into());
    }

    /// Its attributes, in the order of the mapping.
    pub fn attributes(&mut self) -> impl Iterator<Item = AttributeDraft<'_>> {
        self.0.fields.iter_mut().map(AttributeDraft)
    }
}

impl AttributeDraft<'_> {
    /// Its name in queries.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The columns that it names. With none, the naming rules decide.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.0.column.iter().filter_map(|column| match column {
            ColumnDef::Name(name) => Some(&**name),
            ColumnDef::Formula(_) => None,
        })
    }

    /// Names its columns, as the option `column` does. A mapping file's keys and indexes follow,
    /// but SQL such as a check is not rewritten.
    pub fn set_columns(&mut self, columns: impl IntoIterator<Item = impl Into<String>>) {
        self.0.column = columns.into_iter().map(|name| ColumnDef::Name(name.into())).collect();
    }

    /// The length of its column, if it says.
    pub fn length(&self) -> Option<u32> {
        self.0.length
    }

    /// Sizes its column, as the option `length` does.
    pub fn set_length(&mut self, length: u32) {
        self.0.length = Some(length);
    }

    /// The attributes of the embeddable or the subtype that it is, or the subtypes that it holds.
    pub fn attributes(&mut self) -> impl Iterator<Item = AttributeDraft<'_>> {
        let parts: &mut [FieldDef] = match bare(&mut self.0.shape) {
            Shape::Embedded(parts) | Shape::Subtypes(parts) => parts,
            _ => &mut [],
        };
        parts.iter_mut().map(AttributeDraft)
    }
}

impl fmt::Debug for EntityDraft<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("EntityDraft").field(&self.name()).finish()
    }
}

impl fmt::Debug for AttributeDraft<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AttributeDraft").field(&self.name()).finish()
    }
}
