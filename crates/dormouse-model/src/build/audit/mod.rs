//! Works out what is audited, and adds the tables that keep its history.

mod collections;
mod entities;
mod revisions;
mod selection;
mod tables;

use std::collections::HashSet;

use super::Builder;
use crate::{AttributeId, Audit, AuditTable, ColumnId, Holder, Storage};

impl Builder<'_> {
    pub(super) fn add_audit(&mut self) {
        self.refuse_lone_parts();
        let revisions = self.find_revisions();
        let entities: Vec<_> = self.entity_ids().filter(|&it| self.is_audited_entity(it)).collect();
        // The tables are copies, which a fault may have left without the keys that they need.
        let (Some(&first), true) = (entities.first(), self.faults.is_empty()) else { return };
        let Some(revisions) = revisions else {
            return self.entity_fault(first, "is audited, but there is no `revision` entity");
        };
        if entities.contains(&revisions.entity) {
            return self.entity_fault(revisions.entity, "holds revisions, so it cannot be audited");
        }
        if self.settings.audit.end_times && !self.settings.audit.validity {
            let fault = "auditing has `end_times`, which needs the validity strategy";
            return self.add_fault(fault.to_owned());
        }
        let is_own = self.definition(revisions.entity).revision.iter().any(|it| !it.is_default);
        if is_own && self.settings.audit.sequence.is_some() {
            let problem = "holds revisions, so `Auditing::sequence` cannot number them; put \
                           `generated(by = sequence)` on its id";
            return self.entity_fault(revisions.entity, problem);
        }
        let mut audit = Audit {
            settings: self.settings.audit.clone(),
            revisions,
            tables: Vec::new(),
            changed_types: None,
            names: entities.iter().flat_map(|&it| self.stored_names(it)).collect(),
            attributes: HashSet::new(),
            live_links: HashSet::new(),
        };
        self.select_attributes(&entities, &mut audit);
        entities.iter().for_each(|&entity| self.audit_entity(entity, &mut audit));
        for attribute in self.attribute_ids() {
            if audit.has(attribute) {
                self.audit_collection(attribute, &mut audit);
            }
        }
        let holders: Vec<_> = audit.tables.iter().map(|it| self.holders(it, &audit)).collect();
        audit.tables.iter_mut().zip(holders).for_each(|(table, found)| table.holders = found);
        audit.changed_types =
            audit.settings.type_tracking.then(|| self.add_changed_types(revisions));
        self.model.audit = Some(Box::new(audit));
    }

    /// The audited collections that the rows of `table` put things in, its own first.
    fn holders(&self, table: &AuditTable, audit: &Audit) -> Vec<Holder> {
        let model = &self.model;
        let holder = |collection: AttributeId| {
            let link = &model[model[collection].owner_link()?];
            let storage = model[collection].to_many().map(|many| many.storage);
            let is_here = match table.collection {
                Some(own) if table.is_of_join_column => own == collection,
                Some(_) => true,
                None => {
                    matches!(storage, Some(Storage::Link { .. }))
                        && audit.table_of_collection(collection).is_none()
                }
            };
            let is_inverse = self.field(collection).mapped_by.is_some();
            if !(is_here && link.entity == table.entity && audit.has(collection))
                || (is_inverse && audit.settings.ignores_inverse_changes)
            {
                return None;
            }
            let copy = |&column: &ColumnId| table.copy_of(self.column_in(table.live, column)?);
            let place = self.places_in_members(collection).into_iter();
            Some(Holder {
                collection,
                candidate: link.candidate(),
                columns: link.columns.iter().map(copy).collect::<Option<_>>()?,
                place: place.flat_map(|it| &model[it].columns).filter_map(copy).collect(),
            })
        };
        let mut holders: Vec<_> = self.attribute_ids().filter_map(holder).collect();
        holders.sort_by_key(|it| Some(it.collection) != table.collection);
        holders
    }
}
