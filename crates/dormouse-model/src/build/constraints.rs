//! Adds unique keys, foreign keys and indexes, and ranks the tables by them. They are named later.

use dormouse_sql::Type;

use super::Builder;
use super::declarations::KeyKind;
use crate::{AttributeId, ColumnId, EntityId, ForeignKey, Index, Table, TableId, TableSource};

impl Builder<'_> {
    pub(super) fn add_constraints(&mut self) {
        for attribute in self.attribute_ids() {
            let has_single_mirror = self.model[attribute].to_one().is_some_and(|one| {
                one.link.mirrors.iter().any(|&mirror| self.is_plain_one_to_one(mirror))
            });
            let field = self.field(attribute);
            if field.unique.is_some()
                || (has_single_mirror && self.are_stored(&self.model[attribute].columns))
            {
                let name = field.unique.as_ref().and_then(|key| key.name.as_deref());
                self.add_unique_key(attribute, name, self.unique_columns(attribute));
            }
        }
        for entity in self.entity_ids() {
            for candidate in self.model[entity].alternates() {
                let columns = self.unique_for(entity, candidate);
                if self.are_stored(&columns) {
                    let first = self.model[entity].candidate(candidate).attributes[0];
                    self.add_unique_key(first, None, columns);
                }
            }
            self.link_tables(entity);
        }
        for link in self.attribute_ids() {
            self.add_foreign_key(link);
        }
    }

    /// Adds the indexes that links need, and ranks the tables.
    pub(super) fn finish_tables(&mut self) {
        for table in &mut self.model.tables {
            for columns in
                table.foreign_keys.iter().map(|key| key.columns.clone()).collect::<Vec<_>>()
            {
                // Loading a collection and deleting a parent both search by the foreign key.
                let indexes = table.indexes.iter().map(|index| &index.columns[..]);
                if !table.candidate_keys().chain(indexes).any(|key| key.starts_with(&columns)) {
                    table.indexes.push(Index { name: "".into(), columns });
                }
            }
        }
        rank(&mut self.model.tables);
    }

    /// Finds the indexes of geometries that the database would refuse once their tables were made.
    pub(super) fn check_spatial_indexes(&mut self) {
        if self.settings.can(|can| can.nullable_spatial_indexes) {
            return;
        }
        let stored = self.model.tables.iter().filter(|it| it.source == TableSource::Stored);
        let refused = stored.flat_map(|table| &table.indexes).filter_map(|index| {
            let [only] = index.columns[..] else { return None };
            let column = &self.model[only];
            column.attribute.filter(|_| column.ty == Type::Geometry && column.nullable)
        });
        for attribute in refused.collect::<Vec<_>>() {
            self.fault(
                attribute,
                "is a geometry whose column may be null, which MySQL and MariaDB cannot index; \
                 drop the `index`, or give every row of its table a value",
            );
        }
    }

    /// Whether `mirror` has at most one member of all those that link to its owner.
    fn is_plain_one_to_one(&self, mirror: AttributeId) -> bool {
        let many = self.model[mirror].to_many();
        many.is_some_and(|many| {
            many.single && many.listing.restriction.is_none() && many.link.narrow.is_none()
        })
    }

    /// The columns of `attribute`, less an embeddable's reference to its owner, with which every
    /// row would be unique. A part of the owner's id that a link shares is no such reference.
    fn unique_columns(&self, attribute: AttributeId) -> Vec<ColumnId> {
        let (own, shared) = (&self.model[attribute], self.model.shared_within(attribute));
        let (key, mut columns) = (self.model[own.entity].key(), own.columns.clone());
        if key.iter().all(|it| shared.contains(it)) && columns.iter().any(|it| !key.contains(it)) {
            columns.retain(|it| !key.contains(it));
        }
        columns
    }

    fn add_unique_key(
        &mut self,
        attribute: AttributeId,
        name: Option<&str>,
        columns: Vec<ColumnId>,
    ) {
        if let Err(problem) = self.add_key(KeyKind::Unique, name, columns) {
            self.fault(attribute, problem);
        }
    }

    /// Makes each of the entity's other tables refer to the one above it.
    fn link_tables(&mut self, entity: EntityId) {
        for table in self.model[entity].tables.clone().into_iter().skip(1) {
            let target = self.table_above(entity, table);
            let key = self.foreign_key(
                self.model[table].primary_key.clone(),
                self.model[target].primary_key.clone(),
                target,
            );
            let joins = self
                .attributes_of(entity)
                .into_iter()
                .filter(|&it| self.model[it].to_one().is_some() && self.table_of(it) == table);
            let name = joins.filter_map(|it| self.field(it).join_table.clone()?.foreign_key).next();
            self.table_mut(table)
                .foreign_keys
                .push(ForeignKey { name: name.unwrap_or_default().into(), ..key });
        }
    }

    fn add_foreign_key(&mut self, link: AttributeId) {
        let (attribute, model) = (&self.model[link], &self.model);
        let Some(one) = attribute.to_one() else { return };
        let referred = &model[one.link.target].candidate(one.candidate).columns;
        let (Some(from), Some(to)) = (attribute.columns.first(), referred.first()) else { return };
        if !(self.are_stored(&attribute.columns) && self.are_stored(referred)) {
            return;
        }
        // A link to its own row holds nothing up, and puts no write before another.
        if attribute.columns == *referred {
            return;
        }
        let subtype = one.link.narrow.filter(|_| *referred == model[to.table()].primary_key);
        let target = subtype.and_then(|subtype| model[subtype].variant.as_ref()?.table);
        let referred = target.map_or(referred, |target| &model[target].primary_key);
        let mut key = self.foreign_key(
            attribute.columns.clone(),
            referred.clone(),
            target.unwrap_or(to.table()),
        );
        let is_any = attribute.variant.is_some();
        key.enforced &= self.field(link).constrained.unwrap_or(!one.ignore_missing) && !is_any;
        key.on_delete_cascade = one.deleted_with_target;
        key.deferred = self.field(link).deferred && self.settings.can(|can| can.deferred_keys);
        key.name = self.field(link).foreign_key.as_deref().unwrap_or_default().into();
        let table = from.table();
        if (key.on_delete_cascade || !key.name.is_empty()) && !key.enforced {
            self.fault(
                link,
                "has `on_delete` or `foreign_key`, but no foreign key that could carry it",
            );
        }
        if key.on_delete_cascade && table != self.model[self.model[link].entity].main_table() {
            self.fault(
                link,
                "has `on_delete`, which would delete only a part of its entity, as it is not in \
                 the main table",
            );
        }
        // Subtypes of one table may share a column, which then cannot be held to two targets.
        let rivals = self.model[table].source != TableSource::Union;
        let in_subtype = self.model.lineage(link).any(|outer| self.is_subtype(outer));
        let keys = &mut self.table_mut(table).foreign_keys;
        for rival in keys.iter_mut().filter(|known| rivals && known.columns == key.columns) {
            if rival.target_columns == key.target_columns {
                rival.on_delete_cascade |= key.on_delete_cascade;
                rival.deferred |= key.deferred;
                if rival.name.is_empty() {
                    rival.name = key.name;
                }
                return;
            }
            if in_subtype {
                (rival.enforced, key.enforced) = (false, false);
            }
        }
        keys.push(key);
    }

    pub(super) fn foreign_key(
        &self,
        columns: Vec<ColumnId>,
        target_columns: Vec<ColumnId>,
        target: TableId,
    ) -> ForeignKey {
        let enforced = self.model[target].source == TableSource::Stored;
        ForeignKey {
            name: "".into(),
            columns,
            target,
            target_columns,
            enforced,
            deferred: false,
            on_delete_cascade: false,
        }
    }

    pub(super) fn are_stored(&self, columns: &[ColumnId]) -> bool {
        columns.iter().all(|&column| self.model[column].is_stored())
    }
}

/// Numbers the tables in the order in which a depth-first walk of their foreign keys leaves them.
fn rank(tables: &mut [Table]) {
    let mut seen = vec![false; tables.len()];
    let mut next_rank = 0;
    for start in 0..tables.len() {
        let mut stack = Vec::from_iter((!seen[start]).then_some(TableId::new(start)));
        while let Some(&table) = stack.last() {
            seen[table.index()] = true;
            let mut targets = tables[table.index()].foreign_keys.iter().map(|key| key.target);
            if let Some(target) = targets.find(|target| !seen[target.index()]) {
                stack.push(target);
            } else {
                stack.pop();
                tables[table.index()].rank = next_rank;
                next_rank += 1;
            }
        }
    }
}
