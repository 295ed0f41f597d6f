//! Versioned migrations: SQL files that run once each, in order of version.
//!
//! A migration is a file such as `1_create_items.up.sql`, with perhaps a `1_create_items.down.sql`
//! that undoes it. `dormouse migrate new` writes them from the entities. An application usually
//! [embeds](embed) its folder of them, and has [`Builder::migrate`](crate::Builder::migrate) apply
//! them at start-up. A [`Migrator`] does the rest.
//!
//! ```
//! use dormouse::Database;
//! use dormouse::migrate::{Migrations, State};
//!
//! # #[tokio::main] async fn main() -> dormouse::Result<()> {
//! let migrations = Migrations::from_files([
//!     ("1_create_items.up.sql", "CREATE TABLE item (id bigint PRIMARY KEY)"),
//!     ("2_add_price.up.sql", "ALTER TABLE item ADD price bigint"),
//! ]);
//! let db = Database::builder("sqlite::memory:").migrate(migrations.clone()).connect().await?;
//!
//! for migration in db.migrator(migrations).status().await? {
//!     assert_eq!(migration.state(), State::Applied);
//! }
//! # Ok(()) }
//! ```
//!
//! The manual's page on migrations has the rules for the files, and for what follows a failure.

mod migrations;
mod migrator;

/// The [`Migrations`] of a folder, as a part of the program.
///
/// The path starts at the crate's `Cargo.toml`. Cargo builds again when one of the files changes.
/// For it to notice a new one, the crate's `build.rs` must print
/// `cargo::rerun-if-changed=migrations`.
///
/// ```
/// # #[tokio::main] async fn main() -> dormouse::Result<()> {
/// let migrations = dormouse::migrate::embed!("migrations");
/// let db = dormouse::Database::builder("sqlite::memory:").migrate(migrations).connect().await?;
/// # Ok(()) }
/// ```
pub use dormouse_macros::embed_migrations as embed;
pub use dormouse_schema::migrate::{Migration, Progress, State};

pub use self::migrations::Migrations;
#[doc(hidden)]
pub use self::migrations::embedded as __embedded;
pub use self::migrator::Migrator;
