//! Restrictions, filters and soft deletion.

mod collections;
mod definitions;
mod marked_elements;
mod marks;
mod positions;
mod queries;
mod shops;
mod tables;
