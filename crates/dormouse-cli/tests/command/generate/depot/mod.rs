// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 4d3265e7fbb1fcb40547884150f963ed

//! The entities, and [`register`], which adds them to a database.

// The names and the sizes of variants are the schema's.
#![allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#![allow(clippy::upper_case_acronyms)]

mod gu_ke;
mod log_line;
mod mod_entity;
mod option_entity;
mod wide;

pub use self::gu_ke::*;
pub use self::log_line::*;
pub use self::mod_entity::*;
pub use self::option_entity::*;
pub use self::wide::*;

/// Adds the entities to `builder`.
pub fn register(builder: dormouse::Builder) -> dormouse::Builder {
    builder
        .entity::<GuKe>()
        .entity::<LogLine>()
        .entity::<Mod>()
        .entity::<OptionEntity>()
        .entity::<Wide>()
}
