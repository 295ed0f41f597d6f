//! Short ways to build scripts.

use std::sync::Arc;

use dormouse_driver::{Batch, Finish, Result, RowWriter, Script};
use dormouse_sql::tree::{TableName, Write, WriteColumn, WriteKind};
use dormouse_sql::{Type, Value};

use super::{Db, text};

type Columns<'a> = &'a [(&'a str, Type)];

pub const ID: (&str, Type) = ("id", Type::Int64);
pub const NAME: (&str, Type) = ("name", Type::Text);
pub const VERSION: (&str, Type) = ("version", Type::Int32);

/// An insert whose `id` is generated, unless it is among the columns.
pub fn insert(table: &str, set: Columns) -> Write {
    let generated = columns(&[ID]).pop().filter(|_| set.iter().all(|(name, _)| *name != "id"));
    Write { kind: WriteKind::Insert, generated, ..update(table, set, &[], &[]) }
}

pub fn update(table: &str, set: Columns, key: Columns, check: Columns) -> Write {
    let (set, key, check) = (columns(set), columns(key), columns(check));
    Write { set, key, check, ..Write::new(WriteKind::Update, TableName::new(table)) }
}

pub fn delete(table: &str, key: Columns, check: Columns) -> Write {
    Write { kind: WriteKind::Delete, ..update(table, &[], key, check) }
}

fn columns(columns: Columns) -> Vec<WriteColumn> {
    columns.iter().map(|&(name, ty)| WriteColumn::new(name, ty)).collect()
}

pub fn script(batches: impl Into<Vec<Batch>>) -> Script {
    Script { batches: batches.into() }
}

impl Db {
    pub fn batch<R>(&self, write: Write, rows: impl IntoIterator<Item = R>) -> Batch
    where
        R: IntoIterator<Item = Value>,
    {
        let rows: Vec<R> = rows.into_iter().collect();
        Batch {
            writer: Arc::new(RowWriter::new(write, self.pool.dialect())),
            rows: rows.len(),
            values: rows.into_iter().flatten().collect(),
            patches: Vec::new(),
        }
    }

    pub fn new_items(&self, names: impl IntoIterator<Item = impl Into<String>>) -> Batch {
        let rows = names.into_iter().map(|name| [text(name), Value::Int(0)]);
        self.batch(insert("item", &[NAME, VERSION]), rows)
    }

    pub async fn commit(&self, batches: impl Into<Vec<Batch>>) -> Result<Vec<i64>> {
        let script = script(batches);
        self.connection().await.write(script, Finish::Commit).await
    }
}
