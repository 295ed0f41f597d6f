//! The finished mapping.

use std::collections::HashMap;
use std::ops::Index;

use crate::{
    Attribute, AttributeId, AttributeKind, Audit, Column, ColumnId, Entity, EntityId, Filter,
    FilterId, Storage, Table, TableId, ToMany,
};

/// Every entity, attribute and table of one database. Index it with their ids.
#[derive(Debug, Clone, Default)]
pub struct Model {
    pub(crate) entities: Vec<Entity>,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) tables: Vec<Table>,
    /// What the mapping calls each table, before any naming strategy has rewritten that.
    pub(crate) logical_names: Vec<String>,
    pub(crate) filters: Vec<Filter>,
    pub(crate) audit: Option<Box<Audit>>,
    by_name: HashMap<String, EntityId>,
}

impl Model {
    /// The entities in the order of their definitions, then those that describe collections' rows.
    pub fn entities(&self) -> impl ExactSizeIterator<Item = (EntityId, &Entity)> {
        self.entities.iter().enumerate().map(|(index, entity)| (EntityId::new(index), entity))
    }

    /// The attributes of all entities.
    pub fn attributes(&self) -> impl ExactSizeIterator<Item = (AttributeId, &Attribute)> {
        self.attributes.iter().enumerate().map(|(index, found)| (AttributeId::new(index), found))
    }

    /// The tables.
    pub fn tables(&self) -> impl ExactSizeIterator<Item = (TableId, &Table)> {
        self.tables.iter().enumerate().map(|(index, table)| (TableId::new(index), table))
    }

    /// The entity of this name.
    pub fn entity_named(&self, name: &str) -> Option<EntityId> {
        self.by_name.get(name).copied()
    }

    pub(crate) fn add_entity(&mut self, entity: Entity) -> EntityId {
        let id = EntityId::new(self.entities.len());
        self.by_name.entry(entity.name.clone()).or_insert(id);
        self.entities.push(entity);
        id
    }

    /// The columns that parts of `group` only read, as other attributes write them.
    pub fn shared_within(&self, group: AttributeId) -> Vec<ColumnId> {
        let (mut parts, mut shared) = (self[group].fields().to_vec(), Vec::new());
        while let Some(part) = parts.pop() {
            parts.extend(self[part].fields());
            shared.extend(&self[part].shared);
        }
        shared
    }

    /// The attribute of this name among `fields`.
    pub fn field_named(&self, fields: &[AttributeId], name: &str) -> Option<AttributeId> {
        fields.iter().copied().find(|&field| self[field].name == name)
    }

    /// The attribute of this name among `fields`, or among those of their bases.
    fn field_or_inherited(&self, fields: &[AttributeId], name: &str) -> Option<AttributeId> {
        let mut bases = fields.iter().map(|&field| &self[field]).filter(|field| field.base);
        self.field_named(fields, name)
            .or_else(|| bases.find_map(|base| self.field_or_inherited(base.fields(), name)))
    }

    /// `attribute`, then each group or choice that it is part of.
    pub fn lineage(&self, attribute: AttributeId) -> impl Iterator<Item = AttributeId> {
        std::iter::successors(Some(attribute), |&attribute| self[attribute].parent)
    }

    /// The attribute that must be loaded before `attribute` can be read: the lazy one that it is or
    /// is in, or the collection of values that it is or is in.
    pub fn holder(&self, attribute: AttributeId) -> Option<AttributeId> {
        let holds =
            |&held: &AttributeId| self[held].lazy.is_some() || self[held].elements().is_some();
        self[self[attribute].entity].row_of.or_else(|| self.lineage(attribute).find(holds))
    }

    /// Whether a row that links a member to its owner may yet leave it out of `collection`.
    pub fn hides_members(&self, collection: &ToMany) -> bool {
        collection.listing.is_selective()
            || collection.link.narrow.is_some()
            || self.hides_rows(collection.link.target)
            || matches!(collection.storage, Storage::Table { rows, .. } if !self[rows.entity].filters.is_empty())
    }

    /// Whether some session may not see all the rows of `entity`.
    pub fn hides_rows(&self, entity: EntityId) -> bool {
        let own = &self[entity];
        own.restriction.is_some()
            || !own.filters.is_empty()
            || own.tenant.is_some()
            || self.marker(entity).is_some()
            || own.hierarchy.as_ref().is_some_and(|hierarchy| hierarchy.force)
    }

