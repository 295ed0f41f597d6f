//! The command line of `dormouse schema`. The comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use dormouse::schema::Format;
use dormouse::{Builder, ImplicitNaming, Product};

use crate::arguments::Config;

#[derive(Args)]
pub(crate) struct Schema {
    #[command(subcommand)]
    pub(super) task: Task,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Args)]
pub(super) struct Common {
    #[command(flatten)]
    pub(super) config: Config,
    /// A mapping file, or a folder of them; may be repeated
    #[arg(long = "mapping", global = true, value_name = "PATH")]
    pub(super) mappings: Vec<PathBuf>,
    /// The SQL to write, in place of the database's own
    #[arg(long, global = true, value_enum, ignore_case = true)]
    pub(super) dialect: Option<Dialect>,
    /// How tables and columns are named
    #[arg(long, global = true, value_enum)]
    pub(super) naming: Option<Naming>,
}

#[derive(Subcommand)]
pub(super) enum Task {
    /// Show the SQL that creates the schema; with --dialect, no database is needed
    Print {
        /// Show the SQL that drops it instead
        #[arg(long)]
        drop: bool,
        /// Show the SQL that drops it, and then that which creates it
        #[arg(long, conflicts_with = "drop")]
        drop_first: bool,
        #[command(flatten)]
        script: ScriptOptions,
    },
    /// Create the tables, and run the import scripts
    Create {
        /// Drop the tables first, with their rows
        #[arg(long)]
        drop_first: bool,
        /// Consent to what --drop-first loses
        #[arg(long, requires = "drop_first")]
        allow_data_loss: bool,
        /// A script to run afterwards; may be repeated
        #[arg(long = "import", value_name = "FILE")]
        imports: Vec<PathBuf>,
        /// The encoding of those that are not in Unicode
        #[arg(long, value_name = "NAME", requires = "imports")]
        import_encoding: Option<String>,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Drop the mapped tables, with their rows
    Drop {
        /// Consent to losing the rows
        #[arg(long)]
        allow_data_loss: bool,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Add what the database lacks, and change nothing that it has
    Update {
        /// Add no unique constraint to a table that exists
        #[arg(long)]
        skip_unique_keys: bool,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Exit with 1 unless the database has each mapped table, column and sequence
    Validate {
        /// Print nothing but errors
        #[arg(long, short)]
        quiet: bool,
    },
    /// List what would make the database match the mapping, and exit with 1 if there is anything
    Diff {
        /// Show the SQL of each change
        #[arg(long)]
        sql: bool,
    },
    /// Draw the mapping's tables, or with no mapping the database's, as a Mermaid diagram
    Diagram {
        /// Write to this file, in place of standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(Args)]
pub(super) struct RunOptions {
    /// Show the SQL, and run none
    #[arg(long, visible_alias = "text")]
    pub(super) dry_run: bool,
    /// Do not show the SQL
    #[arg(long, short)]
    pub(super) quiet: bool,
    /// Go on after a statement fails, and exit with 1 at the end
    #[arg(long)]
    pub(super) keep_going: bool,
    #[command(flatten)]
    pub(super) script: ScriptOptions,
}

#[derive(Args)]
pub(super) struct ScriptOptions {
    /// Write the SQL to this file, in place of standard output
    #[arg(long, short, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// How each statement is laid out
    #[arg(long, value_enum, default_value_t)]
    format: Layout,
    /// What follows each statement
    #[arg(long, value_name = "TEXT", default_value = ";")]
    delimiter: String,
    /// The file's encoding, such as windows-1252 or UTF-16, in place of UTF-8
    #[arg(long, value_name = "NAME", requires = "output")]
    encoding: Option<String>,
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Layout {
    /// A line for each column
    #[default]
    Pretty,
    /// A line for each statement
    Line,
}

#[derive(ValueEnum, Clone, Copy)]
pub(super) enum Dialect {
    #[value(alias = "postgresql")]
    Postgres,
    Mysql,
    Mariadb,
    Sqlite,
}

#[derive(ValueEnum, Clone, Copy)]
pub(super) enum Naming {
    /// Rewrites every name: TeamSheet becomes team_sheet
    SnakeCase,
    /// Dormouse's rules for the names that are left out; hbm.xml always has its own
    ComponentPath,
    /// JPA's rules for those
    Jpa,
    /// JPA 1's
    LegacyJpa,
    /// Hibernate's oldest
    LegacyHbm,
}

impl ScriptOptions {
    pub(super) fn format(&self) -> Format {
        let format = Format::new().delimiter(&self.delimiter);
        let format = if self.format == Layout::Line { format.one_per_line() } else { format };
        self.encoding.iter().fold(format, Format::encoding)
    }
}

impl From<Dialect> for Product {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Postgres => Self::Postgres,
            Dialect::Mysql => Self::MySql,
            Dialect::Mariadb => Self::MariaDb,
            Dialect::Sqlite => Self::Sqlite,
        }
    }
}

impl Naming {
    pub(super) fn apply(self, builder: Builder) -> Builder {
        match self {
            Self::SnakeCase => {
                builder.setting("physical_naming_strategy", "PhysicalNamingStrategySnakeCaseImpl")
            }
            Self::ComponentPath => builder.implicit_naming(ImplicitNaming::ComponentPath),
            Self::Jpa => builder.implicit_naming(ImplicitNaming::Jpa),
            Self::LegacyJpa => builder.implicit_naming(ImplicitNaming::LegacyJpa),
            Self::LegacyHbm => builder.implicit_naming(ImplicitNaming::LegacyHbm),
        }
    }
}
