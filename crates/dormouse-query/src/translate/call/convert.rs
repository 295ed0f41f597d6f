//! Casts, and the functions that pick one of their arguments.

use dormouse_sql::Type;
use dormouse_sql::tree::Function;

use super::{Call, Expr, Sql, Translator, counted, word};
use crate::error::{QueryError, Result, reject};
use crate::translate::expr::Want;
use crate::translate::operand::{
    Cell, Operand, Peer, SEVERAL, Sort, are_compatible, cast, is_dated,
};

pub(super) const NAMES: &[&str] =
    &["cast", "str", "coalesce", "ifnull", "nullif", "least", "greatest"];

impl Translator<'_> {
    pub(super) fn conversion(&mut self, name: &str, call: &Call) -> Result<Operand> {
        let function = match name {
            "cast" => return self.cast(call).map(Operand::value),
            "str" => {
                return self.cast_to(&counted(call, 1..=1)?[0], Type::Text).map(Operand::value);
            }
            "nullif" => Function::NullIf,
            "least" => Function::Least,
            "greatest" => Function::Greatest,
            _ => Function::Coalesce,
        };
        let most = if matches!(name, "nullif" | "ifnull") { 2 } else { usize::MAX };
        let operands =
            self.operands(counted(call, if name == "coalesce" { 1 } else { 2 }..=most)?)?;
        let (rows, sort) = match function {
            Function::NullIf => (self.align(operands)?, Sort::Value),
            _ => self.widen(operands)?,
        };
        if rows.iter().any(|row| row.len() != 1) {
            return Err(QueryError::new(SEVERAL));
        }
        Ok(Operand::new(vec![Sql::Function(function, rows.concat())], sort))
    }

    fn cast(&mut self, call: &Call) -> Result<Sql> {
        let arguments = counted(call, 2..=4)?;
        let ty = type_named(&arguments[1])?;
        let value = self.cast_to(&arguments[0], ty)?;
        let (function, size) = match (ty, &arguments[2..]) {
            (_, []) => return Ok(value),
            (Type::Text, [length]) => (Function::Left, Some(length)),
            (Type::Decimal, sizes) => (Function::Round, sizes.get(1)),
            _ => return reject(call.span, format!("{ty} has no such size")),
        };
        let size = size.map(|size| self.value(size, Want::Integer)).transpose()?;
        Ok(Sql::Function(function, [value].into_iter().chain(size).collect()))
    }

    fn cast_to(&mut self, expr: &Expr, ty: Type) -> Result<Sql> {
        let sql = match self.operand(expr)?.only_cell()? {
            Cell::Sql(sql) => self.unconverted(sql),
            cell if cell.ty().is_none() => self.beside(cell, Peer::of(ty)),
            cell if cell.ty() == Some(Type::Text)
                && (Want::Temporal.admits(ty) || ty == Type::Geometry) =>
            {
                self.beside(cell, Peer::of(ty))
            }
            cell => self.alone(cell),
        };
        checked_cast(sql.map_err(|error| error.at(expr.span()))?, ty)
    }
}

/// `sql` as a value of the type `ty`, if it can be one.
pub(super) fn checked_cast(sql: Sql, ty: Type) -> Result<Sql> {
    let is_possible = match (sql.ty(), ty) {
        (own, _) if are_compatible(own, ty) => true,
        (Type::Bytes | Type::Geometry | Type::Array(_), _)
        | (_, Type::Bytes | Type::Geometry | Type::Array(_)) => false,
        (Type::Text, _) | (_, Type::Text) => true,
        (Type::Bool, other) | (other, Type::Bool) => other.is_integer(),
        (own, _) => is_dated(own) && own != Type::Date && ty == Type::Time,
    };
    if is_possible {
        Ok(cast(sql, ty))
    } else {
        Err(QueryError::new(format!("{} cannot be cast to {ty}", sql.ty())))
    }
}

/// The type that a word names, as a mapping, Java, Rust or SQL would.
pub(super) fn type_named(expr: &Expr) -> Result<Type> {
    dormouse_hql::type_named(&word(expr)?).or_else(|message| reject(expr.span(), message))
}
