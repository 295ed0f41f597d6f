//! The scalar functions, a module for each family. Each gives the [`Form`] of a call.
//!
//! A form writes each operand once wherever the database has a way. SQLite gets what it lacks from
//! functions that the driver adds.

mod array;
mod choice;
mod format;
mod json;
mod number;
mod spatial;
mod text;
mod time;

use super::cast::{cast, convert};
use super::form::Form;
use super::{Syntax, Writer};
use crate::tree::{Expr, Function};
use crate::{Dialect, Type};

impl<'a> Writer<'a> {
    pub(super) fn function(&mut self, function: &Function, arguments: &'a [Expr]) {
        let call = Call::new(arguments, self.dialect);
        let form = match function {
            Function::Coalesce => return self.coalesce(arguments),
            Function::Key => return self.counted_key(arguments),
            Function::Rollup | Function::Cube => return self.grouping_set(function, arguments),

            Function::Lower => call.change_case("lower"),
            Function::Upper => call.change_case("upper"),
            Function::Exact => call.exact_text(),
            Function::Length => call.text(0).within("char_length({0})"),
            Function::ByteLength => call.byte_length(),
            Function::Concat => call.concat(),
            Function::Substring => call.substring(),
            Function::Locate => call.locate(),
            Function::Trim(ends) => call.trim(*ends),
            Function::Pad(ends) => call.pad(*ends),
            Function::Left => call.end_of_text("left"),
            Function::Right => call.end_of_text("right"),
            Function::Replace => call.replace(),
            Function::Repeat => call.repeat(),
            Function::CodePoint => call.code_point(),
            Function::Character => call.character(),

            Function::Negate => call.negate(),
            Function::Abs => call.abs(),
            Function::Sign => call.sign(),
            Function::Floor => call.whole("floor"),
            Function::Ceiling => call.whole("ceiling"),
            Function::Round => call.round("round", "round"),
            Function::Truncate => call.round("trunc", "truncate"),
            Function::Real(function) => call.real(*function),

            Function::NullIf => call.null_if(),
            Function::Least => call.extreme(choice::LEAST),
            Function::Greatest => call.extreme(choice::GREATEST),

            Function::Now(ty) => call.now(*ty),
            Function::Extract(field) => call.extract(*field),
            Function::Seconds => call.seconds(),
            Function::Shift(unit) => call.shift(*unit),
            Function::Elapsed(unit) => call.elapsed(*unit),
            Function::StartOf(unit) => call.start_of(*unit),
            Function::Format(pattern) => call.format(pattern).unwrap_or_else(Form::Refused),

            Function::JsonValue(path) => call.json_value(path),
            Function::JsonQuery(path) => call.json_query(path),
            Function::JsonExists(path) => call.json_exists(path),
            Function::JsonSet(path) => call.json_set(path),
            Function::JsonRemove(path) => call.json_remove(path),
            Function::JsonObject => call.json_object(),
            Function::JsonArray => call.json_array(),

            Function::Array(function) => call.array(*function),
            Function::Spatial(function) => call.spatial(*function),
        };
        self.form(&form);
    }
}

/// The arguments of a function, and the database that it is called on.
#[derive(Debug, Clone, Copy)]
struct Call<'a> {
    arguments: &'a [Expr],
    dialect: Dialect,
    syntax: Syntax,
}

impl<'a> Call<'a> {
    fn new(arguments: &'a [Expr], dialect: Dialect) -> Self {
        Self { arguments, dialect, syntax: Syntax::of(dialect) }
    }

    fn ty(self, index: usize) -> Type {
        self.arguments.get(index).map_or(Type::Text, Expr::ty)
    }

    /// An argument as it comes.
    fn operand(self, index: usize) -> Form<'a> {
        self.arguments.get(index).map_or_else(Form::missing, Form::Operand)
    }

    /// An argument as a `ty`.
    fn typed(self, index: usize, ty: Type) -> Form<'a> {
        self.arguments.get(index).map_or_else(Form::missing, |value| cast(value, ty, self.dialect))
    }

    /// Every argument as a `ty`.
    fn all_typed(self, ty: Type) -> Vec<Form<'a>> {
        self.arguments.iter().map(|value| cast(value, ty, self.dialect)).collect()
    }

    fn text(self, index: usize) -> Form<'a> {
        self.typed(index, Type::Text)
    }

    /// An argument that is a position or a length, which PostgreSQL takes only in 32 bits.
    fn count(self, index: usize) -> Form<'a> {
        match self.syntax {
            Syntax::Postgres => self.typed(index, Type::Int32),
            Syntax::MySql | Syntax::Sqlite => self.operand(index),
        }
    }

    fn convert(self, value: Form<'a>, from: Type, to: Type) -> Form<'a> {
        convert(value, from, to, self.dialect)
    }
}
