//! Reads mapping files, and looks at the models that are built from them.

mod associations;
mod classes;
mod collections;
mod documents;
mod generators;
mod orm;
mod sql;
mod structs;
mod support;
mod values;
