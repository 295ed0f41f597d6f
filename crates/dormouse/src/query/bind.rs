//! What names a parameter of a statement, and what can be bound to one.

use std::any::TypeId;

use dormouse_sql::{ParameterName, Type, Value as Stored};

use super::arguments::{Argument, Datum};
use super::clauses::for_tuples;
use crate::link::Target;
use crate::mapping::{Field, FieldInfo, View};
use crate::types::{Basic, BoxError, unstorable};
use crate::{AnyRef, Entity, ErrorKind, Maybe, One, Ref, Value};

/// Names a parameter: `"floor"` for `:floor`, and `1` for `?1` or the first `?`.
pub trait Placeholder {
    #[doc(hidden)]
    fn into_name(self) -> ParameterName;
}

impl Placeholder for &str {
    fn into_name(self) -> ParameterName {
        ParameterName::Named(self.to_owned())
    }
}

impl Placeholder for String {
    fn into_name(self) -> ParameterName {
        ParameterName::Named(self)
    }
}

impl Placeholder for usize {
    fn into_name(self) -> ParameterName {
        ParameterName::Numbered(self)
    }
}

impl Placeholder for ParameterName {
    fn into_name(self) -> ParameterName {
        self
    }
}

/// What a parameter can be given: a [`Basic`] value, a `&str`, an embeddable, a [`Ref`], a to-one
/// link, a [`Value`] or a tuple of plain values, or an `Option` of one.
///
/// An entity stands for its id, and a [`Value::List`] for a list of values.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be bound to a parameter",
    label = "expected a basic value, a `&str` or a `Ref`",
    note = "bind a list with `bind_list`"
)]
pub trait Bind: Sized {
    /// The type that its Rust type states, which holds for a null too.
    #[doc(hidden)]
    const STATED: Option<Type> = None;

    #[doc(hidden)]
    fn into_datum(self) -> Datum;

    /// What a `None` of it is.
    #[doc(hidden)]
    fn absent() -> Datum {
        Datum::Value(Stored::Null)
    }

    #[doc(hidden)]
    fn into_argument(self) -> Argument {
        Argument::One(self.into_datum(), Self::STATED)
    }
}

pub(super) fn list<T: Bind>(values: impl IntoIterator<Item = T>) -> Argument {
    Argument::List(values.into_iter().map(T::into_datum).collect(), T::STATED)
}

#[diagnostic::do_not_recommend]
impl<T: Basic> Bind for T {
    const STATED: Option<Type> = Some(T::TYPE);

    fn into_datum(self) -> Datum {
        Datum::of(&self)
    }
}

impl Bind for &str {
    const STATED: Option<Type> = Some(Type::Text);

    fn into_datum(self) -> Datum {
        Datum::Value(Stored::Text(self.to_owned()))
    }
}

impl Bind for &String {
    const STATED: Option<Type> = Some(Type::Text);

    fn into_datum(self) -> Datum {
        self.as_str().into_datum()
    }
}

impl<T: Entity> Bind for Ref<T> {
    fn into_datum(self) -> Datum {
        Datum::Entity(Ref::raw(self))
    }
}

macro_rules! links {
    ($($link:ty),*) => {$(
        impl<T: Entity> Bind for $link {
            fn into_datum(self) -> Datum {
                Datum::of_link::<T>(self.view())
            }
        }
    )*};
}

links!(One<T>, &One<T>, Maybe<T>, &Maybe<T>);

impl Bind for AnyRef {
    fn into_datum(self) -> Datum {
        Datum::Entity(self.handle)
    }
}

impl Bind for Value {
    fn into_datum(self) -> Datum {
        if let Self::Entity(entity) = self {
            return entity.into_datum();
        }
        let invalid =
            |unfit| Datum::Invalid(ErrorKind::Data, format!("a query's argument is {unfit}"));
        self.into_sql().map_or_else(invalid, Datum::Value)
    }

    fn into_argument(self) -> Argument {
        match self {
            Self::List(values) => list(values),
            Self::Geometry(geometry) => geometry.into_argument(),
            value => Argument::One(value.into_datum(), None),
        }
    }
}

impl<T: Bind> Bind for Option<T> {
    const STATED: Option<Type> = T::STATED;

    fn into_datum(self) -> Datum {
        self.map_or_else(T::absent, T::into_datum)
    }

    fn into_argument(self) -> Argument {
        self.map_or_else(|| Argument::One(T::absent(), T::STATED), T::into_argument)
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: Bind),*> Bind for ($($part,)*) {
            fn into_datum(self) -> Datum {
                Datum::of_tuple(vec![$(self.$index.into_datum()),*])
            }

            fn absent() -> Datum {
                Datum::of_tuple(vec![$($part::absent()),*])
            }
        }
    };
}

for_tuples!(tuple);

impl Datum {
    fn of_tuple(parts: Vec<Self>) -> Self {
        let mut values = Vec::with_capacity(parts.len());
        for part in parts {
            match part {
                Self::Value(value) => values.push(value),
                Self::Invalid(..) => return part,
                _ => {
                    let message = "a bound tuple holds only plain values; give an entity's id, \
                                   and each field of an embeddable";
                    return Self::Invalid(ErrorKind::Query, message.to_owned());
                }
            }
        }
        Self::Tuple(values)
    }

    /// The columns of an embeddable.
    pub fn of_field<T: Field>(value: &T) -> Self {
        Self::of_view(value.view(), T::FIELDS)
    }

    /// The entity that a link to a `T` holds.
    fn of_link<T: Entity>(link: View<'_>) -> Self {
        match Self::of_view(link, &[]) {
            Self::Key(key) => Self::Link(TypeId::of::<T>(), key),
            other => other,
        }
    }

    /// The columns of something absent that has these `fields`.
    pub fn nulls(fields: &[FieldInfo]) -> Self {
        match fields {
            [] => Self::Value(Stored::Null),
            _ => Self::Parts(fields.iter().map(|field| Self::nulls(field.fields)).collect()),
        }
    }

    fn of_view(view: View<'_>, fields: &[FieldInfo]) -> Self {
        let invalid = |message: &str| Self::Invalid(ErrorKind::Query, message.to_owned());
        let unfit = |cause: BoxError| {
            Self::Invalid(ErrorKind::Data, format!("a query's argument is {}", unstorable(&cause)))
        };
        match view {
            View::Absent => Self::nulls(fields),
            View::Value(value) => value.stored().map_or_else(unfit, Self::Value),
            View::Converted(stored) => {
                stored.map_or_else(unfit, |stored| Self::of_view(stored.any_view(), fields))
            }
            View::Group(group) => {
                let parts = (0..).zip(group.infos());
                Self::Parts(
                    parts.map(|(at, it)| Self::of_view(group.part(at), it.fields)).collect(),
                )
            }
            View::One(link) => match &link.target {
                Target::Handle(handle) => Self::Entity(*handle),
                Target::Key(key) => Self::Key(key.clone()),
                Target::Absent => Self::Value(Stored::Null),
                _ => invalid("a link in a query must hold a handle or an id"),
            },
            View::Many(_)
            | View::Elements(_)
            | View::Unloaded
            | View::Inactive
            | View::Choice(_) => {
                invalid("an argument cannot hold a collection, a choice or an unloaded field")
            }
        }
    }
}
