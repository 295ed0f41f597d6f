// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: b1fee7cafcfbf4b1e2b9a19234f33360

use dormouse::Entity;

// Note: `log` has no key, so its entity is read-only, and its id `row_digest` is a digest of each
// row
#[derive(Debug, Clone, Default, Entity)]
#[orm(
    subselect = "select md5(concat_ws(',', ifnull(md5(`line`), ''))) as `row_digest`, `line` from `log`"
)]
pub struct Log {
    #[orm(id)]
    pub row_digest: String,
    pub line: Option<String>,
}
