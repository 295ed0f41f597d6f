//! Functions of JSON documents and of arrays.

use dormouse_sql::Type;
use dormouse_sql::tree::{ArrayFunction, Function, JsonPath, JsonStep};

use super::convert::{checked_cast, type_named};
use super::{Call, Expr, Sql, Translator, counted, text};
use crate::error::{QueryError, Result, reject};
use crate::translate::expr::Want;
use crate::translate::operand::{Operand, SEVERAL, cast};

pub(super) const NAMES: &[&str] = &[
    "json_value",
    "json_query",
    "json_exists",
    "json_set",
    "json_remove",
    "json_object",
    "json_array",
    "array",
    "array_length",
    "cardinality",
    "array_get",
    "array_contains",
    "array_position",
    "array_includes",
    "array_intersects",
    "array_overlaps",
    "array_concat",
    "array_append",
    "array_remove",
    "array_slice",
    "array_to_string",
];

impl Translator<'_> {
    pub(super) fn document_function(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let (function, counts): (fn(JsonPath) -> Function, _) = match name {
            "json_value" => (Function::JsonValue, 2..=3),
            "json_query" => (Function::JsonQuery, 2..=2),
            "json_exists" => (Function::JsonExists, 2..=2),
            "json_set" => (Function::JsonSet, 3..=3),
            "json_remove" => (Function::JsonRemove, 2..=2),
            "json_array" => {
                let values = call.arguments.iter().map(|it| self.value(it, Want::Any));
                return Ok(Sql::Function(Function::JsonArray, values.collect::<Result<_>>()?));
            }
            "json_object" => return self.json_object(call),
            _ => return self.array_function(name, call),
        };
        let given = counted(call, counts)?;
        let document = checked_cast(self.value(&given[0], Want::Any)?, Type::Json)
            .map_err(|it| it.at(given[0].span()))?;
        let path = json_path(text(&given[1])?)
            .filter(|it| !(it.is_empty() && matches!(name, "json_set" | "json_remove")));
        let Some(path) = path else {
            return reject(given[1].span(), "a path such as `$.a[0]` is needed here");
        };
        let apply = |arguments| Sql::Function(function(path), arguments);
        match given.get(2) {
            Some(value) if name == "json_set" => {
                Ok(apply(vec![document, self.value(value, Want::Any)?]))
            }
            Some(ty) => checked_cast(apply(vec![document]), type_named(ty)?),
            None => Ok(apply(vec![document])),
        }
    }

    fn json_object(&mut self, call: &Call) -> Result<Sql> {
        if call.arguments.len() % 2 == 1 {
            return Err(QueryError::new("`json_object` takes a value for each key"));
        }
        let wants = [Want::TEXT, Want::Any].repeat(call.arguments.len() / 2);
        Ok(Sql::Function(Function::JsonObject, self.values(&call.arguments, &wants)?))
    }

    fn array_function(&mut self, name: &str, call: &Call) -> Result<Sql> {
        use ArrayFunction as F;
        const A: Want = Want::Array;
        let (function, wants): (_, &[_]) = match name {
            "array" => return self.new_array(counted(call, 1..=usize::MAX)?),
            "array_length" | "cardinality" => (F::Length, &[A]),
            "array_get" => (F::Get, &[A, Want::Integer]),
            "array_slice" => (F::Slice, &[A, Want::Integer, Want::Integer]),
            "array_to_string" => (F::Join, &[A, Want::TEXT]),
            "array_includes" => return self.with_array(F::Includes, call, true),
            "array_intersects" | "array_overlaps" => {
                return self.with_array(F::Intersects, call, true);
            }
            "array_concat" => return self.with_array(F::Concat, call, true),
            "array_contains" => return self.with_array(F::Contains, call, false),
            "array_position" => return self.with_array(F::Position, call, false),
            "array_append" => return self.with_array(F::Append, call, false),
            _ => return self.with_array(F::Remove, call, false),
        };
        Ok(Sql::Function(Function::Array(function), self.arguments(call, wants, wants.len())?))
    }

    fn new_array(&mut self, elements: &[Expr]) -> Result<Sql> {
        let operands = self.operands(elements)?;
        let (rows, _) = self.widen(operands)?;
        if rows.iter().any(|row| !matches!(&row[..], [only] if only.ty().array().is_some())) {
            return Err(QueryError::new(SEVERAL));
        }
        Ok(Sql::Function(Function::Array(ArrayFunction::New), rows.concat()))
    }

    /// A function of an array and one of its elements, or if `takes_array` another like it.
    fn with_array(
        &mut self,
        function: ArrayFunction,
        call: &Call,
        takes_array: bool,
    ) -> Result<Sql> {
        let given = counted(call, 2..=2)?;
        let (array, other) = (self.value(&given[0], Want::Array)?, self.operand(&given[1])?);
        let ty = match array.ty() {
            Type::Array(element) if !takes_array => element.ty(),
            ty => ty,
        };
        let like = Operand::value(Sql::Literal(dormouse_sql::Value::Null, ty));
        let [_, other] = self.align_two(like, other)?;
        let arguments = [array].into_iter().chain(other.into_iter().map(|it| cast(it, ty)));
        Ok(Sql::Function(Function::Array(function), arguments.collect()))
    }
}

pub(in crate::translate) fn element_of(array: Sql, position: Sql) -> Sql {
    Sql::Function(Function::Array(ArrayFunction::Get), vec![array, position])
}

/// Reads a path such as `$.a[0]."b c"`.
fn json_path(text: &str) -> Option<JsonPath> {
    let (mut rest, mut steps) = (text.trim().strip_prefix('$')?, Vec::new());
    while !rest.is_empty() {
        let step;
        (step, rest) = if let Some(index) = rest.strip_prefix('[') {
            let (digits, rest) = index.split_once(']')?;
            (JsonStep::Index(digits.trim().parse().ok()?), rest)
        } else if let Some(quoted) = rest.strip_prefix(".\"") {
            let (key, rest) = quoted.split_once('"').filter(|(key, _)| !key.contains('\\'))?;
            (JsonStep::Key(key.to_owned()), rest)
        } else {
            let plain = rest.strip_prefix('.')?;
            let end =
                plain.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(plain.len());
            (
                JsonStep::Key(Some(&plain[..end]).filter(|key| !key.is_empty())?.to_owned()),
                &plain[end..],
            )
        };
        steps.push(step);
    }
    Some(steps.into())
}
