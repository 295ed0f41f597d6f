//! Translates a query over all the entities that have one base.
//!
//! The entities have no columns in common but those of the base. So a query for the entities
//! themselves gives only ids: that of each such entity in turn, of which all but one are null. Any
//! other query reads the columns of all the bases as [one table](super::bases).

use dormouse_hql::{self as hql, Range, Step};
use dormouse_model::{AttributeId, CandidateId, EntityId};
use dormouse_sql::tree::{self, JoinKind};

use super::derived::{Heading, Relation, column_name};
use super::names::dotted;
use super::operand::{Operand, Sort};
use super::path::Place;
use super::{Purpose, Query, Translator};
use crate::error::{QueryError, Result};
use crate::{Fetch, Item, Label, Translation};

/// The alias of a last item that is a list of the query's sort keys, as a page needs them.
pub const SORT_KEYS: &str = "the sort keys";

impl Translator<'_> {
    /// The base of each entity that has the embeddable with this name, plain or qualified, as one.
    pub(super) fn bases_named(&self, name: &str) -> Vec<AttributeId> {
        let is_named = |own: &str| {
            own == name || own.rsplit("::").next() == Some(name) || own.replace("::", ".") == name
        };
        let bases = self.model.entities().flat_map(|(_, entity)| &entity.groups);
        bases.filter(|(own, _)| is_named(own)).map(|&(_, base)| base).collect()
    }

    /// The bases that `query` ranges over, if it asks for their entities and has no other source.
    pub(super) fn group_of_whole(&self, query: &Query) -> Result<Option<Vec<AttributeId>>> {
        let [source] = &query.from[..] else { return Ok(None) };
        let is_alias = |item: &hql::Item<_>| match (&item.expr, &source.alias) {
            (hql::Expr::Path(path), Some(alias)) => {
                matches!(&path.steps[..], [Step::Name(it)] if alias.is_like(&it.text))
            }
            _ => false,
        };
        let items = &query.items[..query.items.len() - usize::from(selects_keys(query))];
        let name = match &source.range {
            _ if items.len() > 1 || !items.iter().all(is_alias) || !query.with.is_empty() => None,
            Range::Group(name) => return some_bases(self.bases_named(name), name).map(Some),
            Range::Path(path) => dotted(&path.steps).filter(|it| self.entity_named(it) == Ok(None)),
            _ => None,
        };
        Ok(name.map(|it| self.bases_named(&it.text)).filter(|bases| !bases.is_empty()))
    }

    /// A query for the entities that have `bases`, of which there is at least one.
    pub(super) fn group(
        mut self,
        bases: &[AttributeId],
        query: &Query,
        purpose: Purpose,
    ) -> Result<Translation> {
        let model = self.model;
        let entities: Vec<_> = bases.iter().map(|&base| model[base].entity).collect();
        let selects = bases.iter().map(|&base| self.member(base, &entities, query));
        let mut selects: Vec<_> = selects.collect::<Result<_>>()?;
        let first = selects[0].clone();
        for select in &mut selects {
            select.columns.extend(select.order_by.drain(..).map(|key| key.expr));
            (select.limit, select.offset) = (None, None);
        }

        self.push_scope();
        let (_, row) = self.enter_relation(self.all_rows(selects, Sort::Parts(None)));
        let mut ids = self.operand_at(row.into()).and_then(|row| self.columns_of(row))?;
        let keys = ids.split_off(first.columns.len()).into_iter().zip(first.order_by);
        let mut order_by: Vec<_> = keys.map(|(expr, key)| tree::Order { expr, ..key }).collect();
        // Pages must not overlap, whatever the query leaves open.
        let (direction, nulls) = (tree::Direction::Ascending, Some(tree::Nulls::Last));
        order_by.extend(ids.iter().cloned().map(|expr| tree::Order { expr, direction, nulls }));
        let keys = &order_by[..order_by.len() - ids.len()];
        self.select().columns = ids;
        let mut positions = 0..;
        let id = |&it: &EntityId| {
            Item::Id(it, model[it].key().iter().copied().zip(&mut positions).collect())
        };
        let (mut items, mut labels): (Vec<_>, _) = (entities.iter().map(id).collect(), Vec::new());
        if selects_keys(query) {
            if keys.len() != query.order_by.len() {
                return Err(QueryError::new("a page is sorted by single values"));
            }
            labels.resize(items.len() + keys.len(), Label::default());
            for (key, label) in keys.iter().zip(&mut labels[entities.len()..]) {
                items.push(self.plain_item(&Operand::value(key.expr.clone()), label)?);
            }
        }
        let (limit, offset) = (first.limit, first.offset);
        let select = tree::Select { order_by, limit, offset, ..self.close()? };
        if purpose == Purpose::Count {
            return Ok(self.count(select));
        }
        let mut fetches = Vec::new();
        if query.from[0].all_properties {
            for (place, &entity) in entities.iter().enumerate() {
                let mut fetch = Fetch::default();
                for lazy in self.lazy_attributes(entity) {
                    fetch.add_route(model, &[lazy], Some(lazy))?;
                }
                fetches.push((place, fetch));
            }
        }
        Ok(Translation { labels, fetches, ..self.finish(select, items) })
    }

    /// The rows of all of `selects`, of which there is at least one. Each is one value of `sort`.
    pub(super) fn all_rows(&self, selects: Vec<tree::Select>, sort: Sort) -> Relation {
        let origin = |at: usize| selects.iter().find_map(|it| self.origin_of(&it.columns[at]));
        let columns = selects[0].columns.iter().enumerate();
        let columns: Vec<_> = columns.map(|(at, it)| (it.ty(), origin(at))).collect();
        let names = (0..columns.len()).map(column_name).collect();
        Relation {
            table: tree::Table::Union { columns: names, selects },
            headings: vec![Heading { name: None, sort, columns }],
            is_of_values: true,
        }
    }

    /// `query` for the one entity that has `base`, with a place for the id of each of `entities`.
    fn member(
        &mut self,
        base: AttributeId,
        entities: &[EntityId],
        query: &Query,
    ) -> Result<tree::Select> {
        let own = self.model[base].entity;
        self.push_scope();
        let root = self.enter(own, JoinKind::Inner, |_, _| Vec::new());
        self.bind(&query.from[0], Place::Attribute(root, base).into())?;
        for &entity in entities {
            let id =
                if entity == own { self.key(root, CandidateId::ID) } else { self.null_id(entity) };
            self.select().columns.extend(id);
        }
        self.clauses(query, &[])?;
        self.close()
    }
}

fn selects_keys(query: &Query) -> bool {
    query.items.last().and_then(|it| it.alias.as_ref()).is_some_and(|it| it.text == SORT_KEYS)
}

pub(super) fn some_bases(bases: Vec<AttributeId>, name: &str) -> Result<Vec<AttributeId>> {
    let none = || QueryError::new(format!("no entity of this database has `{name}` as a base"));
    if bases.is_empty() { Err(none()) } else { Ok(bases) }
}
