//! The session: what it reads, tracks and writes.

mod both_sides;
mod cascades;
mod detached;
mod dirty_checking;
mod evict;
mod fixtures;
mod flush_order;
mod identity;
mod links;
mod model;
mod orphans;
mod scale;
mod serialized;
mod siblings;
mod transactions;
mod versions;
