//! Queries that the compiler checks.
