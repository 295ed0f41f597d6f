//! What HQL text means.
