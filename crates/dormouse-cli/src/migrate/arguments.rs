//! The command line of `dormouse migrate`. The comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

use crate::arguments::Config;

#[derive(Args)]
pub(crate) struct Migrate {
    #[command(subcommand)]
    pub(super) action: Action,
    #[command(flatten)]
    pub(super) config: Config,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Args)]
pub(super) struct Common {
    /// The folder of migrations [default: the application's own, or else ./migrations]
    #[arg(long, global = true)]
    pub(super) dir: Option<PathBuf>,
    /// A mapping file, or a folder of them; may be repeated. Only `new` and `check` need entities
    #[arg(long = "mapping", global = true, value_name = "PATH")]
    pub(super) mappings: Vec<PathBuf>,
    /// The table of the history [default: dormouse_migrations]
    #[arg(long, global = true, value_name = "NAME")]
    pub(super) history_table: Option<String>,
    /// Go on although an applied migration has no file
    #[arg(long, global = true)]
    pub(super) allow_missing: bool,
    /// Let a migration run after a later one
    #[arg(long, global = true)]
    pub(super) allow_out_of_order: bool,
    /// Give up once another process has been migrating for so long
    #[arg(long, global = true, value_name = "SECONDS")]
    pub(super) lock_timeout: Option<u64>,
    /// PostgreSQL is behind a pooler in transaction mode, such as PgBouncer
    #[arg(long, global = true)]
    pub(super) transaction_pooling: bool,
}

#[derive(Subcommand)]
pub(super) enum Action {
    /// Write a migration for what the entities need and the migrations do not build
    New(New),
    /// Apply the pending migrations
    Up {
        /// Stop after this version
        #[arg(long, value_name = "VERSION")]
        to: Option<u64>,
        #[command(flatten)]
        resumption: Resumption,
    },
    /// Undo the migration that was applied last
    Down {
        /// Undo all that are later than this version; with 0, all
        #[arg(long, value_name = "VERSION")]
        to: Option<u64>,
        /// Run statements that may lose data
        #[arg(long)]
        allow_data_loss: bool,
        #[command(flatten)]
        resumption: Resumption,
    },
    /// List the migrations, and where each stands
    Status,
    /// Adopt a database that is older than its migrations
    Baseline {
        /// The last migration that the database already matches. With no migrations yet, leave it
        /// out, and the first is written from the database
        version: Option<u64>,
        #[command(flatten)]
        scratch: Scratch,
    },
    /// Exit with 1 unless the entities, the migrations and the database agree
    Check(Scratch),
    /// Correct the history by hand, and run nothing
    Mark {
        /// The migration's version
        version: u64,
        /// What the database's state really is
        state: Mark,
    },
}

#[derive(Args)]
pub(super) struct New {
    /// What the migration does, as in add_price
    pub(super) name: String,
    /// Write empty scripts to fill in by hand, with no comparing and no database
    #[arg(long, conflicts_with_all = ["allow_data_loss", "renames"])]
    pub(super) empty: bool,
    /// Write steps that may lose data
    #[arg(long)]
    pub(super) allow_data_loss: bool,
    /// A table, as OLD=NEW, or a column, as TABLE.OLD=NEW, whose data is to be kept; may be repeated
    #[arg(long = "rename", value_name = "OLD=NEW", value_parser = Rename::parse)]
    pub(super) renames: Vec<Rename>,
    #[command(flatten)]
    pub(super) scratch: Scratch,
}

#[derive(Args)]
pub(super) struct Scratch {
    /// An empty database to replay the migrations in, if none may be created
    #[arg(long, value_name = "URL", env = "DORMOUSE_SCRATCH_URL", hide_env_values = true)]
    pub(super) scratch_url: Option<String>,
}

#[derive(Args)]
#[group(multiple = false)]
pub(super) struct Resumption {
    /// Go on with the script that failed, at the statement that failed
    #[arg(long)]
    pub(super) resume: bool,
    /// Go on with the unfinished script, at the statement that starts on this line
    #[arg(long, value_name = "LINE")]
    pub(super) resume_at: Option<usize>,
}

#[derive(ValueEnum, Clone, Copy)]
pub(super) enum Mark {
    /// The database has all that the file, as it now is, would make
    Applied,
    /// The database has none of it
    Pending,
}

#[derive(Clone)]
pub(super) struct Rename {
    /// For a column, its table's new name.
    pub(super) table: Option<String>,
    pub(super) old: String,
    pub(super) new: String,
}

impl Rename {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let (from, new) = text.split_once('=').unwrap_or_default();
        let (table, old) =
            from.rsplit_once('.').map_or((None, from), |(table, old)| (Some(table), old));
        let new = table.and_then(|table| new.strip_prefix(table)?.strip_prefix('.')).unwrap_or(new);
        if old.is_empty() || new.is_empty() || table == Some("") {
            return Err("write OLD=NEW for a table, or TABLE.OLD=NEW for a column");
        }
        Ok(Self { table: table.map(Into::into), old: old.into(), new: new.into() })
    }
}
