//! Hands a row's columns to the fields of a struct, one field at a time.

use std::any::type_name;
use std::fmt;

use dormouse_driver::Row;
use dormouse_sql::{Mismatch, Value, ValueRef};

use super::steps::Label;
use super::{Composite, Key, Step};
use crate::types::{Basic, Unfit};
use crate::{Error, ErrorKind, Result};

/// A row, and a place in the steps that say where each field is in it.
pub struct Reader<'a> {
    row: &'a dyn Row,
    steps: &'a [Step],
    next: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(row: &'a dyn Row, steps: &'a [Step]) -> Self {
        Self { row, steps, next: 0 }
    }

    /// A reader of a row that has one column for each value, in order.
    pub(crate) fn in_order(row: &'a dyn Row) -> Self {
        Self::new(row, &[])
    }

    #[inline]
    pub(crate) fn value<T: Basic>(&mut self) -> Result<T> {
        let value = self.next_value().map_err(Unfit::from);
        value.and_then(T::from_value).map_err(|cause| self.error(type_name::<T>(), cause))
    }

    #[inline]
    pub(crate) fn optional_value<T: Basic>(&mut self) -> Result<Option<T>> {
        match self.next_value() {
            Ok(ValueRef::Null) => Ok(None),
            Ok(value) => T::from_value(value).map(Some),
            Err(mismatch) => Err(mismatch.into()),
        }
        .map_err(|cause| self.error(type_name::<T>(), cause))
    }

    #[inline]
    pub(crate) fn key(&mut self) -> Result<Key> {
        self.optional_key()?.ok_or_else(|| self.error("a `One`", Mismatch::Null.into()))
    }

    #[inline]
    pub(crate) fn optional_key(&mut self) -> Result<Option<Key>> {
        self.next += 1;
        match self.steps.get(self.next - 1) {
            Some(Step::Key(step)) => step.read(self.row),
            _ => Err(Error::query("a link is read where the result has no key")),
        }
    }

    /// Reads an embeddable.
    #[inline]
    pub fn group<T: Composite>(&mut self) -> Result<T> {
        if let Some(Step::Group { .. }) = self.steps.get(self.next) {
            self.next += 1;
        }
        T::read(self)
    }

    /// Reads an embeddable, which is absent if all its columns are null.
    #[inline]
    pub fn optional_group<T: Composite>(&mut self) -> Result<Option<T>> {
        if let Some(Step::Group { positions, len }) = self.steps.get(self.next)
            && positions
                .iter()
                .all(|&position| matches!(self.row.get(position), Ok(ValueRef::Null)))
        {
            self.next += 1 + len;
            return Ok(None);
        }
        self.group().map(Some)
    }

    #[inline]
    fn next_value(&mut self) -> Result<ValueRef<'a>, Mismatch> {
        let position = match self.steps.get(self.next) {
            Some(Step::Value { position, .. }) => *position,
            _ => self.next,
        };
        self.next += 1;
        self.row.get(position)
    }

    /// The error for the step just taken.
    #[cold]
    fn error(&self, wanted: &str, cause: Unfit) -> Error {
        match self.steps.get(self.next - 1) {
            Some(Step::Value { label, .. }) => unfit(label, wanted, cause),
            Some(Step::Key(step)) => unfit(&step.label, wanted, cause),
            _ => unfit(&Label { column: "a column".into(), field: None }, wanted, cause),
        }
    }
}

#[cold]
pub(super) fn unfit(label: &Label, wanted: &str, cause: Unfit) -> Error {
    let wanted = short_type_name(wanted);
    let place = match &label.field {
        Some(field) => format!("`{field}` ({wanted})"),
        None => format!("`{wanted}`"),
    };
    let column = &label.column;
    let message = match cause.downcast_ref() {
        Some(Mismatch::Null) => format!(
            "{column} holds NULL, which {place} cannot; use an `Option`, or a `Maybe` for a link"
        ),
        Some(mismatch) => format!("{column} holds {mismatch}, which does not fit {place}"),
        None => format!("{column} holds a value that does not fit {place}"),
    };
    Error::new(ErrorKind::Data, message).caused_by(cause)
}

/// `Vec<u8>` for `alloc::vec::Vec<u8>`.
fn short_type_name(name: &str) -> String {
    let words = name.split_inclusive(['<', ' ', '(']);
    words.filter_map(|word| word.rsplit("::").next()).collect()
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("next", &self.next).finish_non_exhaustive()
    }
}

/// Values in memory, read as a row.
pub(crate) struct Values<'a>(pub(crate) &'a [Value]);

impl Row for Values<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        self.0.get(index).map(Value::as_ref).ok_or(Mismatch::Other("nothing"))
    }
}
