//! Aggregates, each with the result type and the precision that the tree promises.

use std::mem;

use super::number::MYSQL_DECIMAL;
use super::{Syntax, Writer};
use crate::Type;
use crate::tree::{Aggregate, Expr, Function, Spread, Windowed};

/// One database's way to an aggregate, from the outside in.
struct Form {
    result_cast: Option<&'static str>,
    function: &'static str,
    argument_cast: Option<&'static str>,
}

impl Form {
    /// An extent has none, as it takes several calls.
    fn of(function: Aggregate, argument: Type, syntax: Syntax) -> Option<Self> {
        use Aggregate::{Average, Count, Deviation, Extent, Max, Min, Sum, Variance};
        use Syntax::{MySql, Postgres, Sqlite};

        let plain = |function| Self { result_cast: None, function, argument_cast: None };
        Some(match (function, syntax, argument) {
            (Extent, ..) => return None,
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

            (Variance(spread) | Deviation(spread), ..) => {
                let form = plain(match (function, spread) {
                    (Variance(_), Spread::Population) => "var_pop",
                    (Variance(_), Spread::Sample) => "var_samp",
                    (_, Spread::Population) => "stddev_pop",
                    (_, Spread::Sample) => "stddev_samp",
                });
                // The servers would round the result for exact numbers.
                Self { argument_cast: syntax.pick(Some("float8"), Some("double"), None), ..form }
            }
        })
    }
}

impl<'a> Writer<'a> {
    pub(super) fn aggregate(
        &mut self,
        function: Aggregate,
        distinct: bool,
        argument: Option<&'a Expr>,
    ) {
        let hidden_keys = mem::take(&mut self.hidden_keys);
        self.aggregate_over(function, distinct, argument, None);
        self.hidden_keys = hidden_keys;
    }

    /// An aggregate of a window, or with none of a group.
    pub(super) fn aggregate_over(
        &mut self,
        function: Aggregate,
        distinct: bool,
        argument: Option<&'a Expr>,
        window: Option<&'a Windowed>,
    ) {
        let ty = argument.map_or(Type::Int64, Expr::ty);
        let Some(form) = Form::of(function, ty, self.syntax) else {
            return argument.into_iter().for_each(|argument| self.extent(argument, window));
        };
        let call = |writer: &mut Self, argument: &dyn Fn(&mut Self)| {
            writer.call(form.function, argument);
            window.into_iter().for_each(|window| writer.over(window));
        };
        let Some(argument) = argument else { return call(self, &|writer| writer.push("*")) };
        let is_extreme = matches!(function, Aggregate::Min | Aggregate::Max);
        let is_spread = matches!(function, Aggregate::Variance(_) | Aggregate::Deviation(_));
        if let Expr::Function(Function::Key, _) = argument {
            return call(self, &|writer| {
                writer.push("DISTINCT ");
                writer.expr(argument);
            });
        }
        match (self.syntax, ty) {
            // It would take each for its text.
            (Syntax::Postgres, Type::Geometry) if is_extreme => {
                self.refuse("an order of geometry values");
            }
            // PostgreSQL has no `min` or `max` of bytes, but their hexadecimal sorts as they do.
            (Syntax::Postgres, Type::Bytes) if is_extreme => self.call("decode", |writer| {
                call(writer, &|writer| {
                    writer.push("encode(");
                    writer.expr(argument);
                    writer.push(r#", 'hex') COLLATE "C""#);
                });
                writer.push(", 'hex'");
            }),
            // Nor has it one of UUIDs, whose text sorts as they do.
            (Syntax::Postgres, Type::Uuid) if is_extreme => self.cast("uuid", |writer| {
                call(writer, &|writer| {
                    writer.cast("text", |writer| writer.expr(argument));
                    writer.push(r#" COLLATE "C""#);
                });
            }),
            (Syntax::MySql, _) if is_spread && distinct => {
                self.refuse("the variance or deviation of distinct values");
            }
            _ => self.cast_if_some(form.result_cast, |writer| {
                call(writer, &|writer| {
                    writer.push(if distinct { "DISTINCT " } else { "" });
                    writer.cast_if_some(form.argument_cast, |writer| {
                        if distinct || is_extreme {
                            writer.key(argument)
                        } else {
                            writer.expr(argument)
                        }
                    });
                });
            }),
        }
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

    fn cast_if_some(&mut self, sql_type: Option<&str>, value: impl FnOnce(&mut Self)) {
        match sql_type {
            Some(sql_type) => self.cast(sql_type, value),
            None => value(self),
        }
    }
}
