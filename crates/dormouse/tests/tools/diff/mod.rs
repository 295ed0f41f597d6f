//! Comparing a mapping with its database.

mod features;
mod renames;
