//! Says where in a row each field's columns are, in the order in which a struct reads them.

use dormouse_driver::Row;
use dormouse_model::{AttributeId, AttributeKind, ColumnId, EntityId, Model};
use dormouse_sql::{Mismatch, Type, ValueRef};

use super::Key;
use super::key::Parts;
use super::reader::unfit;
use crate::Result;

/// Where one field is. A collection has no columns, and so no step.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Value {
        position: usize,
        label: Label,
    },
    Key(KeyStep),
    /// An embeddable, whose fields are the next `len` steps.
    Group {
        positions: Box<[usize]>,
        len: usize,
    },
}

/// What to call a column, and the field that it is read into, if it does not fit.
#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub(super) column: Box<str>,
    pub(super) field: Option<Box<str>>,
}

/// Where the columns of a key are.
#[derive(Debug, Clone)]
pub(crate) struct KeyStep {
    parts: Box<[(usize, Type)]>,
    pub(super) label: Label,
}

impl Step {
    /// A value that is no field's.
    pub(crate) fn value(position: usize, column: String) -> Self {
        Self::Value { position, label: Label { column: column.into(), field: None } }
    }
}

impl KeyStep {
    /// The key, unless a part of it is null.
    #[inline]
    pub(crate) fn read(&self, row: &dyn Row) -> Result<Option<Key>> {
        if let [(position, Type::Int16 | Type::Int32 | Type::Int64)] = *self.parts
            && let Ok(ValueRef::Int(value)) = row.get(position)
        {
            return Ok(Some(Key::Int(value)));
        }
        self.read_parts(row)
    }

    /// The key of a row that must have one.
    #[inline]
    pub(crate) fn require(&self, row: &dyn Row) -> Result<Key> {
        self.read(row)?.ok_or_else(|| self.error(Mismatch::Null))
    }

    fn read_parts(&self, row: &dyn Row) -> Result<Option<Key>> {
        let part = |&(position, ty): &(usize, Type)| Ok(row.get(position)?.coerce(ty)?.to_value());
        let parts: Result<Parts, Mismatch> = self.parts.iter().map(part).collect();
        parts.map(Key::new).map_err(|mismatch| self.error(mismatch))
    }

    fn error(&self, mismatch: Mismatch) -> crate::Error {
        unfit(&self.label, "a key", mismatch.into())
    }
}

/// Writes the steps for rows whose columns `position` finds.
pub(crate) struct StepWriter<'a> {
    pub(crate) model: &'a Model,
    pub(crate) position: &'a dyn Fn(ColumnId) -> Result<usize>,
}

impl StepWriter<'_> {
    /// The steps that read the fields of `entity`.
    pub(crate) fn entity(&self, entity: EntityId) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        self.model[entity]
            .fields
            .iter()
            .try_for_each(|&field| self.attribute(field, &mut steps))?;
        Ok(steps)
    }

    /// The step that reads the key of `entity`.
    pub(crate) fn key(&self, entity: EntityId) -> Result<KeyStep> {
        let entity = &self.model[entity];
        self.key_in(&entity.key, &self.model[entity.id[0]].label)
    }

    /// Appends the steps that read one attribute.
    pub(crate) fn attribute(&self, id: AttributeId, steps: &mut Vec<Step>) -> Result<()> {
        let attribute = &self.model[id];
        let columns = attribute.columns.as_slice();
        match &attribute.kind {
            AttributeKind::Basic(_) => {
                let label = self.label(columns, &attribute.label);
                steps.push(Step::Value { position: (self.position)(columns[0])?, label });
            }
            AttributeKind::ToOne(_) => {
                steps.push(Step::Key(self.key_in(columns, &attribute.label)?))
            }
            AttributeKind::Embedded(group) => {
                let mut inner = Vec::new();
                group.fields.iter().try_for_each(|&field| self.attribute(field, &mut inner))?;
                let positions =
                    columns.iter().copied().map(self.position).collect::<Result<_>>()?;
                steps.push(Step::Group { positions, len: inner.len() });
                steps.append(&mut inner);
            }
            AttributeKind::ToMany(_) => {}
        }
        Ok(())
    }

    fn key_in(&self, columns: &[ColumnId], field: &str) -> Result<KeyStep> {
        let part = |&column: &ColumnId| Ok(((self.position)(column)?, self.model[column].ty));
        let parts = columns.iter().map(part).collect::<Result<_>>()?;
        Ok(KeyStep { parts, label: self.label(columns, field) })
    }

    fn label(&self, columns: &[ColumnId], field: &str) -> Label {
        let model = self.model;
        let name =
            |&column: &ColumnId| format!("{}.{}", model[column.table()].name, model[column].name);
        let names: Vec<_> = columns.iter().map(name).collect();
        Label {
            column: format!("the column `{}`", names.join("` or `")).into(),
            field: Some(field.into()),
        }
    }
}
