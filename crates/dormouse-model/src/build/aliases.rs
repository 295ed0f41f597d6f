//! Replaces the markers in braces that a user's SQL may hold.

use std::convert::Infallible;

use dormouse_sql::{Dialect, NativeSql};

use super::Builder;

impl Builder<'_> {
    /// `sql`, with the default schema and catalog in place of each `{h-..}`.
    pub(super) fn with_default_names(&self, sql: &str, dialect: Dialect) -> String {
        let Ok(sql) = replace_markers::<Infallible>(sql, |marker| {
            let native = NativeSql::parse(&format!("{{{marker}}}"), dialect).ok();
            let native = native.filter(|_| marker.starts_with("h-"));
            Ok(native.map(|it| self.settings.qualify(it).statement(&[]).text().to_string()))
        });
        sql
    }
}

/// `sql`, with what `expand` gives in place of each word in braces that is outside a string.
fn replace_markers<E>(
    sql: &str,
    expand: impl Fn(&str) -> Result<Option<String>, E>,
) -> Result<String, E> {
    let is_word = |letter: char| letter.is_alphanumeric() || "_.*-".contains(letter);
    let mut parts = sql.split('{');
    let mut out = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_quoted = out.matches('\'').count() % 2 == 1;
        let marker = part.split_once('}').filter(|(it, _)| !is_quoted && it.chars().all(is_word));
        match marker.map(|(marker, _)| expand(marker)).transpose()?.flatten().zip(marker) {
            Some((expanded, (_, rest))) => out.extend([expanded.as_str(), rest]),
            None => out.extend(["{", part]),
        }
    }
    Ok(out)
}
