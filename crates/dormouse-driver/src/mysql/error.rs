//! Sorts the errors of MySQL and MariaDB into kinds, by their numbers and SQLSTATEs.

use mysql_async::{DriverError, IoError, ServerError};

use crate::{Error, ErrorKind};

/// No such database, column or key, routine, trigger and event. Tables have a SQLSTATE for it.
const MISSING_OBJECT: [u16; 5] = [1049, 1091, 1305, 1360, 1539];

pub(super) fn translate(error: mysql_async::Error) -> Error {
    match &error {
        mysql_async::Error::Server(report) => describe(report)
            .with_code(report.code)
            .with_state(&report.state)
            .with_missing_object(report.state == "42S02" || MISSING_OBJECT.contains(&report.code)),
        mysql_async::Error::Driver(DriverError::MixedParams) => {
            Error::new(ErrorKind::Sql, "the statement has both `?` and `:name` parameters")
        }
        // The driver closes the connection on any other error of its own.
        _ => Error::new(ErrorKind::Connection, format!("the connection failed: {}", cause(&error))),
    }
    .with_source(error)
}

/// An error in opening a connection, at which point no value has been sent.
pub(super) fn refused(error: mysql_async::Error) -> Error {
    match &error {
        mysql_async::Error::Server(report) => Error::new(ErrorKind::Connection, &report.message)
            .with_code(report.code)
            .with_state(&report.state),
        _ => Error::new(ErrorKind::Connection, cause(&error)),
    }
    .with_source(error)
}

fn cause(error: &mysql_async::Error) -> String {
    match error {
        mysql_async::Error::Io(IoError::Io(error)) => error.to_string(),
        mysql_async::Error::Driver(error) => error.to_string(),
        error => error.to_string(),
    }
}

fn describe(ServerError { code, state, message }: &ServerError) -> Error {
    let quoting_server = |kind| Error::new(kind, message);
    // The server's own words are used only for errors in which they never hold a value.
    match (code, state.get(..2).unwrap_or_default()) {
        (1062 | 1586, _) => duplicate(message),
        (1216 | 1217 | 1451 | 1452, _) => quoting_server(ErrorKind::ForeignKeyViolation)
            .with_constraint(between(message, "CONSTRAINT `", '`')),
        (1048 | 1263 | 1364, _) => quoting_server(ErrorKind::NotNullViolation),
        // MariaDB and MySQL give different meanings to each other's number.
        (4025, "23") => {
            quoting_server(ErrorKind::CheckViolation).with_constraint(between(message, "`", '`'))
        }
        (3819, _) => {
            quoting_server(ErrorKind::CheckViolation).with_constraint(between(message, "'", '\''))
        }
        (1213, _) => quoting_server(ErrorKind::Deadlock),
        (1020, _) => quoting_server(ErrorKind::SerializationFailure),
        (1205 | 3572, _) => quoting_server(ErrorKind::LockTimeout),
        (1792 | 1836, _) => quoting_server(ErrorKind::ReadOnly),
        // The number is for any option that forbids a statement. Its name is never translated.
        (1290, _) if message.contains("read-only") => quoting_server(ErrorKind::ReadOnly),
        (1927 | 4031, _) | (_, "08") => quoting_server(ErrorKind::Connection),
        (1301, _) => quoting_server(ErrorKind::Data),
        (1265 | 1300 | 1366 | 3988, _) | (_, "22") => bad_data(*code, message),
        (1005 | 1052 | 1093 | 1111 | 1193 | 1267 | 1295 | 1390 | 3730, _)
        | (_, "42" | "0A" | "21" | "3D") => quoting_server(ErrorKind::Sql),
        (1021 | 1114 | 1290, _) | (_, "25" | "28" | "70" | "XA") => {
            quoting_server(ErrorKind::Other)
        }
        _ => Error::new(
            ErrorKind::Other,
            format!("the server reported error {code}; the source has its words"),
        ),
    }
}

/// Reads `Duplicate entry 'VALUE' for key 'NAME'`, where MySQL puts the table before the name.
fn duplicate(message: &str) -> Error {
    let quoted = message.strip_suffix('\'').and_then(|rest| rest.rsplit_once(" '"));
    match quoted.and_then(|(_, key)| key.rsplit('.').next()) {
        Some(key) => {
            let message = format!("a unique key is already taken: constraint `{key}`");
            Error::new(ErrorKind::UniqueViolation, message).with_constraint(Some(key))
        }
        None => Error::new(ErrorKind::UniqueViolation, "a unique key is already taken"),
    }
}

/// Takes the column from a message that ends in `for column NAME at row N`, after any value.
fn bad_data(code: u16, message: &str) -> Error {
    let what = match code {
        1406 => "a value is too long for its column",
        1264 | 1690 => "a number is out of range",
        1365 => "a number was divided by zero",
        _ => "a value is not valid where it is used",
    };
    let subject = message.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix(" at row ");
    let column = subject.and_then(|subject| subject.rsplit_once(" for column "));
    match column.and_then(|(_, path)| path.rsplit(['`', '\'']).nth(1)) {
        Some(column) => Error::new(ErrorKind::Data, format!("{what}: column `{column}`")),
        None => Error::new(ErrorKind::Data, what),
    }
}

fn between<'a>(message: &'a str, open: &str, close: char) -> Option<&'a str> {
    Some(message.split_once(open)?.1.split_once(close)?.0)
}
