//! Creating, dropping and validating schemas, on each database.

mod columns;
mod create;
mod declarations;
mod diff;
mod drop;
mod infer;
mod inspect;
mod migrate;
mod objects;
mod script;
mod support;
mod validate;
