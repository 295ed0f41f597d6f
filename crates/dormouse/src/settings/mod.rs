//! Settings by key, from code and from Hibernate's files.
//!
//! ```
//! # #[tokio::main] async fn main() -> dormouse::Result<()> {
//! let db = dormouse::Builder::default()
//!     .setting("hibernate.connection.url", "jdbc:sqlite::memory:")
//!     .setting("connection.driver_class", "org.sqlite.JDBC")
//!     .connect()
//!     .await?;
//!
//! assert_eq!(db.settings().get("connection.url"), Some("jdbc:sqlite::memory:"));
//! assert_eq!(db.settings().warnings()[0].key(), Some("connection.driver_class"));
//! # Ok(())
//! # }
//! ```
//!
//! See [`Builder::settings_file`](crate::Builder::settings_file). The manual lists the keys.

mod cache;
mod classpath;
mod connection;
mod entry;
mod envers;
mod environment;
mod events;
mod gather;
mod guards;
mod keys;
mod properties;
mod resolve;
mod scripts;
mod values;
#[cfg(feature = "xml")]
mod xml;

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use self::entry::{Entry, Origin, plain};
pub(crate) use self::gather::Inputs;

/// The settings by key that a database was given, each from the strongest source that has it.
#[derive(Clone, Default)]
pub struct Settings {
    /// By the [first name](keys::Key::canonical) of each key.
    entries: BTreeMap<String, Entry>,
    warnings: Vec<Warning>,
    /// The classes that files list, until it is known which are entities.
    classes: Vec<(String, Origin)>,
}

impl Settings {
    /// The value of `key`, by any of its names, with or without `hibernate.`.
    ///
    /// It is what a file or [`setting`](crate::Builder::setting) gave, even if a method of the
    /// builder has overridden that.
    pub fn get(&self, key: &str) -> Option<&str> {
        let key = plain(key);
        let canonical = keys::find(&key).map_or(&*key, |(_, known)| known.canonical(&key));
        self.entries.get(canonical).map(Entry::text)
    }

    /// What was given, but has no effect here.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Takes in those that were given later.
    pub(crate) fn extend(&mut self, later: Self) {
        self.entries.extend(later.entries);
        self.warnings.extend(later.warnings);
        self.classes.extend(later.classes);
    }

    /// Notes something that was given in vain.
    pub(crate) fn warn(&mut self, message: String) {
        self.warnings.push(Warning { key: None, message });
    }

    /// Warns of each listed class that is none of `entities`, and sends all warnings to `tracing`.
    pub(crate) fn report<'a>(&mut self, entities: impl Iterator<Item = &'a str>) {
        let entities: HashSet<_> = entities.collect();
        for (class, origin) in std::mem::take(&mut self.classes) {
            if !entities.contains(class.rsplit(['.', '$']).next().unwrap_or(&class)) {
                let remark = "if it is one, register its struct with `Builder::entity`";
                self.warnings
                    .push(origin.warning(format!("`{class}` is no entity here; {remark}")));
            }
        }
        for warning in &self.warnings {
            tracing::warn!(target: "dormouse::settings", "{warning}");
        }
    }
}

/// Leaves out the values, which may be passwords.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Settings");
        debug.field("keys", &self.entries.keys()).field("warnings", &self.warnings).finish()
    }
}

/// Something that was given, but has no effect. It displays its file and line, and no value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    key: Option<String>,
    message: String,
}

impl Warning {
    /// The key that it is about, as that was written.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
