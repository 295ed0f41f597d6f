//! Converts ids, as users write them, to and from keys.

use dormouse_model::CandidateId;
use dormouse_sql::Value;

use super::key::Parts;
use super::{AnyComposite, FieldInfo, Key, Plain, Reader, View};
use crate::link::Target;
use crate::store::Handle;
use crate::types::{BoxError, unstorable};
use crate::{Entity, Error, ErrorKind, One, Result};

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
        Key::new(CandidateId::ID, parts).ok_or_else(|| {
            Error::misuse("a part of an id is `None`, or a link that was not made with `with_id`")
        })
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

#[diagnostic::do_not_recommend]
impl<T: Entity> IdField for One<T> {
    type Id = T::Id;
}

impl<T: Plain> Id for T {
    #[inline]
    fn write(&self, parts: &mut Parts) -> Result<()> {
        write(self.view(), &|_| None, parts)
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

/// Gives the id of an entity in a store, for a link that holds its handle.
pub(crate) type Resolve<'a> = &'a dyn Fn(Handle) -> Option<Key>;

/// The id that the fields of an entity hold, unless a part of it is absent or not known yet.
pub(crate) fn id_of(value: &dyn AnyComposite, resolve: Resolve<'_>) -> Result<Option<Key>> {
    let mut parts = Parts::new();
    write_id(value, resolve, &mut parts)?;
    Ok(Key::new(CandidateId::ID, parts))
}

fn write_id(value: &dyn AnyComposite, resolve: Resolve<'_>, parts: &mut Parts) -> Result<()> {
    for (position, info) in (0..).zip(value.infos()).filter(|(_, info)| info.id || info.base) {
        match value.part(position) {
            View::Group(base) if info.base => write_id(base, resolve, parts)?,
            part => write(part, resolve, parts)?,
        }
    }
    Ok(())
}

fn write(view: View<'_>, resolve: Resolve<'_>, parts: &mut Parts) -> Result<()> {
    let unfit = |unfit: BoxError| {
        let message = format!("an id cannot be stored: it is {}", unstorable(&unfit));
        Error::new(ErrorKind::Data, message).caused_by(unfit)
    };
    match view {
        View::Value(value) => parts.push(value.stored().map_err(unfit)?),
        View::Converted(stored) => write(stored.map_err(unfit)?.any_view(), resolve, parts)?,
        View::Group(group) => {
            (0..)
                .zip(group.infos())
                .try_for_each(|(position, _)| write(group.part(position), resolve, parts))?;
        }
        View::One(link) => match &link.target {
            Target::Key(key) => parts.extend(key.values()),
            Target::Owned(owned) => {
                owned.iter().try_for_each(|target| write_id(target, resolve, parts))?
            }
            Target::Handle(handle) => match resolve(*handle) {
                Some(key) => parts.extend(key.values()),
                None => parts.push(Value::Null),
            },
            _ => parts.push(Value::Null),
        },
        _ => parts.push(Value::Null),
    }
    Ok(())
}
