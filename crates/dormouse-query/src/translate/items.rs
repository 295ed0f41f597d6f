//! Translates what a query returns: its items, and the entities fetched with them.

use dormouse_model::{AttributeKind, ColumnId, EntityId};
use dormouse_sql::tree::{self, JoinKind};

use super::expr::Expr;
use super::path::Place;
use super::{Query, SourceId, Translator};
use crate::error::{QueryError, Result};
use crate::{Fetch, Item, Positions};

type Joined = Vec<(EntityId, Positions)>;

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
            && let (selected, Place::Attribute(owner, link) | Place::TargetId { owner, link, .. }) =
                (self.select().columns.clone(), self.resolve(path)?)
            && let Some(target) = self.joined(owner, link, JoinKind::Inner)
        {
            let held = self.columns(owner, &self.model[link].columns);
            let twins: Vec<_> = held.into_iter().zip(self.key(target)).collect();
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
        if query.group_by.is_empty() {
            self.join_fetched(root, &fetch, &mut joined);
        }
        Ok((fetch, joined))
    }

    fn join_fetched(&mut self, owner: SourceId, fetch: &Fetch, joined: &mut Joined) {
        for (link, further) in fetch.links() {
            if let AttributeKind::ToOne(one) = &self.model[link].kind {
                let source = self.join(owner, link, one.target, JoinKind::Left);
                joined.push((one.target, self.output_entity(source)));
                self.join_fetched(source, further, joined);
            }
        }
    }

    fn item(&mut self, item: &Expr, root: SourceId) -> Result<Item> {
        let (Expr::Path(path) | Expr::Key(path)) = item else {
            let value = self.value(item)?;
            return Ok(Item::Value(self.output(value)));
        };
        let place = self.resolve(path)?;
        if matches!(item, Expr::Path(_))
            && let Some(source) = self.entity_at(place)
        {
            let (entity, positions) = (self.source(source).entity, self.output_entity(source));
            return Ok(Item::Entity { entity, positions, root: source == root });
        }
        let columns = self.columns_at(place)?;
        let positions: Vec<_> = columns.into_iter().map(|column| self.output(column)).collect();
        let id = match place {
            Place::Entity(source) => return Ok(Item::Key(self.source(source).entity, positions)),
            Place::Attribute(_, id) | Place::TargetId { part: id, .. } => id,
        };
        let attribute = &self.model[id];
        Ok(match (attribute.target(), &attribute.kind, positions.as_slice()) {
            (Some(target), ..) => Item::Key(target, positions),
            (_, AttributeKind::Basic(_), &[position]) => Item::Value(position),
            _ => Item::Embedded(id, attribute.columns.iter().copied().zip(positions).collect()),
        })
    }

    fn output_entity(&mut self, source: SourceId) -> Positions {
        let columns = self.entity_columns(source).into_iter();
        columns
            .map(|column| {
                let value = self.column(source, column);
                (column, self.output(value))
            })
            .collect()
    }

    fn entity_columns(&self, source: SourceId) -> Vec<ColumnId> {
        let fields = self.model[self.source(source).entity].fields.iter();
        fields.flat_map(|&field| self.model[field].columns.iter().copied()).collect()
    }

    /// The position of `value` in the result, which holds each value once.
    fn output(&mut self, value: tree::Expr) -> usize {
        let columns = &mut self.select().columns;
        columns.iter().position(|known| *known == value).unwrap_or_else(|| {
            columns.push(value);
            columns.len() - 1
        })
    }
}
