//! The one error type of all drivers.

use std::ops::Range;
use std::sync::Arc;
use std::{error, fmt};

use dormouse_sql::tree::{Name, TableName, Write};

/// The result of anything that a driver does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

type Source = Box<dyn error::Error + Send + Sync>;

/// What went wrong, in terms that are the same on every database.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ErrorKind {
    /// The URL or an option is wrong.
    Configuration,
    /// A connection could not be opened, or was lost.
    Connection,
    /// No connection came free in time.
    PoolTimeout,
    /// A commit was cut off, and may or may not have happened.
    OutcomeUnknown,
    /// The statement is malformed, or names something that is missing or forbidden.
    Sql,
    /// A value does not fit its column or its use.
    Data,
    /// A primary or unique key is already taken.
    UniqueViolation,
    /// A foreign key names no row, or a row is still referred to.
    ForeignKeyViolation,
    /// A required column got no value.
    NotNullViolation,
    /// A check constraint does not hold.
    CheckViolation,
    /// The transaction was chosen to end a deadlock.
    Deadlock,
    /// The transaction conflicts with a concurrent one.
    SerializationFailure,
    /// A lock was not granted in time.
    LockTimeout,
    /// The deadline passed, and the operation was stopped.
    Timeout,
    /// A write was tried in a read-only transaction or database.
    ReadOnly,
    /// An update or delete found no row.
    NoMatch,
    /// An earlier failure has doomed the transaction.
    RolledBack,
    /// Anything else.
    Other,
}

/// A failure of a driver or a database.
///
/// `Display` and `Debug` never show a password or a bound value. The source is the driver's own
/// error, in which a server may quote values.
pub struct Error(Box<Inner>);

struct Inner {
    kind: ErrorKind,
    message: String,
    sql: Option<Arc<str>>,
    code: Option<String>,
    state: Option<String>,
    constraint: Option<String>,
    /// The broken key as `table.a, table.b`, from a database that does not give its name.
    key: Option<String>,
    missing_object: bool,
    /// The position of the value at fault, among those of the statement.
    value: Option<usize>,
    batch: Option<usize>,
    row: Option<usize>,
    table: Option<TableName>,
    column: Option<Name>,
    source: Option<Source>,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The text of the statement that failed.
    pub fn sql(&self) -> Option<&str> {
        self.0.sql.as_deref()
    }

    /// PostgreSQL's SQLSTATE, MySQL's error number or SQLite's extended result code.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    /// The SQLSTATE, if a server gave one.
    pub fn state(&self) -> Option<&str> {
        self.0.state.as_deref()
    }

    /// The name of the broken constraint, if the database gave one.
    pub fn constraint(&self) -> Option<&str> {
        self.0.constraint.as_deref()
    }

