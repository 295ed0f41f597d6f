//! What names a parameter of a statement, and what can be bound to one.

use dormouse_sql::{ParameterName, Value};

use crate::query::arguments::Datum;
use crate::types::Basic;
use crate::{Entity, Ref};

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

/// What a parameter can be given: a [`Basic`] value, a `&str` or a [`Ref`], or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be bound to a parameter",
    label = "expected a basic value, a `&str` or a `Ref`",
    note = "bind a list with `bind_list`"
)]
pub trait Bind {
    #[doc(hidden)]
    fn into_datum(self) -> Datum;
}

#[diagnostic::do_not_recommend]
impl<T: Basic> Bind for T {
    fn into_datum(self) -> Datum {
        Datum::of(&self)
    }
}

impl Bind for &str {
    fn into_datum(self) -> Datum {
        Datum::Value(Value::Text(self.to_owned()))
    }
}

impl Bind for &String {
    fn into_datum(self) -> Datum {
        self.as_str().into_datum()
    }
}

impl<T: Entity> Bind for Ref<T> {
    fn into_datum(self) -> Datum {
        Datum::Entity(Ref::raw(self))
    }
}

impl<T: Bind> Bind for Option<T> {
    fn into_datum(self) -> Datum {
        self.map_or(Datum::Value(Value::Null), T::into_datum)
    }
}
