//! Arithmetic, and the conversions that make values compare by what they mean.
//!
//! SQLite has no exact numbers: a decimal there is text, or in an older table a float or an
//! integer. The driver adds the `decimal` collation and the `decimal_*` functions to work on them.

use super::cast::{cast, convert, is_temporal};
use super::collation::{exact, lack_collation};
use super::expr::is_condition;
use super::form::Form;
use super::{Syntax, Writer};
use crate::tree::{Arithmetic, Expr, Function};
use crate::{Type, Value};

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
        Type::Geometry => "geometry[]",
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
        if lack_collation([expr], self.dialect) {
            return self.form(&exact(Form::Operand(expr), self.dialect));
        }
        self.key_as(expr, expr.ty(), None);
    }

    /// The left side of a comparison in `ty`, which decides the collation.
    pub(super) fn key_as(&mut self, expr: &'a Expr, ty: Type, peer: Option<&'a Expr>) {
        if peer.is_some_and(|peer| lack_collation([expr, peer], self.dialect)) {
            return self.form(&exact(Form::Operand(expr), self.dialect));
        }
        self.comparand(expr, ty, peer);
        if self.syntax == Syntax::Sqlite && matches!(ty, Type::Decimal | Type::Int128) {
            self.push(" COLLATE decimal");
        }
    }

    /// A value that is compared in `ty`.
    pub(super) fn comparand(&mut self, expr: &'a Expr, ty: Type, peer: Option<&'a Expr>) {
        let own = expr.ty();
        let converts = match (self.syntax, own, ty) {
            // It would convert in the session's time zone.
            (Syntax::Postgres, Type::Date | Type::DateTime, Type::Timestamp)
            | (Syntax::Postgres, Type::Timestamp, Type::DateTime) => true,
            (Syntax::Postgres | Syntax::MySql, ..) => false,
            (_, Type::Decimal, Type::Decimal) => !is_text_already(expr),
            (_, _, Type::Decimal | Type::Int128)
            | (_, Type::Decimal | Type::Int128, Type::Float32 | Type::Float64)
            | (_, Type::Date, Type::DateTime | Type::Timestamp) => true,
            // A column of an older table may hold a time in another form than one that is computed.
            // It is left alone where an index could serve.
            _ if is_temporal(own) && is_temporal(ty) => {
                !is_normal_time(expr) && [expr].into_iter().chain(peer).any(is_computed_from_row)
            }
            _ => false,
        };
        match ty {
            _ if !converts => self.operand_beside(expr, peer),
            Type::Decimal | Type::Int128 => self.call("decimal", |writer| writer.expr(expr)),
            Type::Float32 => self.form(&cast(expr, Type::Float64, self.dialect)),
            _ => self.form(&cast(expr, ty, self.dialect)),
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
            Arithmetic::Remainder => (" % ", "decimal_rem"),
        };
        let divides = operator == Arithmetic::Divide;
        match self.syntax {
            _ if divides && ty == Type::Int128 => {
                let sql = self.syntax.pick(
                    "div({0}, {1})",
                    "truncate({0} / {1}, 0)",
                    "decimal_quotient({0}, {1})",
                );
                self.form(&Form::new(sql, [left, right].map(Form::Operand)));
            }
            _ if operator == Arithmetic::Remainder
                && matches!(ty, Type::Float32 | Type::Float64) =>
            {
                self.float_remainder(left, right);
            }
            Syntax::Sqlite if matches!(ty, Type::Decimal | Type::Int128) => {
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

    /// PostgreSQL has no remainder of floats, so each database takes that of their decimals.
    fn float_remainder(&mut self, left: &'a Expr, right: &'a Expr) {
        let dialect = self.dialect;
        self.form(&if self.syntax == Syntax::Sqlite {
            Form::new("real_rem({0}, {1})", [left, right].map(Form::Operand))
        } else {
            let decimals = [left, right].map(|term| cast(term, Type::Decimal, dialect));
            convert(Form::new("({0} % {1})", decimals), Type::Decimal, Type::Float64, dialect)
        });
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

    /// An operand that any operator can stand beside.
    pub(super) fn term(&mut self, term: &'a Expr, cast: Option<&str>) {
        let value = |writer: &mut Self| writer.expr(term);
        match cast {
            Some(sql_type) => self.cast(sql_type, value),
            None if matches!(term, Expr::Arithmetic(..))
                || is_condition(term)
                || is_negative(term) =>
            {
                self.parenthesized(value);
            }
            None => value(self),
        }
    }
}

/// Whether SQLite has this decimal as text, whatever the columns hold.
fn is_text_already(decimal: &Expr) -> bool {
    matches!(decimal, Expr::Param(_) | Expr::Arithmetic(..) | Expr::Aggregate { .. })
        || matches!(decimal, Expr::Cast(..) | Expr::Literal(Value::Decimal(_), _))
}

/// Whether SQLite has this date or time in Dormouse's own form, whatever the columns hold.
fn is_normal_time(time: &Expr) -> bool {
    use Function::{Greatest, Least, Now, Shift, StartOf};
    matches!(time, Expr::Param(_) | Expr::Literal(..) | Expr::Cast(..))
        || matches!(time, Expr::Function(Now(_) | Shift(_) | StartOf(_) | Least | Greatest, _))
}

fn is_computed_from_row(value: &Expr) -> bool {
    matches!(value, Expr::Function(..) | Expr::Cast(..) | Expr::Case { .. })
        && value.contains(&|it| matches!(it, Expr::Column { .. }))
}

fn is_negative(term: &Expr) -> bool {
    match term {
        Expr::Integer(value) | Expr::Literal(Value::Int(value), _) => *value < 0,
        Expr::Literal(Value::Float(value), _) => value.is_sign_negative(),
        Expr::Literal(Value::Decimal(value), _) => value.mantissa() < 0,
        _ => false,
    }
}
