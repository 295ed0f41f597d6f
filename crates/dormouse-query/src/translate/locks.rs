//! Locks the rows of an entity, in a query or by their keys.

use dormouse_hql::Parameter;
use dormouse_model::{ColumnId, TableId, TableSource};
use dormouse_sql::tree::{self, RowLock};

use super::check::is_grouped;
use super::seen::is_live;
use super::{SourceId, Translator};
use crate::Item;
use crate::error::Result;

/// Whether the rows that a statement reads are locked. If so, it joins nothing only to fetch it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Locking {
    /// They are not.
    None,
    /// They are, by a later statement.
    Later,
    /// They are, by this statement if its form allows that.
    Now(RowLock),
}

impl Translator<'_> {
    /// Has the innermost select lock the main table of `root`, if it reads plain rows of that.
    pub(super) fn lock(&mut self, root: SourceId, locking: Locking) {
        let Locking::Now(lock) = locking else { return };
        let table = &self.model[self.model[self.source(root).entity].main_table()];
        let is_first = self.is_first(root) && !self.scope().keeps_unmatched;
        let select = self.select();
        if table.source == TableSource::Stored
            && is_first
            && !select.distinct
            && !is_grouped(select)
        {
            select.lock = Some(lock);
        }
    }

    /// Writes the select of `key` and `others` in the rows of `table` that have one of `keys`. They
    /// come in the order of their keys, which is the order in which a flush writes them.
    pub(super) fn rows(
        &mut self,
        table: TableId,
        (key, others): (&[ColumnId], &[ColumnId]),
        keys: Parameter,
        locking: Locking,
    ) -> Result<Item> {
        let (model, alias) = (self.model, self.alias());
        for (id, entity) in model.entities() {
            if entity.tables.contains(&table) || model.stored_tables(id).contains(&table) {
                self.footprint.add(model, id);
            }
        }
        let from = tree::Source { table: tree::Table::Named(model[table].name.clone()), alias };
        self.attach(from, tree::JoinKind::Inner, |_| Vec::new());
        let mut columns = Vec::new();
        for (id, own) in key.iter().chain(others).map(|&it| (it, &model[it])) {
            let column =
                tree::Expr::Column { alias, name: own.name.clone(), ty: own.stored_type() };
            self.note_origin(&column, id);
            columns.push(column);
        }
        let mut filter = vec![self.is_in(columns[..key.len()].to_vec(), keys)?];
        if let Some(marker) = model[table].marker.filter(|_| !self.context.scope.shows_deleted) {
            let own = &model[marker.column];
            let column =
                tree::Expr::Column { alias, name: own.name.clone(), ty: own.stored_type() };
            filter.push(is_live(column, marker));
        }
        if let Some(id) = model[table].tenant {
            let (name, ty) = (model[id].name.clone(), model[id].stored_type());
            filter.extend(self.is_tenant(tree::Expr::Column { alias, name, ty }, id));
        }
        let (select, direction) = (self.select(), tree::Direction::Ascending);
        let order = |expr: &tree::Expr| tree::Order { expr: expr.clone(), direction, nulls: None };
        select.order_by = columns[..key.len()].iter().map(order).collect();
        (select.columns, select.filter) = (columns, filter);
        select.lock = if let Locking::Now(lock) = locking { Some(lock) } else { None };
        Ok(Item::Columns(key.iter().chain(others).copied().zip(0..).collect()))
    }
}
