//! The SQL that `dormouse-sql` writes, run on each database.

mod aggregates;
mod conditions;
mod decimals;
mod fixture;
mod fragments;
mod lists;
mod literals;
mod long_lists;
mod native;
mod numbers;
mod order;
mod parameters;
mod scalars;
mod selects;
mod sources;
mod text;
