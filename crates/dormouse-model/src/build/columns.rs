//! Places each attribute's columns in their table, where some attributes share one.

use std::collections::HashSet;

use dormouse_sql::Type;

use super::Builder;
use crate::{
    AttributeId, AttributeKind, Column, ColumnId, ColumnSource, EntityId, Generator, Presence,
    Rows, RowsKind, Rules, Source, TableId, TableSource,
};

impl Builder<'_> {
    pub(super) fn add_columns(&mut self) {
        for entity in self.entity_ids() {
            match self.model[entity].row_of.and_then(|collection| self.model[collection].rows()) {
                Some(rows) => self.place_rows(rows),
                None => self.place_entity(entity),
            }
        }
    }

    fn place_entity(&mut self, entity: EntityId) {
        let (main, id) = (self.model[entity].main_table(), self.model[entity].id().to_vec());
        let key = self.place_all(&id);
        self.table_mut(main).columns.iter_mut().for_each(|column| column.nullable = false);
        let generator =
            self.model[entity].generator.clone().filter(|it| it.source.is_with_insert());
        self.table_mut(main).identity =
            generator.as_ref().and_then(|it| self.model[it.attribute].columns.first().copied());
        self.table_mut(main).primary_key = key;
        for (table, names) in self.add_other_tables(entity) {
            self.copy_key(entity, table, &names);
        }
        let all = [&self.model[entity].fields[..], &self.model[entity].shadows].concat();
        self.place_all(&all);

        for index in 0..self.model[entity].candidates.len() {
            let attributes = self.model[entity].candidates[index].attributes.clone();
            self.entity_mut(entity).candidates[index].columns = self.place_all(&attributes);
        }
        if let Some(Generator { attribute, source: Source::Select(key), .. }) = generator {
            let key = self.place_all(&key);
            if key.iter().any(|&it| {
                let column = &self.model[it];
                it.table() != main
                    || column.nullable
                    || !column.rules.insertable
                    || column.computed.is_some()
            }) {
                self.fault(
                    attribute,
                    "is found by a `key`, which must be required and inserted into the main table",
                );
            }
            self.table_mut(main).found_by = key;
        }
    }

    fn place_rows(&mut self, rows: Rows) {
        let table = self.model[rows.entity].main_table();
        let key = match rows.kind {
            RowsKind::Bag => Vec::new(),
            RowsKind::IdBag(id) => self.place_all(&[id]),
            RowsKind::Set => self.place_all(&[rows.owner, rows.value]),
            RowsKind::List(index, _) | RowsKind::Map(index) => self.place_all(&[rows.owner, index]),
        };
        self.place_all(&[rows.owner, rows.value]);
        self.place_all(&self.model[rows.entity].shadows.clone());
        if let RowsKind::Map(key) = rows.kind
            && self.model[key].columns.iter().any(|&column| self.model[column].nullable)
        {
            self.fault(rows.collection, "is a map, so no part of its key can be optional");
        }
        let key: Vec<_> =
            key.into_iter().filter(|&column| self.model[column].is_stored()).collect();
        if key.iter().all(|&column| !self.model[column].nullable) {
            self.table_mut(table).identity =
                key.first().copied().filter(|_| matches!(rows.kind, RowsKind::IdBag(_)));
            self.table_mut(table).primary_key = key;
        }
    }

    /// Gives `table` a copy of the entity's key, under `names` or else those of the table above it.
    fn copy_key(&mut self, entity: EntityId, table: TableId, names: &[String]) {
        let above = self.model[self.table_above(entity, table)].primary_key.clone();
        if !names.is_empty() && names.len() != above.len() {
            let (name, has) = (&self.model[table].name, above.len());
            self.entity_fault(
                entity,
                format!("has {has} key column(s), but names {} for `{name}`", names.len()),
            );
        }
        for (index, key) in above.into_iter().enumerate() {
            let key = &self.model[key];
            let name = names.get(index).map_or(&*key.name, String::as_str);
            let copy = self.push_column(table, key.referred_to_by(Column::new(name, key.ty)));
            self.table_mut(table).primary_key.push(copy);
        }
    }

    /// The table whose key `table` copies and refers to: its supertype's, or the main one.
    pub(super) fn table_above(&self, entity: EntityId, table: TableId) -> TableId {
        let Presence::Subtype(subtype) = self.model[table].presence else {
            return self.model[entity].main_table();
        };
        let mut tables = self
            .model
            .lineage(subtype)
            .filter_map(|outer| self.model[outer].variant.as_ref()?.table);
        tables.find(|&above| above != table).unwrap_or(self.model[entity].main_table())
    }

    /// Places those of `attributes` that are not placed yet, and gives each of their columns once.
    fn place_all(&mut self, attributes: &[AttributeId]) -> Vec<ColumnId> {
        let (mut columns, mut seen) = (Vec::new(), HashSet::new());
        for &attribute in attributes {
            if self.model[attribute].columns.is_empty() {
                self.attribute_mut(attribute).columns = self.place(attribute);
            }
            columns.extend(self.model[attribute].columns.iter().filter(|&&it| seen.insert(it)));
        }
        columns
    }

    fn place(&mut self, attribute: AttributeId) -> Vec<ColumnId> {
        match self.model[attribute].kind.clone() {
            AttributeKind::Embedded(parts) => self.place_all(&parts),
            AttributeKind::Choice(choice) => {
                let column = self.place_tag(attribute, choice.subtypes);
                if let AttributeKind::Choice(choice) = &mut self.attribute_mut(attribute).kind {
                    choice.column = column;
                }
                let mut columns = self.place_all(&choice.variants);
                columns.retain(|&other| other != column);
                [vec![column], columns].concat()
            }
            AttributeKind::Basic(_) | AttributeKind::ToOne(_) => {
                let table = self.table_of(attribute);
                self.specs(attribute)
                    .into_iter()
                    .map(|spec| self.add_column(attribute, table, spec))
                    .collect()
            }
            AttributeKind::ToMany(_) | AttributeKind::Elements(..) => Vec::new(),
        }
    }

    fn specs(&mut self, attribute: AttributeId) -> Vec<Column> {
        let tables = self.model[self.model[attribute].entity].tables.iter().copied();
        if let Some(table) = tables
            .clone()
            .find(|&table| self.model[table].presence == Presence::Optional(attribute))
        {
            let presence = Column::new("", Type::Bool);
            return vec![Column {
                source: ColumnSource::RowIn(table),
                rules: Rules::READ_ONLY,
                ..presence
            }];
        }
        let (implied, given) = (self.implied_specs(attribute), self.given_columns(attribute));
        let target_has_id = self.model[attribute]
            .target()
            .is_some_and(|target| !self.model[target].id().is_empty());
        if implied.is_empty() && target_has_id {
            self.fault(attribute, "links to a key that is derived from itself");
        } else if !given.is_empty() && given.len() != implied.len() {
            self.fault(
                attribute,
                format!("has {} column(s), but names {}", implied.len(), given.len()),
            );
        }
        Self::named(implied, &given)
    }

    fn place_tag(&mut self, choice: AttributeId, subtypes: bool) -> ColumnId {
        let entity = self.model[choice].entity;
        match self.model[entity].hierarchy.as_ref().filter(|_| subtypes) {
            Some(hierarchy) if hierarchy.root != choice => hierarchy.column,
            _ => {
                let column = self.add_column(choice, self.table_of(choice), self.tag_spec(choice));
                if let Some(hierarchy) =
                    self.entity_mut(entity).hierarchy.as_mut().filter(|_| subtypes)
                {
                    hierarchy.column = column;
                }
                column
            }
        }
    }

    fn add_column(&mut self, attribute: AttributeId, table: TableId, mut spec: Column) -> ColumnId {
        if matches!(self.model[table].source, TableSource::Inverse | TableSource::Subselect(..)) {
            let immutable =
                spec.rules.immutable || self.model[table].source != TableSource::Inverse;
            spec.rules = Rules { immutable, ..Rules::READ_ONLY };
        }
        let Some(id) = self.column_named(table, &spec.name).filter(|_| spec.is_stored()) else {
            return self.push_column(table, spec);
        };
        if let Err(problem) = self.share(attribute, id, spec) {
            self.fault(
                attribute,
                format!("has the column `{}`, which {problem}", self.model[id].name),
            );
        }
        id
    }

    /// Hibernate leaves the case of a name to the database, so its mappings mix their spellings.
    pub(super) fn name_key(&self, name: &str) -> String {
        let name = self.naming.unquoted(name).unwrap_or(name);
        if self.naming.hibernate { name.to_ascii_lowercase() } else { name.to_owned() }
    }

    pub(super) fn is_same_name(&self, a: &str, b: &str) -> bool {
        self.name_key(a) == self.name_key(b)
    }

    /// The stored column of `table` that has this name.
    pub(super) fn column_named(&self, table: TableId, name: &str) -> Option<ColumnId> {
        self.columns.get(&(table, self.name_key(name))).copied()
    }

    /// Lets `attribute` use a column that another attribute has, if only one of them writes it.
    fn share(&mut self, attribute: AttributeId, id: ColumnId, spec: Column) -> Result<(), String> {
        let known = self.model[id].clone();
        let other = known.attribute.map_or("its table's key", |other| &self.model[other].label);
        if known.ty != spec.ty && !(known.ty.is_integer() && spec.ty.is_integer()) {
            return Err(format!("is of type {} in `{other}`, but {} here", known.ty, spec.ty));
        }
        let is_value = matches!(self.model[attribute].kind, AttributeKind::Basic(_));
        let is_other_value = known
            .attribute
            .is_some_and(|it| matches!(self.model[it].kind, AttributeKind::Basic(_)));
        let is_alternative = known.attribute.is_some_and(|it| self.are_alternatives(attribute, it));
        let declared = |it: &Column| {
            (
                Some(it.size).filter(|_| !self.naming.hibernate),
                it.rules,
                it.write.clone(),
                it.declaration.sql_type.clone(),
                it.declaration.default.clone(),
            )
        };
        if is_value
            && is_other_value
            && (known.read != spec.read
                || known.recoding != spec.recoding
                || (is_alternative && declared(&known) != declared(&spec)))
        {
            return Err(format!(
                "has other options in `{other}`; give both the same, or use a `formula`"
            ));
        }
        let is_composite_link = |attribute: AttributeId| {
            self.model[attribute].to_one().is_some() && self.implied_specs(attribute).len() > 1
        };
        // Such a column holds a part of two keys, and the flush checks that they agree.
        let joins_by = is_composite_link(attribute)
            && !known.nullable
            && known.attribute.is_none_or(|other| is_composite_link(other) || self.is_in_id(other));
        let column = match known.attribute {
            Some(other) if self.are_alternatives(attribute, other) => Column {
                nullable: known.nullable || spec.nullable,
                size: known.size.max(spec.size),
                ..known
            },
            _ if !spec.rules.is_written() || joins_by => {
                self.attribute_mut(attribute).shared.push(id);
                known
            }
            Some(other) if !known.rules.is_written() => {
                self.attribute_mut(other).shared.push(id);
                spec
            }
            _ => {
                let advice = "mark one `insertable = false, updatable = false`, or rename it";
                return Err(format!("`{other}` writes too; {advice}"));
            }
        };
        self.table_mut(id.table()).columns[id.position()] = column;
        Ok(())
    }

    pub(super) fn is_in_id(&self, attribute: AttributeId) -> bool {
        self.model.lineage(attribute).any(|outer| self.field(outer).id)
    }

    /// Whether the two are in different variants of one choice, so that no row has both.
    fn are_alternatives(&self, a: AttributeId, b: AttributeId) -> bool {
        let variants =
            |of| self.model.lineage(of).filter(|&outer| self.model[outer].variant.is_some());
        variants(a)
            .any(|a| variants(b).any(|b| a != b && self.model[a].parent == self.model[b].parent))
    }

    pub(super) fn push_column(&mut self, table: TableId, column: Column) -> ColumnId {
        let id = ColumnId::new(table, self.model[table].columns.len());
        if column.is_stored() {
            let key = (table, self.name_key(&column.name));
            self.columns.entry(key).or_insert(id);
        }
        self.table_mut(table).columns.push(column);
        id
    }
}
