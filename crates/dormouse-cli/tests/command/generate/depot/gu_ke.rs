// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 2f8cdd2fb7b8c3adbe8a6b6e196d6945

use dormouse::{Entity, Many, Maybe};

use super::{Mod, OptionEntity};

#[derive(Debug, Clone, Default, Entity)]
#[orm(name = "顧客")]
pub struct GuKe {
    #[orm(id, generated)]
    pub id: i64,
    pub clone: Option<String>,
    #[orm(column = ["aisle", "shelf"])]
    pub r#mod: Maybe<Mod>,
    #[orm(join_table(name = "wishes", key = "customer_id"), column = "option_id")]
    pub options: Many<OptionEntity>,
}
