//! Writes statements as a script.

use std::io::Write;

use dormouse_schema::script::{Layout, encode};
use dormouse_sql::Dialect;

use crate::{Error, ErrorKind, Product, Result};

/// How a script is written. By default it is in UTF-8, a semicolon follows each statement, and a
/// table has a line for each column.
///
/// ```
/// use dormouse::Product;
/// use dormouse::schema::Format;
///
/// let mut script = Vec::new();
/// Format::new().delimiter(" $").write(Product::Sqlite, &["DROP TABLE item"], &mut script)?;
/// assert_eq!(script, b"DROP TABLE item $\n");
/// # dormouse::Result::<()>::Ok(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Format {
    layout: Layout,
    encoding: Option<String>,
}

impl Format {
    /// The default format.
    pub fn new() -> Self {
        Self::default()
    }

    /// What follows each statement, in place of a semicolon. It may be empty.
    pub fn delimiter(mut self, delimiter: impl Into<String>) -> Self {
        self.layout.delimiter = delimiter.into();
        self
    }

    /// Puts each statement on one line.
    pub fn one_per_line(mut self) -> Self {
        self.layout.one_line = true;
        self
    }

    /// The encoding, such as `windows-1252` or `UTF-16`.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// Writes `statements` to `out`, as a script for the client of `product`.
    ///
    /// # Errors
    ///
    /// [`Configuration`](ErrorKind::Configuration) if the encoding is unknown or lacks one of the
    /// characters, in which case nothing is written. Otherwise, if `out` fails.
    pub fn write(
        &self,
        product: Product,
        statements: &[impl AsRef<str>],
        mut out: impl Write,
    ) -> Result<()> {
        let bytes = self.bytes(Dialect::new(product), statements)?;
        out.write_all(&bytes).and_then(|()| out.flush()).map_err(|error| {
            Error::new(ErrorKind::Other, format!("cannot write the script: {error}"))
                .caused_by(error)
        })
    }

    pub(super) fn bytes(
        &self,
        dialect: Dialect,
        statements: &[impl AsRef<str>],
    ) -> Result<Vec<u8>> {
        let text: String = statements
            .iter()
            .map(|it| dialect.write_statement(it.as_ref(), &self.layout))
            .collect();
        encode(&text, self.encoding.as_deref())
            .map_err(|error| Error::new(ErrorKind::Configuration, error))
    }
}
