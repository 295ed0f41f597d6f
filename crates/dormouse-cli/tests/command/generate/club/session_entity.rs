// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 966d65ae91364c8e40ebccb256319fdf

use dormouse::{Embeddable, Entity, Many, Maybe, Subtype};
use jiff::civil::Date;

use super::Member;

#[derive(Debug, Clone, Entity)]
#[orm(name = "Session", table = "sessions", update_all)]
#[orm(discriminator(column = "sort", length = 1))]
#[orm(unique(columns = ["held_on", "court"], name = "one_a_day"))]
pub struct SessionEntity {
    #[orm(id)]
    pub id: i64,
    pub held_on: Date,
    pub court: i16,
    #[orm(join_table(name = "bookings", key = "session_id"))]
    #[orm(column = "member_id", order_column(name = "place", base = 1))]
    #[orm(cascade = [save_or_update, merge])]
    pub booked_members: Many<Member>,
    #[orm(subtype)]
    pub kind: SessionKind,
}

#[derive(Debug, Clone, Subtype)]
pub enum SessionKind {
    #[orm(discriminator_value = "L")]
    Lesson(Lesson),
    #[orm(discriminator_value = "P")]
    PathKind,
}

#[derive(Debug, Clone, Default, Embeddable)]
pub struct Lesson {
    #[orm(column = "coach_id")]
    pub lead_coach: Maybe<Member>,
}
