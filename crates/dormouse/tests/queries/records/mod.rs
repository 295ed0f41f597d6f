//! Entities with no struct, structs with several names, and dynamic components.

mod auction;
mod collections;
mod components;
mod elements;
mod files;
mod idioms;
mod inspection;
mod kinds;
mod leniency;
mod lifecycle;
mod mistakes;
mod names;
mod options;
mod shared_columns;
mod statements;
mod structs;
mod values;

use dormouse::prelude::*;
use dormouse::{Record, Value};

use crate::support::*;

/// Connects with the classes of `xml` alone, and creates their tables.
async fn mapped(scratch: &Scratch, xml: &str) -> Result<Database> {
    let db = builder(scratch).mapping_xml(xml).connect().await?;
    db.schema().create().await?;
    Ok(db)
}

/// The same, for the `body` of a file.
async fn classes(scratch: &Scratch, body: &str) -> Result<Database> {
    mapped(scratch, &file(body)).await
}

fn file(body: &str) -> String {
    format!("<hibernate-mapping>{body}</hibernate-mapping>")
}

/// A new record that has only an id.
fn numbered(db: &Database, name: &str, id: i64) -> Result<Record> {
    record(db, name, [("id", id.into())])
}

async fn library(scratch: &Scratch) -> Result<Database> {
    mapped(scratch, include_str!("library.hbm.xml")).await
}

/// A new record with these attributes.
fn record<const N: usize>(db: &Database, name: &str, values: [(&str, Value); N]) -> Result<Record> {
    let mut record = db.record(name)?;
    values.into_iter().try_for_each(|(name, value)| record.set(name, value))?;
    Ok(record)
}

fn author(db: &Database, id: i64, name: &str) -> Result<Record> {
    record(db, "Author", [("id", id.into()), ("name", name.into())])
}

fn book(db: &Database, title: &str) -> Result<Record> {
    record(db, "Book", [("title", title.into())])
}

async fn get(s: &mut Session, entity: &str, id: impl Into<Value>) -> Result<Ref<Record>> {
    let id: Value = id.into();
    s.as_entity(entity)?.get(id).await
}

/// One attribute of each of `records`.
fn each(s: &Session, records: &[Ref<Record>], name: &str) -> Vec<String> {
    records.iter().map(|&it| s[it].get(name).unwrap()).collect()
}
