//! `SELECT` and its clauses.

use std::mem;

use super::columns::{Columns, Role};
use super::emulate::rewrite;
use super::{Syntax, Writer};
use crate::Product;
use crate::tree::{Contended, Count, Expr, RowLock, Select, Strength};

/// An emulation may repeat a subquery, so a nest of them would grow beyond all bounds.
const LONGEST_STATEMENT: usize = 8 << 20;

impl<'a> Writer<'a> {
    /// A select that is a whole statement, or all of a subquery in an expression.
    pub(super) fn select(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        match self.bare_compound(select) {
            Some(compound) => self.passed_on(select, compound),
            None => self.block(select, columns),
        }
    }

    /// A select, written as one `SELECT`.
    pub(super) fn block(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        if self.text.len() > LONGEST_STATEMENT {
            self.refuse("so long a statement");
        }
        if self.refusal.is_some() {
            return;
        }
        match rewrite(select, self.dialect, &mut self.aliases) {
            Ok(None) => self.clauses(select, columns),
            Ok(Some(rewritten)) => self.apart(|writer| writer.block(&rewritten, columns)),
            Err(feature) => self.refuse(feature),
        }
    }

    fn clauses(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        let outer_keys = mem::take(&mut self.hidden_keys);
        self.with(&select.with);
        self.columns(select, columns);
        self.push(" FROM ");
        self.tables(&select.from, &select.joins);
        self.conditions(" WHERE ", &select.filter);
        self.group_by(select);
        self.hide_keys(&select.group_by);
        self.conditions(" HAVING ", &select.having);
        self.order_by(&select.order_by, |writer, key| writer.clause_key(select, key));
        self.page(select);
        self.lock(select);
        self.hidden_keys = outer_keys;
    }

    /// The only value of a select's only row.
    pub(super) fn scalar_subquery(&mut self, select: &'a Select) {
        let one_row =
            select.group_by.is_empty() && matches!(select.columns[..], [Expr::Aggregate { .. }]);
        if self.syntax == Syntax::Sqlite && !one_row {
            // SQLite would take the first of several rows, where the others fail.
            self.push("(SELECT only_value(c0) FROM (");
            self.select(select, Columns::numbered(Role::Read));
            self.push("))");
        } else {
            let columns = Columns { role: Role::Read, ..Columns::default() };
            self.parenthesized(|writer| writer.select(select, columns));
        }
    }

    pub(super) fn conditions(&mut self, clause: &str, conditions: &'a [Expr]) {
        if !conditions.is_empty() {
            self.push(clause);
            self.all(conditions);
        }
    }

    fn lock(&mut self, select: &Select) {
        let Some(RowLock { strength, contended }) = select.lock else { return };
        let (shared, alias) = (strength == Strength::Shared, select.from.alias.0);
        let strength = match (strength, self.dialect.server()) {
            (Strength::Shared, _) => "SHARE",
            (Strength::Update, Product::Postgres) => "NO KEY UPDATE",
            (Strength::Update | Strength::Exclusive, _) => "UPDATE",
        };
        match self.dialect.server() {
            Product::Sqlite => return,
            // It cannot name a table, and so locks the rows of all that are joined.
            Product::MariaDb => {
                self.push(if shared { " LOCK IN SHARE MODE" } else { " FOR UPDATE" })
            }
            Product::Postgres | Product::MySql => {
                self.display(format_args!(" FOR {strength} OF t{alias}"))
            }
        }
        self.push(match contended {
            Contended::Wait => "",
            Contended::Fail => " NOWAIT",
            Contended::Skip => " SKIP LOCKED",
        });
    }

    pub(super) fn count(&mut self, count: Count) {
        match count {
            Count::Param(param) => self.placeholder(param, None),
            Count::Fixed(rows) => self.display(rows.min(i64::MAX.unsigned_abs())),
        }
    }

    pub(super) fn page(&mut self, select: &Select) {
        match (select.limit, select.offset, self.syntax) {
            (Some(limit), ..) => {
                self.push(" LIMIT ");
                self.count(limit);
            }
            (None, Some(_), Syntax::Sqlite) => self.push(" LIMIT -1"),
            (None, Some(_), Syntax::MySql) => self.display(format_args!(" LIMIT {}", i64::MAX)),
            (None, ..) => {}
        }
        if let Some(offset) = select.offset {
            self.push(" OFFSET ");
            self.count(offset);
        }
    }
}
