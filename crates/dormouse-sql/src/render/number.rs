//! Arithmetic, and the conversions that make values compare by what they mean.
//!
//! SQLite has no exact numbers: a decimal there is text, or in an older table a float or an
//! integer. The driver adds the `decimal` collation and the `decimal_*` functions to work on them.

use super::expr::is_condition;
use super::{Syntax, Writer};
use crate::Type;
use crate::tree::{Arithmetic, Expr};

/// MySQL's widest exact number.
pub(super) const MYSQL_DECIMAL: &str = "decimal(65,30)";
/// Holds every `i128`, which has more whole digits than [`MYSQL_DECIMAL`].
pub(super) const MYSQL_INT128: &str = "decimal(39,0)";

/// The type in which values of two types are compared.
pub(super) fn common_type(left: Type, right: Type) -> Type {
    match (left, right) {
        (_, Type::Float32 | Type::Float64) => right,
        (_, Type::Decimal | Type::Int128) if left.is_integer() => right,
        (Type::Date, Type::DateTime | Type::Timestamp) => right,
        _ => left,
    }
}

/// PostgreSQL's name for a type.
pub(crate) fn postgres_type(ty: Type) -> &'static str {
    let (element, is_array) = match ty {
        Type::Array(element) => (element.ty(), true),
        _ => (ty, false),
    };
    let array = match element {
        Type::Bool => "boolean[]",
        Type::Int16 => "int2[]",
        Type::Int32 => "int4[]",
        Type::Int64 => "int8[]",
        Type::Float32 => "float4[]",
        Type::Float64 => "float8[]",
        Type::Int128 | Type::Decimal => "numeric[]",
        Type::Text => "text[]",
        Type::Bytes => "bytea[]",
        Type::Uuid => "uuid[]",
        Type::Json | Type::Array(_) => "jsonb[]",
        Type::Date => "date[]",
        Type::Time => "time[]",
        Type::DateTime => "timestamp[]",
        Type::Timestamp => "timestamptz[]",
    };
    if is_array { array } else { array.trim_end_matches("[]") }
}

impl<'a> Writer<'a> {
    /// A value by which rows are sorted or told apart.
    pub(super) fn key(&mut self, expr: &'a Expr) {
        self.key_as(expr, expr.ty(), None);
    }

    /// The left side of a comparison in `ty`, which decides the collation.
    pub(super) fn key_as(&mut self, expr: &'a Expr, ty: Type, peer: Option<&'a Expr>) {
        self.comparand(expr, ty, peer);
        if self.syntax == Syntax::Sqlite && matches!(ty, Type::Decimal | Type::Int128) {
            self.push(" COLLATE decimal");
        }
    }

    /// A value that is compared in `ty`. Only SQLite needs telling.
    pub(super) fn comparand(&mut self, expr: &'a Expr, ty: Type, peer: Option<&'a Expr>) {
        if self.syntax != Syntax::Sqlite {
            return self.operand_beside(expr, peer);
        }
        let value = |writer: &mut Self| writer.expr(expr);
        match (expr.ty(), ty) {
            (Type::Decimal, Type::Decimal) if is_text_already(expr) => value(self),
            (_, Type::Decimal | Type::Int128) => self.call("decimal", value),
            (Type::Decimal, Type::Float32 | Type::Float64) => self.cast("real", value),
            (Type::Date, Type::DateTime | Type::Timestamp) => self.call("datetime", value),
            _ => self.operand(expr),
        }
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: &'a Expr,
        right: &'a Expr,
        ty: Type,
    ) {
        let (symbol, function) = match operator {
            Arithmetic::Add => (" + ", "decimal_add"),
            Arithmetic::Subtract => (" - ", "decimal_sub"),
            Arithmetic::Multiply => (" * ", "decimal_mul"),
            Arithmetic::Divide => (" / ", "decimal_div"),
            Arithmetic::Remainder => return self.refuse("a remainder"),
        };
        let divides = operator == Arithmetic::Divide;
        match self.syntax {
            Syntax::Sqlite if ty == Type::Decimal => {
                self.call(function, |writer| writer.separated(", ", [left, right], Self::expr));
            }
            Syntax::MySql if divides && ty.is_integer() => {
                self.separated(" DIV ", [left, right], |writer, term| writer.term(term, None));
            }
            // MySQL would give only four places more than the dividend has.
            Syntax::MySql if divides && ty == Type::Decimal => self.call("round", |writer| {
                writer.term(left, Some(MYSQL_DECIMAL));
                writer.push(symbol);
                writer.term(right, None);
                writer.push(", 16");
            }),
            // The database picks the kind of division by the columns' own types, not those mapped.
            _ if divides => {
                let cast = self.arithmetic_type(ty);
                self.separated(symbol, [left, right], |writer, term| {
                    let certain = matches!(term, Expr::Param(param) if param.ty == ty);
                    writer.term(term, cast.filter(|_| !certain));
                });
            }
            _ => {
                // A literal is as narrow as its value allows.
                let has_type = |term: &Expr| {
                    term.ty() == ty && !matches!(term, Expr::Integer(_) | Expr::Literal(..))
                };
                let widens = !has_type(left) && !has_type(right);
                self.term(left, self.arithmetic_type(ty).filter(|_| widens));
                self.push(symbol);
                self.term(right, None);
            }
        }
    }

    /// What to cast an operand to for a result of `ty`, if it could be of a narrower type.
    fn arithmetic_type(&self, ty: Type) -> Option<&'static str> {
        match (self.syntax, ty) {
            (Syntax::Postgres, _) => Some(postgres_type(ty)),
            (Syntax::MySql, Type::Float32 | Type::Float64) => Some("double"),
            (Syntax::Sqlite, Type::Float32 | Type::Float64) => Some("real"),
            _ => None,
        }
    }

    fn term(&mut self, term: &'a Expr, cast: Option<&str>) {
        let value = |writer: &mut Self| writer.expr(term);
        match cast {
            Some(sql_type) => self.cast(sql_type, value),
            None if matches!(term, Expr::Arithmetic(..)) || is_condition(term) => {
                self.parenthesized(value);
            }
            None => value(self),
        }
    }
}

/// Whether SQLite has this decimal as text, whatever the columns hold.
fn is_text_already(decimal: &Expr) -> bool {
    matches!(decimal, Expr::Param(_) | Expr::Arithmetic(..) | Expr::Aggregate { .. })
}
