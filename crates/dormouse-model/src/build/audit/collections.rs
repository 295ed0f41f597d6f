//! Gives each audited collection its audit table, unless the history of its members has it.

use dormouse_sql::Type;

use super::entities::placed;
use super::tables::Outline;
use crate::build::Builder;
use crate::definition::AuditedDef;
use crate::{
    AttributeId, AttributeKind, Audit, AuditTable, Column, ColumnId, Rows, RowsKind, Storage,
};

/// The longest text that leaves room for the rest of a key on every database.
const LONGEST_KEY: u32 = 255;

impl Builder<'_> {
    pub(super) fn audit_collection(&mut self, collection: AttributeId, audit: &mut Audit) {
        let own = &self.model[collection];
        let said = self.field(collection).audited.clone().unwrap_or_default();
        let said = placed(said, self.definition(own.entity).audited.as_ref());
        let mut table = match (own.rows(), own.to_many().map(|many| many.storage)) {
            (Some(rows), _) if rows.collection == collection && rows.kind != RowsKind::Bag => {
                self.audit_rows(rows, said, audit)
            }
            (_, Some(Storage::Link { link, .. })) if !self.is_kept_by_members(collection) => {
                self.audit_join_column(collection, link, said, audit)
            }
            _ => return,
        };
        table.collection = Some(collection);
        // Envers has the revision first here.
        let key = &mut self.table_mut(table.table).primary_key;
        key.sort_by_key(|&it| (it != table.revision, Some(it) != table.kind));
        audit.tables.push(table);
    }

    fn audit_rows(&mut self, rows: Rows, said: AuditedDef, audit: &Audit) -> AuditTable {
        let (model, live) = (&self.model, self.model[rows.entity].main_table());
        let index = match rows.kind {
            RowsKind::List(index, _) | RowsKind::Map(index) | RowsKind::IdBag(index) => Some(index),
            RowsKind::Set | RowsKind::Bag => None,
        };
        let is_keyed = self.can_be_in_key(rows);
        let parts = [Some(rows.owner), is_keyed.then_some(rows.value), index];
        let mut values = self.audited_columns(rows.entity, audit);
        values.retain(|&it| model[it].is_stored());
        let outline = Outline {
            entity: rows.entity,
            live,
            stem: model[live].name.name.to_string(),
            said,
            key: self.stored_once(parts.into_iter().flatten().flat_map(|it| &model[it].columns)),
            values,
            has_kind: true,
        };
        let mut table = self.add_audit_table(outline, audit.revisions);
        if let Some(kind) = table.kind.filter(|_| !is_keyed) {
            // One revision may both remove and add an element under the rest of the key.
            let own = self.table_mut(table.table);
            own.columns[kind.position()].nullable = false;
            own.primary_key.push(kind);
        }
        if !is_keyed && index.is_none() {
            let name = self.audit_word(audit.settings.ordinal_column.as_deref(), "SETORDINAL");
            let ordinal = self.push_column(table.table, Column::new(&name, Type::Int32));
            self.table_mut(table.table).primary_key.push(ordinal);
            table.ordinal = Some(ordinal);
            table.key = table.columns.iter().map(|it| it.own).collect();
        }
        table
    }

    /// Whether every value of `rows` is fit for a primary key. An embeddable never is.
    fn can_be_in_key(&self, rows: Rows) -> bool {
        let (value, live) = (&self.model[rows.value], self.model[rows.entity].main_table());
        let is_fit = |&id: &ColumnId| {
            let column = &self.model[id];
            let is_bounded = !matches!(column.stored_type(), Type::Text | Type::Bytes)
                || column.size.length.is_some_and(|length| length <= LONGEST_KEY)
                || value.link().is_some();
            self.model[live].primary_key.contains(&id)
                || (!column.nullable && column.stored_type().can_be_key() && is_bounded)
        };
        !matches!(value.kind, AttributeKind::Embedded(_)) && value.columns.iter().all(is_fit)
    }

    fn audit_join_column(
        &mut self,
        collection: AttributeId,
        link: AttributeId,
        said: AuditedDef,
        audit: &Audit,
    ) -> AuditTable {
        let (model, live) = (&self.model, self.table_of(link));
        let names = [collection, link].map(|it| model[model[it].entity].name.as_str());
        let places = self.places_in_members(collection);
        let places = places.iter().flat_map(|&it| &model[it].columns);
        let key = model[link].columns.iter().chain(&model[live].primary_key).chain(places);
        let outline = Outline {
            entity: model[link].entity,
            live,
            stem: self.naming.implicit(names),
            said,
            key: self.stored_once(key),
            values: Vec::new(),
            has_kind: true,
        };
        let table = self.add_audit_table(outline, audit.revisions);
        let name = &self.model[table.table].name;
        if self.model.tables().any(|(id, other)| id != table.table && other.name == *name) {
            let problem = format!("shares `{name}`; give it `audited(table = \"..\")`");
            self.fault(collection, problem);
        }
        AuditTable { is_of_join_column: true, ..table }
    }

    /// Those of `columns` that are stored, with no repeats.
    fn stored_once<'c>(&self, columns: impl Iterator<Item = &'c ColumnId>) -> Vec<ColumnId> {
        let mut found = Vec::new();
        for &column in columns {
            if self.model[column].is_stored() && !found.contains(&column) {
                found.push(column);
            }
        }
        found
    }
}
