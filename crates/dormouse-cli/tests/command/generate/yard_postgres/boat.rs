// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 8c27e6d544573ce33dd74c9104005e1e

use dormouse::{Basic, Entity, Many};
use time::PrimitiveDateTime;

use super::{Sailor, Trip};

/// What floats
#[derive(Debug, Clone, Default, Entity)]
#[orm(comment = "What floats")]
pub struct Boat {
    #[orm(id, generated)]
    pub id: i32,
    pub rig: BoatRig,
    // Note: `boat` has an enum type for `mood`, which no option creates
    // Note: `Boat.mood` is an enum with no values, or with an empty or a repeated one, so it is a
    // `String`
    #[orm(sql_type = "mood", default = "'a b'::mood")]
    pub mood: Option<String>,
    // Note: `boat` has the column `spot` of the type `point`, which is mapped as text, so queries
    // compare and sort it as text
    #[orm(sql_type = "point", read = r#"cast("spot" as text)"#)]
    #[orm(write = "cast(cast(? as text) as point)")]
    pub spot: Option<String>,
    pub launched: Option<PrimitiveDateTime>,
    #[orm(join_table(name = "crew", key = "boat_id", foreign_key = "crew_boat"))]
    #[orm(column = "sailor_id", foreign_key = "crew_sailor")]
    pub sailors: Many<Sailor>,
    #[orm(mapped_by = boat)]
    pub trips: Many<Trip>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Basic)]
#[orm(native = "boat_rig")]
pub enum BoatRig {
    #[default]
    #[orm(name = "sloop")]
    Sloop,
    #[orm(name = "gaff cutter")]
    GaffCutter,
}