    /// Whether the database, which gave no name, says that the broken key is of these columns.
    pub fn is_of_key<'a>(&self, table: &str, columns: impl Iterator<Item = &'a str>) -> bool {
        let columns: Vec<_> = columns.map(|column| format!("{table}.{column}")).collect();
        self.0.key.as_ref().is_some_and(|key| key.eq_ignore_ascii_case(&columns.join(", ")))
    }

    /// Whether the statement named a table, view, index, trigger, routine or type that is not
    /// there.
    pub fn is_missing_object(&self) -> bool {
        self.0.missing_object
    }

    /// Which batch of a script failed.
    pub fn batch(&self) -> Option<usize> {
        self.0.batch
    }

    /// Which row of that batch failed. It is always known for [`ErrorKind::NoMatch`].
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The driver's own error.
    pub fn into_source(self) -> Option<Source> {
        self.0.source
    }

    /// `message` must hold no password and no bound value.
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Inner {
            kind,
            message: message.into(),
            sql: None,
            code: None,
            state: None,
            constraint: None,
            key: None,
            missing_object: false,
            value: None,
            batch: None,
            row: None,
            table: None,
            column: None,
            source: None,
        }))
    }

    pub(crate) fn configuration(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Configuration, message)
    }

    /// The statement's value at `position` cannot be sent.
    pub(crate) fn unfit(position: usize, reason: impl Into<String>) -> Self {
        let mut error = Self::new(ErrorKind::Data, reason);
        error.0.value = Some(position);
        error
    }

    pub(crate) fn timeout() -> Self {
        Self::new(ErrorKind::Timeout, "the time limit passed before the database was done")
    }

    pub(crate) fn no_schema(name: &str) -> Self {
        Self::configuration(format!("there is no schema {name:?} to use")).with_missing_object(true)
    }

    pub(crate) fn no_match(row: usize) -> Self {
        let mut error = Self::new(ErrorKind::NoMatch, "the row to update or delete was not found");
        error.0.row = Some(row);
        error
    }

    pub(crate) fn no_generated_id() -> Self {
        Self::new(ErrorKind::Data, "the database did not generate an integer id for each new row")
    }

    pub(crate) fn check_argument_count(expected: usize, given: usize) -> Result<()> {
        if expected == given {
            return Ok(());
        }
        let message = format!("the statement has {expected} parameters, but got {given} values");
        Err(Self::new(ErrorKind::Sql, message))
    }

    pub(crate) fn with_source(mut self, source: impl Into<Source>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    pub(crate) fn with_code(mut self, code: impl fmt::Display) -> Self {
        self.0.code = Some(code.to_string());
        self
    }

    pub(crate) fn with_state(mut self, state: &str) -> Self {
        self.0.state = Some(state.to_owned());
        self
    }

    pub(crate) fn with_missing_object(mut self, is_missing: bool) -> Self {
        self.0.missing_object = is_missing;
        self
    }

    /// Whether the link that gave this error is of no further use.
    pub(crate) fn is_loss(&self) -> bool {
        self.0.kind == ErrorKind::Connection
    }

    pub(crate) fn has_code(&self, code: &str) -> bool {
        self.0.code.iter().chain(&self.0.state).any(|own| own == code)
    }

    pub(crate) fn reworded(mut self, kind: ErrorKind, message: &str) -> Self {
        (self.0.kind, self.0.message) = (kind, message.to_owned());
        self
    }

    /// Turns a position among a statement's parameters into that of the value which filled it.
    pub(crate) fn reordered(mut self, order: &[usize]) -> Self {
        self.0.value = self.0.value.and_then(|position| order.get(position).copied());
        self
    }

    pub(crate) fn with_constraint(mut self, name: Option<&str>) -> Self {
        self.0.constraint = name.map(str::to_owned);
        self
    }

    pub(crate) fn with_key(mut self, key: Option<&str>) -> Self {
        self.0.key = key.map(str::to_owned);
        self
    }

    pub(crate) fn with_sql(mut self, sql: &Arc<str>) -> Self {
        self.0.sql = Some(Arc::clone(sql));
        self
    }

    /// Turns a position within a statement that writes `rows` into a row and a column.
    pub(crate) fn in_rows(mut self, write: &Write, rows: Range<usize>) -> Self {
        let inner = &mut *self.0;
        if let Some(position) = inner.value.take()
            && let Some(row) = position.checked_div(write.width())
        {
            inner.row = Some(row);
            inner.column = write.columns().nth(position % write.width()).map(|c| c.name.clone());
        }
        inner.row = inner.row.or((rows.len() == 1).then_some(0)).map(|row| rows.start + row);
        self
    }

    pub(crate) fn in_batch(mut self, batch: usize, write: &Write) -> Self {
        self.0.batch = Some(batch);
        self.0.table = Some(write.table.clone());
        self
    }

    /// Any failure while a connection is opened is a failure to connect.
    pub(crate) fn while_connecting(mut self, address: &str) -> Self {
        self.0.kind = ErrorKind::Connection;
        self.0.message = format!("cannot connect to {address}: {}", self.0.message);
        self
    }

    /// A connection that is lost or given up in a commit takes the answer with it.
    pub(crate) fn while_committing(mut self) -> Self {
        if matches!(self.0.kind, ErrorKind::Connection | ErrorKind::Timeout) {
            self.0.kind = ErrorKind::OutcomeUnknown;
            self.0.message.insert_str(0, "the work may or may not have been committed: ");
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        match (&self.0.table, &self.0.column, self.0.value) {
            (Some(table), Some(column), _) => write!(f, " (writing `{table}`.`{column}`)"),
            (Some(table), None, _) => write!(f, " (writing `{table}`)"),
            (None, _, Some(position)) => write!(f, " (parameter {})", position + 1),
            (None, _, None) => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.0.kind)
            .field("message", &self.to_string())
            .field("code", &self.0.code)
            .finish_non_exhaustive()
    }
}

impl error::Error for Error {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
