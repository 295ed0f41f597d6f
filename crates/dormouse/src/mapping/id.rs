//! Converts ids, as users write them, to and from keys.

use dormouse_sql::Value;

use super::key::Parts;
use super::{AnyComposite, AnyField, FieldInfo, Key, Plain, Reader, View};
use crate::types::unstorable;
use crate::{Error, ErrorKind, Result};

/// The type of an id: a basic value, an embeddable of them, or a tuple of those.
pub trait Id: Sized + Send + Sync + 'static {
    /// Appends the values of its columns.
    fn write(&self, parts: &mut Parts) -> Result<()>;

    /// Reads it from the values of its columns.
    fn read(reader: &mut Reader<'_>) -> Result<Self>;

    /// Its key.
    fn to_key(&self) -> Result<Key> {
        let mut parts = Parts::new();
        self.write(&mut parts)?;
        Key::new(parts).ok_or_else(|| Error::misuse("a part of an id is `None`"))
    }

    /// The id that has `key`.
    fn from_key(key: &Key) -> Result<Self> {
        Self::read(&mut Reader::in_order(key))
    }
}

/// A type that a field marked `id` can have.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an id",
    label = "not a plain value",
    note = "use an integer, a `String` or a struct with `#[derive(Embeddable)]`"
)]
pub trait IdField {
    /// The type of the id, which is never optional.
    type Id: Id;
}

#[diagnostic::do_not_recommend]
impl<T: Plain> IdField for T {
    type Id = T;
}

#[diagnostic::do_not_recommend]
impl<T: Plain> IdField for Option<T> {
    type Id = T;
}

impl<T: Plain> Id for T {
    #[inline]
    fn write(&self, parts: &mut Parts) -> Result<()> {
        write_field(self, parts)
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        <T as super::Field>::read(reader, FieldInfo::NONE)
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<$($part: Id),*> Id for ($($part,)*) {
            fn write(&self, parts: &mut Parts) -> Result<()> {
                $(self.$index.write(parts)?;)*
                Ok(())
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self> {
                Ok(($($part::read(reader)?,)*))
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

/// An argument that names an id of type `I`: the id, a reference to it, or a `&str` for a `String`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not this entity's id, which is `{I}`",
    label = "expected `{I}`, or a reference to it"
)]
pub trait IntoId<I>: Send {
    #[doc(hidden)]
    fn into_key(self) -> Result<Key>;
}

impl<I: Id> IntoId<I> for I {
    fn into_key(self) -> Result<Key> {
        self.to_key()
    }
}

impl<I: Id> IntoId<I> for &I {
    fn into_key(self) -> Result<Key> {
        self.to_key()
    }
}

impl IntoId<String> for &str {
    fn into_key(self) -> Result<Key> {
        self.to_owned().to_key()
    }
}

/// The key that the fields at `positions` hold, unless a part of it is absent.
pub(crate) fn id_of(
    value: &dyn AnyComposite,
    positions: impl IntoIterator<Item = u16>,
) -> Result<Option<Key>> {
    let mut parts = Parts::new();
    for field in positions.into_iter().filter_map(|position| value.any_field(position)) {
        write_field(field, &mut parts)?;
    }
    Ok(Key::new(parts))
}

fn write_field(field: &dyn AnyField, parts: &mut Parts) -> Result<()> {
    match field.any_view() {
        View::Value(value) => parts.push(value.stored().map_err(|unfit| {
            let message = format!("an id cannot be stored: it is {}", unstorable(&unfit));
            Error::new(ErrorKind::Data, message).caused_by(unfit)
        })?),
        View::Group(group) => {
            for part in (0..).map_while(|position| group.any_field(position)) {
                write_field(part, parts)?;
            }
        }
        View::Absent | View::One(_) | View::Many(_) => parts.push(Value::Null),
    }
    Ok(())
}
