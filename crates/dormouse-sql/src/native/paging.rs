//! Finds where a limit and an offset go in a native query.

use super::{NativeSql, NativeSqlError, Problem};
use crate::Statement;

impl NativeSql {
    /// Like [`statement`](Self::statement), with two more arguments: the most rows to give, and how
    /// many to skip.
    ///
    /// # Errors
    ///
    /// If it is not a query, or is paged already.
    pub fn paged_statement(&self, widths: &[usize]) -> Result<Statement, NativeSqlError> {
        self.page_place().map(|place| self.write(widths, Some(place)))
    }

    /// The number of the token before which the clauses go: that of a lock or a semicolon, if any.
    fn page_place(&self) -> Result<usize, NativeSqlError> {
        let words: Vec<_> = self.words().collect();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        if !matches!(words[..], ["select" | "with" | "values" | "table" | "(", ..]) {
            return Err(NativeSqlError::new(Problem::NoQuery, &self.text, 0));
        }
        let is_count = |at: usize| {
            self.tokens[at].parameter.is_some()
                || words[at].starts_with(|it: char| it.is_ascii_digit())
        };
        let (mut depth, mut place) = (0_usize, None);
        for at in 0..words.len() {
            let is_paged = match words[at..] {
                ["(", ..] => {
                    depth += 1;
                    false
                }
                [")", ..] => {
                    depth = depth.saturating_sub(1);
                    false
                }
                _ if depth > 0 || matches!(words[..at], [.., "." | "as"]) => false,
                [";", ..]
                | ["for", "update" | "share" | "no" | "key", ..]
                | ["lock", "in", "share", ..] => {
                    place.get_or_insert(at);
                    false
                }
                ["limit", ..] | ["fetch", "first" | "next", ..] => true,
                ["offset", _, ..] => is_count(at + 1),
                _ => false,
            };
            if is_paged {
                return Err(NativeSqlError::new(
                    Problem::Paged,
                    &self.text,
                    self.tokens[at].span.start,
                ));
            }
        }
        Ok(place.unwrap_or(words.len()))
    }
}
