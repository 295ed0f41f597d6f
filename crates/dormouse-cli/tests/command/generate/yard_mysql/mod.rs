// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: ebe5acf500c7c9052efc47d79b5c56e8

//! The entities, and [`register`], which adds them to a database.

// The names and the sizes of variants are the schema's.
#![allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#![allow(clippy::upper_case_acronyms)]

mod boat;
mod log;
mod sailor;
mod trip;

pub use self::boat::*;
pub use self::log::*;
pub use self::sailor::*;
pub use self::trip::*;

/// Adds the entities to `builder`.
pub fn register(builder: dormouse::Builder) -> dormouse::Builder {
    builder
        .entity::<Boat>()
        .entity::<Log>()
        .entity::<Sailor>()
        .entity::<Trip>()
}
