//! The tables of an entity, and their keys, indexes and checks.

use std::collections::HashMap;

use dormouse_model::definition::{
    CheckDef, ColumnDetails, DeclarationDef, Declared, EntityDef, FieldDef, Inheritance, KeyDef,
    SecondaryTableDef,
};

use super::classes::Class;
use super::joins::Constraint;
use super::outline::leaves;
use super::{Binder, text_of};
use crate::document::Node;
use crate::hbm::{Table, folded, structs};

impl<'a> Binder<'a> {
    pub(super) fn main_table(&self, entity: &mut EntityDef, root: &Class<'a>) {
        let Some(node) = root.node.child("table") else {
            let Table { schema, catalog, .. } = table_in(root.node, "");
            (entity.schema, entity.catalog) =
                (entity.schema.take().or(schema), entity.catalog.take().or(catalog));
            return;
        };
        let Table { name, schema, catalog } = table(node);
        entity.table = Some(name).filter(|it| !it.is_empty());
        (entity.schema, entity.catalog, entity.subselect) = (schema, catalog, None);
        (entity.unique, entity.index, entity.synchronize) = Default::default();
        for declared in contents(node) {
            match declared {
                Declared::Unique(key) => entity.unique.push(key),
                Declared::Index(key) => entity.index.push(key),
                other => declare(entity, &name_of(root), other),
            }
        }
    }

    /// Gives the `variant` for `class` its table and its key.
    pub(super) fn subtype_table(
        &self,
        entity: &mut EntityDef,
        class: &Class<'a>,
        variant: &mut FieldDef,
    ) {
        let (node, strategy) = (class.node.child("table"), entity.inheritance.unwrap_or_default());
        if strategy == Inheritance::SingleTable {
            // Its rows are in the root's table, whatever it says.
            return node.into_iter().for_each(Node::pass_over);
        }
        if node.is_some() || class.entity_name() != class.name {
            variant.table = Some(name_of(class));
        }
        let name = variant.table.clone().unwrap_or_else(|| class.name.clone());
        node.into_iter().for_each(|node| declare_table(entity, &name, node));
        if strategy == Inheritance::Joined
            && let Some(key) = self.table_key(entity, class, class.node, &name)
        {
            variant.key = key;
        }
    }

    /// Takes the secondary tables of `class`, and spells each one's name alike in all its `fields`.
    pub(super) fn secondary_tables(
        &self,
        entity: &mut EntityDef,
        class: &Class<'a>,
        fields: &mut [FieldDef],
    ) {
        for node in class.node.all(&["secondary-table"]) {
            let Some(_) = node.get("name").or_else(|| node.give_up("needs `name`")) else {
                continue;
            };
            let name = table(node).name;
            declare_table(entity, &name, node);
            let key = self.table_key(entity, class, node, &name).unwrap_or_default();
            entity
                .secondary_table
                .retain(|it| it.name.as_deref().map(folded) != Some(folded(&name)));
            // Hibernate writes no row of nulls.
            let (name, optional) = (Some(name), true);
            entity.secondary_table.push(SecondaryTableDef { name, key, optional, inverse: false });
        }
        let own: Vec<_> = self.classes.lineage(class).map(|it| folded(&name_of(it))).collect();
        respell(fields, &own, &entity.secondary_table);
    }

    /// Spells each column in the keys and indexes of `entity` as its field does.
    pub(super) fn respell_keys(&self, entity: &mut EntityDef) {
        if entity.unique.is_empty() && entity.index.is_empty() {
            return;
        }
        let columns = leaves(&entity.fields).into_iter().flat_map(|(_, field)| self.columns(field));
        let columns: HashMap<_, _> = columns.map(|name| (folded(&name), name)).collect();
        for name in
            entity.unique.iter_mut().chain(&mut entity.index).flat_map(|key| &mut key.columns)
        {
            columns.get(&folded(name)).into_iter().for_each(|own| name.clone_from(own));
        }
    }

