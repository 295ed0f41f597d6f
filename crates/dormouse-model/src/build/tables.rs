//! Gives each entity its tables, which have no columns yet.

use std::collections::HashMap;
use std::mem;

use dormouse_sql::Type;

use super::Builder;
use crate::definition::{ColumnDef, FieldDef, Inheritance, SecondaryTableDef, Shape};
use crate::{
    AttributeId, CandidateId, EntityId, ImplicitNaming, Presence, Table, TableId, TableSource,
};

/// A table of an entity other than its main one, and the names of its key columns if they are
/// given.
pub(super) type KeyedTable = (TableId, Vec<String>);

impl Builder<'_> {
    pub(super) fn add_tables(&mut self) {
        for entity in self.entity_ids() {
            self.add_main_table(entity);
        }
        self.synchronize();
    }

    /// Adds the tables of `entity`'s subtypes, and its secondary tables.
    pub(super) fn add_other_tables(&mut self, entity: EntityId) -> Vec<KeyedTable> {
        let mut tables = Vec::new();
        for attribute in self.attributes_of(entity) {
            let field = self.field(attribute);
            if self.is_subtype(attribute) {
                tables.extend(
                    self.add_subtype_table(attribute).map(|table| (table, field.key.clone())),
                );
            } else if let Some(secondary) = self.secondary_table(attribute)
                && self.table_named(entity, secondary.name.as_deref()).is_none()
            {
                tables.push((self.add_secondary_table(attribute, &secondary), secondary.key));
            }
        }
        let mut names = vec![self.model[self.model[entity].main_table()].name.name.to_string()];
        for declared in &self.definition(entity).secondary_table {
            if let Some(name) = declared.name.as_ref().filter(|&name| names.contains(name)) {
                self.entity_fault(entity, format!("has the table `{name}` twice"));
            }
            names.extend(declared.name.clone());
            if let Some(name) = declared
                .name
                .as_deref()
                .filter(|&name| self.table_named(entity, Some(name)).is_none())
            {
                self.entity_fault(
                    entity,
                    format!("declares the table `{name}`, but no field has `table = \"{name}\"`"),
                );
            }
        }
        tables
    }

    /// The table that holds the columns of `attribute`.
    pub(super) fn table_of(&self, attribute: AttributeId) -> TableId {
        let entity = self.model[attribute].entity;
        let own = |outer: AttributeId| match &self.model[outer].variant {
            Some(variant) => variant.table,
            None => self.table_named(entity, self.secondary_table(outer)?.name.as_deref()),
        };
        self.model.lineage(attribute).find_map(own).unwrap_or(self.model[entity].main_table())
    }

    /// The name of the table of a subtype, or of an entity's root.
    pub(super) fn table_name(&self, entity: EntityId, subtype: Option<AttributeId>) -> String {
        let (given, name) =
            match (subtype.map(|subtype| self.field(subtype)), self.definition(entity)) {
                (Some(field), _) => (field.table.clone(), field.name.clone()),
                (None, definition) => (definition.table.clone(), definition.name.clone()),
            };
        given.unwrap_or_else(|| match self.model[entity].row_of {
            Some(collection) => self.join_table_name(collection),
            None => self.naming.implicit([name.as_str()]),
        })
    }

    pub(super) fn add_table(&mut self, mut table: Table) -> TableId {
        let (id, columns) = (TableId::new(self.model.tables.len()), mem::take(&mut table.columns));
        self.model.tables.push(table);
        for column in columns {
            self.push_column(id, column);
        }
        id
    }

    fn add_main_table(&mut self, entity: EntityId) {
        let mut table = Table::new(&self.table_name(entity, None));
        if let Some(sql) = &self.definition(entity).subselect {
            table.source = TableSource::Subselect(sql.as_str().into(), Vec::new());
        } else if self.model[entity].hierarchy.is_some()
            && self.inheritance(entity) == Inheritance::TablePerType
        {
            table.source = TableSource::Union;
        }
        let table = self.add_table(table);
        self.entity_mut(entity).tables.push(table);
    }

    /// Finds the tables that each subselect reads. One that is not mapped has no pending changes.
    fn synchronize(&mut self) {
        if self.definitions.iter().all(|it| it.synchronize.is_empty()) {
            return;
        }
        // A needless flush does no harm, so schemas, quotes and case are all left out.
        let bare = |name: &str| {
            let last = match name.strip_suffix(['`', '"']) {
                Some(quoted) => quoted.rsplit(['`', '"']).next(),
                None => name.rsplit('.').next(),
            };
            last.unwrap_or(name).to_lowercase()
        };
        let mut writers: HashMap<String, Vec<TableId>> = HashMap::new();
        for entity in self.entity_ids().filter(|&it| self.definition(it).subselect.is_none()) {
            let subtypes = self.subtypes(entity).into_iter().map(Some).chain([None]);
            let fields = self.attributes_of(entity).into_iter();
            let secondary = fields.filter_map(|field| self.secondary_table(field)?.name);
            for name in subtypes.map(|it| self.table_name(entity, it)).chain(secondary) {
                writers.entry(bare(&name)).or_default().push(self.model[entity].main_table());
            }
        }
        for entity in self.entity_ids() {
            let (definition, table) = (self.definition(entity), self.model[entity].main_table());
            if let TableSource::Subselect(_, tables) = &mut self.table_mut(table).source {
                let named = definition.synchronize.iter().filter_map(|it| writers.get(&bare(it)));
                *tables = named.flatten().copied().collect();
                tables.sort_unstable();
                tables.dedup();
            }
        }
    }

    fn add_subtype_table(&mut self, subtype: AttributeId) -> Option<TableId> {
        let (entity, field) = (self.model[subtype].entity, self.field(subtype));
        let has_table = match self.inheritance(entity) {
            Inheritance::SingleTable => field.table.is_some(),
            Inheritance::Joined => true,
            Inheritance::TablePerType => false,
        };
        if !has_table {
            if !field.key.is_empty() {
                self.fault(subtype, "has a `key`, but no table that is joined by it");
            }
            return None;
        }
        let name = self.table_name(entity, Some(subtype));
        let table =
            self.add_table(Table { presence: Presence::Subtype(subtype), ..Table::new(&name) });
        self.entity_mut(entity).tables.push(table);
        self.attribute_mut(subtype).variant.as_mut()?.table = Some(table);
        Some(table)
    }

    fn add_secondary_table(
        &mut self,
        first: AttributeId,
        secondary: &SecondaryTableDef,
    ) -> TableId {
        let (entity, name) =
            (self.model[first].entity, secondary.name.as_deref().unwrap_or_default());
        let presence = if secondary.optional {
            Presence::Optional(
                self.add_shadow(entity, &FieldDef::new(name, Shape::basic(Type::Bool))),
            )
        } else {
            let subtype = self.model.lineage(first).find(|&outer| self.is_subtype(outer));
            subtype.map_or(Presence::Always, Presence::Subtype)
        };
        let source = if secondary.inverse { TableSource::Inverse } else { TableSource::Stored };
        let table = self.add_table(Table { presence, source, ..Table::new(name) });
        self.entity_mut(entity).tables.push(table);
        table
    }

    /// The secondary table that `attribute` asks for. A link's join table is an optional one.
    fn secondary_table(&self, attribute: AttributeId) -> Option<SecondaryTableDef> {
        let field = self.field(attribute);
        if let Some(join) =
            field.join_table.as_ref().filter(|_| self.model[attribute].to_one().is_some())
        {
            let name = |column: &ColumnDef| match column {
                ColumnDef::Name(name) | ColumnDef::Formula(name) => name.clone(),
            };
            let owner = self.model[attribute].entity;
            let implicit = self.key_specs((owner, CandidateId::ID)).iter();
            let implicit =
                implicit.map(|key| self.naming.implicit([&*self.model[owner].name, &*key.name]));
            let key = if join.key.is_empty() {
                implicit.collect()
            } else {
                join.key.iter().map(name).collect()
            };
            let name = Some(join.name.clone().unwrap_or_else(|| self.join_table_name(attribute)));
            return Some(SecondaryTableDef { name, key, optional: true, inverse: false });
        }
        let name = field.table.clone().filter(|_| !self.is_subtype(attribute))?;
        let definition = self.definition(self.model[attribute].entity);
        let declared =
            definition.secondary_table.iter().find(|table| table.name.as_ref() == Some(&name));
        Some(
            declared
                .cloned()
                .unwrap_or(SecondaryTableDef { name: Some(name), ..SecondaryTableDef::default() }),
        )
    }

    fn join_table_name(&self, attribute: AttributeId) -> String {
        let (owner, style) = (self.model[attribute].entity, self.naming.style());
        let mut words = self.words(attribute);
        let first = match (style, self.model[attribute].target()) {
            (ImplicitNaming::Jpa | ImplicitNaming::LegacyHbm, None) => {
                self.model[owner].name.clone()
            }
            (ImplicitNaming::Jpa | ImplicitNaming::LegacyJpa, Some(target)) => {
                words = vec![self.table_name(target, None)];
                self.table_name(owner, None)
            }
            _ => self.table_name(owner, None),
        };
        self.naming.implicit([&first].into_iter().chain(&words).map(String::as_str))
    }

    pub(super) fn table_named(&self, entity: EntityId, name: Option<&str>) -> Option<TableId> {
        self.model[entity]
            .tables
            .iter()
            .copied()
            .find(|&table| Some(&*self.model[table].name.name) == name)
    }
}
