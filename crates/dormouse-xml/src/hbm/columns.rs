//! Reads `column` and `formula`, as attributes or as children, and what they say of the schema.

use dormouse_model::definition::{CheckDef, ColumnDef, ColumnDetails, Declared, KeyDef};

use super::Binder;
use super::tables::TableOf;
use crate::document::Node;

/// The columns and formulas of `node`, or else one column called `default`.
pub(super) fn of(node: Node<'_>, default: &str) -> Vec<ColumnDef> {
    let child = |child: Node<'_>| match child.name() {
        "column" => child.required("name").map(|name| ColumnDef::Name(name.to_owned())),
        _ => child.required_text().map(|sql| ColumnDef::Formula(sql.to_owned())),
    };
    let children: Vec<_> = node.all(&["column", "formula"]).filter_map(child).collect();
    match (node.owned("formula"), node.owned("column")) {
        (Some(_), _) | (_, Some(_)) if !children.is_empty() => {
            node.fault("has `column` or `formula` both as an attribute and as a child");
            children
        }
        // As in Hibernate, a formula outranks a column.
        (Some(sql), _) => vec![ColumnDef::Formula(sql)],
        (_, Some(name)) => vec![ColumnDef::Name(name)],
        _ if children.is_empty() => vec![ColumnDef::Name(default.to_owned())],
        _ => children,
    }
}

/// The names of those that are no formulas.
pub(super) fn names(columns: &[ColumnDef]) -> Vec<String> {
    let name = |column: &ColumnDef| match column {
        ColumnDef::Name(name) => Some(name.clone()),
        ColumnDef::Formula(_) => None,
    };
    columns.iter().filter_map(name).collect()
}

pub(super) fn are_stored(columns: &[ColumnDef]) -> bool {
    columns.iter().all(|column| matches!(column, ColumnDef::Name(_)))
}

/// A name in the form that is equal for all its spellings.
pub(crate) fn folded(name: &str) -> String {
    name.trim_matches(['`', '"']).to_lowercase()
}

/// Whether they are the same stored columns, in the same order.
pub(super) fn are_same(a: &[ColumnDef], b: &[ColumnDef]) -> bool {
    let spelt = |columns| names(columns).iter().map(|name| folded(name)).collect::<Vec<_>>();
    are_stored(a) && are_stored(b) && spelt(a) == spelt(b)
}

/// Whether none of the columns of `node` may be null. As in Hibernate, `column` children each say
/// so for themselves, whatever `node` says.
pub(super) fn are_required(node: Node<'_>) -> bool {
    let own = node.is("not-null");
    let children: Vec<_> = node.all(&["column"]).map(|column| column.is("not-null")).collect();
    if children.is_empty() { own } else { children.iter().all(|&is| is) }
}

/// The size `name` that the first `column` in `node` gives, or else `node` itself. Tools write 0
/// or less for none.
pub(super) fn size(node: Node<'_>, name: &str) -> Option<u32> {
    let [column, own] = [node.child("column"), Some(node)].map(|it| it?.number::<i64>(name));
    column.or(own).and_then(|size| size.try_into().ok()).filter(|&size| size > 0 || name == "scale")
}

impl Binder<'_> {
    /// Takes the keys, indexes and checks that `node` puts on its `columns`.
    pub(super) fn declare_constraints(
        &mut self,
        node: Node<'_>,
        columns: &[ColumnDef],
        table: TableOf<'_>,
    ) {
        for child in node.all(&["column"]) {
            let own = Vec::from_iter(child.owned("name"));
            self.declare_named_keys(child, &own, table);
            if child.is("unique") {
                self.declare(table, Declared::Unique(KeyDef { columns: own, name: None }));
            }
            if let Some(sql) = child.owned("check") {
                self.declare(table, Declared::Check(CheckDef { sql, name: None }));
            }
            child.flag("not-null");
        }
        self.declare_named_keys(node, &names(columns), table);
    }

    /// Takes all that `node` says of `columns` that hold no basic value of their own, such as a
    /// link's. They have the size of what they copy.
    pub(super) fn declare_columns(
        &mut self,
        node: Node<'_>,
        columns: &[ColumnDef],
        table: TableOf<'_>,
    ) {
        self.declare_constraints(node, columns, table);
        for child in node.all(&["column"]) {
            child.ignore(&["length", "precision", "scale"]);
            let details = details(child);
            if details.sql_type.is_some() || details.default.is_some() || details.comment.is_some()
            {
                self.declare(table, Declared::Column(details));
            }
        }
    }

    /// Gives the first of `columns` a `length`, if it holds text.
    pub(super) fn declare_length(
        &mut self,
        columns: &[ColumnDef],
        length: Option<u32>,
        table: TableOf<'_>,
    ) {
        if let (Some(ColumnDef::Name(name)), Some(_)) = (columns.first(), length) {
            let details = ColumnDetails { name: name.clone(), length, ..ColumnDetails::default() };
            self.declare(table, Declared::Column(details));
        }
    }

    /// Makes `columns` `NOT NULL`, though their field is optional.
    pub(super) fn declare_required(&mut self, columns: &[ColumnDef], table: TableOf<'_>) {
        for name in names(columns) {
            self.declare(
                table,
                Declared::Column(ColumnDetails {
                    name,
                    required: true,
                    ..ColumnDetails::default()
                }),
            );
        }
    }

    fn declare_named_keys(&mut self, node: Node<'_>, columns: &[String], table: TableOf<'_>) {
        let keys = |attribute: &str| -> Vec<_> {
            let names = node.get(attribute).unwrap_or_default().split([',', ' ']);
            let key =
                |name: &str| KeyDef { columns: columns.to_vec(), name: Some(name.to_owned()) };
            names.filter(|name| !name.is_empty()).map(key).collect()
        };
        let unique = keys("unique-key").into_iter().map(Declared::Unique);
        for key in unique.chain(keys("index").into_iter().map(Declared::Index)) {
            self.declare(table, key);
        }
    }
}

/// How a `column` element is to be declared.
pub(super) fn details(column: Node<'_>) -> ColumnDetails {
    ColumnDetails {
        name: column.owned("name").unwrap_or_default(),
        sql_type: column.owned("sql-type"),
        default: column.owned("default"),
        comment: column.child("comment").map(|comment| comment.text().to_owned()),
        ..ColumnDetails::default()
    }
}
