//! A shape of row write, with its SQL rendered once.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dormouse_sql::tree::Write;
use dormouse_sql::{Dialect, NativeSqlError, Statement};

use crate::custom::Custom;
use crate::digits::Digits;
use crate::{Error, ErrorKind, Result};

/// Writes rows of one shape. It remembers its SQL texts, so keep it for the next batch.
pub struct RowWriter {
    write: Write,
    dialect: Dialect,
    custom: Option<Result<Custom, NativeSqlError>>,
    has_bulk_form: bool,
    comment: Option<String>,
    one_row: OnceLock<Arc<str>>,
    arrays: OnceLock<Arc<str>>,
    /// By number of rows, of which the driver asks for only a few.
    rows: Mutex<BTreeMap<usize, Arc<str>>>,
    rowid_probe: OnceLock<String>,
    /// What the columns that take its decimals kept, when the database was last asked.
    digits: Mutex<Option<Arc<[Digits]>>>,
}

impl RowWriter {
    /// A writer for the connections of a pool that has this `dialect`.
    pub fn new(write: Write, dialect: Dialect) -> Self {
        Self {
            custom: Custom::of(&write, dialect),
            has_bulk_form: write.has_bulk_form(dialect),
            write,
            dialect,
            comment: None,
            one_row: OnceLock::new(),
            arrays: OnceLock::new(),
            rows: Mutex::default(),
            rowid_probe: OnceLock::new(),
            digits: Mutex::default(),
        }
    }

    /// The same, with `comment` before each statement that it generates.
    #[must_use]
    pub fn commented(self, comment: Option<String>) -> Self {
        Self { comment, ..self }
    }

    /// The shape of its rows.
    pub fn write(&self) -> &Write {
        &self.write
    }

    pub(crate) fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The statement that takes the place of the generated ones, if there is one.
    pub(crate) fn custom(&self) -> Result<Option<&Custom>> {
        let custom = self.custom.as_ref().map(Result::as_ref).transpose();
        custom.map_err(|error| Error::new(ErrorKind::Sql, error.to_string()))
    }

    /// How many of `rows` rows one statement could take.
    pub(crate) fn rows_at_once(&self, rows: usize) -> usize {
        if self.has_bulk_form { rows } else { 1 }
    }

    pub(crate) fn digits(&self) -> Option<Arc<[Digits]>> {
        self.digits.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn remember_digits(&self, columns: Arc<[Digits]>) {
        *self.digits.lock().unwrap_or_else(PoisonError::into_inner) = Some(columns);
    }

    pub(crate) fn sql_for_one_row(&self) -> &Arc<str> {
        self.one_row.get_or_init(|| self.finished(self.write.sql_for_one_row(self.dialect)))
    }

    pub(crate) fn sql_for_arrays(&self) -> &Arc<str> {
        self.arrays.get_or_init(|| self.finished(self.write.sql_for_arrays(self.dialect)))
    }

    pub(crate) fn sql_for_rows(&self, rows: usize) -> Arc<str> {
        if rows == 1 {
            return Arc::clone(self.sql_for_one_row());
        }
        let mut texts = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        let render = || self.finished(self.write.sql_for_rows(self.dialect, rows));
        Arc::clone(texts.entry(rows).or_insert_with(render))
    }

    pub(crate) fn sql_for_rowid_probe(&self) -> &str {
        self.rowid_probe.get_or_init(|| self.write.sql_for_rowid_probe(self.dialect))
    }

    fn finished(&self, sql: String) -> Arc<str> {
        Arc::clone(Statement::new(sql).annotated(self.comment.as_deref(), None).text())
    }
}

impl fmt::Debug for RowWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowWriter").field("write", &self.write).finish_non_exhaustive()
    }
}
