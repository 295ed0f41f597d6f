//! What a mapping declares of its schema, and how things in it are named.

mod column_types;
mod constraints;
mod conventions;
mod objects;

use dormouse::prelude::*;

use crate::support::*;

/// The statements that create the schema, on one line and with no quotes around their names.
fn script(db: &Database) -> String {
    let text = db.schema().create_statements().join("; ").replace(['"', '`'], "");
    text.split_whitespace().collect::<Vec<_>>().join(" ").replace("( ", "(")
}

#[track_caller]
fn assert_holds(script: &str, parts: &[&str]) {
    let lower = script.to_lowercase();
    let missing: Vec<_> = parts.iter().filter(|it| !lower.contains(&it.to_lowercase())).collect();
    assert!(missing.is_empty(), "{missing:?} are not in:\n{script}");
}

/// How text that is too long is refused. SQLite has a check in place of a length.
fn too_long(scratch: &Scratch) -> ErrorKind {
    if scratch.target() == Target::Sqlite { ErrorKind::CheckViolation } else { ErrorKind::Data }
}

/// Runs a statement and rolls it back.
async fn attempt(db: &Database, statement: &str) -> Result<u64> {
    let mut s = db.session();
    let outcome = sql(statement).execute(&mut s).await;
    s.rollback().await?;
    outcome
}
