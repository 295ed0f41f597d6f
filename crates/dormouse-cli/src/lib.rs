//! The `dormouse` command, which runs HQL, migrates schemas and generates entities.
//!
//! The binary knows the entities of the mapping files that it is given, or else works them out from
//! the database's tables. To have the same command for an application's structs, call [`run_with`]
//! from a binary of that application:
//!
//! ```no_run
//! use dormouse::prelude::*;
//!
//! #[derive(Entity)]
//! struct Item {
//!     #[orm(id)]
//!     id: i64,
//!     title: String,
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     dormouse_cli::run_with(|builder| builder.entity::<Item>())
//! }
//! ```
//!
//! The features `sqlite`, `postgres`, `mysql` and `rustls` are those of `dormouse`, and are all on
//! by default.

mod arguments;
mod connect;
mod console;
mod explain;
mod failure;
mod generate;
mod migrate;
mod output;
mod parameters;
mod query;
mod schema;

use std::process::ExitCode;

use clap::Parser;
use dormouse::Builder;

use crate::arguments::Command;
use crate::connect::Application;
use crate::failure::{Failure, Result};

/// Runs the command with the arguments of this process, and gives its exit status.
///
/// # Panics
///
/// If it is called from async code, since it starts a Tokio runtime of its own.
#[must_use = "`main` should return the exit status"]
pub fn run() -> ExitCode {
    start(None)
}

/// Like [`run`], with the entities and settings that `configure` gives the database's builder. Its
/// [action on the schema](Builder::schema_action) is not taken.
///
/// # Panics
///
/// If it is called from async code, since it starts a Tokio runtime of its own.
#[must_use = "`main` should return the exit status"]
pub fn run_with(configure: impl FnOnce(Builder) -> Builder) -> ExitCode {
    start(Some(Box::new(|builder| configure(builder).without_schema_action())))
}

fn start(application: Application<'_>) -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(command) => dispatch(command, application),
        Err(wrong) if wrong.use_stderr() => Err(wrong.into()),
        Err(help) => output::help(&help),
    };
    outcome.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

fn dispatch(command: Command, application: Application<'_>) -> Result<()> {
    // The worker looks after the connections while this thread waits for a terminal or a pipe.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let runtime = runtime.map_err(|error| Failure::new(format!("cannot start: {error}")))?;
    runtime.block_on(async {
        match command {
            Command::Query(arguments) => query::run(arguments, application).await,
            Command::Explain(arguments) => explain::run(arguments, application).await,
            Command::Schema(arguments) => schema::run(arguments, application).await,
            Command::Migrate(arguments) => migrate::run(arguments, application).await,
            Command::Console(arguments) => console::run(arguments, application).await,
            Command::Generate(arguments) => generate::run(arguments).await,
        }
    })
}

/// Makes doctests of the examples in the manual's page on the command.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/command.md")]
struct Manual;