    /// The tables that entities write their rows to, if those are in a table of one of `names`, in
    /// any case, quoted, qualified or neither, and as either the mapping or the database has it.
    pub fn tables_named(&self, names: &[String]) -> Vec<TableId> {
        let is_named = |&table: &TableId| {
            let logical = self.logical_names.get(table.index()).map(String::as_str);
            let mut own = logical.into_iter().chain([&*self[table].name.name]);
            own.any(|own| names.iter().any(|name| bare(name).eq_ignore_ascii_case(bare(own))))
        };
        let unions = self.entities().filter(|&(id, _)| self.stored_tables(id).iter().any(is_named));
        self.tables()
            .map(|(id, _)| id)
            .filter(is_named)
            .chain(unions.map(|(_, it)| it.main_table()))
            .collect()
    }

    /// The tables of which one has the main row of an `entity`: its own, or one for each type.
    pub fn stored_tables(&self, entity: EntityId) -> Vec<TableId> {
        let kinds = self[entity].hierarchy.iter().flat_map(|hierarchy| &hierarchy.kinds);
        let tables: Vec<_> = kinds.filter_map(|kind| kind.table).collect();
        if tables.is_empty() { vec![self[entity].main_table()] } else { tables }
    }

    /// The columns of `table`.
    pub fn columns_of(&self, table: TableId) -> impl Iterator<Item = ColumnId> + use<> {
        (0..self[table].columns.len()).map(move |position| ColumnId::new(table, position))
    }

    /// The column of `table` that has the name of `column`, of which it may be a copy.
    pub fn column_like(&self, table: TableId, column: ColumnId) -> Option<ColumnId> {
        let position = self[table]
            .columns
            .iter()
            .position(|it| it.is_stored() && it.name == self[column].name);
        Some(ColumnId::new(table, position?))
    }

    /// The columns that are read with `entity`, which are all but the lazy ones.
    pub fn eager_columns(&self, entity: EntityId) -> Vec<ColumnId> {
        let entity = &self[entity];
        let mut pending: Vec<_> =
            entity.fields.iter().chain(&entity.shadows).rev().copied().collect();
        let mut columns = Vec::new();
        while let Some(attribute) = pending.pop().map(|attribute| &self[attribute]) {
            match &attribute.kind {
                _ if attribute.lazy.is_some() => continue,
                AttributeKind::Choice(choice) => columns.push(choice.column),
                AttributeKind::Embedded(_) => {}
                _ => columns.extend(&attribute.columns),
            }
            pending.extend(attribute.fields().iter().rev());
        }
        columns
    }

    /// The position of each field on a dotted path, which may go through links and collections.
    pub fn positions(&self, entity: EntityId, path: &str) -> Option<Vec<u16>> {
        let (mut fields, mut positions) = (self[entity].fields.as_slice(), Vec::new());
        for name in path.split('.') {
            let mut field = &self[self.field_or_inherited(fields, name)?];
            positions.extend(field.path.get(self[*fields.first()?].path.len() - 1..)?);
            if let Some(rows) = field.elements() {
                field = &self[rows.value];
                positions.extend(field.path.last());
            }
            fields = field.target().map_or(field.fields(), |target| &self[target].fields);
        }
        Some(positions)
    }

    /// The attribute at a dotted path, such as `address.city`. A base's name may be left out.
    pub fn attribute_at(&self, entity: EntityId, path: &str) -> Option<AttributeId> {
        let mut names = path.split('.');
        let first = self.field_or_inherited(&self[entity].fields, names.next()?)?;
        names.try_fold(first, |group, name| self.field_or_inherited(self[group].fields(), name))
    }
}

macro_rules! index {
    ($($id:ty => $field:ident: $item:ty,)*) => {$(
        impl Index<$id> for Model {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.index()]
            }
        }
    )*};
}

index! {
    EntityId => entities: Entity,
    AttributeId => attributes: Attribute,
    TableId => tables: Table,
    FilterId => filters: Filter,
}

impl Index<ColumnId> for Model {
    type Output = Column;

    #[inline]
    fn index(&self, id: ColumnId) -> &Column {
        &self[id.table()].columns[id.position()]
    }
}

/// The last part of a table's name, with no quotes.
fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name).trim_matches(['`', '"', '[', ']', ' '])
}
