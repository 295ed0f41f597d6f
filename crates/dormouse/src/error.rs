//! The one error type.

use std::error::Error as StdError;
use std::fmt;

use dormouse_driver as driver;
use dormouse_hql::{Diagnostic, Span};
use dormouse_query::QueryError;

use crate::types::BoxError;
use crate::validation::Violation;

/// The result of a Dormouse operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Match on [`kind`](Self::kind), and show the message.
///
/// The message names the entity, field or constraint at fault. It never holds a password or a
/// field's value, other than an id. The driver's own error, which may quote values, is the
/// [`source`](StdError::source).
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item { #[orm(id, generated)] id: i64, price: i64 }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// match s.get::<Item>(7).await {
///     Ok(lamp) => println!("{}", s[lamp].price),
///     Err(error) if error.kind() == ErrorKind::NotFound => println!("it is gone"),
///     Err(error) => return Err(error),
/// }
/// # Ok(()) }
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    sql: Option<String>,
    code: Option<String>,
    state: Option<String>,
    constraint: Option<String>,
    source: Option<BoxError>,
    violations: Vec<Violation>,
    /// What it is about in the text of a query, until the message shows that.
    span: Span,
}

/// The kinds of [`Error`]. They are the same on every database.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No row has the id, or a query for one row found none.
    NotFound,
    /// A query for at most one row found several.
    TooManyRows,
    /// The session already holds an entity with this id.
    AlreadyExists,
    /// A link was read before it was loaded.
    NotLoaded,
    /// The row was changed or deleted by someone else since it was read.
    StaleVersion,
    /// A primary key or unique constraint would be broken.
    UniqueViolation,
    /// A foreign key would be broken.
    ForeignKeyViolation,
    /// A required column or link would be left empty.
    NotNullViolation,
    /// A check constraint would be broken.
    CheckViolation,
    /// An entity breaks a declared constraint. [`Error::violations`] lists them.
    Validation,
    /// A value does not fit its field or its column.
    Data,
    /// The database ended the transaction to resolve a deadlock.
    Deadlock,
    /// The transaction could not be ordered with a concurrent one.
    SerializationFailure,
    /// A lock was not granted in time.
    LockTimeout,
    /// The time limit of a transaction or a query passed.
    Timeout,
    /// A write was tried in a read-only transaction or database.
    ReadOnly,
    /// The transaction failed earlier, so it cannot go on or commit.
    RolledBack,
    /// Contact was lost during a commit, which may or may not have happened.
    OutcomeUnknown,
    /// The database could not be reached, refused the connection or closed it.
    Connection,
    /// No connection of the pool came free in time.
    PoolTimeout,
    /// The URL or a setting is wrong.
    Configuration,
    /// The entities' mapping is wrong.
    Mapping,
    /// The database's tables do not match the mapping.
    Schema,
    /// A migration was refused, or one of its statements failed.
    Migration,
    /// A query was rejected before any SQL was sent.
    Query,
    /// The database rejected a statement, for its syntax or for what it names.
    Sql,
    /// The tenant is missing or unknown, or an entity is not the tenant's.
    Tenant,
    /// The session's roles have not been granted what it tried to do.
    Forbidden,
    /// A callback or a listener failed. Its own error is the source.
    Refused,
    /// The API was used in a way that has no safe meaning.
    Misuse,
    /// Anything else.
    Other,
}

impl Error {
    /// An error of the kind [`Other`](ErrorKind::Other), for the application's own code to give
    /// where it must return this type. Its message is that of `cause`, which is also its source.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # fn f(s: &mut Session) {
    /// s.before_commit(|_| Err(dormouse::Error::other("the books are closed")));
    /// # }
    /// ```
    pub fn other(cause: impl Into<BoxError>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Other, &cause).caused_by(cause)
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether the same work may succeed if it is done again in a fresh session.
    pub fn is_retryable(&self) -> bool {
        self.kind() == ErrorKind::LockTimeout || self.kind().is_conflict()
    }

    /// The statement that failed, with placeholders for its values.
    pub fn sql(&self) -> Option<&str> {
        self.0.sql.as_deref()
    }

    /// The database's own code for the error.
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    /// The standard SQLSTATE, if the database gives one.
    pub fn sql_state(&self) -> Option<&str> {
        self.0.state.as_deref()
    }

