//! Reaches the fields of a value whose type the engine does not know.

use std::any::Any;
use std::{fmt, mem};

use dormouse_sql::Value;

use super::{Composite, Field, FieldInfo, Reader};
use crate::Result;
use crate::events::Moment;
use crate::link::{Owned, ToMany, ToOne};
use crate::store::PlainCells;
use crate::types::{Basic, BoxError};
use crate::validation::Findings;

/// An entity, an embeddable or an enum of variants, of any type.
pub trait AnyComposite: Any + Send + Sync {
    /// Its stored fields, or its variants.
    fn infos(&self) -> &[FieldInfo];

    /// Those that its type declares.
    fn declared(&self) -> &'static [FieldInfo];

    /// What the field or variant at `position` holds.
    fn part(&self, position: u16) -> View<'_>;

    /// The field at `position`, or the variant there if it is the one held.
    fn part_mut(&mut self, position: u16) -> Option<FieldMut<'_>>;

    /// Gives `cells` those of its fields that are basic values.
    fn plain_parts(&self, cells: &mut PlainCells<'_>);

    /// Runs the checks in code that it declares.
    fn check(&self, findings: &mut Findings);

    /// Runs the callback that it declares for `moment`.
    fn call_back(&mut self, moment: Moment) -> Result<(), BoxError>;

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
    fn read_from(&mut self, reader: &mut Reader<'_>, info: &'static FieldInfo) -> Result<()>;

    /// Trades values with the same field of another entity.
    fn swap(&mut self, other: &mut dyn Any);
}

/// A basic value of any type.
pub trait AnyBasic {
    /// Its stored form.
    fn stored(&self) -> Result<Value, BoxError>;
}

/// A collection of values, of any type.
pub trait AnyElements {
    /// Its elements.
    fn elements(&self) -> Box<dyn Iterator<Item = Element<&dyn AnyField>> + '_>;

    /// Calls `edit` with each element. A set or map is built again, as its keys may change.
    fn edit(&mut self, edit: &mut dyn FnMut(Element<&mut dyn AnyField>));

