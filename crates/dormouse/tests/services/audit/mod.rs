//! Writing history. Each test reads the audit tables themselves.

mod collections;
mod entities;
mod hierarchies;
mod locks;
mod mappings;
mod revisions;
mod shop;
mod tables;
mod validity;

use dormouse::audit::{Auditing, Strategy};
use dormouse::prelude::*;
use dormouse::{Builder, Row, Value};

use crate::support::*;

/// Connects with `T` under the settings that `adjust` makes, and creates the tables.
async fn audited<T: Entity>(
    scratch: &Scratch,
    adjust: fn(Auditing) -> Auditing,
) -> Result<Database> {
    created(builder(scratch).entity::<T>().auditing(adjust)).await
}

async fn created(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await?;
    Ok(db)
}

fn validity(auditing: Auditing) -> Auditing {
    auditing.strategy(Strategy::Validity)
}

/// The rows of `select {rest}` in sorted order, each as its values between spaces. A null is `-`.
async fn rows(db: &Database, rest: &str) -> Vec<String> {
    let word = |value: &Value| match value {
        Value::Null => "-".to_owned(),
        Value::Bool(truth) => u8::from(*truth).to_string(),
        Value::Text(text) => text.clone(),
        other => other.to_string(),
    };
    let line = |row: &Row| row.values().iter().map(word).collect::<Vec<_>>().join(" ");
    let mut lines: Vec<_> = stored(db, &format!("select {rest}")).await.iter().map(line).collect();
    lines.sort();
    lines
}

/// A table as it is created: its columns, with `!` after each that is required, then its
/// primary key, then what each foreign key refers to.
async fn layout(db: &Database, name: &str) -> Result<String> {
    let schema = db.schema().tables().await?;
    let table =
        schema.tables.iter().find(|it| it.name.name.eq_ignore_ascii_case(name)).expect(name);
    let columns =
        table.columns.iter().map(|it| format!("{}{}", it.name, if it.nullable { "" } else { "!" }));
    let keys = table.foreign_keys.iter();
    let mut keys: Vec<_> =
        keys.map(|it| format!("{}>{}", it.columns.join(","), it.target.name)).collect();
    keys.sort();
    assert!(table.unique_keys.is_empty());
    let is_plain = table.columns.iter().all(|it| it.default.is_none() && !it.identity);
    assert!(is_plain || name == "REVINFO", "{name} generates a value");
    let parts =
        [columns.collect::<Vec<_>>().join(" "), table.primary_key.join(" "), keys.join(" ")];
    Ok(parts.join(" | ").to_lowercase())
}
