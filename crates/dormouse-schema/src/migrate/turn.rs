//! The lock that lets one process at a time migrate a database.
//!
//! It is held by the connection that does the work, so it lasts as long as a statement of a process
//! that has died. That connection is closed afterwards, which frees the lock however the turn ends,
//! and keeps what a script has set from the next script and from the application.

use std::fs::{File, TryLockError};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use dormouse_driver::{Begin, Connection, ErrorKind, Isolation, Pool};

use super::error::{Error, Result};
use super::history::{History, Record};
use super::server::{Lock, Server};
use super::source::checksum;
use super::{Progress, Settings, ask};

const FIRST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// How long a turn is waited for in silence. The one before may only be closing its connection.
const SILENCE: Duration = Duration::from_millis(200);

/// What waiting for a turn does if SQLite's write lock is not granted in time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Busy {
    Waits,
    /// The writer may be the caller's own session, which would be awaited for ever.
    Fails,
}

/// The right to migrate, and the connection to do it on.
pub(super) struct Turn {
    pub(super) connection: Connection,
    pub(super) history: History,
    /// The connection that holds the lock, where one that is in no transaction cannot.
    holder: Option<Connection>,
    file: Option<LockFile>,
}

impl Turn {
    /// Waits for the lock of the history `table`.
    pub(super) async fn take(pool: &Pool, table: &str, settings: &Settings) -> Result<Self> {
        Self::take_as(pool, table, settings, Busy::Waits).await
    }

    /// The same, with a choice of what to do about a database that is `busy`.
    ///
    /// It asks again and again, since a statement that waited would hold a snapshot, for which the
    /// holder's `CREATE INDEX CONCURRENTLY` would wait in turn.
    pub(super) async fn take_as(
        pool: &Pool,
        table: &str,
        settings: &Settings,
        busy: Busy,
    ) -> Result<Self> {
        let mut turn = Self::prepare(pool, table).await?;
        let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
        let mut announcement = Some(Progress::Waiting);
        while !turn.try_lock(busy).await? {
            if let Some(limit) = settings.lock_timeout.filter(|&limit| start.elapsed() >= limit) {
                return Err(Error::Locked(format!(
                    "another process was still migrating the database after {limit:?}"
                )));
            }
            if let Some(waiting) = announcement.take_if(|_| start.elapsed() >= SILENCE) {
                settings.report(waiting);
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
        Ok(turn)
    }

    /// Takes the lock if nobody holds it.
    pub(super) async fn try_take(pool: &Pool, table: &str) -> Result<Option<Self>> {
        let mut turn = Self::prepare(pool, table).await?;
        Ok(turn.try_lock(Busy::Waits).await?.then_some(turn))
    }

    /// The history, which stays as it is for the length of the turn.
    pub(super) async fn records(&mut self) -> Result<Vec<Record>> {
        self.history.read(&mut self.connection).await
    }

    /// Leaves the connection in no transaction, with the lock still held.
    pub(super) async fn leave_transaction(&mut self, pool: &Pool) -> Result<()> {
        let Lock::Transaction { rest, keep, .. } = self.lock() else { return Ok(()) };
        if pool.options().transaction_pooling {
            self.connection.execute_text(rest).await?;
            self.holder =
                Some(std::mem::replace(&mut self.connection, own_connection(pool).await?));
            return Ok(());
        }
        self.connection.execute_text(&self.keyed(keep)).await?;
        Ok(self.connection.commit().await?)
    }

    /// Fails if the lock is on another connection, and that has been lost.
    pub(super) async fn check_held(&mut self) -> Result<()> {
        if let (Lock::Transaction { rest, .. }, Some(holder)) = (self.lock(), &mut self.holder) {
            holder.execute_text(rest).await?;
        }
        Ok(())
    }

    async fn prepare(pool: &Pool, table: &str) -> Result<Self> {
        let mut connection = own_connection(pool).await?;
        let history = History::locate(&mut connection, table).await?;
        Ok(Self { connection, history, holder: None, file: None })
    }

    async fn try_lock(&mut self, busy: Busy) -> Result<bool> {
        match self.lock() {
            Lock::Transaction { try_take, .. } => {
                // At a higher level, the history would be read as it was before the lock was free.
                let isolation = Some(Isolation::ReadCommitted);
                self.connection.begin_with(Begin { isolation, ..Begin::default() });
                let is_granted = self.is_granted(try_take).await?;
                if !is_granted {
                    self.connection.rollback().await?;
                }
                Ok(is_granted)
            }
            Lock::Session { try_take } => self.is_granted(try_take).await,
            Lock::File { path } => {
                let path = ask::value(&mut self.connection, path).await? + "-migrating";
                self.file = LockFile::try_take(path.as_str().into()).map_err(|error| {
                    Error::Refused(format!("cannot lock `{path}`, to migrate alone: {error}"))
                })?;
                if self.file.is_some() && !self.outwait_writer(busy).await? {
                    self.file = None;
                }
                Ok(self.file.is_some())
            }
        }
    }

    /// A file's lock ends as soon as its turn is dropped, while the commit may still be on its way.
    async fn outwait_writer(&mut self, busy: Busy) -> Result<bool> {
        self.connection.begin();
        let locked = self.connection.lock_database().await;
        self.connection.rollback().await?;
        match locked {
            Err(error) if error.kind() == ErrorKind::LockTimeout && busy == Busy::Waits => {
                Ok(false)
            }
            locked => Ok(locked.map(|()| true)?),
        }
    }

    async fn is_granted(&mut self, query: &str) -> Result<bool> {
        let query = self.keyed(query);
        Ok(ask::value(&mut self.connection, &query).await? == "1")
    }

    fn lock(&self) -> &'static Lock {
        &Server::of(self.connection.dialect()).lock
    }

    /// Programs of every age must agree on the key, so it must never change.
    fn keyed(&self, sql: &str) -> String {
        let digits: String = checksum([&self.history.table.to_string()]).chars().take(15).collect();
        sql.replace("{key}", &u64::from_str_radix(&digits, 16).unwrap_or_default().to_string())
    }
}

/// A connection that nobody will borrow afterwards.
pub(super) async fn own_connection(pool: &Pool) -> Result<Connection> {
    let mut connection = pool.acquire().await?;
    connection.close_on_drop();
    Ok(connection)
}

/// A locked file, which is removed where that can be done safely.
struct LockFile {
    path: PathBuf,
    _file: File,
}

impl LockFile {
    fn try_take(path: PathBuf) -> io::Result<Option<Self>> {
        let file = File::options().create(true).append(true).read(true).open(&path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(error),
        }
        // Its last holder has removed it since it was opened, so it excludes nobody.
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) == 0 {
            return Ok(None);
        }
        Ok(Some(Self { path, _file: file }))
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        if cfg!(unix) {
            // One that stays is harmless: it is the lock that counts, and not the file.
            let _ = fs::remove_file(&self.path);
        }
    }
}
