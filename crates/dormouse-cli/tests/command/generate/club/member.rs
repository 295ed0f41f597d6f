// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 456a80e485d7d20284a493e261934a1a

use std::collections::{BTreeMap, BTreeSet};

use dormouse::types::YesNo;
use dormouse::{Embeddable, Entity, Lazy, Many};
use rust_decimal::Decimal;

use super::{Remark, SessionEntity};

/// Someone who pays. See \[rules\] and \`fees\`.
#[derive(Debug, Clone, Default, Entity)]
#[orm(table = "members")]
#[orm(comment = "Someone who pays. See [rules] and `fees`.")]
pub struct Member {
    #[orm(id, generated(by = sequence, name = "member_ids"))]
    pub id: Option<i64>,
    #[orm(version)]
    pub version: Option<i32>,
    #[orm(natural_id, column = "card_no", length = 12)]
    pub card_number: String,
    #[orm(index = "members_by_type")]
    pub r#type: Option<String>,
    #[orm(with = YesNo, length = 1)]
    pub paid_up: bool,
    #[orm(formula = "upper(card_no)")]
    pub shout: Option<String>,
    #[orm(length = 2147483647)]
    pub story: Lazy<Option<String>>,
    #[orm(override(field = town, column = "home_town"))]
    #[orm(override(field = post_code, column = "home_code", length = 8))]
    pub home: Option<Address>,
    #[orm(override(field = town, column = "work_town"))]
    #[orm(override(field = post_code, column = "work_code", length = 10))]
    pub work: Option<Address>,
    #[orm(join_table(name = "nick_names", key = "member_id", foreign_key = "nick_name_of"))]
    #[orm(column = "nick_name", on_delete = cascade)]
    pub nick_names: Lazy<BTreeSet<String>>,
    #[orm(join_table(name = "best_times", key = "member_id"), column = "seconds")]
    #[orm(key_column = "course", precision = 6, scale = 1)]
    #[orm(override(field = key, length = 20))]
    pub best_times: BTreeMap<String, Decimal>,
    #[orm(mapped_by = booked_members)]
    pub booked_sessions: Many<SessionEntity>,
    #[orm(mapped_by = kind.Lesson.lead_coach, narrow = Lesson)]
    pub led_sessions: Many<SessionEntity>,
    #[orm(join_column(name = "author_id", insertable = false, updatable = false))]
    #[orm(versioned = false)]
    pub notes: Many<Remark>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Embeddable)]
pub struct Address {
    #[orm(length = 40)]
    pub town: Option<String>,
    pub post_code: Option<String>,
}
