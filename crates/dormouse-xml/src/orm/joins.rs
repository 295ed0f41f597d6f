//! Join columns, tables of links, and their foreign keys.

use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, JoinTableDef};

use super::outline::variant_named;
use super::{Binder, tables};
use crate::document::Node;
use crate::hbm::{Table, folded};

/// What is said of one foreign key.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Constraint {
    pub(super) name: Option<String>,
    /// Whether the schema is to have none.
    pub(super) is_absent: bool,
}

impl Constraint {
    /// The one that `holder` has as one of `elements`, or else that one of its `columns` has.
    pub(super) fn of(holder: Node<'_>, elements: &[&str], columns: &[Node<'_>]) -> Self {
        let within = || columns.iter().find_map(|it| it.child("foreign-key"));
        let Some(node) = holder.first(elements).or_else(within) else { return Self::default() };
        node.refuse(
            "foreign-key-definition",
            "a foreign key is made from the mapping; alter it in a migration",
        );
        let modes = [("CONSTRAINT", false), ("PROVIDER_DEFAULT", false), ("NO_CONSTRAINT", true)];
        let is_absent = node.choice("constraint-mode", &modes) == Some(true)
            || node.get("name") == Some("none");
        Self { name: node.owned("name").filter(|_| !is_absent), is_absent }
    }
}

/// The columns by which a row names an entity.
#[derive(Default)]
pub(super) struct Join<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    /// In the order of the key that they hold. There are none if they are left to the model.
    pub(super) columns: Vec<ColumnDef>,
    /// The fields that they hold, if not the id.
    pub(super) references: Vec<String>,
    pub(super) constraint: Constraint,
}

impl Join<'_> {
    /// Whether each of its columns has the attribute `name` as `value`.
    pub(super) fn says(&self, name: &str, value: bool) -> bool {
        let count = self.nodes.iter().filter(|it| it.flag(name) == Some(value)).count();
        count > 0 && count == self.nodes.len()
    }

    /// `insertable` and `updatable`.
    pub(super) fn writes(&self) -> [Option<bool>; 2] {
        ["insertable", "updatable"].map(|it| self.says(it, false).then_some(false))
    }

    /// Takes the `column-definition`s of its columns, which are in `table`.
    pub(super) fn declare(&self, entity: &mut EntityDef, table: &str) {
        for node in &self.nodes {
            if let Some(name) = node.get("name") {
                tables::declare_type(entity, table, name, *node);
            }
        }
    }
}

/// The entity that some columns name, and its subtype.
#[derive(Clone, Copy)]
pub(super) struct Referred<'t>(pub(super) &'t str, pub(super) Option<&'t str>);

impl<'a> Binder<'a> {
    /// The `element`s in `holder`, whose foreign key is its `constraint`.
    pub(super) fn join(
        &self,
        holder: Node<'a>,
        element: &str,
        constraint: &str,
        target: Referred<'_>,
    ) -> Join<'a> {
        let mut nodes: Vec<_> = holder.all(&[element]).collect();
        let constraint = Constraint::of(holder, &[constraint], &nodes);
        let references = self.references(&mut nodes, target);
        let names: Vec<_> =
            nodes.iter().filter_map(|it| it.owned("name")).map(ColumnDef::Name).collect();
        if !names.is_empty() && names.len() < nodes.len() {
            holder.fault(format!("needs a `name` in each `<{element}>`, as it has several"));
        }
        for node in &nodes {
            // Each is read where it has an effect.
            ["nullable", "unique", "insertable", "updatable"]
                .into_iter()
                .for_each(|it| _ = node.flag(it));
        }
        Join { nodes, columns: names, references, constraint }
    }

    /// The fields of `target` that `nodes` refer to, if not its id. They are put in the same order.
    fn references(
        &self,
        nodes: &mut [Node<'a>],
        Referred(target, narrow): Referred<'_>,
    ) -> Vec<String> {
        let referred = |node: &Node<'a>| node.get("referenced-column-name").map(folded);
        let is_said = nodes.iter().filter_map(referred).count() > 0;
        let Some(outline) = self.outline(target).filter(|_| is_said) else { return Vec::new() };
        let key: Vec<_> = self.key(target).into_iter().map(|it| it.0).collect();
        let copy = narrow.and_then(|it| variant_named(&outline.fields, it)).map(|it| &it.key[..]);
        let position = |columns: &[String], node: &Node<'a>| {
            columns.iter().position(|it| Some(folded(it)) == referred(node))
        };
        for key in copy.into_iter().chain([&key[..]]) {
            if nodes.len() == key.len() && nodes.iter().all(|it| position(key, it).is_some()) {
                nodes.sort_by_key(|it| position(key, it));
                return Vec::new();
            }
        }
        let (mut paths, mut columns) = (Vec::new(), Vec::new());
        for node in &*nodes {
            let name = referred(node).unwrap_or_default();
            match self.on_column(&outline, &name).into_iter().next() {
                Some((path, field)) if !paths.contains(&path) => {
                    columns.extend(self.columns(field));
                    paths.push(path);
                }
                Some(_) => {}
                None => node.fault(format!("refers to `{name}`, which is no column of `{target}`")),
            }
        }
        nodes.sort_by_key(|it| position(&columns, it));
        paths
    }

    /// Gives `field` the table `node`, or else the default one, with its columns for the `owner`.
    pub(super) fn own_table(
        &self,
        entity: &mut EntityDef,
        field: &mut FieldDef,
        node: Option<Node<'a>>,
        owner: Referred<'_>,
    ) {
        let Some(node) = node else { return };
        let Table { name, schema, catalog } = tables::table(node);
        let join = self.join(node, "join-column", "foreign-key", owner);
        let contents = tables::contents(node);
        if name.is_empty() && !contents.is_empty() {
            node.fault("needs a `name`, as it has keys, indexes or checks");
        }
        contents.into_iter().for_each(|declared| tables::declare(entity, &name, declared));
        join.declare(entity, &name);
        field.constrained = join.constraint.is_absent.then_some(false);
        field.join_table = Some(JoinTableDef {
            name: Some(name).filter(|it| !it.is_empty()),
            schema,
            catalog,
            key: join.columns,
            references: join.references,
            foreign_key: join.constraint.name,
            ..field.join_table.take().unwrap_or_default()
        });
    }

    /// Gives `field` the columns that its table of links `node` has for `target`.
    pub(super) fn far_columns(
        &self,
        entity: &mut EntityDef,
        field: &mut FieldDef,
        node: Node<'a>,
        target: Referred<'_>,
    ) {
        let join = self.join(node, "inverse-join-column", "inverse-foreign-key", target);
        join.declare(entity, &tables::table(node).name);
        if join.constraint.is_absent != (field.constrained == Some(false)) {
            node.fault("must have both of its foreign keys, or neither");
        }
        field.unique = field.unique.take().or(join.says("unique", true).then(Default::default));
        (field.column, field.references, field.foreign_key) =
            (join.columns, join.references, join.constraint.name);
    }
}
