//! Finds which of the mapping's auxiliary objects the migrations have yet to make.
//!
//! Each is only SQL, so it counts as made if a migration has its very statement.

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Auxiliary, Schema};

use super::statement::{texts, unquoted};

const KINDS: [&str; 12] = [
    "view",
    "trigger",
    "function",
    "procedure",
    "index",
    "table",
    "sequence",
    "type",
    "domain",
    "extension",
    "event",
    "policy",
];

/// An object that is new, or whose statement has changed.
pub(super) struct Due {
    pub(super) object: Auxiliary,
    /// Such as ``view `cheap` ``.
    pub(super) title: String,
    /// The statement that made an object of its kind and name before.
    pub(super) replaces: Option<String>,
}

/// The objects of `wanted` that `statements` do not leave made.
pub(super) fn due(wanted: &Schema, statements: &[&str], dialect: Dialect) -> Vec<Due> {
    let objects: Vec<_> = wanted.auxiliaries_for(dialect).collect();
    let statements = statements.iter().rev().filter(|_| !objects.is_empty());
    let past: Vec<_> = statements.map(|&sql| (sql, texts(sql, dialect))).collect();
    let current: Vec<_> = objects.iter().map(|object| texts(&object.create, dialect)).collect();
    let judge = |(&object, create): (&&Auxiliary, &Vec<String>)| {
        let (drop, about) = (texts(&object.drop, dialect), subject(create));
        let is_rival = |words: &Vec<String>| {
            about.is_some() && subject(words) == about && !current.contains(words)
        };
        let last =
            past.iter().find(|(_, words)| words == create || *words == drop || is_rival(words));
        let made = last
            .filter(|(_, words)| *words != drop && words.first().is_some_and(|it| it != "drop"));
        made.is_none_or(|(_, words)| words != create).then(|| Due {
            object: object.clone(),
            title: about
                .map_or("an auxiliary object".into(), |(kind, name)| format!("{kind} `{name}`")),
            replaces: made.map(|&(sql, _)| sql.to_owned()),
        })
    };
    objects.iter().zip(&current).filter_map(judge).collect()
}

impl Due {
    /// Whether it is a named constraint, which a table may have been made with. Only comparing the
    /// tables can tell.
    pub(super) fn is_constraint(&self, dialect: Dialect) -> bool {
        let words = texts(&self.object.create, dialect);
        words.windows(2).any(|pair| pair == ["add", "constraint"]) && subject(&words).is_none()
    }
}

/// The kind and the name of what a statement creates or drops.
fn subject(words: &[String]) -> Option<(&str, &str)> {
    let (verb, rest) = words.split_first()?;
    let at = rest.iter().position(|word| KINDS.contains(&word.as_str()))?;
    matches!(verb.as_str(), "create" | "drop")
        .then_some((rest[at].as_str(), name_at(&rest[at + 1..])?))
}

/// The last part of the name that `words` start with.
fn name_at(words: &[String]) -> Option<&str> {
    let mut words = &words[words.iter().position(|word| !is_filler(word))?..];
    while let [_, dot, rest @ ..] = words
        && dot == "."
    {
        words = rest;
    }
    words.first().map(|word| unquoted(word))
}

fn is_filler(word: &str) -> bool {
    ["if", "not", "exists", "concurrently"].contains(&word)
}
