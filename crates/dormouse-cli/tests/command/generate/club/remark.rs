// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 4204bc2330d718090ada3e6ed8feb32b

use dormouse::{AnyOf, Embeddable, Entity, One};

use super::{Member, SessionEntity};

#[derive(Debug, Clone, Default, Entity)]
#[orm(table = "remarks", update_all)]
#[orm(sql_delete = "delete from remarks where author_id = ? and serial = ?")]
pub struct Remark {
    #[orm(id)]
    pub key: RemarkKey,
    #[orm(column = ["about_sort", "about_id"], length = 1, cascade = persist)]
    pub about: Option<RemarkAbout>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Embeddable)]
pub struct RemarkKey {
    pub author_id: i64,
    #[orm(column = "serial")]
    pub self_field: i32,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, AnyOf)]
pub enum RemarkAbout {
    #[orm(discriminator_value = "M")]
    Member(One<Member>),
    #[orm(discriminator_value = "S")]
    Session(One<SessionEntity>),
}
