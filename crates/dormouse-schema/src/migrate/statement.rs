//! What a statement does, as far as its words tell.

use std::ops::Range;

use dormouse_sql::Dialect;

use crate::script::{self, ScriptStatement};

/// How many characters of a statement a message shows.
const EXCERPT: usize = 80;

/// One statement of a script.
#[derive(Debug)]
pub(super) struct Statement {
    pub(super) sql: String,
    pub(super) line: usize,
    pub(super) controls_transaction: bool,
    pub(super) copies_rows: bool,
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
            // No server is of this version. MariaDB's dumps start so, for its client to read.
            Some(inside) if inside.starts_with("M!999999") => Vec::new(),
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

/// The kind of object that a `CREATE`, `ALTER`, `DROP` or `RENAME` is about, such as `table`.
pub(super) fn kind<'a>(words: &[&'a str]) -> &'a str {
    let mut words = words.get(1..).unwrap_or_default();
    loop {
        words = match words {
            ["definer", "=", _, "@", _, rest @ ..]
            | ["definer", "=", _, "(", ")", rest @ ..]
            | ["definer" | "algorithm", "=", _, rest @ ..]
            | ["sql", "security", _, rest @ ..]
            | ["or", "replace", rest @ ..]
            | ["temporary" | "temp" | "unique" | "fulltext" | "spatial" | "vector", rest @ ..]
            | ["online" | "ignore" | "aggregate", rest @ ..] => rest,
            ["tables", ..] => return "table",
            _ => return words.first().copied().unwrap_or_default(),
        };
    }
}

/// `words`, without what their parentheses hold.
pub(super) fn outermost<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let mut depth = 0_usize;
    let is_outside = |word: &&str| {
        depth = depth.saturating_sub(usize::from(*word == ")"));
        let is_outside = depth == 0;
        depth += usize::from(*word == "(");
        is_outside
    };
    words.iter().copied().filter(is_outside).collect()
}

impl Statement {
    pub(super) fn new(statement: ScriptStatement, dialect: Dialect) -> Self {
        let ScriptStatement { sql, line, controls_transaction, copies_rows } = statement;
        let head = words(&sql, dialect).iter().take(4).map(|word| word.text.clone()).collect();
        Self { sql, line, controls_transaction, copies_rows, head, dialect }
    }

    /// One that is in no file.
    pub(super) fn lone(sql: &str, dialect: Dialect) -> Self {
        Self::new(
            ScriptStatement {
                sql: sql.to_owned(),
                line: 1,
                controls_transaction: false,
                copies_rows: false,
            },
            dialect,
        )
    }

    /// The statements that the server takes it for: under `DELIMITER` it may be several.
    pub(super) fn parts(&self) -> Option<Vec<Self>> {
        let parts = script::split(&self.sql, self.dialect).ok()?;
        Some(parts.into_iter().map(|part| Self::new(part, self.dialect)).collect())
    }

    pub(super) fn words(&self) -> Vec<Word> {
        words(&self.sql, self.dialect)
    }

    pub(super) fn texts(&self) -> Vec<String> {
        texts(&self.sql, self.dialect)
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
            ["drop", "owned", ..] => true,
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
            || self.copies_rows
            || matches!(self.head(), ["load", "data" | "xml", ..])
            || (verb == "with"
                && self.has_any(&["insert", "update", "delete"])
                && !self.selects_into())
    }

    /// Whether it is about an event, which would run by itself.
    pub(super) fn is_about_event(&self) -> bool {
        let texts = self.texts();
        let words: Vec<_> = texts.iter().map(String::as_str).collect();
        matches!(self.head(), ["create" | "alter" | "drop", ..]) && kind(&words) == "event"
    }

    /// Whether it ends in a `SELECT .. INTO`, which makes a table on PostgreSQL.
    fn selects_into(&self) -> bool {
        let texts = self.texts();
        let words = outermost(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        words.iter().skip_while(|word| **word != "select").any(|word| *word == "into")
    }

    fn has_any(&self, wanted: &[&str]) -> bool {
        self.words().iter().any(|word| wanted.contains(&word.text.as_str()))
    }
}
