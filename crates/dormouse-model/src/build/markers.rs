//! Gives each entity or collection that keeps its deleted rows the column that marks them.

use dormouse_sql::Type;

use super::Builder;
use crate::definition::{ColumnDef, FieldDef, Shape};
use crate::{AttributeId, Marker, Marking};

impl Builder<'_> {
    /// Adds the shadows that hold the markers.
    pub(super) fn add_markers(&mut self) -> Vec<(AttributeId, Marking)> {
        let mut markers = Vec::new();
        for entity in self.entity_ids() {
            let Some(declared) = self.definition(entity).soft_delete.clone() else { continue };
            let by = declared.by.unwrap_or_default();
            let (name, shape) = match by {
                Marking::Deleted => ("deleted", Shape::basic(Type::Bool)),
                Marking::Active => ("active", Shape::basic(Type::Bool)),
                Marking::Timestamp => {
                    ("deleted_at", Shape::Optional(Box::new(Shape::basic(Type::Timestamp))))
                }
            };
            let field = FieldDef {
                column: vec![ColumnDef::Name(declared.column.unwrap_or_else(|| name.to_owned()))],
                // Rows that were there before the column, or that others insert, are live.
                default: by.flag().map(|marked| (!marked).to_string()),
                // Only a removal or a restore writes it, and never an update from an old copy.
                updatable: Some(false),
                ..FieldDef::new("soft_delete", shape)
            };
            markers.push((self.add_shadow(entity, &field), by));
        }
        markers
    }

    /// Tells each table that has the column of one of `markers`.
    pub(super) fn note_markers(&mut self, markers: &[(AttributeId, Marking)]) {
        for &(attribute, by) in markers {
            let Some(&own) = self.model[attribute].columns.first() else { continue };
            let tables = self.model.stored_tables(self.model[attribute].entity);
            for table in tables.into_iter().chain([own.table()]) {
                let column = self.model.column_like(table, own);
                self.table_mut(table).marker =
                    column.map(|column| Marker { attribute, column, by });
            }
            let entity = self.model[attribute].entity;
            for link in self.attributes_of(entity) {
                let is_held =
                    self.model[entity].row_of.is_some() && self.model[link].shadow.is_none();
                if let Some(target) = self.model[link].target().filter(|_| is_held) {
                    self.entity_mut(target).marked_links.push(link);
                }
            }
        }
    }
}
