//! The benchmark, with a contender for each peer whose feature is on.
//!
//! Each ORM goes through its own query API, in the fastest form that has the workload's guarantees.
//! SQL that is written by hand is what sqlx stands for.

#[cfg(any(feature = "diesel", feature = "diesel-async"))]
mod diesel;
#[cfg(feature = "sea-orm")]
mod sea_orm;
#[cfg(feature = "sqlx")]
mod sqlx;
mod terms;
#[cfg(feature = "toasty")]
mod toasty;

use std::process::ExitCode;

fn main() -> ExitCode {
    dormouse_bench::main(&[
        #[cfg(feature = "diesel")]
        diesel::blocking::ENTRY,
        #[cfg(feature = "diesel-async")]
        diesel::nonblocking::ENTRY,
        #[cfg(feature = "sea-orm")]
        sea_orm::ENTRY,
        #[cfg(feature = "toasty")]
        toasty::ENTRY,
        #[cfg(feature = "sqlx")]
        sqlx::ENTRY,
    ])
}
