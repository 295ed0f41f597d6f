//! Makes errors of the warnings with which the server gives a result that it has cut short.

use mysql_async::Row;
use mysql_async::prelude::Queryable;

use super::MySql;
use super::error::translate;
use crate::{Error, ErrorKind, Result};

/// Only a statement with one of these words is worth the round trip.
const SUSPECTS: [&str; 3] = ["recursive", "group_concat", "json_arrayagg"];

impl MySql {
    /// Fails if `sql`, which has just run and has warnings, gave less than it should.
    pub(super) async fn check_whole(&mut self, sql: &str) -> Result<()> {
        let sql = sql.to_ascii_lowercase();
        if !SUSPECTS.iter().any(|word| sql.contains(word)) {
            return Ok(());
        }
        let warnings: Vec<Row> = self.connection.query("SHOW WARNINGS").await.map_err(translate)?;
        let mut codes = warnings.iter().filter_map(|row| row.get_opt(1)?.ok());
        codes.find_map(shortfall).map_or(Ok(()), Err)
    }
}

fn shortfall(code: u16) -> Option<Error> {
    let message = match code {
        1260 | 1301 => {
            "a value is longer than the server's max_allowed_packet or group_concat_max_len"
        }
        1931 => "the query went beyond a limit of the server, such as max_recursive_iterations",
        _ => return None,
    };
    Some(Error::new(ErrorKind::Data, message).with_code(code))
}
