//! Names the tables, and gathers what is said of them and their keys.

use dormouse_model::definition::{CheckDef, ColumnDef, DeclarationDef, Declared, KeyDef};

use super::classes::{Class, Classes};
use super::members::Site;
use super::{Binder, columns, unqualified};
use crate::document::Node;

#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) schema: Option<String>,
    pub(crate) catalog: Option<String>,
}

impl Table {
    /// The table that `node` names, which is called `default` if it does not.
    pub(super) fn of(node: Node<'_>, default: &str) -> Self {
        let [schema, catalog] =
            ["schema", "catalog"].map(|it| node.get(it).or(node.root().get(it)));
        Self::parse(node.get("table").unwrap_or(default), schema, catalog)
    }

    /// Hibernate writes a name into its SQL as it is, so it may bring its own schema and catalog.
    pub(crate) fn parse(name: &str, schema: Option<&str>, catalog: Option<&str>) -> Self {
        let mut is_quoted = false;
        let mut parts = name.rsplitn(3, |letter| {
            is_quoted ^= matches!(letter, '`' | '"');
            letter == '.' && !is_quoted
        });
        let mut next = |default: Option<&str>| parts.next().or(default).map(str::to_owned);
        Self { name: next(None).unwrap_or_default(), schema: next(schema), catalog: next(catalog) }
    }

    pub(super) fn of_class(class: &Class<'_>) -> Self {
        Self::of(class.node, unqualified(&class.full_name))
    }
}

/// The table in the model that has the columns of `class`, and its key. The classes of a union all
/// have theirs in the root's.
pub(super) fn of_members(classes: &Classes<'_>, class: &Class<'_>) -> (Table, Vec<ColumnDef>) {
    if class.node.name() == "joined-subclass" {
        return (Table::of_class(class), key_of(class, class.node));
    }
    let root = classes.get(class.root);
    let id = root.node.first(&["id", "composite-id"]);
    let named = |node: Node<'_>| columns::of(node, node.get("name").unwrap_or("id"));
    let key = id.map(|id| match id.name() {
        "id" => named(id),
        _ => id.all(&["key-property", "key-many-to-one"]).flat_map(named).collect(),
    });
    (Table::of_class(root), key.unwrap_or_default())
}

/// The columns of the `key` in a `join` or a `joined-subclass` of `class`.
pub(super) fn key_of(class: &Class<'_>, node: Node<'_>) -> Vec<ColumnDef> {
    let key = node.child("key").or_else(|| node.fail("needs a `<key>`"));
    key.map(|key| columns::of(key, unqualified(&class.full_name))).unwrap_or_default()
}

/// One table of the hierarchy that has this root.
#[derive(Clone, Copy)]
pub(super) struct TableOf<'t>(pub(super) usize, pub(super) &'t str);

impl Site<'_> {
    pub(super) fn table(&self) -> TableOf<'_> {
        TableOf(self.class.root, &self.table.name)
    }
}

impl Binder<'_> {
    pub(super) fn declare(&mut self, TableOf(root, table): TableOf<'_>, what: Declared) {
        let declaration = DeclarationDef { table: table.to_owned(), what };
        self.declarations.entry(root).or_default().push(declaration);
    }

    /// Takes the `check` and `comment` of the class, join or collection `node`.
    pub(super) fn declare_table(&mut self, node: Node<'_>, table: TableOf<'_>) {
        if let Some(sql) = node.owned("check") {
            self.declare(table, Declared::Check(CheckDef { sql, name: None }));
        }
        if let Some(comment) = node.child("comment") {
            self.declare(table, Declared::Comment(comment.text().to_owned()));
        }
    }

    /// Puts a table of `class` in its own schema, where the model would use the root's.
    pub(super) fn declare_namespace(&mut self, class: &Class<'_>, table: &Table) {
        let Table { name, schema, catalog } = table.clone();
        if schema.is_some() || catalog.is_some() {
            self.declare(TableOf(class.root, &name), Declared::Namespace { schema, catalog });
        }
    }

    /// The key of the table of a `join` or a `joined-subclass`.
    pub(super) fn keyed_table(
        &mut self,
        class: &Class<'_>,
        node: Node<'_>,
        table: &Table,
    ) -> Vec<String> {
        let key = key_of(class, node);
        node.child("key")
            .into_iter()
            .for_each(|it| self.declare_key(it, &key, TableOf(class.root, &table.name)));
        columns::names(&key)
    }

    /// Takes what a `key` says of its `columns` in the schema.
    pub(super) fn declare_key(&mut self, key: Node<'_>, columns: &[ColumnDef], table: TableOf<'_>) {
        let cascades = key.choice("on-delete", &[("cascade", true), ("noaction", false)]);
        self.declare_foreign_key(key, columns, table, cascades == Some(true));
        if key.is("unique") {
            self.declare(
                table,
                Declared::Unique(KeyDef { columns: columns::names(columns), name: None }),
            );
        }
        // Only a key in the table of a collection's members can be null, or be updated.
        key.flag("not-null");
        key.flag("update");
        self.declare_columns(key, columns, table);
    }

    pub(super) fn declare_foreign_key(
        &mut self,
        node: Node<'_>,
        columns: &[ColumnDef],
        table: TableOf<'_>,
        cascades: bool,
    ) {
        let name = node.get("foreign-key");
        if name.is_some() || cascades {
            let (columns, constrained) = (columns::names(columns), name != Some("none"));
            let name = name.filter(|_| constrained).map(str::to_owned);
            self.declare(
                table,
                Declared::ForeignKey { key: KeyDef { columns, name }, constrained, cascades },
            );
        }
    }
}

/// The query that stands in for the table of `node`.
pub(super) fn subselect(node: Node<'_>) -> Option<&str> {
    node.get("subselect").or(node.child("subselect").and_then(Node::required_text))
}

/// Only a `class` can be read from a query.
pub(super) fn refuse_subselect(node: Node<'_>) {
    if subselect(node).is_some() {
        node.fault(
            "cannot have a `subselect`, which only a `<class>` can; map a view as its table",
        );
    }
}
