//! Keeps a replay out of the user's databases, where a qualified name could reach them.
//!
//! Each database that is named gets a scratch one to stand in for it.

use dormouse_sql::Dialect;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::Schema;

use super::statement::{Word, words};
use crate::Error;

/// The name of each database, and that of its stand-in.
#[derive(Default)]
pub(super) struct Aliases(Vec<(String, String)>);

impl Aliases {
    pub(super) fn add(&mut self, database: String, stand_in: String) {
        self.0.push((database, stand_in));
    }

    pub(super) fn of(&self, database: &str) -> Option<&str> {
        let database = database.to_lowercase();
        self.0.iter().find(|(known, _)| known.to_lowercase() == database).map(|(_, it)| it.as_str())
    }

    /// `sql`, with the stand-in for each database that it names.
    pub(super) fn redirect(&self, sql: &str, dialect: Dialect) -> String {
        let words = if self.0.is_empty() { Vec::new() } else { words(sql, dialect) };
        let (mut redirected, mut end) = (String::new(), 0);
        for (word, object) in databases(&words) {
            let Some(stand_in) = self.of(word.name()) else { continue };
            redirected += &sql[end..word.range.start];
            end = word.range.end;
            if word.name() == word.text && is_plain(stand_in) {
                redirected += stand_in;
                continue;
            }
            redirected += &dialect.quoted(stand_in);
            // After a quote, a dot and a digit would start a number.
            if let Some(object) = object.filter(|it| it.text.starts_with(char::is_numeric)) {
                redirected.extend([".", &dialect.quoted(&sql[object.range.clone()])]);
                end = object.range.end;
            }
        }
        redirected + &sql[end..]
    }

    /// Moves the parts of `schema` to the stand-ins.
    pub(super) fn relocate(&self, schema: &mut Schema, dialect: Dialect) {
        let relocate = |name: &mut TableName| self.relocate_name(name, dialect);
        for table in &mut schema.tables {
            relocate(&mut table.name);
            table.foreign_keys.iter_mut().for_each(|key| relocate(&mut key.target));
        }
        schema.sequences.iter_mut().for_each(|sequence| relocate(&mut sequence.name));
        schema.views.iter_mut().for_each(|view| relocate(&mut view.name));
        for name in &mut schema.namespaces {
            if let Some(stand_in) = self.of(name) {
                *name = stand_in.into();
            }
        }
    }

    pub(super) fn relocate_name(&self, name: &mut TableName, dialect: Dialect) {
        if let Some(stand_in) = dialect.schema_of(name).and_then(|it| self.of(it)) {
            (name.catalog, name.schema) = (None, Some(stand_in.into()));
        }
    }

    /// `text`, with the real name of each database.
    pub(super) fn restore(&self, text: &str, dialect: Dialect) -> String {
        self.0.iter().fold(text.to_owned(), |text, (database, stand_in)| {
            text.replace(&dialect.quoted(stand_in), &dialect.quoted(database))
                .replace(stand_in, database)
        })
    }

    /// The same for what `error` says of the mapping.
    pub(super) fn restore_in(&self, error: Error, dialect: Dialect) -> Error {
        let Error::Mismatch(problems) = error else { return error };
        Error::Mismatch(problems.iter().map(|it| self.restore(it, dialect)).collect())
    }
}

/// Whether `name` needs no quotes. With an underscore, it is unlikely to be a keyword.
fn is_plain(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.contains('_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// The words that may name a schema: the first of a dotted name, and that after `USE`.
pub(super) fn qualifiers(words: &[Word]) -> impl Iterator<Item = &Word> {
    (0..words.len()).filter(|&at| qualifies(words, at)).map(|at| &words[at])
}

/// Those that may name a database of MySQL's, each with what it qualifies. Only the table of a
/// column in a `SELECT` is known not to.
pub(super) fn databases(words: &[Word]) -> impl Iterator<Item = (&Word, Option<&Word>)> {
    let clauses = clauses(words);
    let is_column = move |at: usize| {
        matches!(clauses[at], Clause::Values | Clause::Arguments | Clause::Condition)
            && !matches!(text(words, at + 3), "." | "(")
    };
    let places = (0..words.len()).filter(move |&at| qualifies(words, at) && !is_column(at));
    places.map(|at| (&words[at], words.get(at + 2)))
}

fn qualifies(words: &[Word], at: usize) -> bool {
    match (text(words, at.wrapping_sub(1)), text(words, at + 1)) {
        ("use", "" | ";") => true,
        (before, after) => before != "." && after == ".",
    }
}

fn text(words: &[Word], at: usize) -> &str {
    words.get(at).map_or("", |word| &word.text)
}

/// The part of a `SELECT` that a word is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    /// None, or one that is not known.
    Other,
    Values,
    /// Values in parentheses, where a `FROM` is part of a function.
    Arguments,
    Tables,
    /// The `ON` of a join, which a comma ends.
    Condition,
}

fn clauses(words: &[Word]) -> Vec<Clause> {
    use Clause::{Arguments, Condition, Other, Tables, Values};
    let (mut clause, mut outer) = (Other, Vec::new());
    let step = |at: usize| {
        let before = text(words, at.wrapping_sub(1));
        clause = match (text(words, at), clause) {
            ("(", _) => {
                outer.push(clause);
                match clause {
                    _ if ["nextval", "lastval", "setval"].contains(&before) => Other,
                    Values | Condition => Arguments,
                    _ => clause,
                }
            }
            (")", _) => outer.pop().unwrap_or(Other),
            _ if before == "." => clause,
            ("select", _) => Values,
            (";" | "into" | "for" | "table", _) | (_, Other) => Other,
            ("from", Values) | ("join" | "straight_join" | ",", Condition) => Tables,
            ("on", Tables) => Condition,
            ("where" | "having", _) => Values,
            ("by", Tables | Condition) => Values,
            _ => clause,
        };
        clause
    };
    (0..words.len()).map(step).collect()
}
