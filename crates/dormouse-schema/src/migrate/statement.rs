//! What a statement does, as far as its words tell.

use std::ops::Range;

use dormouse_sql::Dialect;

use crate::script::ScriptStatement;

/// How many characters of a statement a message shows.
const EXCERPT: usize = 80;

/// One statement of a script.
#[derive(Debug)]
pub(super) struct Statement {
    pub(super) sql: String,
    pub(super) line: usize,
    pub(super) controls_transaction: bool,
    head: Vec<String>,
    dialect: Dialect,
}

/// A token.
pub(super) struct Word {
    /// In lower case, and with its quotes, so that no name is taken for a keyword.
    pub(super) text: String,
    pub(super) range: Range<usize>,
}

impl Word {
    /// The name that it is, in lower case.
    pub(super) fn name(&self) -> &str {
        unquoted(&self.text)
    }
}

pub(super) fn unquoted(word: &str) -> &str {
    word.trim_matches(['`', '"', '[', ']'])
}

/// The tokens of `sql`, with those inside each comment that MySQL runs.
pub(super) fn words(sql: &str, dialect: Dialect) -> Vec<Word> {
    let mut words = Vec::new();
    for outer in dialect.tokens(sql) {
        let inside = sql[outer.clone()].strip_prefix("/*").and_then(|it| it.strip_suffix("*/"));
        let ranges = match inside {
            None => vec![outer],
            Some(inside) => {
                let inside =
                    inside.trim_start_matches(['M', '!']).trim_start_matches(char::is_numeric);
                let start = outer.end - "*/".len() - inside.len();
                dialect.tokens(inside).iter().map(|it| start + it.start..start + it.end).collect()
            }
        };
        let word = |range: Range<usize>| Word { text: sql[range.clone()].to_lowercase(), range };
        words.extend(ranges.into_iter().map(word));
    }
    words
}

/// The texts of the tokens of `sql`.
pub(super) fn texts(sql: &str, dialect: Dialect) -> Vec<String> {
    words(sql, dialect).into_iter().map(|word| word.text).collect()
}

impl Statement {
    pub(super) fn new(statement: ScriptStatement, dialect: Dialect) -> Self {
        let ScriptStatement { sql, line, controls_transaction } = statement;
        let head = words(&sql, dialect).iter().take(4).map(|word| word.text.clone()).collect();
        Self { sql, line, controls_transaction, head, dialect }
    }

    /// One that is in no file.
    pub(super) fn lone(sql: &str, dialect: Dialect) -> Self {
        Self::new(
            ScriptStatement { sql: sql.to_owned(), line: 1, controls_transaction: false },
            dialect,
        )
    }

    /// Its first words, of which those that it lacks are empty.
    pub(super) fn head(&self) -> [&str; 4] {
        std::array::from_fn(|index| self.head.get(index).map_or("", String::as_str))
    }

    /// Its start, on one line.
    pub(super) fn excerpt(&self) -> String {
        let mut text = self.sql.split_whitespace().take(EXCERPT).collect::<Vec<_>>().join(" ");
        if let Some((end, _)) = text.char_indices().nth(EXCERPT) {
            text.replace_range(end.., " ...");
        }
        text
    }

    pub(super) fn begins_transaction(&self) -> bool {
        self.controls_transaction && matches!(self.head(), ["begin" | "start", ..])
    }

    /// Whether it only changes the session, and would do the same if it ran again.
    pub(super) fn is_setting(&self) -> bool {
        match self.head() {
            ["use" | "pragma" | "reset", ..] if !self.reaches_server() => true,
            ["select", "set_config", ..] | ["select", "pg_catalog", ".", "set_config"] => true,
            ["set", "statement" | "transaction" | "constraints" | "local", ..] => false,
            ["set", ..] => !self.reaches_server() && !self.has_any(&["("]),
            _ => false,
        }
    }

    /// Whether it acts on the server as a whole, and not within a database.
    pub(super) fn reaches_server(&self) -> bool {
        let is_shared = |kind| {
            ["role", "user", "group", "database", "tablespace", "subscription", "system"]
                .contains(&kind)
        };
        match self.head() {
            ["create", "or", "replace", kind]
            | ["create" | "alter" | "drop" | "rename", kind, ..] => is_shared(kind),
            ["comment", "on", kind, _] => is_shared(kind),
            ["set", "password" | "default", ..] => true,
            ["set", ..] => self.has_any(&["global", "persist", "persist_only"]),
            ["reset", what, ..] => {
                ["master", "slave", "replica", "persist", "binary"].contains(&what)
            }
            [verb, ..] => ["grant", "revoke", "reassign", "flush", "install", "uninstall", "purge"]
                .contains(&verb),
        }
    }

    /// Whether it changes rows, and nothing of the schema.
    pub(super) fn only_changes_rows(&self) -> bool {
        let [verb, ..] = self.head();
        ["insert", "update", "delete", "replace", "merge", "truncate", "copy", "vacuum", "refresh"]
            .contains(&verb)
            || matches!(self.head(), ["load", "data" | "xml", ..])
            || (verb == "with" && self.has_any(&["insert", "update", "delete"]))
    }

    /// Whether it is anything but a kind that is known to keep every stored value.
    pub(super) fn may_lose_data(&self) -> bool {
        const HOLD_NO_DATA: [&str; 15] = [
            "constraint",
            "foreign",
            "primary",
            "check",
            "default",
            "not",
            "index",
            "key",
            "view",
            "trigger",
            "function",
            "procedure",
            "type",
            "domain",
            "policy",
        ];
        let words = texts(&self.sql, self.dialect);
        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
        let drops_data =
            |pair: &[String]| pair[0] == "drop" && !HOLD_NO_DATA.contains(&pair[1].as_str());
        match self.head() {
            ["create", "or", "replace", kind] => {
                ["table", "database", "schema", "sequence"].contains(&kind)
            }
            ["create" | "comment" | "grant" | "revoke" | "rename" | "analyze" | "reindex", ..] => {
                false
            }
            ["insert", ..] => has(&["replace", "update"]),
            ["drop", ..] => words.windows(2).any(drops_data) || has(&["cascade"]),
            ["alter", "table", ..] => {
                words.windows(2).any(drops_data)
                    || has(&["type", "modify", "change", "convert", "truncate", "discard"])
            }
            ["alter", ..] => has(&["drop", "restart"]),
            _ => !self.controls_transaction && !self.is_setting(),
        }
    }

    fn has_any(&self, wanted: &[&str]) -> bool {
        words(&self.sql, self.dialect).iter().any(|word| wanted.contains(&word.text.as_str()))
    }
}
