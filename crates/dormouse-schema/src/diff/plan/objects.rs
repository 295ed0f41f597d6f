//! Creates, changes and drops namespaces, enumeration types and sequences.

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Alter, Ddl, Enumeration, Schema, Sequence};
use dormouse_sql::tree::{Name, TableName};

use super::{Change, Plan, Risk, beyond, is_subsequence};
use crate::diff::names::free_name;

const NEW_STEP: &str =
    "Stop every application that draws on it first, or ids may be given out twice.";

/// Adds variants to each type of `from` that needs nothing else, and gives the changes that do so.
pub(super) fn add_variants(from: &mut Schema, to: &Schema, dialect: Dialect) -> Vec<Change> {
    let mut changes = Vec::new();
    for new in types(to, dialect) {
        let Some(old) = types(from, dialect).into_iter().find(|it| it.name == new.name) else {
            continue;
        };
        let added: Vec<_> = beyond(&new.variants, &old.variants).cloned().collect();
        // A transaction cannot use a variant that it has added.
        if added.is_empty()
            || !is_subsequence(&old.variants, &new.variants)
            || added.iter().any(|it| is_used(it, to))
        {
            continue;
        }
        for variant in &added {
            let mut later = new.variants.iter().skip_while(|it| *it != variant);
            let before = later.find(|it| !added.contains(it)).map(|it| &**it);
            let sql = dialect.render_alter(&new.name, Alter::AddVariant(variant, before));
            let description = format!("add variant `{variant}` to type `{}`", new.name);
            changes.push(Change::new(Risk::Additive, description, vec![sql]));
        }
        let columns = from.tables.iter_mut().flat_map(|table| &mut table.columns);
        let all =
            columns.filter_map(|it| it.enumeration.as_mut()).chain(&mut from.unused_enumerations);
        all.filter(|it| it.name == new.name).for_each(|it| it.clone_from(new));
    }
    changes
}

impl Plan<'_> {
    pub(super) fn create_objects(&mut self) {
        let (from, to) = (self.from, self.to);
        for name in beyond(&to.namespaces, &from.namespaces) {
            self.push(
                Risk::Additive,
                format!("create schema `{name}`"),
                [self.sql(Ddl::CreateNamespace(name))],
            );
        }
        // It is never dropped, since others may use it.
        if self.can.spatial_extension && to.has_geometries() && !from.has_geometries() {
            let sql = self.sql(Ddl::CreateSpatialExtension);
            self.push(Risk::Additive, "add PostGIS, unless it is there".to_owned(), [sql]);
        }
        let old_types = types(from, self.dialect);
        for new in beyond(&types(to, self.dialect), &old_types) {
            let create = self.sql(Ddl::CreateEnumeration(new));
            if old_types.iter().any(|old| old.name == new.name) {
                let aside =
                    self.dialect.render_alter(&new.name, Alter::RenameType(&self.aside(new).name));
                self.push(Risk::Altering, format!("replace type `{}`", new.name), [aside, create]);
            } else {
                self.push(Risk::Additive, format!("create type `{}`", new.name), [create]);
            }
        }
        // A generator may go from a sequence to a table of the same name, or back.
        for old in from
            .sequences
            .iter()
            .filter(|it| self.created.iter().any(|new| new.name == it.name))
            .collect::<Vec<_>>()
        {
            self.drop_sequence(old);
        }
        for new in &to.sequences {
            if let Some(at) = self.dropped.iter().position(|table| table.name == new.name) {
                let table = self.dropped.remove(at);
                self.drop_table(table);
            }
            self.create_or_alter_sequence(new);
        }
    }

    pub(super) fn drop_objects(&mut self) {
        let (from, to) = (self.from, self.to);
        for old in &from.sequences {
            let names = to.sequences.iter().map(|it| &it.name);
            if !names.chain(self.created.iter().map(|it| &it.name)).any(|it| *it == old.name) {
                self.drop_sequence(old);
            }
        }
        let new_types = types(to, self.dialect);
        for old in beyond(&types(from, self.dialect), &new_types) {
            let is_replaced = new_types.iter().any(|new| new.name == old.name);
            let name = if is_replaced { self.aside(old) } else { old.name.clone() };
            self.push(
                Risk::Altering,
                format!("drop type `{name}`"),
                [self.sql(Ddl::DropEnumeration(&name))],
            );
        }
    }

    fn create_or_alter_sequence(&mut self, new: &Sequence) {
        let Sequence { name, step, .. } = new;
        match self.from.sequences.iter().find(|old| old.name == *name) {
            Some(old) if old.step == *step => {}
            Some(old) => {
                let sql = self.dialect.render_alter(name, Alter::Step(*step));
                let description =
                    format!("change the step of sequence `{name}`, from {} to {step}", old.step);
                self.push(Risk::Altering, description, [sql]);
                self.note(Some(NEW_STEP));
            }
            None => {
                let sql = self.sql(Ddl::CreateSequence(new));
                self.push(Risk::Additive, format!("create sequence `{name}`"), [sql]);
            }
        }
    }

    /// Where it had counted to is lost.
    fn drop_sequence(&mut self, Sequence { name, .. }: &Sequence) {
        self.push(
            Risk::Destructive,
            format!("drop sequence `{name}`"),
            [self.sql(Ddl::DropSequence(name))],
        );
    }

    /// The name that a type has while its columns move to the one that replaces it.
    fn aside(&self, Enumeration { name, .. }: &Enumeration) -> TableName {
        let all = [types(self.from, self.dialect), types(self.to, self.dialect)].concat();
        let is_taken = |free: &str| all.iter().any(|it| *it.name.name == *free);
        TableName { name: free_name(&format!("{}_replaced", name.name), is_taken), ..name.clone() }
    }
}

/// The enumerations that are types of their own.
fn types(schema: &Schema, dialect: Dialect) -> Vec<&Enumeration> {
    match dialect.capabilities().enum_types {
        true => schema.enumerations().into_iter().chain(&schema.unused_enumerations).collect(),
        false => Vec::new(),
    }
}

/// Whether a default or a check may name `variant`.
fn is_used(variant: &Name, schema: &Schema) -> bool {
    let literal = format!("'{}'", variant.replace('\'', "''"));
    schema.tables.iter().any(|table| {
        let defaults = table.columns.iter().filter_map(|column| column.default.as_ref());
        let checks = table.checks.iter().chain(table.columns.iter().flat_map(|it| &it.checks));
        defaults.chain(checks.map(|it| &it.condition)).any(|sql| sql.contains(&literal))
    })
}
