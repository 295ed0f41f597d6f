//! The functions of JSON documents. A path into one is written as in `$.sizes[0]`.

use serde_json::Value;
use serde_json::value::RawValue;

use super::{FunctionArguments, IntoExpr, bound, following, required_type, written};
use crate::query::expr::call;
use crate::query::{Converted, Expr, Predicate, Scalar};
use crate::types::{AsJson, Basic, Json};

/// A [`Basic`] type that is stored as JSON. It needs the `json` feature.
///
/// Implement it for a type of your own that is stored as one of these.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a JSON document")]
pub trait Document: Basic {}

impl Document for Value {}
impl Document for Box<RawValue> {}
impl<T> Document for Json<T> where Self: Basic {}
impl<T> Document for Converted<T, AsJson> where Self: Basic {}

/// A JSON object of `entries`, which is a tuple of pairs of a key and a value. Needs the `json`
/// feature.
pub fn json_object(entries: impl FunctionArguments) -> Expr<Value> {
    call("json_object", following(Vec::new(), entries))
}

/// A JSON array of `values`. Needs the `json` feature.
pub fn json_array(values: impl FunctionArguments) -> Expr<Value> {
    call("json_array", following(Vec::new(), values))
}

impl<T: Scalar<Base: Document>> Expr<T> {
    /// The number, text or boolean at `path`, such as `$.sizes[0]`, as a `U`. It is `NULL` if there
    /// is none. Needs the `json` feature.
    pub fn json_value<U: Basic>(&self, path: &str) -> Expr<Option<U>> {
        call("json_value", [self.node(), written(path), required_type(U::TYPE)])
    }

    /// The part of the document at `path`, or `NULL` if there is none. Needs the `json` feature.
    pub fn json_query(&self, path: &str) -> Expr<Option<Value>> {
        call("json_query", [self.node(), written(path)])
    }

    /// Whether the document has anything at `path`. Needs the `json` feature.
    pub fn json_exists(&self, path: &str) -> Predicate {
        call("json_exists", [self.node(), written(path)])
    }

    /// The document with `value` at `path`. Needs the `json` feature.
    pub fn json_set(&self, path: &str, value: impl IntoExpr) -> Self {
        call("json_set", [self.node(), written(path), bound(value)])
    }

    /// The document with nothing at `path`. Needs the `json` feature.
    pub fn json_remove(&self, path: &str) -> Self {
        call("json_remove", [self.node(), written(path)])
    }
}

impl<T: Scalar> Expr<T> {
    /// Its values in the group as a JSON array, in any [order](Self::order_by) that is given. Needs
    /// the `json` feature.
    pub fn json_array_agg(&self) -> Expr<Option<Value>> {
        call("json_arrayagg", [self.node()])
    }
}

impl<T: Scalar<Base = String>> Expr<T> {
    /// A JSON object with its values in the group as keys, each with its row's `value`. A null key
    /// is left out. Needs the `json` feature.
    pub fn json_object_agg(&self, value: impl IntoExpr) -> Expr<Option<Value>> {
        call("json_objectagg", [self.node(), bound(value)])
    }
}
