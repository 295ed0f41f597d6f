//! Logs the server's warnings, and makes errors of those with which it gives a result that it has
//! cut short.

use mysql_async::Row;
use mysql_async::prelude::Queryable;

use super::MySql;
use super::error::translate;
use crate::meter::log_warning;
use crate::{Error, ErrorKind, Result};

/// Only a statement with one of these words is worth the round trip.
const SUSPECTS: [&str; 3] = ["recursive", "group_concat", "json_arrayagg"];

impl MySql {
    /// Fails if `sql`, which has just run and has warnings, gave less than it should.
    pub(super) async fn check_whole(&mut self, sql: &str) -> Result<()> {
        let sql = sql.to_ascii_lowercase();
        let is_suspect = SUSPECTS.iter().any(|word| sql.contains(word));
        if !(is_suspect || self.meter.logs_warnings) {
            return Ok(());
        }
        let codes = self.read_warnings().await?;
        codes.into_iter().filter(|_| is_suspect).find_map(shortfall).map_or(Ok(()), Err)
    }

    /// The codes of the last statement's warnings, which are logged if that is asked for.
    pub(super) async fn read_warnings(&mut self) -> Result<Vec<u16>> {
        let warnings: Vec<Row> = self.connection.query("SHOW WARNINGS").await.map_err(translate)?;
        let read = |row: &Row| {
            let code: u16 = row.get_opt(1)?.ok()?;
            if self.meter.logs_warnings {
                let text = |at: usize| {
                    row.get_opt::<String, _>(at).and_then(Result::ok).unwrap_or_default()
                };
                log_warning(&text(0), &code.to_string(), &text(2));
            }
            Some(code)
        };
        Ok(warnings.iter().filter_map(read).collect())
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
