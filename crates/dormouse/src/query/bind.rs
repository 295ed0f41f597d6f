//! What names a parameter of a statement, and what can be bound to one.

use dormouse_sql::{ParameterName, Type, Value as Stored};

use super::arguments::{Argument, Datum};
use crate::types::Basic;
use crate::{AnyRef, Entity, ErrorKind, Ref, Value};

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

/// What a parameter can be given: a [`Basic`] value, a `&str`, a [`Ref`] or a [`Value`], or an
/// `Option` of one.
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
            value => Argument::One(value.into_datum(), None),
        }
    }
}

impl<T: Bind> Bind for Option<T> {
    const STATED: Option<Type> = T::STATED;

    fn into_datum(self) -> Datum {
        self.map_or(Datum::Value(Stored::Null), T::into_datum)
    }

    fn into_argument(self) -> Argument {
        self.map_or(Argument::One(Datum::Value(Stored::Null), T::STATED), T::into_argument)
    }
}
