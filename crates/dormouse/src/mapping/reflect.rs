//! Reaches the fields of a value whose type the engine does not know.

use std::any::Any;
use std::{fmt, mem};

use dormouse_sql::Value;

use super::{Composite, Field, FieldInfo, Reader};
use crate::Result;
use crate::link::{Owned, ToMany, ToOne};
use crate::types::{Basic, Unfit};

/// An entity or embeddable of any type.
pub trait AnyComposite: Any + Send + Sync {
    /// The stored field at `position`.
    fn any_field(&self, position: u16) -> Option<&dyn AnyField>;

    /// The stored field at `position`.
    fn any_field_mut(&mut self, position: u16) -> Option<&mut dyn AnyField>;

    /// A list of values of this type, holding only this one.
    fn into_owned(self: Box<Self>) -> Owned;
}

/// A field of any type.
pub trait AnyField: Any {
    /// What it holds.
    fn any_view(&self) -> View<'_>;

    /// What it holds.
    fn any_view_mut(&mut self) -> ViewMut<'_>;

    /// Replaces its value with one read from a row.
    fn read_from(&mut self, reader: &mut Reader<'_>) -> Result<()>;

    /// Trades values with the same field of another entity.
    fn swap(&mut self, other: &mut dyn AnyField);
}

/// A basic value of any type.
pub trait AnyBasic {
    /// Its stored form.
    fn stored(&self) -> Result<Value, Unfit>;
}

/// What a field holds.
#[expect(missing_docs)]
pub enum View<'a> {
    Absent,
    Value(&'a dyn AnyBasic),
    Group(&'a dyn AnyComposite),
    One(&'a ToOne),
    Many(&'a ToMany),
}

/// What a field holds, where the engine may edit it in place.
#[expect(missing_docs)]
pub enum ViewMut<'a> {
    Group(&'a mut dyn AnyComposite),
    One(&'a mut ToOne),
    Many(&'a mut ToMany),
    Other,
}

impl dyn AnyComposite {
    /// What the field at `path` holds. Within an absent embeddable, it is absent.
    pub(crate) fn view(&self, path: &[u16]) -> View<'_> {
        path.iter().fold(View::Group(self), |view, &position| match view {
            View::Group(group) => {
                group.any_field(position).map_or(View::Absent, AnyField::any_view)
            }
            _ => View::Absent,
        })
    }

    pub(crate) fn view_mut(&mut self, path: &[u16]) -> ViewMut<'_> {
        self.field_at(path).map_or(ViewMut::Other, AnyField::any_view_mut)
    }

    pub(crate) fn field_at(&mut self, path: &[u16]) -> Option<&mut dyn AnyField> {
        let (&first, rest) = path.split_first()?;
        rest.iter().try_fold(self.any_field_mut(first)?, |field, &position| {
            match field.any_view_mut() {
                ViewMut::Group(group) => group.any_field_mut(position),
                _ => None,
            }
        })
    }
}

impl<T: Composite> AnyComposite for T {
    fn any_field(&self, position: u16) -> Option<&dyn AnyField> {
        Composite::field(self, position)
    }

    fn any_field_mut(&mut self, position: u16) -> Option<&mut dyn AnyField> {
        Composite::field_mut(self, position)
    }

    fn into_owned(self: Box<Self>) -> Owned {
        Owned::new(vec![*self])
    }
}

impl<T: Field> AnyField for T {
    fn any_view(&self) -> View<'_> {
        self.view()
    }

    fn any_view_mut(&mut self) -> ViewMut<'_> {
        self.view_mut()
    }

    fn read_from(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        *self = T::read(reader, FieldInfo::NONE)?;
        Ok(())
    }

    fn swap(&mut self, other: &mut dyn AnyField) {
        if let Some(other) = (other as &mut dyn Any).downcast_mut() {
            mem::swap(self, other);
        }
    }
}

impl<T: Basic> AnyBasic for T {
    fn stored(&self) -> Result<Value, Unfit> {
        self.to_value()
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("View").finish_non_exhaustive()
    }
}

impl fmt::Debug for ViewMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ViewMut").finish_non_exhaustive()
    }
}
