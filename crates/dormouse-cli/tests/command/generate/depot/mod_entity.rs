// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 08166c6294c946b29646c3e2e86cdbcd

use dormouse::{Entity, Many, One};

use super::{GuKe, OptionEntity};

#[derive(Debug, Clone, Default, Entity)]
pub struct Mod {
    #[orm(id, sql_type = "INTEGER")]
    pub aisle: i64,
    #[orm(id, sql_type = "INTEGER")]
    pub shelf: i64,
    #[orm(unique)]
    pub option: One<OptionEntity>,
    #[orm(mapped_by = mod)]
    pub gu_ke_s: Many<GuKe>,
}
