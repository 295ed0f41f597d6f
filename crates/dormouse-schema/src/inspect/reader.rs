//! Asks a catalog its questions, and gives the answers as text.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Connection, Cost, Row, RowSink};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Dialect, Product, Statement, Value, ValueRef};

use crate::Error;

/// The namespaces of a database.
#[derive(Debug)]
pub(crate) struct Namespaces {
    all: Vec<Name>,
    /// Where a name with no qualifier is looked for. The first is the connection's own.
    pub(crate) path: Vec<Name>,
    /// Whether the case of a namespace's or a table's name is of no account.
    ignores_case: bool,
}

impl Namespaces {
    pub(crate) async fn read(connection: &mut Connection) -> Result<Self, Error> {
        let sql = match connection.dialect().server() {
            Product::Postgres => {
                "SELECT nspname, array_position(current_schemas(false), nspname), false
                FROM pg_namespace ORDER BY 2"
            }
            Product::Sqlite => {
                "SELECT name, iif(name = 'main', 1, NULL), 1 FROM pragma_database_list"
            }
            // The user's rights may hide even the connection's own from the list.
            _ => {
                "SELECT database(), 1, @@lower_case_table_names > 0 FROM dual
                WHERE database() IS NOT NULL
                UNION ALL
                SELECT schema_name, NULL, @@lower_case_table_names > 0
                FROM information_schema.schemata"
            }
        };
        let mut namespaces = Self { all: Vec::new(), path: Vec::new(), ignores_case: false };
        for [name, position, ignores_case] in ask(connection, sql, Vec::new()).await? {
            namespaces.ignores_case = yes(&ignores_case);
            namespaces.path.extend(some(&position).map(|_| Name::from(&*name)));
            namespaces.all.push(name.into());
        }
        Ok(namespaces)
    }

    /// The connection's own, if it has one.
    pub(super) fn own(&self) -> Option<&Name> {
        self.path.first()
    }

    /// The one that a statement would reach by this name, as the catalog spells it.
    pub(crate) fn find(&self, name: &str) -> Option<&Name> {
        let name = self.folded(name);
        self.all.iter().find(|known| self.folded(known) == name)
    }

    /// A text that is the same for all names of one namespace or table.
    pub(crate) fn folded(&self, name: &str) -> String {
        if self.ignores_case { name.to_ascii_lowercase() } else { name.to_owned() }
    }

    /// The name of something in `namespace`, which has no qualifier if that is the connection's.
    pub(crate) fn qualify(&self, namespace: &str, name: &str) -> TableName {
        let is_own = self.own().is_some_and(|own| self.folded(own) == self.folded(namespace));
        TableName { schema: (!is_own).then(|| namespace.into()), ..TableName::new(name) }
    }
}

/// Asks about one namespace.
pub(super) struct Reader<'a> {
    connection: &'a mut Connection,
    pub(super) dialect: Dialect,
    pub(super) namespaces: &'a Namespaces,
    pub(super) namespace: &'a str,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        connection: &'a mut Connection,
        namespaces: &'a Namespaces,
        namespace: &'a str,
    ) -> Self {
        Self { dialect: connection.dialect(), connection, namespaces, namespace }
    }

    /// The name of something in the namespace.
    pub(super) fn name(&self, name: &str) -> TableName {
        self.namespaces.qualify(self.namespace, name)
    }

    /// `name`, as SQL.
    pub(super) fn quoted(&self, name: &TableName) -> String {
        let mut quoted = String::new();
        self.dialect.quote_table(name, &mut quoted);
        quoted
    }

    /// The rows of a query whose one parameter is the namespace.
    pub(super) async fn ask<const N: usize>(&mut self, sql: &str) -> Result<Rows<N>, Error> {
        ask(self.connection, sql, vec![Value::Text(self.namespace.to_owned())]).await
    }

    /// The rows of a query about the namespace and `table`, or none if it fails. It is not tried in
    /// a transaction, which a failure would doom.
    pub(super) async fn try_about<const N: usize>(&mut self, sql: &str, table: &str) -> Rows<N> {
        if self.connection.is_in_transaction() {
            return Vec::new();
        }
        let arguments = [self.namespace, table].map(|name| Value::Text(name.to_owned()));
        ask(self.connection, sql, arguments.into()).await.unwrap_or_default()
    }

    /// The rows of a query with no parameter.
    pub(super) async fn ask_plain<const N: usize>(&mut self, sql: &str) -> Result<Rows<N>, Error> {
        ask(self.connection, sql, Vec::new()).await
    }
}

/// Rows of text. Null is empty, and a boolean is 0 or 1.
pub(crate) type Rows<const N: usize> = Vec<[String; N]>;

pub(crate) async fn ask<const N: usize>(
    connection: &mut Connection,
    sql: &str,
    arguments: Vec<Value>,
) -> Result<Rows<N>, Error> {
    let statement = Statement::new(sql);
    Ok(connection.query(&statement, arguments, Cost::General, TextRows(Vec::new())).await?.0)
}

struct TextRows<const N: usize>(Rows<N>);

impl<const N: usize> RowSink for TextRows<N> {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.0.push(std::array::from_fn(|index| match row.get(index) {
            Ok(ValueRef::Text(text)) => text.to_owned(),
            Ok(ValueRef::Bytes(bytes)) => String::from_utf8_lossy(bytes).into_owned(),
            Ok(ValueRef::Int(number)) => number.to_string(),
            Ok(ValueRef::Decimal(number)) => number.to_string(),
            Ok(ValueRef::Bool(truth)) => u8::from(truth).to_string(),
            _ => String::new(),
        }));
        ControlFlow::Continue(())
    }
}

pub(super) fn yes(answer: &str) -> bool {
    answer == "1"
}

pub(super) fn some(answer: &str) -> Option<Arc<str>> {
    (!answer.is_empty()).then(|| answer.into())
}

/// The rows of each key or index, which have its table and what tells it apart as their first two
/// columns, and follow each other. The first row is given by itself too.
pub(super) fn groups<const N: usize>(
    rows: &[[String; N]],
) -> impl Iterator<Item = (&[String; N], &[[String; N]])> {
    rows.chunk_by(|a, b| a[..2] == b[..2]).map(|rows| (&rows[0], rows))
}

/// The names in one column of `rows`.
pub(super) fn names<const N: usize>(rows: &[[String; N]], column: usize) -> Vec<Name> {
    rows.iter().map(|row| row[column].as_str().into()).collect()
}
