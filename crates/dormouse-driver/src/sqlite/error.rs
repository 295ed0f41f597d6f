//! Sorts SQLite's errors into kinds.

use rusqlite::{ErrorCode, ffi};

use super::functions::UNFIT;
use crate::{Error, ErrorKind};

pub(super) fn translate(error: rusqlite::Error) -> Error {
    match &error {
        rusqlite::Error::SqliteFailure(failure, message) => {
            let message = message.clone().unwrap_or_else(|| failure.to_string());
            describe(*failure, &message)
                .with_code(failure.extended_code)
                .with_missing_object(is_missing(&message))
        }
        rusqlite::Error::SqlInputError { error, msg, .. } => Error::new(ErrorKind::Sql, msg)
            .with_code(error.extended_code)
            .with_missing_object(is_missing(msg)),
        rusqlite::Error::MultipleStatement => {
            Error::new(ErrorKind::Sql, "the text holds more than one statement")
        }
        other => Error::new(ErrorKind::Other, other.to_string()),
    }
    .with_source(error)
}

fn is_missing(message: &str) -> bool {
    message.starts_with("no such ")
}

fn describe(failure: ffi::Error, message: &str) -> Error {
    match failure.code {
        ErrorCode::ConstraintViolation => violation(failure, message),
        ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked => Error::new(
            ErrorKind::LockTimeout,
            "the database stayed locked, perhaps by another session of the same task",
        ),
        ErrorCode::ReadOnly => Error::new(ErrorKind::ReadOnly, message),
        ErrorCode::TypeMismatch | ErrorCode::TooBig => Error::new(ErrorKind::Data, message),
        ErrorCode::Unknown if matches!(message, "integer overflow" | "malformed JSON") => {
            Error::new(ErrorKind::Data, message)
        }
        ErrorCode::Unknown if message.starts_with(UNFIT) => Error::new(ErrorKind::Data, message),
        // A function that refuses its argument may quote it.
        ErrorCode::Unknown => {
            let (unquoted, _) = message.split_once(['\'', '"']).unwrap_or((message, ""));
            Error::new(ErrorKind::Sql, unquoted.trim_end_matches([' ', ':']))
        }
        _ => Error::new(ErrorKind::Other, message),
    }
}

fn violation(failure: ffi::Error, message: &str) -> Error {
    let subject = message.split_once(": ").map(|(_, subject)| subject);
    // The code is a plain integer in the older releases of rusqlite that are accepted.
    match i32::from(failure.extended_code) {
        ffi::SQLITE_CONSTRAINT_UNIQUE
        | ffi::SQLITE_CONSTRAINT_PRIMARYKEY
        | ffi::SQLITE_CONSTRAINT_ROWID => {
            // SQLite names the columns instead, unless the index is on an expression.
            let index = subject.and_then(|text| text.strip_prefix("index '")?.strip_suffix('\''));
            Error::new(ErrorKind::UniqueViolation, message).with_constraint(index).with_key(subject)
        }
        ffi::SQLITE_CONSTRAINT_NOTNULL => Error::new(ErrorKind::NotNullViolation, message),
        ffi::SQLITE_CONSTRAINT_CHECK => {
            Error::new(ErrorKind::CheckViolation, message).with_constraint(subject)
        }
        ffi::SQLITE_CONSTRAINT_DATATYPE => Error::new(ErrorKind::Data, message),
        // By its message, since RESTRICT is reported with the code of a trigger.
        _ if message == "FOREIGN KEY constraint failed" => {
            Error::new(ErrorKind::ForeignKeyViolation, message)
        }
        _ => Error::new(ErrorKind::Other, "a trigger refused the write; the source has its words"),
    }
}