    /// Adds an element that is read from a row.
    fn read_element(&mut self, reader: &mut Reader<'_>) -> Result<()>;
}

/// One element of a collection of values.
#[derive(Debug)]
pub struct Element<F> {
    pub(crate) value: F,
    /// Its key, in a map.
    pub(crate) key: Option<F>,
}

/// What a field holds.
#[expect(missing_docs)]
pub enum View<'a> {
    Absent,
    /// It is lazy, and has not been loaded.
    Unloaded,
    /// It is, or is in, a variant that its enum does not hold.
    Inactive,
    Value(&'a dyn AnyBasic),
    /// The stored form that a converter gives it.
    Converted(Result<Box<dyn AnyField>, BoxError>),
    Group(&'a dyn AnyComposite),
    Choice(&'a dyn AnyComposite),
    One(&'a ToOne),
    Many(&'a ToMany),
    Elements(&'a dyn AnyElements),
}

/// What a field holds, where the engine may edit it in place.
#[expect(missing_docs)]
pub enum ViewMut<'a> {
    /// An embeddable or an enum.
    Group(&'a mut dyn AnyComposite),
    One(&'a mut ToOne),
    Many(&'a mut ToMany),
    Elements(&'a mut dyn AnyElements),
    Other,
}

/// A field, for the engine to change.
pub enum FieldMut<'a> {
    /// One that maps itself.
    Own(&'a mut dyn AnyField),
    /// One that a converter maps, which can only be replaced.
    Converted(&'a mut dyn Any, Replace),
}

/// How to replace the value of a converted field.
#[derive(Debug, Clone, Copy)]
pub struct Replace {
    pub(super) read: fn(&mut dyn Any, &mut Reader<'_>) -> Result<()>,
    pub(super) swap: fn(&mut dyn Any, &mut dyn Any),
}

impl<'a> View<'a> {
    /// Its stored form, if it is a basic value that has one.
    #[inline]
    pub(crate) fn stored(&self) -> Option<Value> {
        if let Self::Value(value) = self { value.stored().ok() } else { None }
    }

    /// What is at `path` within this.
    #[inline]
    pub(crate) fn at(self, path: &[u16]) -> Self {
        path.iter().fold(self, |view, &position| match view {
            Self::Group(parts) | Self::Choice(parts) => parts.part(position),
            Self::Unloaded | Self::Inactive => view,
            _ => Self::Absent,
        })
    }
}

impl<'a> FieldMut<'a> {
    pub(crate) fn view(self) -> ViewMut<'a> {
        match self {
            Self::Own(field) => field.any_view_mut(),
            Self::Converted(..) => ViewMut::Other,
        }
    }

    /// The field at `path` within this one.
    pub(crate) fn at(self, path: &[u16]) -> Option<Self> {
        path.iter().try_fold(self, |field, &position| match field.view() {
            ViewMut::Group(parts) => parts.part_mut(position),
            _ => None,
        })
    }

    pub(crate) fn read(self, reader: &mut Reader<'_>, info: &'static FieldInfo) -> Result<()> {
        match self {
            Self::Own(field) => field.read_from(reader, info),
            Self::Converted(field, replace) => (replace.read)(field, reader),
        }
    }

    pub(crate) fn swap(self, other: FieldMut<'_>) {
        match (self, other) {
            (Self::Own(field), FieldMut::Own(other)) => field.swap(other),
            (Self::Converted(field, replace), FieldMut::Converted(other, _)) => {
                (replace.swap)(field, other)
            }
            _ => {}
        }
    }
}

impl dyn AnyComposite {
    /// What the field at `path` holds. Within an absent embeddable, it is absent.
    #[inline]
    pub(crate) fn view(&self, path: &[u16]) -> View<'_> {
        match *path {
            [position] => self.part(position),
            _ => View::Group(self).at(path),
        }
    }

    #[inline]
    pub(crate) fn view_mut(&mut self, path: &[u16]) -> ViewMut<'_> {
        self.field_at(path).map_or(ViewMut::Other, FieldMut::view)
    }

    #[inline]
    pub(crate) fn field_at(&mut self, path: &[u16]) -> Option<FieldMut<'_>> {
        let (&first, rest) = path.split_first()?;
        let field = self.part_mut(first);
        if rest.is_empty() { field } else { field?.at(rest) }
    }

    /// Replaces the field at `path` with one read from a row, if what holds it is there.
    pub(crate) fn read_at(&mut self, path: &[u16], reader: &mut Reader<'_>) -> Result<()> {
        let (mut info, mut infos) = (FieldInfo::NONE, self.declared());
        for found in path
            .iter()
            .map_while(|&position| infos.get(usize::from(position)).inspect(|it| infos = it.fields))
        {
            info = found;
        }
        self.field_at(path).map_or(Ok(()), |field| field.read(reader, info))
    }
}

impl<'a> Element<&'a dyn AnyField> {
    /// What is at `path`, which starts at 0 for the value and at 1 for the key.
    pub(crate) fn view(&self, path: &[u16]) -> View<'a> {
        let field = if path.first() == Some(&0) { Some(self.value) } else { self.key };
        field.map_or(View::Absent, |field| field.any_view().at(path.get(1..).unwrap_or_default()))
    }
}

impl<'a> Element<&'a mut dyn AnyField> {
    pub(crate) fn view_mut(self, path: &[u16]) -> ViewMut<'a> {
        let field = if path.first() == Some(&0) { Some(self.value) } else { self.key };
        field
            .and_then(|field| FieldMut::Own(field).at(path.get(1..)?))
            .map_or(ViewMut::Other, FieldMut::view)
    }
}

impl<T: Composite> AnyComposite for T {
    fn infos(&self) -> &[FieldInfo] {
        self.field_infos()
    }

    fn declared(&self) -> &'static [FieldInfo] {
        T::FIELDS
    }

    fn part(&self, position: u16) -> View<'_> {
        Composite::field(self, position)
    }

    fn part_mut(&mut self, position: u16) -> Option<FieldMut<'_>> {
        Composite::field_mut(self, position)
    }

    fn plain_parts(&self, cells: &mut PlainCells<'_>) {
        self.plain_fields(cells);
    }

    fn check(&self, findings: &mut Findings) {
        self.own_checks(findings);
    }

    fn call_back(&mut self, moment: Moment) -> Result<(), BoxError> {
        self.own_callback(moment)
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

    fn read_from(&mut self, reader: &mut Reader<'_>, info: &'static FieldInfo) -> Result<()> {
        *self = T::read(reader, info)?;
        Ok(())
    }

    fn swap(&mut self, other: &mut dyn Any) {
        swap::<T>(self, other);
    }
}

pub(super) fn swap<T: 'static>(a: &mut dyn Any, b: &mut dyn Any) {
    if let Some((a, b)) = a.downcast_mut::<T>().zip(b.downcast_mut()) {
        mem::swap(a, b);
    }
}

impl<T: Basic> AnyBasic for T {
    fn stored(&self) -> Result<Value, BoxError> {
        self.to_value()
    }
}

impl AnyBasic for Value {
    fn stored(&self) -> Result<Value, BoxError> {
        Ok(self.clone())
    }
}

macro_rules! opaque_debug {
    ($($view:ident),*) => {$(
        impl fmt::Debug for $view<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($view)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque_debug!(View, ViewMut, FieldMut);
