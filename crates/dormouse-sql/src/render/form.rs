//! A database's way to compute a value, as SQL with gaps for its operands.

use std::borrow::Cow;

use super::{Syntax, Writer};
use crate::Type;
use crate::tree::Expr;

/// The most SQL that an operand may have and still be written a second time. Without a limit, a
/// nest of such calls would double at each level.
const LONGEST_REPEATED: usize = 64 * 1024;

/// SQL that is one term, and so needs no parentheses wherever it is put.
#[derive(Debug, Clone)]
pub(super) enum Form<'a> {
    Operand(&'a Expr),
    /// The left side of a comparison in this type, and its right side.
    Key(&'a Expr, Type, &'a Expr),
    /// The right side of a comparison in this type, and its left side.
    Comparand(&'a Expr, Type, &'a Expr),
    /// A string constant. Text from a query goes only here.
    Text(String),
    /// SQL in which `{0}` stands for the first of the parts, and so on.
    Sql(Cow<'static, str>, Vec<Form<'a>>),
    /// Something that the database cannot do.
    Refused(String),
}

impl Form<'_> {
    pub(super) fn new(sql: impl Into<Cow<'static, str>>, parts: impl Into<Vec<Self>>) -> Self {
        Self::Sql(sql.into(), parts.into())
    }

    pub(super) fn refused(feature: impl Into<String>) -> Self {
        Self::Refused(feature.into())
    }

    /// `sql`, with this as its only part.
    pub(super) fn within(self, sql: impl Into<Cow<'static, str>>) -> Self {
        Self::new(sql, [self])
    }

    /// Any number of parts, with commas between them.
    pub(super) fn list(open: &str, parts: Vec<Self>, close: &str) -> Self {
        let gaps: Vec<String> = (0..parts.len()).map(|index| format!("{{{index}}}")).collect();
        Self::new(format!("{open}{}{close}", gaps.join(", ")), parts)
    }

    /// Any number of parts, joined by the associative `sql` of two in as shallow a tree as can be.
    pub(super) fn paired(sql: &str, mut parts: Vec<Self>) -> Self {
        if parts.len() < 2 {
            return parts.pop().unwrap_or_else(Self::missing);
        }
        let second_half = parts.split_off(parts.len() / 2);
        Self::new(sql.to_owned(), [Self::paired(sql, parts), Self::paired(sql, second_half)])
    }

    /// Stands for an argument that a call should have had.
    pub(super) fn missing() -> Self {
        Self::refused("a function with too few arguments")
    }
}

impl Syntax {
    pub(super) fn pick<T>(self, postgres: T, mysql: T, sqlite: T) -> T {
        match self {
            Self::Postgres => postgres,
            Self::MySql => mysql,
            Self::Sqlite => sqlite,
        }
    }
}

impl<'a> Writer<'a> {
    pub(super) fn form(&mut self, form: &Form<'a>) {
        match form {
            _ if self.refusal.is_some() => {}
            Form::Operand(operand) => self.term(operand, None),
            Form::Key(value, ty, peer) => self.key_as(value, *ty, Some(peer)),
            Form::Comparand(value, ty, peer) => self.comparand(value, *ty, Some(peer)),
            Form::Text(text) => self.string(text),
            Form::Sql(sql, parts) => self.fill(sql, parts),
            Form::Refused(feature) => self.refuse(feature.as_str()),
        }
    }

    fn fill(&mut self, mut sql: &str, parts: &[Form<'a>]) {
        let mut lengths = vec![0; parts.len()];
        while let Some((before, index, after)) = next_gap(sql) {
            self.push(before);
            let Some(part) = parts.get(index) else { return self.form(&Form::missing()) };
            if lengths[index] > LONGEST_REPEATED {
                return self.refuse("so deep a nest of functions");
            }
            let start = self.text.len();
            self.form(part);
            lengths[index] = self.text.len() - start;
            sql = after;
        }
        self.push(sql);
    }
}

/// The text before the first gap, the gap's number, and the text after it.
fn next_gap(sql: &str) -> Option<(&str, usize, &str)> {
    sql.match_indices('{').find_map(|(start, _)| {
        let (number, after) = sql[start + 1..].split_once('}')?;
        Some((&sql[..start], number.parse().ok()?, after))
    })
}
