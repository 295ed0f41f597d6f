//! A whole schema, and those of its parts that are not tables.

use std::sync::Arc;

use super::{Attachment, Column, Table};
use crate::tree::{Name, TableName};
use crate::{Dialect, Element, Product, Type};

/// All that an application needs of a database, or all that is found in one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Schema {
    /// The schemas to create if they are missing. They are never dropped.
    pub namespaces: Vec<Name>,
    /// The sequences, each once.
    pub sequences: Vec<Sequence>,
    /// The tables. A model's are each after those that it refers to, cycles aside, and a
    /// database's are in order of their names.
    pub tables: Vec<Table>,
    /// What is created after the tables, in this order, and dropped before them.
    pub auxiliaries: Vec<Auxiliary>,
    /// The views that were found.
    pub views: Vec<View>,
    /// The tables that were found to be something else's: partitions, foreign and virtual tables,
    /// those that hold a virtual one's data, and the tables and views of extensions.
    pub other_tables: Vec<Table>,
    /// The sequences that were found to be part of an identity or `serial` column.
    pub owned_sequences: Vec<Sequence>,
    /// The enumeration types that were found, and that no column of the `tables` has.
    pub unused_enumerations: Vec<Enumeration>,
}

impl Schema {
    /// The enumerations of all columns, each once.
    pub fn enumerations(&self) -> Vec<&Enumeration> {
        let columns = self.tables.iter().flat_map(|table| &table.columns);
        let mut distinct = Vec::new();
        for enumeration in columns.filter_map(|column| column.enumeration.as_ref()) {
            if !distinct.contains(&enumeration) {
                distinct.push(enumeration);
            }
        }
        distinct
    }

    /// Whether any column holds geometries.
    pub fn has_geometries(&self) -> bool {
        let mut columns = self.tables.iter().flat_map(|table| &table.columns);
        columns.any(|column| matches!(column.ty, Type::Geometry | Type::Array(Element::Geometry)))
    }

    /// The auxiliary objects that are meant for `dialect`.
    pub fn auxiliaries_for(&self, dialect: Dialect) -> impl DoubleEndedIterator<Item = &Auxiliary> {
        self.auxiliaries.iter().filter(move |object| {
            object.products.is_empty() || object.products.contains(&dialect.product())
        })
    }
}

/// A view.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct View {
    /// Its name.
    pub name: TableName,
    /// Its columns, in order. There are none if it no longer works.
    pub columns: Vec<Column>,
    /// The one statement that makes it.
    pub create: Arc<str>,
    /// Whether the database keeps its rows.
    pub materialized: bool,
    /// What it is for.
    pub comment: Option<Arc<str>>,
    /// Its triggers and indexes.
    pub attachments: Vec<Attachment>,
}

/// A closed set of texts: a type on PostgreSQL, `enum(..)` on MySQL and a check on SQLite.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Enumeration {
    /// The name of the type. One that is found where there is none is `{table}_{column}`.
    pub name: TableName,
    /// The texts, in order.
    pub variants: Vec<Name>,
}

/// A counter, where the dialect has [`sequences`](crate::Capabilities::sequences).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sequence {
    /// Its name.
    pub name: TableName,
    /// Its first value.
    pub start: i64,
    /// How much each value is above the last.
    pub step: i64,
}

impl Sequence {
    /// A sequence that counts 1, 2, 3.
    pub fn new(name: TableName) -> Self {
        Self { name, start: 1, step: 1 }
    }
}

/// Anything else, such as a view or a trigger, as SQL that is sent as it is written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Auxiliary {
    /// The one statement that makes it.
    pub create: Arc<str>,
    /// The one statement that removes it, or nothing if it needs none.
    pub drop: Arc<str>,
    /// The only products that get it, unless this is empty. MySQL and MariaDB count as two.
    pub products: Vec<Product>,
}

impl Auxiliary {
    /// An object for every database.
    pub fn new(create: impl Into<Arc<str>>, drop: impl Into<Arc<str>>) -> Self {
        Self { create: create.into(), drop: drop.into(), products: Vec::new() }
    }

    /// Whether it has a statement that removes it.
    pub fn can_drop(&self) -> bool {
        !self.drop.trim().is_empty()
    }
}
