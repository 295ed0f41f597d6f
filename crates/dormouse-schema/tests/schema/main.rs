//! Creating, dropping and validating schemas, on each database.

mod columns;
mod create;
mod drop;
mod support;
mod validate;
