// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 3303ce0a79c606cbfcda6c2d4ecbe941

//! The entities, and [`register`], which adds them to a database.

// The names and the sizes of variants are the schema's.
#![allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#![allow(clippy::upper_case_acronyms)]

mod member;
mod remark;
mod session_entity;

pub use self::member::*;
pub use self::remark::*;
pub use self::session_entity::*;

/// Adds the entities to `builder`.
pub fn register(builder: dormouse::Builder) -> dormouse::Builder {
    declare(builder)
        .hibernate_conventions()
        .entity::<Member>()
        .entity::<Remark>()
        .entity::<SessionEntity>()
}

/// Adds the queries, and what else is declared beside the entities.
#[rustfmt::skip]
fn declare(builder: dormouse::Builder) -> dormouse::Builder {
    builder
        .named_query(
            "coached",
            dormouse::hql("select l.held_on from Lesson l
    where l.lead_coach.home.post_code = :postCode and 'heldOn' <> l.lead_coach.card_number")
                .read_only()
                .timeout(std::time::Duration::from_secs(30)),
        )
        .named_query(
            "cards",
            dormouse::sql("select {m.*}, m.card_no as {m.card_number} from members m")
                .mapping(dormouse::query::ResultMapping::new().entity_named("Member", "m")),
        )
        .auxiliary(
            "create view paid as select id from members where paid_up = 'Y'",
            "drop view if exists paid",
        )
}
