//! What a database says it has. Only this module knows one product's catalog from another's.

mod mysql;
mod objects;
mod postgres;
mod sqlite;

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use dormouse_driver::{Connection, Cost, Row, RowSink};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Dialect, Product, Statement, Type, Value, ValueRef};

use crate::Error;

/// A table or view that exists.
pub(crate) struct Relation {
    /// Its name with its schema, as the catalog spells them.
    pub(crate) name: TableName,
    pub(crate) kind: RelationKind,
    columns: Vec<Column>,
    same_name: fn(&str, &str) -> bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RelationKind {
    Table,
    View,
}

pub(crate) struct Column {
    name: String,
    /// Its type, as the database writes it.
    pub(crate) sql_type: String,
    pub(crate) holds: Holds,
}

/// The values that a column's type is for, whatever its size.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Holds {
    Anything,
    Booleans,
    Integers,
    Floats,
    Decimals,
    Text,
    /// Text, where arrays are stored as JSON, and the types listed as text too.
    Documents(&'static [Type]),
    Bytes,
    Dates,
    Times,
    DateTimes,
    /// A native array, whose elements are of this kind.
    Arrays(Box<Self>),
    /// A type of none of these kinds, which suits just the fields listed.
    Only(&'static [Type]),
}

/// A foreign key that exists.
pub(crate) struct Reference {
    /// Its name. SQLite does not say.
    pub(crate) name: Name,
    pub(crate) table: TableName,
    pub(crate) target: TableName,
}

/// How to ask one product. Every column of every answer is text.
struct Queries {
    /// Given a schema or null, and a name: a row for each column of that relation, with the
    /// relation's schema, its name, `table` or `view`, the column's name, its type as written, and
    /// what `classify` needs.
    columns: &'static str,
    /// Which of those two arguments fills each parameter of `columns`.
    columns_order: &'static [usize],
    /// Given a schema: a row for each foreign key to a table in it, with the key's name, its
    /// table's schema and name, and its target's name.
    references: &'static str,
    classify: fn(&str) -> Holds,
    /// Whether two names mean the same column.
    same_name: fn(&str, &str) -> bool,
}

pub(crate) struct Catalog<'a> {
    connection: &'a mut Connection,
    dialect: Dialect,
    queries: &'static Queries,
}

impl<'a> Catalog<'a> {
    pub(crate) fn new(connection: &'a mut Connection, dialect: Dialect) -> Self {
        let queries = match dialect.server() {
            Product::Postgres => &postgres::QUERIES,
            Product::Sqlite => &sqlite::QUERIES,
            _ => &mysql::QUERIES,
        };
        Self { connection, dialect, queries }
    }

    /// The table or view that a statement would reach by this name.
    pub(crate) async fn relation(&mut self, name: &TableName) -> Result<Option<Relation>, Error> {
        let schema = self.dialect.schema_of(name).map_or(Value::Null, |schema| text(schema));
        let arguments = vec![schema, text(&name.name)];
        let query = Statement::with_order(self.queries.columns, self.queries.columns_order.into());
        let mut relation = None;
        for row in self.ask(&query, arguments).await? {
            let [schema, table, kind, name, sql_type, class] = row;
            let relation = relation.get_or_insert_with(|| Relation {
                name: qualified(&schema, &table),
                kind: if kind == "table" { RelationKind::Table } else { RelationKind::View },
                columns: Vec::new(),
                same_name: self.queries.same_name,
            });
            relation.columns.push(Column {
                name,
                sql_type,
                holds: (self.queries.classify)(&class),
            });
        }
        Ok(relation)
    }

    /// The foreign keys to any of `targets`, which are [`Relation::name`]s.
    pub(crate) async fn references_to(
        &mut self,
        targets: &[TableName],
    ) -> Result<Vec<Reference>, Error> {
        let schemas: BTreeSet<_> = targets.iter().filter_map(|name| name.schema.clone()).collect();
        let query = Statement::new(self.queries.references);
        let mut references = Vec::new();
        for target_schema in schemas {
            for row in self.ask(&query, vec![text(&target_schema)]).await? {
                let [name, schema, table, target] = row;
                let (table, target) =
                    (qualified(&schema, &table), qualified(&target_schema, &target));
                if targets.contains(&target) {
                    references.push(Reference { name: name.into(), table, target });
                }
            }
        }
        Ok(references)
    }

    async fn ask<const N: usize>(
        &mut self,
        query: &Statement,
        arguments: Vec<Value>,
    ) -> Result<Vec<[String; N]>, Error> {
        Ok(self.connection.query(query, arguments, Cost::General, TextRows(Vec::new())).await?.0)
    }
}

impl Relation {
    pub(crate) fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| (self.same_name)(&column.name, name))
    }
}

/// Gathers rows of text. What is not text is empty, which is the name of nothing.
struct TextRows<const N: usize>(Vec<[String; N]>);

impl<const N: usize> RowSink for TextRows<N> {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        let text =
            |index| row.get(index).and_then(ValueRef::to_text).unwrap_or_default().to_owned();
        self.0.push(std::array::from_fn(text));
        ControlFlow::Continue(())
    }
}

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

fn qualified(schema: &str, name: &str) -> TableName {
    TableName { schema: Some(schema.into()), ..TableName::new(name) }
}