    /// The name of the broken constraint, if the database gives it.
    pub fn constraint(&self) -> Option<&str> {
        self.0.constraint.as_deref()
    }

    /// Each thing that is wrong with the entities of a flush that failed with
    /// [`Validation`](ErrorKind::Validation) or [`NotNullViolation`](ErrorKind::NotNullViolation).
    /// Other errors have none.
    pub fn violations(&self) -> &[Violation] {
        &self.0.violations
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        let (sql, code, state, constraint, source, violations, span) = Default::default();
        Self(Box::new(Details {
            kind,
            message,
            sql,
            code,
            state,
            constraint,
            source,
            violations,
            span,
        }))
    }

    pub(crate) fn misuse(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Misuse, message)
    }

    pub(crate) fn query(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Query, message)
    }

    /// The error for a query that does not fit the model.
    pub(crate) fn rejected(fault: QueryError) -> Self {
        Self::query(&fault).at(fault.span())
    }

    /// Says what it is about in the text of a query.
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span = span;
        self
    }

    /// Adds the line of `text` that it is about, if there is one.
    pub(crate) fn located(self, text: &str) -> Self {
        let message = Diagnostic::new(&self.0.message, self.0.span).render(text);
        self.reworded(&message).at(Span::default())
    }

    /// Puts what was being done in front of the message.
    pub(crate) fn context(mut self, doing: impl fmt::Display) -> Self {
        self.0.message = format!("{doing}: {}", self.0.message);
        self
    }

    pub(crate) fn reclassified(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn reworded(mut self, message: &str) -> Self {
        message.clone_into(&mut self.0.message);
        self
    }

    /// Names the broken constraint, unless the database has.
    pub(crate) fn of_constraint(mut self, name: Option<&str>) -> Self {
        self.0.constraint = self.0.constraint.take().or(name.map(str::to_owned));
        self
    }

    pub(crate) fn listing(mut self, violations: impl Iterator<Item = Violation>) -> Self {
        self.0.violations = violations.collect();
        self
    }

    pub(crate) fn caused_by(mut self, source: impl Into<BoxError>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    pub(crate) fn driver(error: driver::Error) -> Self {
        Self(Box::new(Details {
            kind: ErrorKind::of(error.kind()),
            message: error.to_string(),
            sql: error.sql().map(str::to_owned),
            code: error.code().map(str::to_owned),
            state: error.state().map(str::to_owned),
            constraint: error.constraint().map(str::to_owned),
            source: error.into_source(),
            violations: Vec::new(),
            span: Span::default(),
        }))
    }
}

impl ErrorKind {
    /// Whether any kind of constraint of the database would be broken.
    pub fn is_constraint_violation(self) -> bool {
        matches!(
            self,
            Self::UniqueViolation
                | Self::ForeignKeyViolation
                | Self::NotNullViolation
                | Self::CheckViolation
        )
    }

    /// Whether the work lost a race with another transaction.
    pub(crate) fn is_conflict(self) -> bool {
        matches!(self, Self::StaleVersion | Self::Deadlock | Self::SerializationFailure)
    }

    fn of(kind: driver::ErrorKind) -> Self {
        use driver::ErrorKind as Driver;
        match kind {
            Driver::Configuration => Self::Configuration,
            Driver::Connection => Self::Connection,
            Driver::PoolTimeout => Self::PoolTimeout,
            Driver::OutcomeUnknown => Self::OutcomeUnknown,
            Driver::Sql => Self::Sql,
            Driver::Data => Self::Data,
            Driver::UniqueViolation => Self::UniqueViolation,
            Driver::ForeignKeyViolation => Self::ForeignKeyViolation,
            Driver::NotNullViolation => Self::NotNullViolation,
            Driver::CheckViolation => Self::CheckViolation,
            Driver::Deadlock => Self::Deadlock,
            Driver::SerializationFailure => Self::SerializationFailure,
            Driver::LockTimeout => Self::LockTimeout,
            Driver::Timeout => Self::Timeout,
            Driver::ReadOnly => Self::ReadOnly,
            Driver::NoMatch => Self::StaleVersion,
            Driver::RolledBack => Self::RolledBack,
            Driver::Other => Self::Other,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// Leaves out the source, which may quote values.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Error");
        debug.field("kind", &self.0.kind).field("message", &self.0.message);
        if let Some(sql) = &self.0.sql {
            debug.field("sql", sql);
        }
        debug.finish_non_exhaustive()
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
