//! Aggregates, each with the result type and the precision that the tree promises.

use std::mem;

use super::number::MYSQL_DECIMAL;
use super::{Syntax, Writer};
use crate::Type;
use crate::tree::{Aggregate, Expr};

/// One database's way to an aggregate, from the outside in.
struct Form {
    result_cast: Option<&'static str>,
    function: &'static str,
    argument_cast: Option<&'static str>,
}

impl Form {
    fn of(function: Aggregate, argument: Type, syntax: Syntax) -> Self {
        use Aggregate::{Average, Count, Max, Min, Sum};
        use Syntax::{MySql, Postgres, Sqlite};

        let plain = |function| Self { result_cast: None, function, argument_cast: None };
        match (function, syntax, argument) {
            (Count, ..) => plain("count"),

            (Sum, Sqlite, Type::Decimal) => plain("decimal_sum"),
            // PostgreSQL would add these up as 32-bit floats.
            (Sum, Postgres, Type::Float32) => {
                Self { argument_cast: Some("float8"), ..plain("sum") }
            }
            (Sum, ..) => plain("sum"),

            (Average, Sqlite, Type::Decimal) => plain("decimal_avg"),
            (Average, Sqlite, _) | (Average, _, Type::Float32 | Type::Float64) => plain("avg"),
            (Average, Postgres, _) => Self { result_cast: Some("float8"), ..plain("avg") },
            // MySQL would give only four places more than the values have.
            (Average, MySql, _) => Self {
                result_cast: Some("double"),
                function: "avg",
                argument_cast: Some(MYSQL_DECIMAL),
            },

            (Min, Postgres, Type::Bool) => plain("bool_and"),
            (Max, Postgres, Type::Bool) => plain("bool_or"),
            (Min, ..) => plain("min"),
            (Max, ..) => plain("max"),
            (Aggregate::Variance(_), ..) => plain("var_pop"),
            (Aggregate::Deviation(_), ..) => plain("stddev_pop"),
        }
    }
}

impl<'a> Writer<'a> {
    pub(super) fn aggregate(
        &mut self,
        function: Aggregate,
        distinct: bool,
        argument: Option<&'a Expr>,
    ) {
        let form = Form::of(function, argument.map_or(Type::Int64, Expr::ty), self.syntax);
        let Some(argument) = argument else {
            return self.call(form.function, |writer| writer.push("*"));
        };
        let is_extreme = matches!(function, Aggregate::Min | Aggregate::Max);
        match (self.syntax, argument.ty()) {
            (Syntax::Postgres, Type::Bytes) if is_extreme => {
                return self.extreme_of_bytes(form.function, argument);
            }
            (Syntax::Postgres, Type::Uuid) if is_extreme => {
                return self.extreme_of_uuids(form.function, argument);
            }
            _ => {}
        }

        let hidden_keys = mem::take(&mut self.hidden_keys);
        self.cast_if_some(form.result_cast, |writer| {
            writer.call(form.function, |writer| {
                writer.push(if distinct { "DISTINCT " } else { "" });
                writer.cast_if_some(form.argument_cast, |writer| {
                    if distinct || is_extreme {
                        writer.key(argument)
                    } else {
                        writer.expr(argument)
                    }
                });
            });
        });
        self.hidden_keys = hidden_keys;
    }

    /// A key of several columns, within `count(DISTINCT ..)`. Only MySQL takes a list there.
    pub(super) fn counted_key(&mut self, parts: &'a [Expr]) {
        let Some(first) = parts.first().filter(|_| self.syntax != Syntax::MySql) else {
            return self.separated(", ", parts, Self::expr);
        };
        self.push("CASE WHEN ");
        self.operand(first);
        self.push(" IS NOT NULL THEN ");
        if self.syntax == Syntax::Postgres {
            self.call("ROW", |writer| writer.separated(", ", parts, Self::expr));
        } else {
            self.separated(" || ',' || ", parts, |writer, part| {
                writer.call("quote", |writer| writer.expr(part));
            });
        }
        self.push(" END");
    }

    /// PostgreSQL has no `min` or `max` of bytes, but their hexadecimal sorts as they do.
    fn extreme_of_bytes(&mut self, function: &str, argument: &'a Expr) {
        self.display(format_args!("decode({function}(encode("));
        self.expr(argument);
        self.push(r#", 'hex') COLLATE "C"), 'hex')"#);
    }

    /// Nor has it one of UUIDs, whose text sorts as they do.
    fn extreme_of_uuids(&mut self, function: &str, argument: &'a Expr) {
        self.call(function, |writer| {
            writer.cast("text", |writer| writer.expr(argument));
            writer.push(r#" COLLATE "C""#);
        });
        self.push("::uuid");
    }

    fn cast_if_some(&mut self, sql_type: Option<&str>, value: impl FnOnce(&mut Self)) {
        match sql_type {
            Some(sql_type) => self.cast(sql_type, value),
            None => value(self),
        }
    }
}
