//! `IN`, in the forms for which each database uses an index, and `ALL` and `ANY`.

mod arrays;
mod json_table;

use std::slice;

use super::collation::lack_collation;
use super::columns::{Columns, Role};
use super::condition::{FALSE, TRUE, symbol};
use super::emulate::{by_extremes, enclosed};
use super::number::common_type;
use super::walk::{has_window, is_paged};
use super::{Syntax, Writer};
use crate::tree::{Comparison, Compound, Expr, List, Param, Quantifier, Select, SetKind};
use crate::{Dialect, Product, Statement, Type};

/// PostgreSQL turns a list of rows into nested `OR`s: past this many, a join is faster, and past
/// some thousands its stack overflows.
const LONGEST_POSTGRES_ROW_LIST: usize = 50;

impl Dialect {
    /// Where there are no arrays: a query for the entries of its one argument, which is a list of
    /// values of the type `ty`, with no string longer than `longest`. It leaves out texts that
    /// `column` could not hold.
    pub(crate) fn list_entries(self, ty: Type, longest: usize, column: Option<&str>) -> Statement {
        let (mut writer, array) = (Writer::new(self), Param { index: 0, ty });
        match writer.syntax {
            Syntax::MySql => writer.json_table_entries(array, longest, column),
            _ => writer.json_each_entries(array),
        }
        writer.parameters.into_statement(writer.text)
    }
}

impl<'a> Writer<'a> {
    pub(super) fn is_in(&mut self, row: &'a [Expr], list: &'a List) {
        match list {
            List::Rows(rows) => self.in_rows(row, rows),
            List::Array(arrays) => self.in_arrays(row, arrays),
            List::Subquery(select) => self.against(row, " IN ", select),
        }
    }

    pub(super) fn quantified(
        &mut self,
        comparison: Comparison,
        value: &'a Expr,
        quantifier: Quantifier,
        select: &'a Select,
    ) {
        let row = slice::from_ref(value);
        match (comparison, quantifier) {
            (Comparison::Equal, Quantifier::Any) => self.against(row, " IN ", select),
            (Comparison::NotEqual, Quantifier::All) => self.against(row, " NOT IN ", select),
            (Comparison::NotEqual, Quantifier::Any) if self.lacks_not_equal(value) => {
                self.call("NOT ", |writer| writer.against(row, " = ALL ", select));
            }
            _ if self.refusal.is_some() => {}
            _ if self.syntax == Syntax::Sqlite => {
                let condition =
                    by_extremes(comparison, value, quantifier, select, &mut self.aliases);
                self.apart(|writer| writer.operand(&condition));
            }
            (_, Quantifier::All) => {
                self.against(row, &format!("{}ALL ", symbol(comparison)), select)
            }
            (_, Quantifier::Any) => {
                self.against(row, &format!("{}ANY ", symbol(comparison)), select)
            }
        }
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
        let types = self.left_row(row, rows);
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

    /// Compares `row` with the rows of `select`.
    fn against(&mut self, row: &'a [Expr], operator: &str, select: &'a Select) {
        let is_veiled = self.needs_veil(row);
        self.push(if is_veiled { "coalesce(" } else { "" });
        let types = self.left_row(row, slice::from_ref(&select.columns));
        self.push(if is_veiled { ")" } else { "" });

        let columns = Columns { role: Role::Compared(&types), ..Columns::default() };
        // MariaDB mistakes which nulls are left by the other operators.
        let is_union = |it: &Compound| it.rest.iter().all(|(it, _)| it.kind == SetKind::Union);
        self.call(operator, |writer| {
            if writer.syntax == Syntax::MySql && is_paged(select) {
                // MySQL refuses a limit directly under these operators.
                let enclosed = enclosed(select, &mut writer.aliases);
                writer.apart(|writer| writer.block(&enclosed, columns));
            } else if writer.bare_compound(select).is_some_and(is_union) {
                writer.select(select, columns);
            } else {
                writer.block(select, columns);
            }
        });
    }

    /// MariaDB finds a bare aggregate in no subquery that it has stored.
    fn needs_veil(&self, row: &[Expr]) -> bool {
        let is_of_group =
            |it: &Expr| it.has_aggregate() || has_window(it) || self.hidden_keys.contains(it);
        self.dialect.server() == Product::MariaDb && matches!(row, [value] if is_of_group(value))
    }

    /// Writes `row`, and gives the type in which each value is compared with those of `others`.
    fn left_row(&mut self, row: &'a [Expr], others: &[Vec<Expr>]) -> Vec<Type> {
        let mut types = Vec::with_capacity(row.len());
        self.row(row, |writer, position, value| {
            let peers = others.iter().filter_map(|other| other.get(position));
            let ty = peers.clone().map(Expr::ty).fold(value.ty(), common_type);
            if lack_collation([value].into_iter().chain(peers), writer.dialect) {
                writer.key(value);
            } else {
                writer.key_as(value, ty, None);
            }
            types.push(ty);
        });
        types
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
