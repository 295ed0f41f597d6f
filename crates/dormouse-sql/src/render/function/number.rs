//! Functions of numbers.

use std::f64::consts::PI;

use super::Call;
use crate::Type;
use crate::render::Syntax;
use crate::render::form::Form;
use crate::tree::{Expr, Function, Real};

impl<'a> Call<'a> {
    pub(super) fn negate(self) -> Form<'a> {
        let sql = if self.is_of_text() { "decimal_sub(0, {0})" } else { "(-{0})" };
        self.number().within(sql)
    }

    pub(super) fn abs(self) -> Form<'a> {
        self.number().within(if self.is_of_text() { "decimal_abs({0})" } else { "abs({0})" })
    }

    pub(super) fn sign(self) -> Form<'a> {
        self.operand(0).within(self.syntax.pick("sign({0})::int4", "sign({0})", "sign({0})"))
    }

    pub(super) fn whole(self, function: &str) -> Form<'a> {
        let prefix = match self.ty(0) {
            ty if ty.is_integer() => return self.number(),
            Type::Float32 | Type::Float64 => self.syntax.pick("", "", "real_"),
            _ => self.syntax.pick("", "", "decimal_"),
        };
        self.number().within(format!("{prefix}{function}({{0}})"))
    }

    /// A float is rounded as the shortest decimal that names it, so 2.675 is a half.
    pub(super) fn round(self, function: &str, on_mysql: &str) -> Form<'a> {
        let ty = self.ty(0);
        let is_float = matches!(ty, Type::Float32 | Type::Float64);
        let places = if self.arguments.len() < 2 { Form::new("0", []) } else { self.count(1) };
        let function = match self.syntax {
            Syntax::Postgres => function.to_owned(),
            Syntax::MySql => on_mysql.to_owned(),
            Syntax::Sqlite if is_float => {
                return Form::new(
                    format!("real_{function}({{0}}, {{1}})"),
                    [self.number(), places],
                );
            }
            Syntax::Sqlite => format!("decimal_{function}"),
        };
        let parts = [self.typed(0, Type::Decimal), places];
        let rounded = Form::new(format!("{function}({{0}}, {{1}})"), parts);
        match ty {
            Type::Decimal | Type::Int128 => rounded,
            _ if !is_float => self.convert(rounded, Type::Decimal, ty),
            _ => self.unless_too_large(self.convert(rounded, Type::Decimal, Type::Float64)),
        }
    }

    /// A float that is too large for MySQL's decimals is whole already. The test repeats the
    /// operand, so a rounding of a rounding goes without.
    fn unless_too_large(self, rounded: Form<'a>) -> Form<'a> {
        let rounds =
            |it: &Expr| matches!(it, Expr::Function(Function::Round | Function::Truncate, _));
        if self.syntax != Syntax::MySql || self.arguments.iter().any(|it| it.contains(&rounds)) {
            return rounded;
        }
        Form::new("CASE WHEN abs({0}) < 1e35 THEN {1} ELSE {0} END", [self.operand(0), rounded])
    }

    pub(super) fn real(self, function: Real) -> Form<'a> {
        let name = match function {
            Real::Sqrt => "sqrt",
            Real::Power => "power",
            Real::Exp => "exp",
            Real::Ln => "ln",
            Real::Log10 => "log10",
            Real::Sin => "sin",
            Real::Cos => "cos",
            Real::Tan => "tan",
            Real::Asin => "asin",
            Real::Acos => "acos",
            Real::Atan => "atan",
            Real::Atan2 => "atan2",
            Real::Degrees => "degrees",
            Real::Radians => "radians",
            Real::Pi if self.syntax == Syntax::Postgres => "pi",
            // MySQL's own keeps six places once it is in a temporary table.
            Real::Pi => return Form::new(format!("{PI:e}"), []),
        };
        let open = format!("{}{name}(", self.syntax.pick("", "", "real_"));
        Form::list(&open, self.all_typed(Type::Float64), ")")
    }

    /// The first argument, in a form for which the database's functions give its own type.
    fn number(self) -> Form<'a> {
        match self.ty(0) {
            ty if ty.is_integer() || self.syntax == Syntax::Postgres => self.typed(0, ty),
            _ => self.operand(0),
        }
    }

    /// Whether the first argument is a number that the database has as text.
    fn is_of_text(self) -> bool {
        self.syntax == Syntax::Sqlite && matches!(self.ty(0), Type::Decimal | Type::Int128)
    }
}
