//! What HQL text means.

mod fetching;
