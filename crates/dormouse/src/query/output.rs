//! The types that a row of a result can be read as.

use std::any::TypeId;
use std::slice;

use super::clauses::for_tuples;
use crate::load::{Admitted, Column};
use crate::mapping::{Field, FieldInfo, Plain, Reader};
use crate::store::Store;
use crate::{Entity, Error, ErrorKind, Ref, Result};

/// What a row can be read as: a basic value, an embeddable or a [`Ref`], an `Option` of one, or a
/// tuple of those.
#[diagnostic::on_unimplemented(
    message = "a row cannot be read as `{Self}`",
    label = "expected a value, a `Ref`, an `Option` of one, or a tuple"
)]
pub trait FromRow: Sized + Send + Sync + 'static {
    /// What is decoded from the row before its entities have handles.
    #[doc(hidden)]
    type Raw: Send + Sync + 'static;

    #[doc(hidden)]
    fn items(items: &mut Vec<Wanted>);

    #[doc(hidden)]
    fn read(reader: &mut Reader<'_>) -> Result<Self::Raw>;

    #[doc(hidden)]
    fn finish(raw: Self::Raw, entities: &mut Entities<'_>) -> Result<Self>;
}

/// One item of a row, as its type describes it.
#[derive(Debug, Clone, Copy)]
pub enum Wanted {
    Value,
    Embeddable,
    Entity(TypeId, &'static str),
}

/// The entities of one row, in order.
pub struct Entities<'a> {
    store: &'a Store,
    columns: slice::Iter<'a, Column>,
    row: usize,
}

impl Entities<'_> {
    #[inline]
    fn next<T: Entity>(&mut self) -> Option<Ref<T>> {
        Some(Ref::wrap(self.store.hand_out(self.columns.next()?.at(self.row)?)))
    }
}

impl std::fmt::Debug for Entities<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Entities").field("row", &self.row).finish_non_exhaustive()
    }
}

/// The rows of a result that was collected with [`FromRow::read`].
pub(super) fn finish<R: FromRow>(mut admitted: Admitted, store: &Store) -> Result<Vec<R>> {
    take_rows(&mut admitted, store)
}

/// The same, leaving its entities in `admitted`.
pub(super) fn take_rows<R: FromRow>(admitted: &mut Admitted, store: &Store) -> Result<Vec<R>> {
    let raw = admitted.take_values::<R::Raw>();
    let mut rows = Vec::with_capacity(raw.len());
    for (row, raw) in raw.into_iter().enumerate() {
        rows.push(R::finish(raw, &mut Entities { store, columns: admitted.entities.iter(), row })?);
    }
    Ok(rows)
}

/// The only row, if there is one.
pub(super) fn at_most_one<R>(mut rows: Vec<R>) -> Result<Option<R>> {
    if rows.len() > 1 {
        return Err(Error::new(ErrorKind::TooManyRows, "a query for one row found several"));
    }
    Ok(rows.pop())
}

pub(super) fn required<R>(row: Option<R>) -> Result<R> {
    row.ok_or_else(|| Error::new(ErrorKind::NotFound, "a query for one row found none"))
}

macro_rules! plain {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Plain> FromRow for $ty {
            type Raw = Self;

            fn items(items: &mut Vec<Wanted>) {
                items.push(if T::FIELDS.is_empty() { Wanted::Value } else { Wanted::Embeddable });
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self> {
                Field::read(reader, FieldInfo::NONE)
            }

            fn finish(raw: Self, _: &mut Entities<'_>) -> Result<Self> {
                Ok(raw)
            }
        }
    )*};
}

plain!(T, Option<T>);

impl<T: Entity> FromRow for Option<Ref<T>> {
    type Raw = ();

    fn items(items: &mut Vec<Wanted>) {
        items.push(Wanted::Entity(TypeId::of::<T>(), T::NAME));
    }

    fn read(_: &mut Reader<'_>) -> Result<()> {
        Ok(())
    }

    fn finish((): (), entities: &mut Entities<'_>) -> Result<Self> {
        Ok(entities.next())
    }
}

impl<T: Entity> FromRow for Ref<T> {
    type Raw = ();

    fn items(items: &mut Vec<Wanted>) {
        Option::<Self>::items(items);
    }

    fn read(_: &mut Reader<'_>) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn finish((): (), entities: &mut Entities<'_>) -> Result<Self> {
        entities.next().ok_or_else(|| {
            Error::new(
                ErrorKind::Data,
                format!("a row has no `{}`; read it as an `Option`", T::NAME),
            )
        })
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: FromRow),*> FromRow for ($($part,)*) {
            type Raw = ($($part::Raw,)*);

            fn items(items: &mut Vec<Wanted>) {
                $($part::items(items);)*
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self::Raw> {
                Ok(($($part::read(reader)?,)*))
            }

            fn finish(raw: Self::Raw, entities: &mut Entities<'_>) -> Result<Self> {
                Ok(($($part::finish(raw.$index, entities)?,)*))
            }
        }
    };
}

for_tuples!(tuple);
