// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: c98a8e71573d57195a512ea2b4ca475e

use dormouse::Entity;

// Note: `log */ lines` has no key, so its entity is read-only, and its id `row_digest` is a digest
// of each row
#[derive(Debug, Clone, Default, Entity)]
#[orm(
    subselect = "select dormouse_digest(`line`) as `row_digest`, `line` from `log
*/ lines`"
)]
pub struct LogLine {
    #[orm(id)]
    pub row_digest: String,
    pub line: Option<String>,
}
