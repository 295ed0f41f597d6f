//! Hands a row's columns to the fields of a struct, one field at a time.

use std::any::type_name;
use std::fmt;
use std::sync::Arc;

use dormouse_driver::Row;
use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::steps::Label;
use super::{Composite, Id, Key, KeyStep, Step};
use crate::link::Target;
use crate::query::output::Untyped;
use crate::record::{Form, Slot};
use crate::types::{Basic, BoxError};
use crate::value::canonical;
use crate::{Error, ErrorKind, Result};

/// A row, and a place in the steps that say where each field is in it.
pub struct Reader<'a> {
    row: &'a dyn Row,
    steps: &'a [Step],
    next: usize,
    variant: u16,
    /// The position and value of the last key, if that was an integer. A key's column is mostly
    /// read twice running, and asking the driver for it is the dearest part.
    last_key: Option<(usize, i64)>,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(row: &'a dyn Row, steps: &'a [Step]) -> Self {
        Self { row, steps, next: 0, variant: 0, last_key: None }
    }

    /// Goes on to other `steps` for the same row.
    #[inline]
    pub(crate) fn turn_to(&mut self, steps: &'a [Step]) -> &mut Self {
        (self.steps, self.next, self.variant) = (steps, 0, 0);
        self
    }

    pub(crate) fn row(&self) -> &'a dyn Row {
        self.row
    }

    /// A reader of a row that has one column for each value, in order.
    pub(crate) fn in_order(row: &'a dyn Row) -> Self {
        Self::new(row, &[])
    }

    #[inline]
    pub(crate) fn value<T: Basic>(&mut self) -> Result<T> {
        match self.next_value() {
            Ok(value) => T::from_value(value),
            Err(mismatch) => Err(mismatch.into()),
        }
        .map_err(|cause| self.error(self.next - 1, type_name::<T>(), cause))
    }

    #[inline]
    pub(crate) fn optional_value<T: Basic>(&mut self) -> Result<Option<T>> {
        match self.next_value() {
            Ok(ValueRef::Null) => Ok(None),
            Ok(value) => T::from_value(value).map(Some),
            Err(mismatch) => Err(mismatch.into()),
        }
        .map_err(|cause| self.error(self.next - 1, type_name::<T>(), cause))
    }

    /// The next value, in the one form that `ty` has, or with no type as it was sent.
    pub(crate) fn stored(&mut self, ty: Option<Type>) -> Result<Value> {
        let value = self.next_value();
        value
            .and_then(|value| ty.map_or_else(|| Ok(value.to_value()), |ty| canonical(value, ty)))
            .map_err(|cause| {
                let wanted = ty.map_or_else(|| "Value".to_owned(), |ty| ty.to_string());
                self.error(self.next - 1, &wanted, cause.into())
            })
    }

    /// Whatever comes next: a value of the type `ty`, an id, or an embeddable as a record.
    pub(crate) fn dynamic(&mut self, ty: Option<Type>) -> Result<crate::Value> {
        match self.steps.get(self.next) {
            Some(Step::Key(_)) => Ok(self.key()?.as_ref().map(crate::Value::of_key).into()),
            Some(Step::Group { .. } | Step::Choice(_)) => {
                Slot::read(self.form()?, self)?.into_value()
            }
            _ => self.stored(ty).map(|stored| crate::Value::from_canonical(stored, ty)),
        }
    }

    /// The items that come next and have no type, with the row to read them from.
    pub(crate) fn untyped(&mut self) -> Result<(&'a Arc<Untyped>, &'a dyn Row)> {
        self.next += 1;
        match self.steps.get(self.next - 1) {
            Some(Step::Untyped(items)) => Ok((items, self.row)),
            _ => Err(Error::query("a result that has types is read with none")),
        }
    }

    /// The form of the record that comes next.
    pub(crate) fn form(&self) -> Result<&'a Arc<Form>> {
        match self.steps.get(self.next) {
            Some(Step::Group { form, .. }) => Ok(form),
            Some(Step::Choice(step)) => Ok(&step.form),
            _ => Err(Error::query("a record is read where the result has none")),
        }
    }

    /// The key of the next step, which is not a field's.
    #[inline]
    pub(crate) fn key(&mut self) -> Result<Option<Key>> {
        self.next += 1;
        match self.steps.get(self.next - 1) {
            Some(Step::Key(step)) => self.key_at(step),
            _ => Err(Error::query("a link is read where the result has no key")),
        }
    }

    /// The key that `step` finds, unless a part of it is null. This passes no step.
    #[inline]
    pub(crate) fn key_at(&mut self, step: &KeyStep) -> Result<Option<Key>> {
        if let Some(position) = step.integer {
            match self.column(position) {
                Ok(ValueRef::Int(value)) => {
                    self.last_key = Some((position, value));
                    return Ok(Some(Key::Int(value)));
                }
                Ok(ValueRef::Null) => return Ok(None),
                _ => {}
            }
        }
        step.read_parts(self.row)
    }

    /// What a link to an entity whose id is an `I` holds.
    #[inline]
    pub(crate) fn link<I: Id>(&mut self, optional: bool) -> Result<Target> {
        match self.steps.get(self.next) {
            Some(Step::Mirror) => {
                self.next += 1;
                Ok(Target::Mirror(None))
            }
            None => I::read(self)?.to_key().map(Target::Key),
            step => match self.key()? {
                Some(key) => Ok(Target::Key(key)),
                None if optional || matches!(step, Some(Step::Key(it)) if it.may_be_absent) => {
                    Ok(Target::Absent)
                }
                None => Err(self.error(self.next - 1, "a `One`", Mismatch::Null.into())),
            },
        }
    }

    /// Whether the row has the value of a lazy field.
    pub(crate) fn is_loaded(&mut self) -> bool {
        let Some(&Step::Lazy { loaded }) = self.steps.get(self.next) else { return true };
        self.next += 1;
        loaded
    }

    /// Reads an enum.
    pub fn choice<T: Composite>(&mut self) -> Result<T> {
        let start = self.next;
        self.optional_choice()?
            .ok_or_else(|| self.error(start, type_name::<T>(), Mismatch::Null.into()))
    }

    /// Reads an enum, unless its discriminator says that it is absent.
    pub fn optional_choice<T: Composite>(&mut self) -> Result<Option<T>> {
        self.choose(T::read)
    }

    /// Has `read` read the [variant](Self::variant) that the discriminator names, if it names one.
    #[inline]
    pub(crate) fn choose<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(Step::Choice(step)) = self.steps.get(self.next) else {
            return Err(Error::query("an enum is read where the result has no discriminator"));
        };
        let (first, chosen) = (self.next + 1, step.read(self.row)?);
        let read = |variant: u16| {
            (self.variant, self.next) = (variant, first + step.starts[usize::from(variant)]);
            read(self)
        };
        let value = chosen.map(read).transpose()?;
        self.next = first + step.len;
        Ok(value)
    }

    /// The variant that the enum being read holds.
    pub fn variant(&self) -> u16 {
        self.variant
    }

    /// Whether a step is left.
    pub(crate) fn has_more(&self) -> bool {
        self.next < self.steps.len()
    }

    pub(super) fn position(&self) -> usize {
        self.next
    }

    /// The error of a converter, for the value whose steps began at `start`.
    pub(super) fn unconverted<T>(&self, start: usize, cause: BoxError) -> Error {
        self.error(start, type_name::<T>(), cause)
    }

    /// Reads an embeddable.
    #[inline]
    pub fn group<T: Composite>(&mut self) -> Result<T> {
        self.enter_group();
        T::read(self)
    }

    /// Reads an embeddable, which is absent if all its columns are null.
    #[inline]
    pub fn optional_group<T: Composite>(&mut self) -> Result<Option<T>> {
        if self.skip_absent_group() { Ok(None) } else { self.group().map(Some) }
    }

    #[inline]
    pub(crate) fn enter_group(&mut self) {
        if let Some(Step::Group { .. }) = self.steps.get(self.next) {
            self.next += 1;
        }
    }

    /// Goes past the next embeddable if all its columns are null, and says whether it did.
    #[inline]
    pub(crate) fn skip_absent_group(&mut self) -> bool {
        if let Some(Step::Group { positions: Some(positions), len, .. }) = self.steps.get(self.next)
            && positions
                .iter()
                .all(|&position| matches!(self.row.get(position), Ok(ValueRef::Null)))
        {
            self.next += 1 + len;
            return true;
        }
        false
    }

    #[inline]
    fn next_value(&mut self) -> Result<ValueRef<'a>, Mismatch> {
        let position = match self.steps.get(self.next) {
            Some(Step::Value { position, .. }) => *position,
            _ => self.next,
        };
        self.next += 1;
        self.column(position)
    }

    #[inline]
    fn column(&self, position: usize) -> Result<ValueRef<'a>, Mismatch> {
        match self.last_key {
            Some((at, value)) if at == position => Ok(ValueRef::Int(value)),
            _ => self.row.get(position),
        }
    }

    /// The error for the value at `step`.
    #[cold]
    fn error(&self, step: usize, wanted: &str, cause: BoxError) -> Error {
        match self.steps.get(step) {
            Some(Step::Value { label, .. } | Step::Group { label, .. }) => {
                unfit(label, wanted, cause)
            }
            Some(Step::Key(step)) => unfit(&step.label, wanted, cause),
            _ => unfit(&Label { column: "a column".into(), field: None }, wanted, cause),
        }
    }
}

#[cold]
pub(super) fn unfit(label: &Label, wanted: &str, cause: BoxError) -> Error {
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
pub(crate) fn short_type_name(name: &str) -> String {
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
