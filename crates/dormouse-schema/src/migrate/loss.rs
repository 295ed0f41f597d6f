//! Which statements are known to keep every stored value. Any other may lose data.

use super::statement::{Statement, kind, outermost};

/// The kinds of object that hold no data.
const HOLD_NO_DATA: [&str; 8] =
    ["index", "view", "trigger", "function", "procedure", "type", "domain", "policy"];

impl Statement {
    /// Whether it is anything but a kind that is known to keep every stored value.
    pub(super) fn may_lose_data(&self) -> bool {
        !self.copies_rows && !self.parts().is_some_and(|parts| parts.iter().all(keeps_data))
    }
}

fn keeps_data(statement: &Statement) -> bool {
    let words = statement.texts();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    let holds_no_data = HOLD_NO_DATA.contains(&kind(&words));
    match &words[..] {
        ["create", ..] if holds_no_data => true,
        ["create", "or", "replace", ..] => false,
        // An event runs by itself, and a table's query may have a part that changes rows.
        ["create", ..] => {
            kind(&words) != "event"
                && !words.windows(2).any(|pair| matches!(pair, ["(", "delete" | "update"]))
        }
        ["comment" | "grant" | "revoke" | "rename" | "reindex", ..] => true,
        // MariaDB's `ANALYZE` runs a statement that follows it.
        ["insert" | "analyze", ..] => !has(&["replace", "update", "delete"]),
        ["drop", kind, ..] => HOLD_NO_DATA.contains(kind) && !has(&["cascade"]),
        ["alter", "table", rest @ ..] | ["alter", "online", "table", rest @ ..] => {
            outermost(after_name(rest)).split(|word| *word == ",").all(action_keeps_data)
        }
        ["alter", ..] => {
            (holds_no_data || ["schema", "sequence"].contains(&kind(&words)))
                && !has(&["drop", "restart", "attribute"])
        }
        _ => statement.controls_transaction || statement.is_setting(),
    }
}

/// What follows the table's name in an `ALTER TABLE`.
fn after_name<'a, 'b>(words: &'a [&'b str]) -> &'a [&'b str] {
    match words {
        ["if", "exists", rest @ ..] | ["only", rest @ ..] | [_, ".", rest @ ..] => after_name(rest),
        [_, rest @ ..] => rest,
        [] => words,
    }
}

/// Judges one action of an `ALTER TABLE`.
fn action_keeps_data(action: &[&str]) -> bool {
    match action {
        ["add" | "rename" | "enable" | "disable" | "validate" | "owner" | "attach", ..]
        | ["drop", "primary" | "foreign", "key", ..]
        | ["drop", "constraint" | "check", _, ..]
        | ["set", "schema" | "tablespace", _]
        | ["comment" | "algorithm" | "lock", _]
        | ["comment" | "algorithm" | "lock", "=", _] => true,
        // With no name after it, the word is itself the name of a column.
        ["drop", "index" | "key", name, ..] => !["cascade", "restrict"].contains(name),
        ["alter", "column", _, change @ ..] | ["alter", _, change @ ..] => matches!(
            change,
            ["set" | "drop", "default", ..] | ["set" | "drop", "not", "null"] | ["add", ..]
        ),
        _ => false,
    }
}
