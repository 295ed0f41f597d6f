// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: b3ea8ae4536ced95dc09378923cf9b9a

use chrono::NaiveDate;
use dormouse::{Entity, One};

use super::Boat;

#[derive(Debug, Clone, Default, Entity)]
pub struct Trip {
    #[orm(id, foreign_key = "trip_boat")]
    pub boat: One<Boat>,
    #[orm(id)]
    pub began: NaiveDate,
}
