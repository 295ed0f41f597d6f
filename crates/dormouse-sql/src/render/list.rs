//! `IN`, in the forms for which each database uses an index.

use super::condition::{FALSE, TRUE};
use super::number::common_type;
use super::select::{Columns, Names};
use super::{Syntax, Writer};
use crate::tree::{Comparison, Expr, List, Param, Quantifier, Select};
use crate::{Dialect, Type, Value};

/// PostgreSQL turns a list of rows into nested `OR`s: past this many, a join is faster, and past
/// some thousands its stack overflows.
const LONGEST_POSTGRES_ROW_LIST: usize = 50;

impl Dialect {
    /// `values` as the one argument of a [`List::Array`], on a database that has no arrays.
    ///
    /// Only integers can be packed: they alone compare the same after passing through JSON.
    pub fn pack(self, values: &[Value]) -> Option<Value> {
        if self.capabilities().array_parameters {
            return None;
        }
        let digits = |value: &Value| match value {
            Value::Int(value) => Some(value.to_string()),
            _ => None,
        };
        let numbers = values.iter().map(digits).collect::<Option<Vec<_>>>()?;
        Some(Value::Text(format!("[{}]", numbers.join(","))))
    }
}

impl<'a> Writer<'a> {
    pub(super) fn is_in(&mut self, row: &'a [Expr], list: &'a List) {
        match list {
            List::Rows(rows) => self.in_rows(row, rows),
            List::Array(array) => {
                self.left_row(row, &common_types(row, []));
                self.in_array(*array, row.first());
            }
            List::Subquery(select) => self.in_subquery(row, select),
        }
    }

    pub(super) fn quantified(&mut self, _: Comparison, _: &'a Expr, _: Quantifier, _: &'a Select) {
        self.refuse("a quantifier");
    }

    fn in_array(&mut self, array: Param, peer: Option<&'a Expr>) {
        let (open, close) = match self.syntax {
            Syntax::Postgres => {
                return self.call(" = ANY", |writer| writer.array_param(array, peer));
            }
            Syntax::Sqlite => (" IN (SELECT value FROM json_each(", "))"),
            Syntax::MySql => {
                (" IN (SELECT n FROM JSON_TABLE(", ", '$[*]' COLUMNS (n bigint PATH '$')) list)")
            }
        };
        self.push(open);
        self.placeholder(array, None);
        self.push(close);
    }

    fn in_rows(&mut self, row: &'a [Expr], rows: &'a [Vec<Expr>]) {
        let Some(first) = rows.first() else { return self.push(FALSE) };
        let (open, close) = match self.syntax {
            _ if row.len() == 1 => (" IN (", ")"),
            // With a bare `VALUES`, SQLite scans the table.
            Syntax::Sqlite => (" IN (SELECT * FROM (VALUES ", "))"),
            Syntax::Postgres if rows.len() > LONGEST_POSTGRES_ROW_LIST => {
                self.lend_types(row, first);
                (" IN (VALUES ", ")")
            }
            _ => (" IN (", ")"),
        };
        let types = common_types(row, rows.iter().map(Vec::as_slice));
        self.left_row(row, &types);
        self.push(open);
        self.separated(", ", rows, |writer, values| {
            writer.row(values, |writer, position, value| {
                let ty = types.get(position).copied().unwrap_or_else(|| value.ty());
                writer.comparand(value, ty, row.get(position));
            });
        });
        self.push(close);
    }

    /// Inside `VALUES`, PostgreSQL takes a parameter for text. Meeting its column beforehand gives
    /// it that column's type, which the rows below then share. The planner drops this condition.
    fn lend_types(&mut self, row: &'a [Expr], values: &'a [Expr]) {
        self.parenthesized(|writer| {
            writer.push(TRUE);
            for (column, value) in row.iter().zip(values) {
                writer.push(" OR ");
                writer.compare(Comparison::Equal, column, value);
            }
        });
        self.push(" AND ");
    }

    fn in_subquery(&mut self, row: &'a [Expr], select: &'a Select) {
        let types = common_types(row, [select.columns.as_slice()]);
        self.left_row(row, &types);
        // MySQL refuses a limit directly under `IN`.
        let nested = self.syntax == Syntax::MySql && select.limit.or(select.offset).is_some();
        self.push(if nested { " IN (SELECT * FROM (" } else { " IN (" });
        let names = if nested { Names::Numbered } else { Names::Any };
        self.select(select, Columns { names, compared_as: &types, union: &[] });
        self.push(if nested { ") page)" } else { ")" });
    }

    fn left_row(&mut self, row: &'a [Expr], types: &[Type]) {
        self.row(row, |writer, position, value| writer.key_as(value, types[position], None));
    }

    fn row(&mut self, values: &'a [Expr], mut write: impl FnMut(&mut Self, usize, &'a Expr)) {
        match values {
            [value] => write(self, 0, value),
            _ => self.parenthesized(|writer| {
                writer.separated(", ", values.iter().enumerate(), |writer, (position, value)| {
                    write(writer, position, value);
                });
            }),
        }
    }
}

/// The type in which each value of `row` is compared with those below it.
fn common_types<'e>(row: &[Expr], others: impl IntoIterator<Item = &'e [Expr]>) -> Vec<Type> {
    let mut types: Vec<Type> = row.iter().map(Expr::ty).collect();
    for other in others {
        for (ty, value) in types.iter_mut().zip(other) {
            *ty = common_type(*ty, value.ty());
        }
    }
    types
}
