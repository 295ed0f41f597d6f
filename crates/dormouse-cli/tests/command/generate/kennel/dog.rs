// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: bb6f7206d81dffa6f3da5fc21c98d6d6

use dormouse::{Entity, Maybe};
use serde::{Deserialize, Serialize};

// Note: `Dog` has callbacks, whose Java code is not generated
#[derive(Debug, Clone, Default, Entity, Serialize, Deserialize)]
#[orm(update_all)]
pub struct Dog {
    #[orm(id)]
    pub id: i64,
    #[orm(column = "callName")]
    pub call_name: Option<String>,
    #[orm(column = "isOK")]
    pub is_ok: Option<bool>,
    #[orm(fetch = eager)]
    pub mother: Maybe<Dog>,
}
