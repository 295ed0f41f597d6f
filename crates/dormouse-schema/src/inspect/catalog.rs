//! Finds what a statement would reach by a name, among all that a database has.

use std::collections::HashMap;

use dormouse_driver::Connection;
use dormouse_sql::tree::ddl::{Column, Schema, Sequence, Table};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Dialect, Product};

use super::Namespaces;
use crate::Error;

/// An inspected database, with its rules for names: their case, and where those with no qualifier
/// are looked for.
#[derive(Debug)]
pub struct Catalog {
    schema: Schema,
    namespaces: Namespaces,
    dialect: Dialect,
    /// By namespace and name, both folded.
    places: HashMap<(String, String), Place>,
}

/// A position in one of the schema's lists.
#[derive(Debug, Clone, Copy)]
enum Place {
    Table(usize),
    OtherTable(usize),
    View(usize),
    Sequence(usize),
    OwnedSequence(usize),
}

impl Catalog {
    /// Reads each namespace in which one of `names` may be.
    ///
    /// # Errors
    ///
    /// If the catalog cannot be read.
    pub async fn read(connection: &mut Connection, names: &[TableName]) -> Result<Self, Error> {
        let (dialect, namespaces) = (connection.dialect(), Namespaces::read(connection).await?);
        let mut wanted = namespaces.path.clone();
        for namespace in names.iter().filter_map(|name| dialect.schema_of(name)) {
            if !wanted.contains(namespace) {
                wanted.push(namespace.clone());
            }
        }
        let schema = super::read(connection, &namespaces, &wanted).await?;
        let places = places(&schema, &namespaces);
        Ok(Self { schema, namespaces, dialect, places })
    }

    /// Reads each namespace in which a table or a sequence of `wanted` may be.
    ///
    /// # Errors
    ///
    /// If the catalog cannot be read.
    pub async fn read_for(connection: &mut Connection, wanted: &Schema) -> Result<Self, Error> {
        let tables = wanted.tables.iter().map(|table| &table.name);
        let names = tables.chain(wanted.sequences.iter().map(|sequence| &sequence.name));
        let names: Vec<_> = names.cloned().collect();
        Self::read(connection, &names).await
    }

    /// Runs [`sample_types`](super::sample_types) on what was read.
    pub async fn sample_types(&mut self, connection: &mut Connection) {
        super::sample_types(connection, &mut self.schema).await;
    }

    /// All that was read.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The dialect of the database.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The connection's own namespace, if it has one.
    pub fn own_namespace(&self) -> Option<&Name> {
        self.namespaces.own()
    }

    /// The table of this name, unless it is one of the [`other_tables`](Schema::other_tables).
    pub fn table(&self, name: &TableName) -> Option<&Table> {
        match self.place(name)? {
            Place::Table(at) => self.schema.tables.get(at),
            _ => None,
        }
    }

    /// The name as the catalog spells it, and the columns, of a table or a view of any kind.
    pub fn relation(&self, name: &TableName) -> Option<(&TableName, &[Column])> {
        let Schema { tables, other_tables, views, .. } = &self.schema;
        match self.place(name)? {
            Place::Table(at) => tables.get(at).map(|it| (&it.name, &it.columns[..])),
            Place::OtherTable(at) => other_tables.get(at).map(|it| (&it.name, &it.columns[..])),
            Place::View(at) => views.get(at).map(|it| (&it.name, &it.columns[..])),
            Place::Sequence(_) | Place::OwnedSequence(_) => None,
        }
    }

    /// The column of this name in a table or a view of any kind.
    pub fn column(&self, table: &TableName, name: &str) -> Option<&Column> {
        let is_named = |column: &&Column| match self.dialect.server() {
            Product::Postgres => *column.name == *name,
            Product::Sqlite => column.name.eq_ignore_ascii_case(name),
            _ => column.name.to_lowercase() == name.to_lowercase(),
        };
        self.relation(table)?.1.iter().find(is_named)
    }

    /// The sequence of this name, even if it is part of a column.
    pub fn sequence(&self, name: &TableName) -> Option<&Sequence> {
        match self.place(name)? {
            Place::Sequence(at) => self.schema.sequences.get(at),
            Place::OwnedSequence(at) => self.schema.owned_sequences.get(at),
            _ => None,
        }
    }

    fn place(&self, name: &TableName) -> Option<Place> {
        let fold = |name: &str| self.namespaces.folded(name);
        let within = |namespace: &Name| self.places.get(&(fold(namespace), fold(&name.name)));
        match self.dialect.schema_of(name) {
            Some(namespace) => within(namespace).copied(),
            None => self.namespaces.path.iter().find_map(within).copied(),
        }
    }
}

fn places(schema: &Schema, namespaces: &Namespaces) -> HashMap<(String, String), Place> {
    fn listed<T>(
        items: &[T],
        name: fn(&T) -> &TableName,
        place: fn(usize) -> Place,
    ) -> impl Iterator<Item = (&TableName, Place)> {
        items.iter().enumerate().map(move |(at, item)| (name(item), place(at)))
    }

    let all = listed(&schema.tables, |it| &it.name, Place::Table)
        .chain(listed(&schema.other_tables, |it| &it.name, Place::OtherTable))
        .chain(listed(&schema.views, |it| &it.name, Place::View))
        .chain(listed(&schema.sequences, |it| &it.name, Place::Sequence))
        .chain(listed(&schema.owned_sequences, |it| &it.name, Place::OwnedSequence));
    let keyed = all.filter_map(|(name, place)| {
        let namespace = name.schema.as_ref().or(namespaces.own())?;
        Some(((namespaces.folded(namespace), namespaces.folded(&name.name)), place))
    });
    keyed.collect()
}
