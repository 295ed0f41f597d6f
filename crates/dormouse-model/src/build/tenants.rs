//! Finds the column that says whose each row is, and refuses what could not keep tenants apart.

use dormouse_sql::Type;

use super::Builder;
use super::check::broken;
use crate::{AttributeId, CandidateId, ColumnId, EntityId, TableSource};

impl Builder<'_> {
    pub(super) fn add_tenants(&mut self) {
        for entity in self.entity_ids() {
            match self.marked(entity, |field| field.tenant)[..] {
                [] => {}
                [attribute] => self.add_tenant(entity, attribute),
                _ => self.entity_fault(entity, "has more than one `tenant`"),
            }
        }
        for attribute in self.attribute_ids() {
            self.check_crossing(attribute);
            self.check_taking_over(attribute);
        }
    }

    /// Tells each table that has a tenant's column.
    pub(super) fn note_tenants(&mut self) {
        for entity in self.entity_ids() {
            let Some((_, own)) = self.model[entity].tenant else { continue };
            for table in self.model.stored_tables(entity).into_iter().chain([own.table()]) {
                let column = self.model.column_like(table, own);
                let table = self.table_mut(table);
                table.tenant = column;
                // Another tenant's row may have the same natural id.
                if !table.found_by.is_empty() {
                    let missing = column.filter(|it| !table.found_by.contains(it));
                    table.found_by.extend(missing);
                }
            }
        }
    }

    /// The columns that are unique for `candidate`. A natural id is so only within its tenant.
    pub(super) fn unique_for(&self, entity: EntityId, candidate: CandidateId) -> Vec<ColumnId> {
        let columns = &self.model[entity].candidate(candidate).columns;
        self.tenant_beside(entity, candidate).into_iter().chain(columns.iter().copied()).collect()
    }

    /// The tenant's column, if `candidate` is a natural id that lacks it.
    fn tenant_beside(&self, entity: EntityId, candidate: CandidateId) -> Option<ColumnId> {
        let entity = &self.model[entity];
        let is_natural = entity.natural_id == Some(candidate) && candidate != CandidateId::ID;
        let (_, column) = entity.tenant.filter(|_| is_natural)?;
        (!entity.candidate(candidate).columns.contains(&column)).then_some(column)
    }

    fn add_tenant(&mut self, entity: EntityId, attribute: AttributeId) {
        let (model, field) = (&self.model, self.field(attribute));
        let Some(&id) = model[attribute].columns.first() else { return };
        let (own, column) = (&model[entity], &model[id]);
        let first = model.entities().find_map(|(_, it)| it.tenant).map_or(id, |(_, it)| it);
        let is_name = column.ty.is_integer() || matches!(column.ty, Type::Text | Type::Uuid);
        let is_plain = column.is_stored()
            && id.table() == own.main_table()
            && column.rules.insertable
            && !column.large_object
            && !field.shape.is_lazy()
            && field.read.is_none()
            && field.write.is_none()
            && field.generated.is_none()
            && field.version.is_none();
        let mut collections = own.links.iter().chain(&own.elements);
        let may_repeat_ids = model[own.main_table()].source == TableSource::Union
            && own.generator.is_none()
            && !own.key().contains(&id);
        let problems = broken([
            (
                own.row_of.is_some() || !model.lineage(attribute).skip(1).all(|it| model[it].base),
                "is a `tenant`, so it must be a field of the root entity or of its `base`",
            ),
            (
                !is_name || column.declaration.enumeration.is_some(),
                "is a `tenant`, so it must be a text, an integer or a UUID",
            ),
            (
                model[first].ty != column.ty,
                "is a `tenant`, so it must have the type that every other `tenant` has",
            ),
            (
                !is_plain,
                "is a `tenant`, so it must be a plain column of the main table, which inserts write",
            ),
            (
                self.definition(entity).sql_load.is_some(),
                "is a `tenant`, which its entity's `sql_load` would not test",
            ),
            (
                may_repeat_ids && collections.any(|&it| model[it].rows().is_some()),
                "is a `tenant`, so with a table for each type the id must hold it or be generated, \
                 or two tenants could share the rows of a collection",
            ),
        ]);
        problems.for_each(|problem| self.fault(attribute, problem));
        self.entity_mut(entity).tenant = Some((attribute, id));
    }

    /// Refuses a collection that could take a shared member from another tenant's owner.
    fn check_taking_over(&mut self, attribute: AttributeId) {
        let (model, link) = (&self.model, &self.model[attribute]);
        let takes_shared = link
            .to_many()
            .is_some_and(|many| many.exclusive && model[many.link.target].tenant.is_none());
        let has_table = link.rows().is_some_and(|rows| rows.collection == attribute);
        if takes_shared && has_table && model[link.entity].tenant.is_some() {
            let problem = "gives a shared entity just one owner, so one tenant could take it from \
                           another; give that entity a `tenant`, or let it have many owners";
            self.fault(attribute, problem);
        }
    }

    /// Refuses a link by which one tenant could see or undo another's work.
    fn check_crossing(&mut self, attribute: AttributeId) {
        let (model, link) = (&self.model, &self.model[attribute]);
        let Some(target) = link.target().filter(|&it| model[it].tenant.is_some()) else { return };
        let collection = model[link.entity].row_of;
        let owner = collection.map_or(link.entity, |it| model[it].entity);
        let problems = broken([
            (
                link.to_one().is_some() && model[owner].tenant.is_none(),
                "is shared by all tenants, so it cannot store a link to an entity that has a \
                 `tenant`; give its own entity one, or store the link at the other end",
            ),
            (
                self.tenant_beside(target, link.candidate()).is_some(),
                "references a natural id, which is unique only within a tenant",
            ),
            (
                self.field(attribute).sql_load.is_some(),
                "holds entities that have a `tenant`, which its `sql_load` would not test",
            ),
        ]);
        problems.for_each(|problem| self.fault(collection.unwrap_or(attribute), problem));
    }
}
