//! One difference between two schemas, and the SQL that removes it.

use std::fmt;

/// One difference between two schemas, and the SQL that removes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Change {
    description: String,
    risk: Risk,
    note: Option<String>,
    statements: Vec<String>,
}

/// What a [`Change`] can do to the data that is there.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Risk {
    /// It only adds something, such as a table, a column or an index.
    Additive,
    /// It changes or removes something, but every value is kept or else it fails.
    Altering,
    /// It may lose data.
    Destructive,
}

impl Change {
    pub(super) fn new(risk: Risk, description: String, statements: Vec<String>) -> Self {
        Self { description, risk, note: None, statements }
    }

    pub(super) fn noting(self, note: Option<impl Into<String>>) -> Self {
        Self { note: note.map(Into::into), ..self }
    }

    /// What it does, such as ``add column `item`.`price` ``.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// What it can do to the data.
    pub fn risk(&self) -> Risk {
        self.risk
    }

    /// What to know or do before running it, such as a likely rename.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// Its SQL, with no final semicolons. On SQLite there may be none: then another change, which
    /// rebuilds the table, does the work.
    pub fn statements(&self) -> &[String] {
        &self.statements
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}
