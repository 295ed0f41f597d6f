//! The SQL that `dormouse-sql` writes, run on each database.

mod aggregates;
mod conditions;
mod decimals;
mod fixture;
mod lists;
mod native;
mod numbers;
mod order;
mod parameters;
mod text;
