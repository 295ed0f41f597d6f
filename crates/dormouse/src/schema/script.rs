//! SQL that a user wrote, in a file or a text.

use std::path::PathBuf;
use std::{fmt, fs, io};

use dormouse_schema::script::{self, EncodingError, ScriptStatement};
use dormouse_sql::{Dialect, Product};

use crate::{Error, ErrorKind, Result};

/// SQL statements, each of which a semicolon ends.
///
/// They may span lines, and hold comments, and semicolons within quotes or within the body of a
/// trigger or a routine. MySQL's `DELIMITER` is understood.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Script {
    origin: Origin,
    encoding: Option<String>,
    is_optional: bool,
    is_one_per_line: bool,
}

#[derive(Clone, PartialEq, Eq)]
enum Origin {
    File(PathBuf),
    Text(String),
}

/// A script that has been read.
pub(super) struct Loaded {
    /// What an error calls it.
    pub(super) name: String,
    pub(super) statements: Vec<ScriptStatement>,
}

impl Script {
    /// A file in UTF-8 or UTF-16, with any line ends. It is read only if it is to be used.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Origin::File(path.into()))
    }

    /// The statements themselves.
    pub fn text(sql: impl Into<String>) -> Self {
        Self::new(Origin::Text(sql.into()))
    }

    /// The encoding of a file that has no byte-order mark, such as `windows-1252`.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// Has a file that does not exist count as empty.
    pub fn optional(mut self) -> Self {
        self.is_optional = true;
        self
    }

    /// Has the end of a line end a statement too, as it does for Hibernate by default.
    pub fn one_per_line(mut self) -> Self {
        self.is_one_per_line = true;
        self
    }

    /// For the command: its statements, as `product` would be sent them.
    #[doc(hidden)]
    pub fn statements(&self, product: Product) -> Result<Vec<String>> {
        Ok(self.load(Dialect::new(product))?.statements.into_iter().map(|it| it.sql).collect())
    }

    fn new(origin: Origin) -> Self {
        Self { origin, encoding: None, is_optional: false, is_one_per_line: false }
    }

    pub(super) fn load(&self, dialect: Dialect) -> Result<Loaded> {
        let name = self.name();
        let split = if self.is_one_per_line { script::split_lines } else { script::split };
        let statements = self.read().and_then(|text| split(&text, dialect).map_err(refused));
        Ok(Loaded { statements: statements.map_err(|error| error.context(&name))?, name })
    }

    fn name(&self) -> String {
        match &self.origin {
            Origin::File(path) => format!("the script `{}`", path.display()),
            Origin::Text(_) => "the script's text".to_owned(),
        }
    }

    fn read(&self) -> Result<String> {
        let bytes = match &self.origin {
            Origin::Text(text) => return Ok(text.clone()),
            Origin::File(path) => match fs::read(path) {
                Ok(bytes) => bytes,
                Err(error) if self.is_optional && error.kind() == io::ErrorKind::NotFound => vec![],
                Err(error) => return Err(refused(&error).caused_by(error)),
            },
        };
        script::decode(&bytes, self.encoding.as_deref()).map_err(|error| match error {
            EncodingError::Malformed { .. } => refused(format!("{error}, or name its encoding")),
            _ => refused(error),
        })
    }
}

fn refused(reason: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Configuration, reason)
}

/// Leaves out the text, which may hold values.
impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Script").field(&self.name()).finish_non_exhaustive()
    }
}
