//! Queries that range over one owner's collection.

use dormouse_hql::{Name, Parameter, Step};
use dormouse_model::CandidateId;
use dormouse_sql::tree::Direction;

use super::items::Output;
use super::operand::Cell;
use super::path::{Member, Place, Spot};
use super::{Query, Translator, check};
use crate::error::{QueryError, Result};

impl Translator<'_> {
    /// Makes the query range over the collection at `steps` of the one `entity` that has `key`.
    pub(super) fn open_collection(
        &mut self,
        entity: &Name,
        steps: &[Step],
        key: Parameter,
    ) -> Result<Member> {
        let (entity, subtype) =
            self.entity_named(entity)?.ok_or_else(|| self.unknown_entity(entity))?;
        let owner = self.enter_known(entity);
        let id = self.key(owner, CandidateId::ID);
        let condition = self.is_in(id, key)?;
        self.restrict(vec![condition]);
        let spot = self.walk(Spot { subtype, ..Place::Entity(owner).into() }, steps)?;
        let (owner, collection) = self.attribute_at(spot)?;
        if self.model[collection].fetching.sql.is_some() {
            let label = &self.model[collection].label;
            return Err(QueryError::new(format!(
                "`{label}` has a `sql_load`, so no query can be within it"
            )));
        }
        self.enter_collection(owner, collection)
    }

    /// Gives `query` the order of the collection that it ranges over, if it has no order of its
    /// own, and each of its rows is of one member.
    pub(super) fn sort_members(&mut self, query: &Query, outputs: &[Output]) {
        let Some(Member { collection, targets }) = self.scope().filtered else { return };
        // Raw SQL may be an aggregate.
        let is_raw = |cell: &Cell| match cell {
            Cell::Sql(sql) => sql.contains(&check::is_template),
            other => matches!(other, Cell::Untyped(_)),
        };
        let merges_rows = query.distinct
            || check::is_grouped(self.select())
            || outputs.iter().flat_map(|it| &it.operand.cells).any(is_raw);
        let order_counts = self.scopes.len() == 1 || query.is_paged();
        if merges_rows || !order_counts || !query.order_by.is_empty() {
            return;
        }
        self.sort_collection(targets, collection);
        // Pages must not overlap, whatever the mapping leaves open. A map's key is its rows' last field.
        let entity = &self.model[self.source(targets).entity];
        let keys = if query.is_paged() && self.model[collection].elements().is_some() {
            entity.fields.iter().rev().copied().collect()
        } else {
            entity.id().to_vec()
        };
        for key in keys {
            if self.model[key].columns.iter().all(|&it| self.model[it].ty.can_be_key()) {
                self.sort_by(targets, key, Direction::Ascending);
            }
        }
    }
}
