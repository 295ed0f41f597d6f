//! Text files as people save them, and the statements of those that are SQL.

mod encoding;

use dormouse_sql::{Dialect, Separator};
pub use dormouse_sql::{Layout, NativeSqlError as SplitError, ScriptStatement};

pub use self::encoding::{EncodingError, decode, encode};

/// The statements of `text`, each of which a semicolon ends. The last needs none.
///
/// # Errors
///
/// See [`Dialect::split_script`].
pub fn split(text: &str, dialect: Dialect) -> Result<Vec<ScriptStatement>, SplitError> {
    dialect.split_script(text, Separator::Semicolon)
}

/// Like [`split`], for a script in which the end of a line ends a statement too.
///
/// # Errors
///
/// See [`Dialect::split_script`].
pub fn split_lines(text: &str, dialect: Dialect) -> Result<Vec<ScriptStatement>, SplitError> {
    dialect.split_script(text, Separator::Line)
}
