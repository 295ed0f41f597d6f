// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 531514bc0d4fadd5b020251d693e2fba

use chrono::NaiveDateTime;
use dormouse::types::Geometry;
use dormouse::{Basic, Entity, Many};

use super::{Sailor, Trip};

/// What floats
#[derive(Debug, Clone, Default, Entity)]
#[orm(comment = "What floats")]
pub struct Boat {
    #[orm(id, generated)]
    pub id: i32,
    pub rig: BoatRig,
    // Note: `Boat.mood` is an enum with no values, or with an empty or a repeated one, so it is a
    // `String`
    #[orm(sql_type = "enum('','a b')", default = "'a b'")]
    pub mood: Option<String>,
    #[orm(sql_type = "point")]
    pub spot: Option<Geometry>,
    #[orm(sql_type = "datetime")]
    pub launched: Option<NaiveDateTime>,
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
