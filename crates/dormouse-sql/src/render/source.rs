//! The tables of `FROM`.

use super::condition::FALSE;
use super::select::{Columns, Names};
use super::{Syntax, Writer};
use crate::Value;
use crate::tree::{Expr, JoinKind, Name, Select, Source, Table};

impl<'a> Writer<'a> {
    pub(super) fn tables(&mut self, select: &'a Select) {
        self.push(" FROM ");
        self.source(&select.from);
        for join in &select.joins {
            self.push(match join.kind {
                JoinKind::Inner => " JOIN ",
                JoinKind::Left => " LEFT JOIN ",
                JoinKind::Right => " RIGHT JOIN ",
                JoinKind::Full => " FULL JOIN ",
            });
            self.source(&join.source);
            self.push(" ON ");
            self.expr(&join.on);
        }
    }

    fn source(&mut self, source: &'a Source) {
        match &source.table {
            Table::Named(name) => self.table_name(name),
            Table::Derived(select) => self.parenthesized(|writer| {
                writer.select(select, Columns { names: Names::Numbered, ..Columns::default() });
            }),
            Table::Lateral(_)
            | Table::Compound(_)
            | Table::Cte(_)
            | Table::Unnested(_)
            | Table::Unit => self.refuse("this table"),
            Table::Sql(sql) => self.parenthesized(|writer| {
                writer.push(sql.trim().trim_end_matches(';'));
                // A comment on the last line would take the parenthesis with it.
                writer.push(if sql.contains("--") || sql.contains('#') { "\n" } else { "" });
            }),
            Table::Union { columns, selects } => {
                self.parenthesized(|writer| writer.union(columns, selects));
            }
        }
        self.display(format_args!(" t{}", source.alias.0));
    }

    fn union(&mut self, names: &[Name], selects: &'a [Select]) {
        if selects.is_empty() {
            self.push("SELECT ");
            self.separated(", ", names, |writer, name| {
                writer.push("NULL AS ");
                writer.name(name);
            });
            return self.display(format_args!(" FROM (SELECT 1) one WHERE {FALSE}"));
        }
        self.separated(" UNION ALL ", selects, |writer, select| {
            // Otherwise these clauses would be those of the whole union.
            let nested = !select.order_by.is_empty() || select.limit.or(select.offset).is_some();
            writer.push(if nested { "SELECT * FROM (" } else { "" });
            let columns = Columns { names: Names::Given(names), union: selects, compared_as: &[] };
            writer.select(select, columns);
            writer.push(if nested { ") page" } else { "" });
        });
    }

    /// The column at `position` in one of the selects of `union`.
    ///
    /// PostgreSQL wants a null to have the very type of the columns above and below it, which may
    /// be one that the mapping does not know. A subquery with no row borrows it.
    pub(super) fn union_column(&mut self, column: &'a Expr, position: usize, union: &'a [Select]) {
        let is_null = matches!(column, Expr::Literal(Value::Null, _));
        let lender = union.iter().find_map(|select| match select.columns.get(position) {
            Some(column @ Expr::Column { .. }) => Some((select, column)),
            _ => None,
        });
        match lender.filter(|_| is_null && self.syntax == Syntax::Postgres) {
            Some((select, lent)) => self.parenthesized(|writer| {
                writer.push("SELECT ");
                writer.expr(lent);
                writer.tables(select);
                writer.push(" WHERE FALSE");
            }),
            None => self.expr(column),
        }
    }
}
