//! Gives each table of an audited entity its audit table.

use dormouse_sql::Type;

use super::tables::Outline;
use crate::build::Builder;
use crate::definition::AuditedDef;
use crate::{
    AttributeId, AttributeKind, Audit, AuditTable, ChangeFlag, Column, ColumnId, EntityId, TableId,
    TableSource,
};

impl Builder<'_> {
    pub(super) fn audit_entity(&mut self, entity: EntityId, audit: &mut Audit) {
        if matches!(self.model[self.model[entity].main_table()].source, TableSource::Subselect(..))
        {
            return self.entity_fault(entity, "is a `subselect`, so it cannot be audited");
        }
        let said = self.definition(entity).audited.clone().unwrap_or_default();
        for secondary in &said.secondary_table {
            if self.table_named(entity, Some(&secondary.name)).is_none() {
                let problem = format!("audits the table `{}`, which it lacks", secondary.name);
                self.entity_fault(entity, problem);
            }
        }
        let mains = self.model.stored_tables(entity);
        let others = self.model[entity].tables.iter().skip(1).copied();
        let others = others.filter(|&it| self.model[it].source == TableSource::Stored);
        let lives: Vec<_> = mains.iter().copied().chain(others).collect();
        let (kept, lasting) = (self.audited_columns(entity, audit), self.lasting_columns(entity));
        for live in lives {
            let within = |columns: &[ColumnId]| -> Vec<ColumnId> {
                columns.iter().filter_map(|&it| self.column_in(live, it)).collect()
            };
            let lasting = within(&lasting);
            let outline = Outline {
                entity,
                live,
                stem: self.model[live].name.name.to_string(),
                said: self.said_of_table(entity, live, &said),
                key: self.model[live].primary_key.clone(),
                values: [within(&kept), lasting.clone()].concat(),
                has_kind: mains.contains(&live),
            };
            let mut table = self.add_audit_table(outline, audit.revisions);
            table
                .columns
                .iter_mut()
                .for_each(|it| it.outlasts_deletion |= lasting.contains(&it.live));
            if table.kind.is_none()
                && let Some(above) = audit.table_of(self.table_above(entity, live))
            {
                let key = self.model[table.table].primary_key.clone();
                self.refer_to(key, above.table, audit.settings.cascade_delete);
            }
            self.add_flags(&mut table, audit);
            audit.tables.push(table);
        }
    }

    /// The columns of the audited attributes of `entity`.
    pub(super) fn audited_columns(&self, entity: EntityId, audit: &Audit) -> Vec<ColumnId> {
        let own = |attribute: AttributeId| match &self.model[attribute].kind {
            AttributeKind::Embedded(_) => Vec::new(),
            AttributeKind::Choice(choice) => vec![choice.column],
            _ => self.model[attribute].columns.clone(),
        };
        self.attributes_of(entity).into_iter().filter(|&it| audit.has(it)).flat_map(own).collect()
    }

    /// The columns other than its id without which a row would not say what was deleted, or whose.
    fn lasting_columns(&self, entity: EntityId) -> Vec<ColumnId> {
        let (tag, tenant) = (&self.model[entity].hierarchy, self.model[entity].tenant);
        tag.iter().map(|it| it.column).chain(tenant.map(|(_, column)| column)).collect()
    }

    /// The subtype that has `table` to itself.
    fn subtype_with(&self, entity: EntityId, table: TableId) -> Option<AttributeId> {
        let kinds = &self.model[entity].hierarchy.as_ref()?.kinds;
        let is_joined = |&it: &AttributeId| {
            self.model[it].variant.as_ref().is_some_and(|own| own.table == Some(table))
        };
        match kinds.iter().find(|kind| kind.table == Some(table)) {
            Some(kind) => kind.variant,
            None => self.subtypes(entity).into_iter().find(is_joined),
        }
    }

    /// The name and the place of the audit table of `live`, whose entity has `said` the rest.
    fn said_of_table(&self, entity: EntityId, live: TableId, said: &AuditedDef) -> AuditedDef {
        let own = match self.subtype_with(entity, live) {
            Some(subtype) => self.field(subtype).audited.clone().unwrap_or_default(),
            None if self.model.stored_tables(entity).contains(&live) => said.clone(),
            None => {
                let mut named = said.secondary_table.iter();
                let named = named.find(|it| *it.name == *self.model[live].name.name);
                AuditedDef { table: named.map(|it| it.table.clone()), ..AuditedDef::default() }
            }
        };
        placed(own, Some(said))
    }

    fn add_flags(&mut self, table: &mut AuditTable, audit: &Audit) {
        let (entity, live) = (table.entity, table.live);
        let usual = self.definition(entity).audited.as_ref().and_then(|it| it.change_flags);
        let suffix = self.audit_word(audit.settings.flag_suffix.as_deref(), "_MOD");
        for attribute in self.attributes_of(entity) {
            let (own, home) = (&self.model[attribute], self.table_of(attribute));
            let is_here = match self.model[home].source {
                TableSource::Union => {
                    table.is_main() && self.is_of_kind(attribute, self.subtype_with(entity, live))
                }
                _ => home == live,
            };
            let is_field = own.shadow.is_none()
                && !(self.is_transparent(attribute) || self.is_in_id(attribute))
                && own.parent.is_none_or(|outer| self.is_transparent(outer))
                && self.field(attribute).formula.is_none();
            let given = self.field(attribute).audited.clone().and_then(|it| it.flag_column);
            let said = self.audit_options(attribute).iter().find_map(|it| it.change_flags);
            let is_wanted =
                given.is_some() || said.or(usual).unwrap_or(audit.settings.change_flags);
            if !(is_here && is_field && is_wanted && audit.has(attribute)) {
                continue;
            }
            let name = given.unwrap_or_else(|| self.affixed("", &own.name, &suffix));
            let mut known = table.flags.iter().map(|flag| flag.column);
            let column = match known.find(|&it| *self.model[it].name == *name) {
                Some(column) => column,
                None => {
                    let flag = Column { nullable: true, ..Column::new(&name, Type::Bool) };
                    self.push_column(table.table, flag)
                }
            };
            table.flags.push(ChangeFlag { attribute, column });
        }
    }
}

/// `own`, in the schema and the catalog of its entity's audit table unless it names others.
pub(super) fn placed(own: AuditedDef, of_entity: Option<&AuditedDef>) -> AuditedDef {
    AuditedDef {
        schema: own.schema.clone().or_else(|| of_entity?.schema.clone()),
        catalog: own.catalog.clone().or_else(|| of_entity?.catalog.clone()),
        ..own
    }
}
