//! The tables of `FROM`.

use super::columns::{Columns, Role};
use super::walk::conjuncts;
use super::{Syntax, Writer};
use crate::Product;
use crate::tree::{Alias, Expr, Join, JoinKind, Node, Source, Table};

/// The memory that MariaDB takes can double with each of these, until the server is killed.
const MOST_DERIVED_VALUES: usize = 12;

impl<'a> Writer<'a> {
    pub(super) fn tables(&mut self, first: &'a Source, joins: &'a [Join]) {
        self.source(first);
        for join in joins {
            self.push(match join.kind {
                JoinKind::Inner => " JOIN ",
                JoinKind::Left => " LEFT JOIN ",
                JoinKind::Right => " RIGHT JOIN ",
                JoinKind::Full => " FULL JOIN ",
            });
            if join.nested.is_empty() {
                self.source(&join.source);
            } else {
                self.parenthesized(|writer| writer.tables(&join.source, &join.nested));
            }
            self.push(" ON ");
            self.join_condition(join, first, joins);
        }
    }

    /// MariaDB tests a term of a join's condition only once if it reads nothing but an enclosing
    /// query's columns, and keeps that answer for all of that query's rows. `rand()` prevents that.
    fn join_condition(&mut self, join: &'a Join, first: &Source, joins: &[Join]) {
        let is_own = |alias: &Alias| {
            let brings = |join| Node::Join(join).inner_tables().contains(alias);
            *alias == join.source.alias || *alias == first.alias || joins.iter().any(brings)
        };
        let is_outer = |term: &Expr| {
            let read = Node::Expr(term).outer_tables();
            !read.is_empty() && !read.iter().any(is_own)
        };
        let terms = conjuncts([&join.on]);
        if self.dialect.server() != Product::MariaDb || !terms.iter().any(|term| is_outer(term)) {
            return self.expr(&join.on);
        }
        self.separated(" AND ", terms, |writer, term| {
            writer.parenthesized(|writer| {
                writer.operand(term);
                writer.push(if is_outer(term) { " OR rand() < 0" } else { "" });
            });
        });
    }

    fn source(&mut self, source: &'a Source) {
        if let Some(feature) = self.lack(source) {
            return self.refuse(feature);
        }
        match &source.table {
            Table::Named(name) => self.table_name(name),
            Table::Cte(name) => self.cte_name(*name),
            // An emulated full join tells by this column whether the row is there.
            Table::Unit => self.push("(SELECT 1 AS c0)"),
            Table::Derived(select) | Table::Lateral(select) => {
                let is_lateral = matches!(source.table, Table::Lateral(_)) && self.has_lateral();
                self.call(if is_lateral { "LATERAL " } else { "" }, |writer| {
                    writer.block(select, Columns::numbered(Role::Read));
                });
            }
            Table::Compound(compound) => self.parenthesized(|writer| writer.compound(compound)),
            Table::Union { columns, selects } => {
                self.parenthesized(|writer| writer.union(columns, selects));
            }
            Table::Unnested(array) => {
                self.call("unnest", |writer| writer.expr(array));
                return self.display(format_args!(" WITH ORDINALITY t{}(c0, c1)", source.alias.0));
            }
            Table::Sql(sql) => self.parenthesized(|writer| {
                writer.push(sql.trim().trim_end_matches(';'));
                // A comment on the last line would take the parenthesis with it.
                writer.push(if sql.contains("--") || sql.contains('#') { "\n" } else { "" });
            }),
        }
        self.display(format_args!(" t{}", source.alias.0));
    }

    /// What the database would need for `source`, now that all has been emulated that can be.
    fn lack(&self, source: &Source) -> Option<&'static str> {
        let is_correlated = || Node::Source(source).is_correlated();
        let is_blind = self.dialect.server() == Product::MariaDb;
        match source.table {
            Table::Unnested(_) if self.syntax != Syntax::Postgres => Some("joining an array"),
            Table::Lateral(_) if !self.has_lateral() && is_correlated() => {
                Some("a lateral subquery of this shape")
            }
            Table::Derived(_) if is_blind && is_correlated() => {
                Some("a correlated subquery of this shape in `from`")
            }
            Table::Derived(_)
                if is_blind && derived_values(Node::Source(source)) >= MOST_DERIVED_VALUES =>
            {
                Some("nesting more than 12 values that are each selected from a subquery")
            }
            Table::Compound(_) if is_blind && is_correlated() => {
                Some("a correlated set operation of this shape")
            }
            Table::Union { .. } if is_blind && is_correlated() => Some("a correlated full join"),
            _ => None,
        }
    }

    fn has_lateral(&self) -> bool {
        matches!(self.dialect.server(), Product::Postgres | Product::MySql)
    }
}

/// How deeply `node` nests subqueries that are values, and that read a derived table.
fn derived_values(node: Node<'_>) -> usize {
    let is_one = matches!(node, Node::Expr(Expr::Subquery(it)) if matches!(it.from.table, Table::Derived(_)));
    usize::from(is_one) + node.children().into_iter().map(derived_values).max().unwrap_or(0)
}
