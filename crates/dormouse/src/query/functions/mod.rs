//! The functions of expressions. Each is a call by the name that HQL has for it.

mod aggregate;
mod array;
mod choice;
#[cfg(feature = "json")]
mod json;
mod number;
mod spatial;
mod text;
mod time;
mod window;

use dormouse_hql::{Call, Span};
use dormouse_sql::{Type, Value};

pub use self::aggregate::{count_all, cube, rollup};
pub use self::array::array;
pub use self::choice::{Case, when};
#[cfg(feature = "json")]
pub use self::json::{Document, json_array, json_object};
pub use self::spatial::{Spatial, SpatialOperand};
pub use self::time::{Temporal, TimeUnit, now};
pub use self::window::Window;
use super::arguments::{Argument, Datum};
use super::clauses::for_tuples;
use super::expr::call;
use super::path::invalid;
use super::{Expr, Node, Operand, Predicate, Scalar};
use crate::Error;
use crate::types::Basic;

/// What has a type of its own in a query: an expression, a [`Param`](super::Param), a `&str`, or a
/// [`Basic`] value or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no expression or value",
    label = "expected an expression, a basic value or a `&str`"
)]
pub trait IntoExpr {
    /// Its type.
    type Type: Scalar;

    #[doc(hidden)]
    fn into_expr(self) -> Expr<Self::Type>;
}

#[diagnostic::do_not_recommend]
impl<T: Basic> IntoExpr for T {
    type Type = T;

    fn into_expr(self) -> Expr<T> {
        Expr::new(Operand::<T>::into_node(self))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Basic> IntoExpr for Option<T> {
    type Type = Self;

    fn into_expr(self) -> Expr<Self> {
        let datum = self.as_ref().map_or(Datum::Value(Value::Null), Datum::of);
        Expr::new(Node::Parameter(Argument::One(datum, Some(T::TYPE))))
    }
}

#[diagnostic::do_not_recommend]
impl IntoExpr for &str {
    type Type = String;

    fn into_expr(self) -> Expr<String> {
        self.to_owned().into_expr()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Scalar> IntoExpr for Expr<T> {
    type Type = T;

    fn into_expr(self) -> Self {
        self
    }
}

/// The arguments of a function: one [`IntoExpr`], a tuple of them, or `()` for none.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the arguments of a function",
    label = "expected an expression, a value, a tuple of them or `()`"
)]
pub trait FunctionArguments {
    #[doc(hidden)]
    fn append_to(self, nodes: &mut Vec<Node>);
}

#[diagnostic::do_not_recommend]
impl<V: IntoExpr> FunctionArguments for V {
    fn append_to(self, nodes: &mut Vec<Node>) {
        nodes.push(bound(self));
    }
}

#[diagnostic::do_not_recommend]
impl FunctionArguments for () {
    fn append_to(self, _: &mut Vec<Node>) {}
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: FunctionArguments),*> FunctionArguments for ($($part,)*) {
            fn append_to(self, nodes: &mut Vec<Node>) {
                $(self.$index.append_to(nodes);)*
            }
        }
    };
}

for_tuples!(tuple);

/// A bound value as an expression, to select it or to call a function on it.
pub fn value<V: IntoExpr>(value: V) -> Expr<V::Type> {
    value.into_expr()
}

/// Calls a function of HQL by its name, be it registered or built in. Its value is read as a `T`.
///
/// The name and the arguments are checked when the query is run, before any SQL is sent.
pub fn function<T: Scalar>(name: &str, arguments: impl FunctionArguments) -> Expr<T> {
    Expr::new(Call::new(name.to_owned(), following(Vec::new(), arguments)).into())
}

/// Calls any function of the database, whose value is a `T`.
pub fn sql_function<T: Scalar>(name: &str, arguments: impl FunctionArguments) -> Expr<T> {
    call("function", following(raw(name, T::Base::TYPE), arguments))
}

/// An expression in the database's own SQL, whose value is a `T`.
///
/// Each `?` takes the next of `arguments`, and `?1` takes the first. `{alias}` becomes the alias of
/// the table of the query's first entity. The rest is sent as it is, so it must hold nothing that
/// came from a user.
pub fn sql_value<T: Scalar>(sql: &str, arguments: impl FunctionArguments) -> Expr<T> {
    call("sql", following(raw(sql, T::Base::TYPE), arguments))
}

/// A condition in the database's own SQL. See [`sql_value`].
pub fn sql_condition(sql: &str, arguments: impl FunctionArguments) -> Predicate {
    sql_value(sql, arguments)
}

impl<T: Scalar> Expr<T> {
    /// Its value as a `U`. A cast to an integer truncates.
    pub fn cast<U: Basic>(&self) -> Expr<T::With<U>> {
        call("cast", [self.node(), required_type(U::TYPE)])
    }
}

fn bound(value: impl IntoExpr) -> Node {
    value.into_expr().0
}

fn following(mut nodes: Vec<Node>, arguments: impl FunctionArguments) -> Vec<Node> {
    arguments.append_to(&mut nodes);
    nodes
}

/// The first arguments of a call that is SQL as it is written.
fn raw(sql: &str, ty: Type) -> Vec<Node> {
    [written(sql)].into_iter().chain(type_name(ty).map(word)).collect()
}

/// A text that is part of a query's shape, and is not bound.
pub(super) fn written(text: &str) -> Node {
    Node::Literal(Value::Text(text.to_owned()), Some(Type::Text), Span::default())
}

fn word(word: &'static str) -> Node {
    Node::Word(word.into())
}

fn required_type(ty: Type) -> Node {
    type_name(ty)
        .map_or_else(|| invalid(Error::query(format!("nothing can be cast to {ty}"))), word)
}

fn type_name(ty: Type) -> Option<&'static str> {
    Some(match ty {
        Type::Bool => "bool",
        Type::Int16 => "i16",
        Type::Int32 => "i32",
        Type::Int64 => "i64",
        Type::Int128 => "i128",
        Type::Float32 => "f32",
        Type::Float64 => "f64",
        Type::Decimal => "decimal",
        Type::Text => "text",
        Type::Bytes => "bytes",
        Type::Uuid => "uuid",
        Type::Json => "json",
        Type::Geometry => "geometry",
        Type::Date => "date",
        Type::Time => "time",
        Type::DateTime => "datetime",
        Type::Timestamp => "instant",
        _ => return None,
    })
}

/// Methods that call a function with their expression and then their operands.
macro_rules! functions {
    ($(
        $(#[$doc:meta])*
        $method:ident($($operand:ident: $ty:ty),*) -> $result:ty = $name:literal;
    )*) => {$(
        $(#[$doc])*
        pub fn $method(
            &self
            $(, $operand: impl $crate::query::Operand<$ty>)*
        ) -> $crate::query::Expr<$result> {
            $crate::query::expr::call($name, [self.node() $(, $operand.into_node())*])
        }
    )*};
}

use functions;
