// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: fe62a2d40fdc91668bd15a3b590d0901

use dormouse::{Entity, One};
use time::Date;

use super::Boat;

#[derive(Debug, Clone, Entity)]
pub struct Trip {
    #[orm(id, foreign_key = "trip_boat")]
    pub boat: One<Boat>,
    #[orm(id)]
    pub began: Date,
}
