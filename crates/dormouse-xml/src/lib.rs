//! Reads Hibernate's mapping files into the definitions that a model is built from.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.
