// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: d418de3e87215b7a3218265848398ca1

use dormouse::{Embeddable, Entity, One};

use super::OptionEntity;

#[derive(Debug, Clone, Default, Entity)]
pub struct Wide {
    #[orm(id)]
    pub id: WideId,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Embeddable)]
pub struct WideId {
    #[orm(column = "option_id")]
    pub option: One<OptionEntity>,
    #[orm(column = "b", sql_type = "INTEGER")]
    pub b: i64,
    #[orm(column = "c", sql_type = "INTEGER")]
    pub c: i64,
    #[orm(column = "d", sql_type = "INTEGER")]
    pub d: i64,
    #[orm(column = "e", sql_type = "INTEGER")]
    pub e: i64,
    #[orm(column = "f", sql_type = "INTEGER")]
    pub f: i64,
    #[orm(column = "g", sql_type = "INTEGER")]
    pub g: i64,
    #[orm(column = "h", sql_type = "INTEGER")]
    pub h: i64,
    #[orm(column = "i", sql_type = "INTEGER")]
    pub i: i64,
}
