//! The entity for a table or a view, with the fields that its own columns give it.

use std::rc::Rc;

use dormouse_model::definition::{
    CheckDef, ColumnDef, EntityDef, FieldDef, KeyDef, OnDelete, Shape,
};
use dormouse_sql::Type;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{AttachmentKind, Key, Reaction, Table};

use super::links::{Duty, Link};
use super::relations::{Role, is_same_set};
use super::{GapKind, Inference, listed};
use crate::inspect::spelling::with_digest;

/// The id of an entity whose rows have no key.
const DIGEST: &str = "row_digest";

impl Inference<'_> {
    pub(super) fn entity(&mut self, at: usize) -> Option<EntityDef> {
        let table = Rc::clone(&self.relations[at].table);
        self.note_the_rest(at, &table);
        if !self.relations[at].is_new_entity() {
            return None;
        }
        let mut entity = EntityDef::new(self.relations[at].entity.clone(), self.fields(at, &table));
        if self.relations[at].key.is_empty() {
            self.identify_by_contents(at, &table, &mut entity);
        } else {
            self.declare_table(at, &table, &mut entity);
        }
        Some(entity)
    }

    /// Those of the id in the order of the key, and then the others in that of their columns.
    fn fields(&mut self, at: usize, table: &Table) -> Vec<FieldDef> {
        let key = self.relations[at].key.clone();
        let others = table.columns.iter().filter(|column| !key.contains(&column.name));
        let mut fields: Vec<FieldDef> = Vec::new();
        for column in key.iter().filter_map(|name| table.column(name)).chain(others) {
            match self.relations[at].link_for(&column.name) {
                Some(link) if fields.iter().any(|field| field.name == link.name) => {}
                Some(link) => fields.push(self.to_one(at, link)),
                None => fields.push(self.value(at, table, column)),
            }
        }
        let readers = self.relations[at].links.iter().filter(|link| link.duty == Duty::Reads);
        fields.extend(readers.map(|link| self.to_one(at, link)));
        fields
    }

    fn to_one(&self, at: usize, link: &Link) -> FieldDef {
        let (relation, target, key) =
            (&self.relations[at], &self.relations[link.target], &link.key);
        let mut field = FieldDef::new(&link.name, Shape::ToOne(target.entity.clone()));
        if !key.columns.iter().all(|column| relation.is_required(column)) {
            field.shape = Shape::Optional(Box::new(field.shape));
        }
        field.id = link.duty == Duty::Id;
        field.column = self.columns(link);
        if !link.holds_id {
            let holder =
                |column| target.values.get(column).or(target.link_for(column).map(|it| &it.name));
            field.references = key.target_columns.iter().filter_map(holder).cloned().collect();
        }
        if link.duty == Duty::Reads {
            (field.insertable, field.updatable) = (Some(false), Some(false));
        } else if let [only] = &key.columns[..]
            && let Some(column) = relation.table.column(only)
        {
            field.default = column.default.as_deref().map(Into::into);
            field.comment = column.comment.as_deref().map(Into::into);
        }
        if !relation.key.is_empty() {
            field.foreign_key = self.spell_given(&key.name);
            field.on_delete = (key.on_delete == Reaction::Cascade).then_some(OnDelete::Cascade);
            field.deferred = key.deferred;
        }
        field
    }

    pub(super) fn columns(&self, link: &Link) -> Vec<ColumnDef> {
        self.link_columns(link).iter().map(|name| ColumnDef::Name(self.spell(name))).collect()
    }

    /// A guess at a key could show one row in place of another. Rows that are alike in every column
    /// are the only ones that can safely be one entity.
    fn identify_by_contents(&mut self, at: usize, table: &Table, entity: &mut EntityDef) {
        let relation = &mut self.relations[at];
        for column in &table.columns {
            relation.field_names.reserve(&column.name);
        }
        let name = relation.field_names.take(&[DIGEST.to_owned()]);
        let what = match relation.role {
            Role::View => "is a view",
            _ if table.has_heirs => {
                "gives the rows of tables that inherit from it, which no key spans"
            }
            _ if table.primary_key.is_empty() && table.unique_keys.is_empty() => "has no key",
            _ => "has no key that is free of nulls and of a type that an id can have",
        };
        let problem = format!(
            "{what}, so its entity is read-only, and its id `{name}` is a digest of each row"
        );
        self.gap(&table.name, GapKind::Approximated, problem);

        entity.subselect = Some(with_digest(table, &name, self.dialect));
        let column = vec![ColumnDef::Name(self.spell(&name))];
        let id = FieldDef { id: true, column, ..FieldDef::new(name, Shape::basic(Type::Text)) };
        entity.fields.insert(0, id);
    }

    fn declare_table(&self, at: usize, table: &Table, entity: &mut EntityDef) {
        entity.table = Some(self.spell(&table.name.name));
        entity.schema = table.name.schema.as_deref().map(|name| self.spell(name));
        entity.comment = table.comment.as_deref().map(Into::into);
        let checks = table.checks.iter().filter(|check| !check.condition.is_empty());
        let checks = checks.map(|check| CheckDef {
            sql: check.condition.to_string(),
            name: check.name.as_deref().map(Into::into),
        });
        entity.check = checks.collect();

        let is_mapped = |key: &&Key| key.columns.iter().all(|name| table.column(name).is_some());
        let relation = &self.relations[at];
        for key in table.unique_keys.iter().filter(is_mapped) {
            match self.field_of(at, &key.columns, &mut entity.fields) {
                _ if is_same_set(&key.columns, &relation.key) => {}
                Some(field) if field.unique.is_none() => {
                    field.unique = Some(self.key(&key.name, &[]))
                }
                // The model makes a key of what a link refers to.
                _ if self.is_referred_to(at, &key.columns) => {}
                _ => entity.unique.push(self.key(&key.name, &key.columns)),
            }
        }
        for key in table.indexes.iter().filter(is_mapped) {
            match self.field_of(at, &key.columns, &mut entity.fields) {
                Some(field) if field.index.is_none() => {
                    field.index = Some(self.key(&key.name, &[]))
                }
                _ => entity.index.push(self.key(&key.name, &key.columns)),
            }
        }
    }

    /// The field that has these columns, in this order, and no others.
    fn field_of<'f>(
        &self,
        at: usize,
        columns: &[Name],
        fields: &'f mut [FieldDef],
    ) -> Option<&'f mut FieldDef> {
        let is_shared =
            columns.len() > 1 && columns.iter().any(|it| self.relations[at].key.contains(it));
        let columns: Vec<_> =
            columns.iter().map(|name| ColumnDef::Name(self.spell(name))).collect();
        fields.iter_mut().find(|field| field.column == columns && !is_shared)
    }

    fn is_referred_to(&self, at: usize, columns: &[Name]) -> bool {
        let mut links = self.relations.iter().flat_map(|relation| &relation.links);
        links.any(|link| link.target == at && is_same_set(&link.key.target_columns, columns))
    }

    fn key(&self, name: &str, columns: &[Name]) -> KeyDef {
        let columns = columns.iter().map(|column| self.spell(column)).collect();
        KeyDef { columns, name: self.spell_given(name) }
    }

    /// Lists what a table has that no option can say.
    fn note_the_rest(&mut self, at: usize, table: &Table) {
        let mut rest: Vec<_> = table.options.iter().map(|sql| sql.to_string()).collect();
        for attachment in &table.attachments {
            let kind = match attachment.kind {
                AttachmentKind::Index => "index",
                AttachmentKind::Constraint => "constraint",
                AttachmentKind::Trigger => "trigger",
            };
            rest.push(format!("the {kind} `{}`", attachment.name));
        }
        for Link { key, .. } in &self.relations[at].links {
            let deleted = (key.on_delete != Reaction::Cascade).then_some(("DELETE", key.on_delete));
            for (event, reaction) in deleted.into_iter().chain([("UPDATE", key.on_update)]) {
                if !matches!(reaction, Reaction::Refuse | Reaction::Restrict) {
                    rest.push(format!(
                        "ON {event} {} for {}",
                        reaction.sql(),
                        listed(&key.columns)
                    ));
                }
            }
        }
        for what in rest {
            self.gap(
                &table.name,
                GapKind::NotRecreated,
                format!("has {what}, which no option says"),
            );
        }
    }
}
