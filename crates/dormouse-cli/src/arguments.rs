//! The command line. The comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};

use crate::generate::Generate;
use crate::schema::Schema;

/// Runs and explains HQL on PostgreSQL, MySQL, MariaDB and SQLite.
#[derive(Parser)]
#[command(name = "dormouse", version)]
#[command(after_help = "Exit status: 0, 1 if something is rejected or fails, 2 for wrong usage.")]
pub(crate) enum Command {
    /// Run statements in one transaction
    Query(Query),
    /// Show the SQL of statements, without running them
    Explain(Explain),
    /// Run statements as they are typed, or a script from standard input
    Console(Console),
    /// Write, apply, undo and check versioned migrations
    Migrate(crate::migrate::Migrate),
    /// Print, create, update, check or draw the tables of a mapping
    Schema(Schema),
    /// Write entities in Rust for a database, or for mapping files
    Generate(Generate),
}

#[derive(Args)]
pub(crate) struct Query {
    #[command(flatten)]
    pub(crate) source: Source,
    #[command(flatten)]
    pub(crate) values: Values,
    #[command(flatten)]
    pub(crate) style: Style,
    /// Roll back at the end, in place of committing
    #[arg(long)]
    pub(crate) rollback: bool,
    /// A query or a bulk statement, in HQL
    #[arg(value_name = "STATEMENT", required = true)]
    pub(crate) statements: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Explain {
    #[command(flatten)]
    pub(crate) source: Source,
    #[command(flatten)]
    pub(crate) values: Values,
    /// Ask the database for its plan too
    #[arg(long)]
    pub(crate) plan: bool,
    /// A query or a bulk statement, in HQL
    #[arg(value_name = "STATEMENT", required = true)]
    pub(crate) statements: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Console {
    #[command(flatten)]
    pub(crate) source: Source,
    #[command(flatten)]
    pub(crate) values: Values,
    #[command(flatten)]
    pub(crate) style: Style,
}

#[derive(Args)]
pub(crate) struct Source {
    #[command(flatten)]
    pub(crate) config: Config,
    /// An hbm.xml file, or a folder of them; may be repeated. With none, the tables are inspected
    #[arg(long = "mapping", value_name = "PATH")]
    pub(crate) mappings: Vec<PathBuf>,
}

#[derive(Args, Clone)]
pub(crate) struct Config {
    /// The database: sqlite:PATH, postgres://..., mysql://... or a JDBC URL; by default that of
    /// --config, or else DATABASE_URL
    #[arg(long, global = true)]
    pub(crate) url: Option<String>,
    /// A hibernate.cfg.xml, hibernate.properties or persistence.xml; may be repeated
    #[arg(long = "config", global = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// The unit to take from a persistence.xml
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) unit: Option<String>,
}

#[derive(Args)]
pub(crate) struct Values {
    /// A value for :NAME, or for ?1 if NAME is 1; may be repeated
    // These are parsed later, since clap would quote a wrong one in its message.
    #[arg(long = "param", value_name = "NAME=JSON")]
    pub(crate) assignments: Vec<String>,
}

#[derive(Args, Clone, Copy, Default)]
pub(crate) struct Style {
    /// How results are printed
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub(crate) raw: bool,
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Table,
    Json,
    Csv,
}
