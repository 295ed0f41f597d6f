//! What several peers need, to run at their best and on the same terms as `raw` and Dormouse.

#![allow(dead_code, reason = "each peer uses a part of this")]

use anyhow::{Result, ensure};

/// PostgreSQL's default, but not MariaDB's.
pub const READ_COMMITTED: &str = "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED";

/// For libpq and Toasty, which would take up PostgreSQL's offer of TLS, as the others do not.
pub const NO_TLS: &str = "sslmode=disable";

/// The rows that sqlx's thread for SQLite may read ahead. By default it waits after 50.
pub const SQLITE_ROW_BUFFER: usize = 16_384;

/// Adds `option` to the query of `url`.
pub fn with_option(url: &str, option: &str) -> String {
    let separator = if url.contains('?') { '&' } else { '?' };
    format!("{url}{separator}{option}")
}

/// A library that tells MariaDB from MySQL does so by the scheme.
pub fn mariadb_url(url: &str) -> String {
    url.replacen("mysql:", "mariadb:", 1)
}

/// The version check for a bulk form that has none. Both lists are of ids with their versions, and
/// the transaction has locked the rows that are `stored`.
pub fn check_versions(
    mut stored: Vec<(i64, i64)>,
    loaded: impl Iterator<Item = (i64, i64)>,
) -> Result<()> {
    let mut loaded: Vec<_> = loaded.collect();
    stored.sort_unstable();
    loaded.sort_unstable();
    ensure!(stored == loaded, "a version did not match");
    Ok(())
}
