//! The options of `dormouse generate`. The comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::arguments::Config;

#[derive(Args)]
pub(crate) struct Generate {
    #[command(flatten)]
    pub(super) config: Config,
    /// A mapping file, or a folder of them, to read in place of the tables; may be repeated
    #[arg(long = "mapping", value_name = "PATH")]
    pub(super) mappings: Vec<PathBuf>,
    /// The folder for mod.rs and a file for each entity
    #[arg(long, value_name = "DIR")]
    pub(super) out: PathBuf,
    #[command(flatten)]
    pub(super) tables: Tables,
    #[command(flatten)]
    pub(super) flavour: Flavour,
    /// Replace files that have been edited, or that this command did not write
    #[arg(long)]
    pub(super) force: bool,
}

#[derive(Args)]
pub(super) struct Tables {
    /// Read this schema as well as the connection's own; may be repeated
    #[arg(long = "schema", value_name = "NAME", conflicts_with = "mappings")]
    pub(super) schemas: Vec<String>,
    /// Only this table or view, where * stands for any text; may be repeated
    #[arg(long = "table", value_name = "NAME", conflicts_with = "mappings")]
    pub(super) included: Vec<String>,
    /// Not this table or view, where * stands for any text; may be repeated
    #[arg(long = "exclude", value_name = "NAME", conflicts_with = "mappings")]
    pub(super) excluded: Vec<String>,
}

#[derive(Args, Clone, Copy)]
pub(super) struct Flavour {
    /// The crate whose types hold dates and times
    #[arg(long, value_enum, value_name = "CRATE", default_value_t)]
    pub(super) dates: Dates,
    /// Derive Serialize and Deserialize
    #[arg(long)]
    pub(super) serde: bool,
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Dates {
    #[default]
    Jiff,
    Chrono,
    Time,
}