    /// The key columns that `node` gives the table `name`, if any.
    fn table_key(
        &self,
        entity: &mut EntityDef,
        class: &Class<'a>,
        node: Node<'a>,
        name: &str,
    ) -> Option<Vec<String>> {
        let key = self.key(&self.classes.get(class.root).name);
        let mut nodes: Vec<_> = node.all(&["primary-key-join-column"]).collect();
        let position = |node: &Node<'_>| {
            let referenced = node.get("referenced-column-name").map(folded);
            key.iter().position(|it| Some(folded(&it.0)) == referenced)
        };
        nodes.iter().for_each(|node| _ = position(node));
        nodes.sort_by_key(position);
        let given: Option<Vec<_>> = nodes.iter().map(|it| it.owned("name")).collect();
        let given = given.filter(|it| !it.is_empty());
        let columns = given.clone().unwrap_or_else(|| key.iter().map(|it| it.0.clone()).collect());
        for (node, column) in nodes.iter().zip(&columns) {
            declare_type(entity, name, column, *node);
        }
        let constraint = Constraint::of(node, &["primary-key-foreign-key"], &nodes);
        if constraint != Constraint::default() {
            let key = KeyDef { columns, name: constraint.name };
            let constrained = !constraint.is_absent;
            declare(entity, name, Declared::ForeignKey { key, constrained, cascades: false });
        }
        given
    }
}

/// The name of the table of `class`, if it has one of its own.
pub(super) fn name_of(class: &Class<'_>) -> String {
    let given = class.node.child("table").map(|it| table(it).name).filter(|it| !it.is_empty());
    let derived = class.rust.as_ref().and_then(|it| it.table.clone());
    given.or(derived).unwrap_or_else(|| class.entity_name().to_owned())
}

/// The table that `node` names. Its name is empty if it is left to the model.
pub(super) fn table(node: Node<'_>) -> Table {
    table_in(node, node.get("name").unwrap_or_default())
}

/// A table or sequence `name`, in the schema of `node` or else of its file.
pub(super) fn table_in(node: Node<'_>, name: &str) -> Table {
    let [schema, catalog] =
        ["schema", "catalog"].map(|it| node.get(it).or(text_of(node.root(), it)));
    Table::parse(name, schema, catalog)
}

/// Takes all that `node` says of the table `name`, which is not the main one.
fn declare_table(entity: &mut EntityDef, name: &str, node: Node<'_>) {
    let Table { schema, catalog, .. } = table(node);
    if schema.is_some() || catalog.is_some() {
        declare(entity, name, Declared::Namespace { schema, catalog });
    }
    contents(node).into_iter().for_each(|declared| declare(entity, name, declared));
}

pub(super) fn declare(entity: &mut EntityDef, table: &str, what: Declared) {
    entity.declarations.push(DeclarationDef { table: table.to_owned(), what });
}

/// Takes the `column-definition` of `node`, which is about a column that no field declares.
pub(super) fn declare_type(entity: &mut EntityDef, table: &str, column: &str, node: Node<'_>) {
    if let sql_type @ Some(_) = node.owned("column-definition") {
        let details = ColumnDetails { name: column.to_owned(), sql_type, ..Default::default() };
        declare(entity, table, Declared::Column(details));
    }
}

/// The keys, indexes, checks and comment of a table.
pub(super) fn contents(table: Node<'_>) -> Vec<Declared> {
    let unique = table.all(&["unique-constraint"]).map(|node| {
        let columns = node.all(&["column-name"]).filter_map(Node::required_text).map(str::to_owned);
        Declared::Unique(KeyDef { columns: columns.collect(), name: node.owned("name") })
    });
    let indexes = table.all(&["index"]).map(|node| {
        let terms = node.required("column-list").unwrap_or_default().split(',');
        // An index serves either direction.
        let columns = terms.filter_map(|term| term.split_whitespace().next()).map(str::to_owned);
        let key = KeyDef { columns: columns.collect(), name: node.owned("name") };
        if node.is("unique") { Declared::Unique(key) } else { Declared::Index(key) }
    });
    let comment = text_of(table, "comment").map(|text| Declared::Comment(text.to_owned()));
    unique.chain(indexes).chain(checks(table).map(Declared::Check)).chain(comment).collect()
}

pub(super) fn checks(node: Node<'_>) -> impl Iterator<Item = CheckDef> {
    node.all(&["check-constraint"]).filter_map(|it| {
        Some(CheckDef { name: it.owned("name"), sql: it.required("constraint")?.to_owned() })
    })
}

/// A column may name one of its class's `own` tables, or a secondary one in another case.
fn respell(fields: &mut [FieldDef], own: &[String], secondary: &[SecondaryTableDef]) {
    for field in fields.iter_mut().filter(|it| !it.subtype) {
        if let Some(name) =
            field.table.as_deref().map(folded).filter(|_| field.discriminator_value.is_none())
        {
            let declared =
                secondary.iter().filter_map(|it| it.name.clone()).find(|it| folded(it) == name);
            field.table = declared.or(field.table.take().filter(|_| !own.contains(&name)));
        }
        respell(structs::parts_mut(field), own, secondary);
    }
}
