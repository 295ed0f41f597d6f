//! Subqueries and set operations as sources, and paths into their rows.

use dormouse_hql::{Name, SetOperator};
use dormouse_model::{AttributeId, AttributeKind, CandidateId, ColumnId, EntityId};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Alias, JoinKind, Table};

use super::expr::Want;
use super::operand::{Operand, Sort};
use super::path::{Place, Spot, unmapped};
use super::select::Subquery;
use super::source::all_equal;
use super::{Expr, Query, SourceId, Sql, Translator};
use crate::error::{QueryError, Result, reject};

#[derive(Debug, Clone, Copy)]
pub(super) struct HeldId(pub(super) usize);

/// Something that a path can reach, and that is no attribute of a source.
pub(super) struct Held {
    pub(super) operand: Operand,
    /// Its items, if it is a row of a subquery.
    pub(super) items: Vec<(Option<Name>, HeldId)>,
    /// Its position, if it is an element of an array.
    pub(super) index: Option<HeldId>,
    /// Whether a path on from it keeps the rows in which it is null.
    pub(super) keeps_nulls: bool,
}

/// A table that is no entity's. Its columns are those of its headings in turn.
#[derive(Clone)]
pub(super) struct Relation {
    pub(super) table: Table,
    pub(super) headings: Vec<Heading>,
    /// Whether its rows stand for their first item, of which any second is the position.
    pub(super) is_of_values: bool,
}

/// One item of a [`Relation`].
#[derive(Clone)]
pub(super) struct Heading {
    pub(super) name: Option<Name>,
    pub(super) sort: Sort,
    pub(super) columns: Vec<(Type, Option<ColumnId>)>,
}

impl Heading {
    pub(super) fn value(name: Option<Name>, ty: Type) -> Self {
        Self { name, sort: Sort::Value, columns: vec![(ty, None)] }
    }
}

