// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: ea3587816f6f260d69a18b89fe40ebff

//! The entities, and [`register`], which adds them to a database.

// The names and the sizes of variants are the schema's.
#![allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#![allow(clippy::upper_case_acronyms)]

// Note: each entity has the listener `com.example.Audit`, whose Java code is not generated

mod dog;

pub use self::dog::*;

/// Adds the entities to `builder`.
pub fn register(builder: dormouse::Builder) -> dormouse::Builder {
    declare(builder).hibernate_conventions().entity::<Dog>()
}

/// Adds the queries, and what else is declared beside the entities.
#[rustfmt::skip]
fn declare(builder: dormouse::Builder) -> dormouse::Builder {
    builder
        .setting("hibernate.globally_quoted_identifiers", true)
        .named_query(
            "well",
            dormouse::hql("select new map(d.is_ok as isOK, d.call_name callName) from Dog d"),
        )
        .named_query(
            "sorted",
            dormouse::hql("select d.is_ok as isOK from Dog d where is_ok = true order by isOK"),
        )
}
