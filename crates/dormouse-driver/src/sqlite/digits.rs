//! Learns how many digits a column keeps, from the type that it was declared with.

use super::database::Database;
use super::error::translate;
use crate::digits::Digits;
use crate::{Batch, Result};

impl Database {
    pub(super) fn check_query(&self, sql: &str) -> Result<()> {
        self.connection.prepare(sql).map(drop).map_err(translate)
    }

    pub(super) fn check_digits(&self, batch: &Batch) -> Result<()> {
        let Some(sql) = batch.digits_query() else { return Ok(()) };
        let query = self.connection.prepare(&sql).map_err(translate)?;
        let mut columns = Vec::new();
        for column in query.columns() {
            columns.push(digits(column.decl_type().unwrap_or_default()));
        }
        batch.check_digits(columns.into())
    }
}

/// SQLite would ignore a declared scale, which is honoured so that the databases agree.
pub(super) fn digits(declared: &str) -> Digits {
    let declared = declared.to_ascii_uppercase();
    let has = |words: &[&str]| words.iter().any(|word| declared.contains(word));
    let keeps_text =
        !has(&["INT"]) && (declared.is_empty() || has(&["CHAR", "CLOB", "TEXT", "BLOB"]));
    let scale = declared.strip_suffix(')').and_then(|open| open.split_once(','));
    Digits { scale: scale.and_then(|(_, scale)| scale.trim().parse().ok()), as_float: !keeps_text }
}
