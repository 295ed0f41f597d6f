//! Where the files are, and the rules by which they are applied.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use dormouse_schema::migrate::{Error, File, Settings, read_folder};

use super::Progress;

/// A set of migration files, and the rules by which they are applied.
///
/// The files are checked when they are used. A fault in them is a
/// [`Migration`](crate::ErrorKind::Migration) error that names the file.
#[derive(Clone)]
#[must_use = "migrations do nothing until a builder or a migrator is given them"]
pub struct Migrations {
    /// Where the files are, or were when the program was built.
    folder: PathBuf,
    /// The files, unless they are to be read from the folder.
    files: Option<Arc<[File]>>,
    pub(super) settings: Settings,
}

/// What [`embed!`](super::embed) expands to.
pub fn embedded(folder: &str, files: &[(&str, &'static [u8])]) -> Migrations {
    let file =
        |&(name, bytes): &(&str, &'static [u8])| File { name: name.into(), bytes: bytes.into() };
    Migrations { files: Some(files.iter().map(file).collect()), ..Migrations::from_folder(folder) }
}

impl Migrations {
    /// The files of a folder, which is read each time that they are used.
    pub fn from_folder(path: impl Into<PathBuf>) -> Self {
        Self { folder: path.into(), files: None, settings: Settings::default() }
    }

    /// Files from anywhere else, each as its name and its contents.
    pub fn from_files(
        files: impl IntoIterator<Item = (impl Into<String>, impl Into<Vec<u8>>)>,
    ) -> Self {
        let files = files
            .into_iter()
            .map(|(name, bytes)| File { name: name.into(), bytes: Cow::Owned(bytes.into()) });
        Self { files: Some(files.collect()), ..Self::from_folder("migrations") }
    }

    /// Keeps the history in this table of the connection's own schema, in place of
    /// `dormouse_migrations`. Sets of migrations that share a schema need one each.
    pub fn history_table(mut self, name: impl Into<String>) -> Self {
        self.settings.table = name.into();
        self
    }

    /// Goes on although the database has applied a migration that is not among these, as it has
    /// when an older release starts beside a newer one.
    pub fn allow_missing(mut self) -> Self {
        self.settings.allows_missing = true;
        self
    }

    /// Applies a migration although a later version has been applied.
    pub fn allow_out_of_order(mut self) -> Self {
        self.settings.allows_out_of_order = true;
        self
    }

    /// Gives [`LockTimeout`](crate::ErrorKind::LockTimeout) once another process has been migrating
    /// for so long. By default it is waited for as long as it takes.
    pub fn lock_timeout(mut self, timeout: Duration) -> Self {
        self.settings.lock_timeout = Some(timeout);
        self
    }

    /// Tells `observer` of each step, on any thread.
    pub fn on_progress(mut self, observer: impl Fn(Progress<'_>) + Send + Sync + 'static) -> Self {
        self.settings.observer = Some(Arc::new(observer));
        self
    }

    /// For the command: the folder that the files come from.
    #[doc(hidden)]
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// For the command: the same rules, for the files of another folder.
    #[doc(hidden)]
    pub fn in_folder(self, folder: PathBuf) -> Self {
        Self { folder, files: None, ..self }
    }

    /// For the command: the same rules, for other files.
    #[doc(hidden)]
    pub fn with_files(self, files: Vec<File>) -> Self {
        Self { files: Some(files.into()), ..self }
    }

    pub(super) fn files(&self) -> Result<Arc<[File]>, Error> {
        self.files.clone().map_or_else(|| read_folder(&self.folder).map(Arc::from), Ok)
    }
}

impl fmt::Debug for Migrations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Migrations").field("folder", &self.folder).finish_non_exhaustive()
    }
}
