//! The entities that have one base as one table, and `treat` of such a base as one of them.

use dormouse_hql::Name;
use dormouse_model::{AttributeId, CandidateId, ColumnId, EntityId};
use dormouse_sql::Value;
use dormouse_sql::tree::{self, Alias, JoinKind, Table};

use super::derived::{column_name, numbered};
use super::operand::Sort;
use super::path::{Place, Spot, unmapped};
use super::{Sql, Translator};
use crate::error::{QueryError, Result};

/// A table that has the columns of several bases. It gives an entity's id only once a `treat` asks.
pub(super) struct Union {
    /// The position of its row among what is held.
    row: usize,
    alias: Alias,
    members: Vec<Member>,
}

/// One select of a [`Union`].
struct Member {
    base: AttributeId,
    /// Its entity's id, within that select.
    id: Vec<Sql>,
    /// The same as columns of the union, if it has them yet.
    given: Option<Vec<Sql>>,
}

impl Translator<'_> {
    /// Adds the columns of all of `bases`, of which there is at least one, as one table.
    pub(super) fn enter_bases(&mut self, bases: &[AttributeId]) -> Result<(Alias, Place)> {
        let (model, mut selects, mut members) = (self.model, Vec::new(), Vec::new());
        for &base in bases {
            self.push_scope();
            let source = self.enter(model[base].entity, JoinKind::Inner, |_, _| Vec::new());
            self.select().columns = self.columns(source, &model[base].columns);
            members.push(Member { base, id: self.key(source, CandidateId::ID), given: None });
            selects.push(self.close()?);
        }
        let relation = self.all_rows(selects, Sort::Parts(Some(bases[0])));
        let (alias, place) = self.enter_relation(relation);
        if let Place::Held(row) = place {
            self.unions.push(Union { row: row.0, alias, members });
        }
        Ok((alias, place))
    }

    /// The entity of the type `name` that has the base at `spot`, if a base is there.
    pub(super) fn treat_base(&mut self, spot: Spot, name: &Name) -> Result<Option<Spot>> {
        let model = self.model;
        let union = match spot.place {
            Place::Held(held) => self.unions.iter().position(|it| it.row == held.0),
            _ => None,
        };
        let own = union.map(|at| self.unions[at].members[0].base).or(spot.attribute());
        let groups = own.map_or(&[][..], |it| &model[model[it].entity].groups[..]);
        let Some((group, _)) = groups.iter().find(|(_, base)| Some(*base) == own) else {
            return Ok(None);
        };
        let bases = self.bases_named(group);
        let base_of = |entity| bases.iter().copied().find(|&it| model[it].entity == entity);
        let found = self.entity_named(name)?.and_then(|it| Some((it, base_of(it.0)?)));
        let Some(((entity, subtype), base)) = found else {
            let known = bases.iter().map(|&it| model[model[it].entity].name.as_str());
            let message = format!("no entity with this base is called \"{name}\"");
            return Err(QueryError::unknown(message, name, known));
        };
        let source = match union {
            Some(at) => {
                let id = self.id_in_union(at, base)?;
                self.join_by_key(entity, id, JoinKind::Left)
            }
            None if own == Some(base) => self.attribute_at(spot)?.0,
            None => self.join_by_key(entity, self.null_id(entity), JoinKind::Left),
        };
        let treated = Some((source, subtype.unwrap_or(base)));
        Ok(Some(Spot { subtype, treated, ..Place::Entity(source).into() }))
    }

    /// A null for each column of the id of `entity`.
    pub(super) fn null_id(&self, entity: EntityId) -> Vec<Sql> {
        let null = |&column: &ColumnId| Sql::Literal(Value::Null, self.model[column].stored_type());
        self.model[entity].key().iter().map(null).collect()
    }

    /// The columns of a union for the id of the entity that has `base`. They are null for the others.
    fn id_in_union(&mut self, union: usize, base: AttributeId) -> Result<Vec<Sql>> {
        let nulls = self.null_id(self.model[base].entity);
        let Union { alias, members, .. } = &mut self.unions[union];
        let own = members.iter().position(|it| it.base == base).ok_or_else(unmapped)?;
        let (alias, Member { id, given, .. }) = (*alias, &mut members[own]);
        if let Some(given) = given {
            return Ok(given.clone());
        }
        let table = self.scopes.iter_mut().find_map(|scope| {
            let tree::Select { from, joins, .. } = &mut scope.select;
            table_called(alias, from, joins)
        });
        let Some(Table::Union { columns, selects }) = table else { return Err(unmapped()) };
        for (at, select) in selects.iter_mut().enumerate() {
            select.columns.extend_from_slice(if at == own { &id[..] } else { &nulls[..] });
        }
        let positions = columns.len()..columns.len() + id.len();
        columns.extend(positions.clone().map(column_name));
        let added = positions.zip(&nulls).map(|(at, null)| numbered(alias, at, null.ty()));
        Ok(given.insert(added.collect()).clone())
    }
}

/// The table with `alias`, if it is `first` or among `joins`.
fn table_called<'s>(
    alias: Alias,
    first: &'s mut tree::Source,
    joins: &'s mut [tree::Join],
) -> Option<&'s mut Table> {
    if first.alias == alias {
        return Some(&mut first.table);
    }
    joins.iter_mut().find_map(|join| table_called(alias, &mut join.source, &mut join.nested))
}
