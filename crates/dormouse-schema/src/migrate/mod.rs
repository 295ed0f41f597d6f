//! Versioned migrations: SQL files that run once each, in order, and the history of that.
//!
//! A [`Runner`] pairs the files with a database. It changes the database only within a *turn*, in
//! which it holds the lock, reads the history afresh and runs one script. To learn what the files
//! build, it replays them in a scratch database.

mod aliases;
mod alone;
mod apply;
mod ask;
mod auxiliary;
mod compare;
mod down;
mod draft;
mod drift;
mod error;
mod files;
mod guard;
mod history;
mod kept;
mod loss;
mod replay;
mod runner;
mod scratch;
mod server;
mod settings;
mod source;
mod statement;
mod status;
mod turn;
mod up;

pub use self::alone::Alone;
pub use self::compare::Goal;
pub use self::draft::Draft;
pub use self::error::Error;
pub use self::files::{File, read_folder};
pub use self::history::{HISTORY_TABLE, is_history};
pub use self::runner::Runner;
pub use self::settings::{Observer, Progress, Resume, Settings};
pub use self::status::{Migration, State};
