//! Sorts PostgreSQL's errors into kinds, by SQLSTATE and never by the words of a message.

use std::error::Error as _;
use std::io;

use tokio_postgres::error::{DbError, Severity};

use super::encode::Unfit;
use crate::{Error, ErrorKind};

/// No such schema, table, column, function and other object.
const MISSING_OBJECT: [&str; 5] = ["3F000", "42P01", "42703", "42883", "42704"];

pub(super) fn translate(error: tokio_postgres::Error) -> Error {
    if let Some(report) = error.as_db_error() {
        describe(report)
            .with_code(report.code().code())
            .with_state(report.code().code())
            .with_constraint(report.constraint())
            .with_missing_object(MISSING_OBJECT.contains(&report.code().code()))
    } else if let Some(unfit) = cause::<Unfit>(&error) {
        Error::unfit(unfit.position, unfit.to_string())
    } else if cause::<io::Error>(&error).is_some_and(|io| io.kind() == io::ErrorKind::InvalidInput)
    {
        Error::new(ErrorKind::Sql, "the statement is too large to send, or its text holds a NUL")
    } else {
        Error::new(ErrorKind::Connection, format!("the connection to PostgreSQL failed: {error}"))
    }
    .with_source(error)
}

/// An error in opening a connection, at which point no value has been sent.
pub(super) fn refused(error: tokio_postgres::Error) -> Error {
    match error.as_db_error() {
        Some(report) => Error::new(ErrorKind::Connection, report.message())
            .with_code(report.code().code())
            .with_state(report.code().code()),
        None => Error::new(ErrorKind::Connection, error.source().unwrap_or(&error).to_string()),
    }
    .with_source(error)
}

/// Whether the schema may have changed under a prepared statement, so that a new one would work:
/// its result has another type, a parameter's type no longer fits, or it has been deallocated.
pub(super) fn may_be_stale(error: &tokio_postgres::Error) -> bool {
    match error.code().map(|code| code.code()) {
        Some(code) => matches!(code, "0A000" | "26000") || code.starts_with("42"),
        None => cause::<Unfit>(error).is_some(),
    }
}

fn cause<T: std::error::Error + 'static>(error: &tokio_postgres::Error) -> Option<&T> {
    error.source()?.downcast_ref()
}

fn describe(report: &DbError) -> Error {
    let code = report.code().code();
    let quoting_server = |kind| Error::new(kind, report.message());
    let own = |kind, what| Error::new(kind, format!("{what}{}", subjects(report)));
    // A pooler sends no severity that can be parsed, and hangs up after each error of its own.
    let is_fatal = match report.parsed_severity() {
        Some(severity) => matches!(severity, Severity::Fatal | Severity::Panic),
        None => report.severity() == "FATAL" || code.starts_with("08"),
    };
    if is_fatal {
        return quoting_server(ErrorKind::Connection);
    }
    // The server's own words are used only for classes in which they never hold a value.
    match (code, code.get(..2).unwrap_or_default()) {
        ("23505", _) => own(ErrorKind::UniqueViolation, "a unique key is already taken"),
        ("23503" | "23001", _) => own(ErrorKind::ForeignKeyViolation, "a foreign key is broken"),
        ("23502", _) => own(ErrorKind::NotNullViolation, "a required value is NULL"),
        (_, "23" | "44") => own(ErrorKind::CheckViolation, "a constraint does not hold"),
        (_, "22") => own(ErrorKind::Data, bad_data(code)),
        ("40P01", _) => quoting_server(ErrorKind::Deadlock),
        ("40001", _) => quoting_server(ErrorKind::SerializationFailure),
        ("55P03", _) => quoting_server(ErrorKind::LockTimeout),
        ("25006", _) => quoting_server(ErrorKind::ReadOnly),
        ("25P02", _) => quoting_server(ErrorKind::RolledBack),
        (_, "42" | "0A" | "21" | "26" | "2B" | "3D" | "3F") => quoting_server(ErrorKind::Sql),
        (_, "08" | "25" | "53" | "54" | "55" | "57" | "58") => quoting_server(ErrorKind::Other),
        _ => Error::new(
            ErrorKind::Other,
            format!("PostgreSQL reported SQLSTATE {code}; the source has its words"),
        ),
    }
}

fn bad_data(code: &str) -> &'static str {
    match code {
        "22001" => "a value is too long for its column",
        "22003" => "a number is out of range",
        "22007" | "22008" => "a date or time is not valid",
        "22012" => "a number was divided by zero",
        "22021" | "22P05" => "a text holds a NUL, or a character that the database cannot store",
        "22P02" => "a text does not spell a value of its type",
        _ => "a value is not valid where it is used",
    }
}

/// What the error is about, as in ``: constraint `c`, table `t` ``.
fn subjects(report: &DbError) -> String {
    let subjects = [
        ("constraint", report.constraint()),
        ("column", report.column()),
        ("table", report.table()),
        ("type", report.datatype()),
    ];
    let named = subjects.into_iter().filter_map(|(what, name)| Some((what, name?))).enumerate();
    named
        .map(|(n, (what, name))| format!("{} {what} `{name}`", if n == 0 { ':' } else { ',' }))
        .collect()
}
