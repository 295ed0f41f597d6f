// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: de9a0e077909e394c694e7371438f264

use dormouse::Entity;

// Note: `log` has no key, so its entity is read-only, and its id `row_digest` is a digest of each
// row
#[derive(Debug, Clone, Default, Entity)]
#[orm(subselect = r#"select md5(cast(row("line") as text)) as "row_digest", "line" from "log""#)]
pub struct Log {
    #[orm(id)]
    pub row_digest: String,
    pub line: Option<String>,
}
