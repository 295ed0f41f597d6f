//! A whole schema, and those of its parts that are not tables.

use std::sync::Arc;

use super::Table;
use crate::tree::{Name, TableName};
use crate::{Dialect, Product};

/// All that an application needs of a database.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Schema {
    /// The schemas to create if they are missing. They are never dropped.
    pub namespaces: Vec<Name>,
    /// The sequences, each once.
    pub sequences: Vec<Sequence>,
    /// The tables, each after those that it refers to, cycles aside.
    pub tables: Vec<Table>,
    /// What is created after the tables, in this order, and dropped before them.
    pub auxiliaries: Vec<Auxiliary>,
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

    /// The auxiliary objects that are meant for `dialect`.
    pub fn auxiliaries_for(&self, dialect: Dialect) -> impl DoubleEndedIterator<Item = &Auxiliary> {
        self.auxiliaries.iter().filter(move |object| {
            object.products.is_empty() || object.products.contains(&dialect.product())
        })
    }
}

/// A closed set of texts: a type on PostgreSQL, `enum(..)` on MySQL and a check on SQLite.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Enumeration {
    /// The name of the type, where there is one.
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
