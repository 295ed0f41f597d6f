// Written by `dormouse generate`, which will not replace this file once it is edited.
// Checksum: 5f3893fb93ebf50940f65ef4eacc9bde

use dormouse::{Entity, Many};

use super::Boat;

#[derive(Debug, Clone, Default, Entity)]
pub struct Sailor {
    #[orm(id)]
    pub id: i32,
    #[orm(mapped_by = sailors)]
    pub boats: Many<Boat>,
}