impl Translator<'_> {
    pub(super) fn derived(&mut self, query: &Query) -> Result<Relation> {
        // It cannot see the sources beside it.
        let (depth, hidden) = (self.scopes.len() - 1, std::mem::take(&mut self.scope().bindings));
        let relation = self.relation(query, Table::Derived);
        self.scopes[depth].bindings = hidden;
        relation
    }

    pub(super) fn lateral(&mut self, query: &Query) -> Result<Relation> {
        self.relation(query, Table::Lateral)
    }

    pub(super) fn compound(
        &mut self,
        first: &Query,
        rest: &[(SetOperator, Query)],
    ) -> Result<Relation> {
        let queries = [first].into_iter().chain(rest.iter().map(|(_, query)| query));
        let branches = queries.map(|query| self.new_subquery(query)).collect::<Result<_>>()?;
        let (selects, headings) = self.agree(branches)?;
        let table = combined(selects, rest.iter().map(|&(operator, _)| operator));
        Ok(Relation { table, headings, is_of_values: false })
    }

    pub(super) fn unnested(&mut self, array: &Expr) -> Result<Relation> {
        let array = self.value(array, Want::Array)?;
        let element = if let Type::Array(element) = array.ty() { element.ty() } else { Type::Text };
        let headings = vec![Heading::value(None, element), Heading::value(None, Type::Int64)];
        Ok(Relation { table: Table::Unnested(Box::new(array)), headings, is_of_values: true })
    }

    fn relation(
        &mut self,
        query: &Query,
        table: fn(Box<tree::Select>) -> Table,
    ) -> Result<Relation> {
        let subquery = self.new_subquery(query)?;
        let (mut selects, headings) = self.agree(vec![subquery])?;
        Ok(Relation {
            table: table(Box::new(selects.swap_remove(0))),
            headings,
            is_of_values: false,
        })
    }

    /// Gives each item the same types in all of `branches`, of which there is at least one.
    pub(super) fn agree(
        &mut self,
        branches: Vec<Subquery>,
    ) -> Result<(Vec<tree::Select>, Vec<Heading>)> {
        let count = branches[0].items.len();
        if let Some(other) = branches.iter().find(|it| it.items.len() != count) {
            let own = other.items.len();
            return reject(
                other.span,
                format!("this query has {own} items, but the first has {count}"),
            );
        }
        let (mut columns, mut headings) = (vec![Vec::new(); branches.len()], Vec::new());
        for (position, (name, _)) in branches[0].items.iter().enumerate() {
            let (rows, sort) =
                self.widen(branches.iter().map(|it| it.items[position].1.clone()).collect())?;
            let origin = |at: usize| rows.iter().find_map(|row| self.origin_of(&row[at]));
            let own = rows[0].iter().enumerate().map(|(at, it)| (it.ty(), origin(at))).collect();
            headings.push(Heading { name: name.clone(), sort, columns: own });
            columns.iter_mut().zip(rows).for_each(|(all, row)| all.extend(row));
        }
        Ok((
            branches.into_iter().zip(columns).map(|(it, columns)| it.with(columns)).collect(),
            headings,
        ))
    }

    /// Adds `relation` to the innermost select, and gives its alias and its rows.
    pub(super) fn enter_relation(&mut self, relation: Relation) -> (Alias, Place) {
        let alias = self.alias();
        self.attach(tree::Source { table: relation.table, alias }, JoinKind::Inner, |_| Vec::new());
        let (mut positions, mut items) = (0.., Vec::new());
        for Heading { name, sort, columns } in relation.headings {
            let mut own = Vec::new();
            for ((ty, origin), position) in columns.into_iter().zip(&mut positions) {
                let column = numbered(alias, position, ty);
                origin.into_iter().for_each(|origin| self.note_origin(&column, origin));
                own.push(column);
            }
            items.push((name, self.keep(Operand::new(own, sort))));
        }
        if let (true, Some(&(_, value))) = (relation.is_of_values, items.first()) {
            self.held[value.0].index = items.get(1).map(|&(_, index)| index);
            return (alias, Place::Held(value));
        }
        let row = self.keep(Operand::new(Vec::new(), Sort::Parts(None)));
        self.held[row.0].items = items;
        (alias, Place::Held(row))
    }

    pub(super) fn hold(&mut self, operand: Operand) -> Place {
        Place::Held(self.keep(operand))
    }

    pub(super) fn held_operand(&mut self, held: HeldId) -> Result<Operand> {
        let Held { operand, items, .. } = &self.held[held.0];
        match &items[..] {
            [] => Ok(operand.clone()),
            _ => Err(QueryError::new("a subquery's row is no value; name one of its items")),
        }
    }

    pub(super) fn held_has(&self, held: HeldId, name: &Name) -> bool {
        let Held { operand, items, .. } = &self.held[held.0];
        items.iter().flat_map(|(own, _)| own).any(|own| own.is_like(&name.text))
            || matches!(operand.sort, Sort::Parts(Some(group)) if self.part_named(group, name).is_ok())
    }

    pub(super) fn held_field(&mut self, held: HeldId, position: usize) -> Result<Spot> {
        if let Sort::Parts(Some(group)) = self.held[held.0].operand.sort {
            let part = self.model[group].fields().get(position).ok_or_else(unmapped)?;
            return self.held_part(Place::Held(held).into(), held, *part);
        }
        let &(_, item) = self.held[held.0].items.get(position).ok_or_else(unmapped)?;
        // To a builder, an entity among the items is a source, whose fields drop no row.
        self.held[item.0].keeps_nulls = true;
        Ok(Place::Held(item).into())
    }

    pub(super) fn held_named(&mut self, held: HeldId, name: &Name) -> Result<Spot> {
        let part = match self.held[held.0].operand.sort {
            Sort::Parts(Some(group)) => self.part_named(group, name)?,
            Sort::Id(entity) => {
                let part = self.attribute_named((entity, None), name)?;
                part.ok_or_else(|| self.unknown_attribute((entity, None), name))?
            }
            _ => {
                let items = || {
                    self.held[held.0].items.iter().filter_map(|(it, id)| Some((it.as_ref()?, *id)))
                };
                let mut found = items().filter(|(own, _)| own.is_like(&name.text));
                return match (found.next(), found.next()) {
                    (Some((_, item)), None) => Ok(Place::Held(item).into()),
                    (Some(_), _) => {
                        reject(name.span, format!("several items are called \"{name}\""))
                    }
                    _ => {
                        let known = items().map(|(own, _)| &*own.text);
                        Err(QueryError::unknown(
                            format!("no item here is called \"{name}\""),
                            name,
                            known,
                        ))
                    }
                };
            }
        };
        self.held_part(Place::Held(held).into(), held, part)
    }

    /// Goes to `part` of the entity or group that is held: among its columns, or else by a join.
    pub(super) fn held_part(
        &mut self,
        spot: Spot,
        held: HeldId,
        part: AttributeId,
    ) -> Result<Spot> {
        let (model, operand) = (self.model, self.held[held.0].operand.clone());
        let whole = match operand.sort {
            Sort::Entity(entity, _) | Sort::Id(entity) => model[entity].key(),
            Sort::Parts(Some(group)) => &model[group].columns,
            _ => &[],
        };
        if let Some(positions) = self.positions_in(whole, part) {
            let cells =
                positions.into_iter().filter_map(|at| operand.cells.get(at).cloned()).collect();
            let sort = match &model[part].kind {
                AttributeKind::Basic(_) => Sort::Value,
                AttributeKind::ToOne(one) => Sort::Entity(one.link.target, one.link.narrow),
                _ => Sort::Parts(Some(part)),
            };
            return Ok(spot.then(self.hold(Operand { cells, sort, ..operand })));
        }
        match self.entity_at(spot)? {
            Some(source) => Ok(spot.then(Place::Attribute(source, part))),
            None => {
                Err(QueryError::new(format!("`{}` cannot be reached from here", model[part].label)))
            }
        }
    }

    /// The `entity` that has `key`. Equal keys share a join.
    pub(super) fn join_by_key(
        &mut self,
        entity: EntityId,
        key: Vec<Sql>,
        kind: JoinKind,
    ) -> SourceId {
        let keyed = &self.scopes[self.scopes.len() - 1].keyed;
        let serves = |source| [kind, JoinKind::Inner].contains(&self.source(source).kind);
        if let Some(&(.., source)) =
            keyed.iter().find(|(own, of, it)| *own == key && *of == entity && serves(*it))
        {
            return source;
        }
        let source = self.enter(entity, kind, |this, source| {
            vec![all_equal(this.key(source, CandidateId::ID), key.clone())]
        });
        self.scope().keyed.push((key, entity, source));
        source
    }

    fn keep(&mut self, operand: Operand) -> HeldId {
        self.held.push(Held { operand, items: Vec::new(), index: None, keeps_nulls: false });
        HeldId(self.held.len() - 1)
    }
}

/// The rows of `selects`, of which there is one more than there are `operators`.
pub(super) fn combined(
    mut selects: Vec<tree::Select>,
    operators: impl Iterator<Item = SetOperator>,
) -> Table {
    let first = selects.remove(0);
    if selects.is_empty() {
        return Table::Derived(Box::new(first));
    }
    Table::Compound(Box::new(tree::Compound { first, rest: operators.zip(selects).collect() }))
}

/// The column at `position` of a table that is no entity's.
pub(super) fn numbered(alias: Alias, position: usize, ty: Type) -> Sql {
    Sql::Column { alias, name: column_name(position), ty }
}

pub(super) fn column_name(position: usize) -> tree::Name {
    format!("c{position}").into()
}
