//! Entities that mapping files describe.
