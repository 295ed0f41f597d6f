//! Makes the tables of a hierarchy that has one for each type.
//!
//! The entity's own table is their union, and the engine plans against that. Each type's table is
//! a copy of the columns and keys that the type uses.

use dormouse_sql::tree::ddl::Check;
use dormouse_sql::tree::{Name, mentions};

use super::Builder;
use crate::{
    AttributeId, ColumnId, EntityId, ForeignKey, Index, Table, TableId, TableSource, UniqueKey,
};

impl Builder<'_> {
    pub(super) fn split_unions(&mut self) {
        for entity in self.entity_ids() {
            let Some(hierarchy) = self.model[entity].hierarchy.clone() else { continue };
            if self.model[self.model[entity].main_table()].source != TableSource::Union {
                continue;
            }
            for (index, kind) in hierarchy.kinds.iter().enumerate() {
                let table = self.add_kind_table(entity, kind.variant);
                if let Some(hierarchy) = &mut self.entity_mut(entity).hierarchy {
                    hierarchy.kinds[index].table = Some(table);
                }
            }
        }
    }

    fn add_kind_table(&mut self, entity: EntityId, subtype: Option<AttributeId>) -> TableId {
        let union = self.model[entity].main_table();
        let attributes: Vec<_> = self
            .attributes_of(entity)
            .into_iter()
            .filter(|&it| self.is_of_kind(it, subtype))
            .collect();
        let used = |column: &ColumnId| {
            let mut leaves =
                attributes.iter().filter(|&&attribute| self.model[attribute].fields().is_empty());
            self.model[*column].is_stored()
                && leaves.any(|&leaf| self.model[leaf].columns.contains(column))
        };
        let columns: Vec<_> = (0..self.model[union].columns.len())
            .map(|at| ColumnId::new(union, at))
            .filter(used)
            .collect();

        let id = TableId::new(self.model.tables.len());
        let own = |key: &[ColumnId]| -> Option<Vec<ColumnId>> {
            key.iter()
                .map(|column| {
                    Some(ColumnId::new(id, columns.iter().position(|used| used == column)?))
                })
                .collect()
        };
        let source = &self.model[union];
        let name = self.table_name(entity, subtype);
        // No two tables can share a constraint's name.
        let named = |given: &Name| match given.is_empty() {
            true => given.clone(),
            false => self.naming.constraint(&[given, &name], |_| false).into(),
        };
        let unique = |key: &UniqueKey| {
            Some(UniqueKey { columns: own(&key.columns)?, name: named(&key.name) })
        };
        let index =
            |key: &Index| Some(Index { columns: own(&key.columns)?, name: named(&key.name) });
        let applies = |check: &&Check| {
            let named = (0..source.columns.len()).map(|at| ColumnId::new(union, at));
            named
                .filter(|&it| mentions(&check.condition, &self.model[it].name))
                .all(|it| columns.contains(&it))
        };
        let check = |check: &Check| Check { name: check.name.as_ref().map(named), ..check.clone() };
        // Two subtypes may share a column, and link by it to different entities.
        let links_by = |key: &&ForeignKey| {
            attributes.iter().map(|&link| &self.model[link]).any(|link| {
                link.columns == key.columns
                    && link
                        .target()
                        .is_some_and(|target| self.model[target].tables.contains(&key.target))
            })
        };
        let foreign = |key: &ForeignKey| {
            Some(ForeignKey { columns: own(&key.columns)?, name: named(&key.name), ..key.clone() })
        };
        let table = Table {
            columns: columns.iter().map(|&column| self.model[column].clone()).collect(),
            primary_key: own(&source.primary_key).unwrap_or_default(),
            unique_keys: source.unique_keys.iter().filter_map(unique).collect(),
            foreign_keys: source.foreign_keys.iter().filter(links_by).filter_map(foreign).collect(),
            indexes: source.indexes.iter().filter_map(index).collect(),
            checks: source.checks.iter().filter(applies).map(check).collect(),
            comment: source.comment.clone(),
            renamed_from: match subtype {
                Some(subtype) => self.field(subtype).renamed_from.as_deref().map(Into::into),
                None => source.renamed_from.clone(),
            },
            ..Table::new(&name)
        };
        self.add_table(table)
    }

    /// Whether instances of `subtype`, or of the bare root, have `attribute`.
    pub(super) fn is_of_kind(&self, attribute: AttributeId, subtype: Option<AttributeId>) -> bool {
        let mut needed = self.model.lineage(attribute).filter(|&outer| self.is_subtype(outer));
        needed.all(|needed| {
            subtype.is_some_and(|subtype| self.model.lineage(subtype).any(|outer| outer == needed))
        })
    }
}
