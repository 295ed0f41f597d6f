// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: dddaace5968450e0ae2538e9eced39a2

use dormouse::{Basic, Entity, Many, Maybe};
use jiff::civil::Date;
use rust_decimal::Decimal;

use super::{GuKe, Mod, Wide};

#[derive(Debug, Clone, Default, Entity)]
#[orm(name = "Option", table = "options")]
pub struct OptionEntity {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(default = r#"'say "hi"'"#)]
    pub r#type: String,
    #[orm(column = "self", sql_type = "INTEGER")]
    pub self_field: Option<i64>,
    #[orm(column = "Größe", precision = 6, scale = 2, sql_type = "DECIMAL(6,2)")]
    pub grosse_2: Option<Decimal>,
    pub grosse: Option<String>,
    #[orm(column = "2nd try")]
    pub column_2nd_try: Option<Date>,
    pub rating: OptionsRating,
    // Note: `options` has the column `shape` of the type `POLYGON`, which is mapped as text, to
    // suit the values that it has
    #[orm(sql_type = "POLYGON")]
    pub shape: Option<String>,
    #[orm(on_delete = cascade)]
    pub parent: Maybe<OptionEntity>,
    #[orm(mapped_by = option)]
    pub r#mod: Maybe<Mod>,
    #[orm(mapped_by = parent)]
    pub children: Many<OptionEntity>,
    #[orm(mapped_by = id.option)]
    pub wides: Many<Wide>,
    #[orm(mapped_by = options)]
    pub customers: Many<GuKe>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Basic)]
#[orm(native = "options_rating")]
pub enum OptionsRating {
    #[default]
    G,
    #[orm(name = "PG-13")]
    Pg13,
    #[orm(name = "pg13")]
    Pg132,
    #[orm(name = "18")]
    V18,
    #[orm(name = "Self")]
    Self2,
    #[orm(name = "Stored")]
    Stored2,
}
