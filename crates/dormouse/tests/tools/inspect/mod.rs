//! What a mapping learns from the database.

mod records;
mod untyped;
