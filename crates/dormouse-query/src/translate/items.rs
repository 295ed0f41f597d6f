//! Translates what a query returns: its items, and the entities fetched with them.

use dormouse_model::{AttributeKind, CandidateId, ColumnId, EntityId};
use dormouse_sql::tree::{self, JoinKind};

use super::expr::Expr;
use super::path::Place;
use super::{Locking, Query, SourceId, Translator};
use crate::error::{QueryError, Result};
use crate::{Fetch, Item, Positions};

pub(super) type Joined = Vec<(EntityId, Positions)>;

impl Translator<'_> {
    pub(super) fn items(&mut self, items: &[Expr], root: SourceId) -> Result<Vec<Item>> {
        items.iter().map(|item| self.item(item, root)).collect()
    }

    /// The columns to group by so that `key`, and anything read from it, can be selected.
    pub(super) fn grouping_columns(&mut self, key: &Expr) -> Result<Vec<tree::Expr>> {
        let mut columns = self.row(key)?;
        if let Expr::Path(path) = key {
            let place = self.resolve(path)?;
            if let Some(source) = self.entity_at(place) {
                let all = self.entity_columns(source);
                let mut more = self.columns(source, &all);
                more.retain(|column| !columns.contains(column));
                columns.extend(more);
            }
        }
        Ok(columns)
    }

    /// The columns that sort by `key`. Under `distinct` they must be selected ones, and an entity
    /// is selected from its own table, not from the link to it.
    pub(super) fn sort_columns(&mut self, key: &Expr, query: &Query) -> Result<Vec<tree::Expr>> {
        if let Expr::Path(path) = key
            && query.distinct
            && let (selected, Place::Attribute(owner, link) | Place::Target { owner, link, .. }) =
                (self.select().columns.clone(), self.resolve(path)?)
            && let Some(target) = self.joined(owner, link, JoinKind::Inner)
        {
            let held = self.columns(owner, &self.model[link].columns);
            let twins: Vec<_> = held.into_iter().zip(self.key(target, CandidateId::ID)).collect();
            let twin = |column: tree::Expr| match twins.iter().find(|(held, _)| *held == column) {
                Some((_, twin)) if selected.contains(twin) => twin.clone(),
                _ => column,
            };
            return Ok(self.row(key)?.into_iter().map(twin).collect());
        }
        self.row(key)
    }

    /// Resolves the query's fetch paths, and joins those that only follow to-one links.
    pub(super) fn fetch(
        &mut self,
        query: &Query,
        root: SourceId,
        items: &[Item],
        locking: Locking,
    ) -> Result<(Fetch, Joined)> {
        let mut fetch = Fetch::default();
        for path in &query.fetch {
            self.root_of(path)?;
            fetch.add(self.model, self.source(root).entity, &path.steps)?;
        }
        let selected = items.iter().any(|item| matches!(item, Item::Entity { root: true, .. }));
        if !selected && !fetch.is_empty() {
            return Err(QueryError::new(
                "a query fetches links of an entity that it does not select",
            ));
        }
        let mut joined = Vec::new();
        if query.group_by.is_empty() && locking == Locking::None {
            self.join_fetched(root, &fetch, &mut joined);
        }
        Ok((fetch, joined))
    }

    pub(super) fn join_fetched(&mut self, owner: SourceId, fetch: &Fetch, joined: &mut Joined) {
        let model = self.model;
        for (link, further) in fetch.links().filter(|&(link, _)| model.holder(link).is_none()) {
            if let Some(one) = model[link].to_one()
                && let Some(source) = self.join(owner, link, JoinKind::Left)
            {
                joined.push((
                    one.link.target,
                    self.output_columns(source, self.entity_columns(source)),
                ));
                self.join_fetched(source, further, joined);
            }
        }
    }

    fn item(&mut self, item: &Expr, root: SourceId) -> Result<Item> {
        let Expr::Path(path) = item else {
            let value = self.stored(item)?;
            return Ok(Item::Value(self.output(value)));
        };
        let place = self.resolve(path)?;
        if let Some(source) = self.entity_at(place) {
            return Ok(self.entity_item(source, source == root));
        }
        let columns = self.columns_at(place)?;
        let positions: Vec<_> = columns.into_iter().map(|column| self.output(column)).collect();
        match (place, positions.as_slice()) {
            (Place::Attribute(_, id) | Place::Target { part: id, .. }, _)
                if !matches!(self.model[id].kind, AttributeKind::Basic(_)) =>
            {
                Ok(Item::Embedded(
                    id,
                    self.model[id].columns.iter().copied().zip(positions).collect(),
                ))
            }
            (_, &[position]) => Ok(Item::Value(position)),
            _ => Err(QueryError::new("a path leads to nothing that can be selected")),
        }
    }

    pub(super) fn entity_item(&mut self, source: SourceId, root: bool) -> Item {
        let positions = self.output_columns(source, self.entity_columns(source));
        Item::Entity { entity: self.source(source).entity, positions, root }
    }

    pub(super) fn output_columns(&mut self, source: SourceId, columns: Vec<ColumnId>) -> Positions {
        let position = |column| {
            let value = self.column(source, column);
            (column, self.output(value))
        };
        columns.into_iter().map(position).collect()
    }

    /// The columns that are read with an entity, which are all but the lazy ones.
    pub(super) fn entity_columns(&self, source: SourceId) -> Vec<ColumnId> {
        self.model.eager_columns(self.source(source).entity)
    }

    /// The position of `value` in the result, which holds each value once.
    pub(super) fn output(&mut self, value: tree::Expr) -> usize {
        let columns = &mut self.select().columns;
        columns.iter().position(|known| *known == value).unwrap_or_else(|| {
            columns.push(value);
            columns.len() - 1
        })
    }
}
