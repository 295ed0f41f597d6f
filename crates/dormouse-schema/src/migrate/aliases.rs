//! Keeps a replay out of the user's databases, where a qualified name could reach them.
//!
//! Each database that is named gets a scratch one to stand in for it.

use dormouse_sql::Dialect;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::Schema;

use super::statement::{Word, words};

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
        for word in qualifiers(&words) {
            if let Some(stand_in) = self.of(word.name()) {
                redirected.extend([&sql[end..word.range.start], &dialect.quoted(stand_in)]);
                end = word.range.end;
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
}

/// The words that may name a schema: the first of a dotted name, and that after `USE`.
pub(super) fn qualifiers(words: &[Word]) -> impl Iterator<Item = &Word> {
    let text =
        |at: Option<usize>| at.and_then(|at| words.get(at)).map_or("", |word| word.text.as_str());
    let qualifies = move |at: usize| match (text(at.checked_sub(1)), text(Some(at + 1))) {
        ("use", "") => true,
        (before, after) => before != "." && after == ".",
    };
    words.iter().enumerate().filter(move |&(at, _)| qualifies(at)).map(|(_, word)| word)
}
