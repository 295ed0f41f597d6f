//! The columns of a select, in the form that the statement around it needs.

use super::collation::lack_collation;
use super::number::{MYSQL_DECIMAL, MYSQL_INT128, postgres_type};
use super::{Syntax, Writer};
use crate::tree::{Expr, Name, Select};
use crate::{Type, Value};

/// What the statement around a select needs of its columns.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Columns<'a, 't> {
    pub(super) names: Names<'t>,
    pub(super) role: Role<'a, 't>,
}

impl<'a, 't> Columns<'a, 't> {
    pub(super) fn numbered(role: Role<'a, 't>) -> Self {
        Self { names: Names::Numbered, role }
    }
}

/// What the columns of a select are called.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Names<'t> {
    #[default]
    Any,
    /// `c0`, `c1` and so on.
    Numbered,
    Given(&'t [Name]),
}

/// What becomes of the values of a select.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Role<'a, 't> {
    /// They are a result.
    #[default]
    Result,
    /// Another select reads them.
    Read,
    /// They are compared in these types.
    Compared(&'t [Type]),
    /// They are put together with those of all these selects, and perhaps told apart.
    Combined { selects: &'t [&'a Select], compared: bool },
    /// They start a recursion, and give its columns their types.
    First { step: &'a Select, compared: bool },
    /// They continue one.
    Step { first: &'a Select, compared: bool },
}

impl<'a> Writer<'a> {
    pub(super) fn columns(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        self.push(if select.distinct { "SELECT DISTINCT " } else { "SELECT " });
        if select.columns.is_empty() {
            self.push("1");
        }
        self.separated(", ", select.columns.iter().enumerate(), |writer, (position, column)| {
            // `GROUP BY` names the first column that is its key, so that one is written out.
            let is_key =
                select.group_by.contains(column) && !select.columns[..position].contains(column);
            writer.hide_keys(if is_key { &[] } else { &select.group_by });
            writer.selected(select, position, columns.role);
            match columns.names {
                Names::Numbered => writer.display(format_args!(" AS c{position}")),
                Names::Given(names) if position < names.len() => {
                    writer.push(" AS ");
                    writer.name(&names[position]);
                }
                Names::Any | Names::Given(_) => {}
            }
        });
        self.hide_keys(&[]);
    }

    fn selected(&mut self, select: &'a Select, position: usize, role: Role<'a, '_>) {
        let column = &select.columns[position];
        let peer = |select: &'a Select| select.columns.get(position);
        // MySQL groups and sorts by a column's position, and so by the column's own collation.
        let is_key = select.distinct
            || (self.syntax == Syntax::MySql
                && (select.group_by.contains(column)
                    || select.order_by.iter().any(|key| key.expr == *column)));
        // A collation that is named would outrank that of the columns above and below.
        let as_key = |compared: bool| is_key || (compared && self.syntax != Syntax::MySql);
        let lacks_collation = lack_collation([column], self.dialect);
        match role {
            Role::Result => self.value(column, is_key),
            Role::Read => self.value(column, is_key || lacks_collation),
            Role::Compared(_) if is_key && lacks_collation => self.key(column),
            Role::Compared(types) => {
                self.key_as(column, types.get(position).copied().unwrap_or(column.ty()), None);
            }
            Role::Combined { selects, compared } => {
                let peers = selects.iter().copied().filter_map(peer);
                let as_key = as_key(compared) || lack_collation(peers, self.dialect);
                if !self.borrowed_null(column, position, selects) {
                    self.value(column, as_key);
                }
            }
            Role::First { step, compared } => {
                let as_key = as_key(compared) || lacks_collation;
                self.recursive_column(column, peer(step), as_key, true);
            }
            Role::Step { first, compared } => {
                self.recursive_column(column, peer(first), as_key(compared), false);
            }
        }
    }

    fn value(&mut self, value: &'a Expr, as_key: bool) {
        if as_key { self.key(value) } else { self.expr(value) }
    }

    /// PostgreSQL wants a null to have the very type of the columns above and below it, which may
    /// be one that the mapping does not know. A subquery with no row borrows it, if one has it.
    fn borrowed_null(&mut self, column: &Expr, position: usize, selects: &[&'a Select]) -> bool {
        if self.syntax != Syntax::Postgres || !matches!(column, Expr::Literal(Value::Null, _)) {
            return false;
        }
        let lender = selects.iter().find_map(|select| match select.columns.get(position) {
            Some(lent @ Expr::Column { .. }) => Some(Select {
                with: select.with.clone(),
                columns: vec![lent.clone()],
                joins: select.joins.clone(),
                filter: vec![Expr::Or(Vec::new())],
                ..Select::new(select.from.clone())
            }),
            _ => None,
        });
        lender.inspect(|lender| self.apart(|writer| writer.scalar_subquery(lender))).is_some()
    }

    /// The servers size a recursion's columns by its first rows. PostgreSQL then wants the step to
    /// have the same types, and MySQL wants its values to fit.
    fn recursive_column(
        &mut self,
        column: &'a Expr,
        peer: Option<&Expr>,
        as_key: bool,
        is_first: bool,
    ) {
        let value = |writer: &mut Self| writer.value(column, as_key);
        let is_stored = |value: &Expr| matches!(value, Expr::Column { .. });
        let like = |widest: &'static str| {
            move |writer: &mut Self| {
                writer.push("if(TRUE, ");
                value(writer);
                writer.display(format_args!(", {widest})"));
            }
        };
        match (self.syntax, column.ty()) {
            (Syntax::Postgres, ty) => {
                let is_computed = !is_stored(column) || !peer.is_some_and(is_stored);
                if ty.is_numeric() || ty == Type::Int128 || (ty == Type::Text && is_computed) {
                    return self.cast(postgres_type(ty), value);
                }
                // This drops a length, and keeps a type that the mapping does not know.
                self.call("coalesce", |writer| {
                    value(writer);
                    writer.push(", NULL");
                });
            }
            (Syntax::Sqlite, _) => value(self),
            _ if !is_first => value(self),
            (_, Type::Bool | Type::Int16 | Type::Int32 | Type::Int64) => {
                like("9223372036854775807")(self);
            }
            (_, Type::Int128) => self.cast(MYSQL_INT128, value),
            (_, Type::Decimal) => self.cast(MYSQL_DECIMAL, value),
            (_, Type::Float32 | Type::Float64) => self.cast("double", value),
            (_, Type::Date) => self.cast("date", value),
            (_, Type::Time) => self.cast("time(6)", value),
            (_, Type::DateTime | Type::Timestamp) => self.cast("datetime(6)", value),
            (_, Type::Uuid) => like("CAST(space(16) AS binary)")(self),
            // Bytes that are given as SQL have the room that it says.
            (_, Type::Bytes) if matches!(column, Expr::Template(_)) => value(self),
            (_, Type::Bytes | Type::Geometry) => like("CAST(space(16777216) AS binary)")(self),
            (_, Type::Text | Type::Json | Type::Array(_)) => like("space(16777216)")(self),
        }
    }
}
