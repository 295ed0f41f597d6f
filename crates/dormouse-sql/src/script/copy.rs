//! The rows that follow a `COPY .. FROM stdin`, as a statement that stores the same.
//!
//! A script then needs nothing of a driver but to run statements, and can be shown as it is run.

use std::mem;
use std::str::Chars;

/// The line that follows the last row.
const END: &str = "\\.";

/// Fails if an `INSERT` into `target` would fire a rule.
const REFUSE_RULES: &str = "\
IF EXISTS (SELECT FROM pg_catalog.pg_rewrite WHERE ev_class = target AND ev_type = '3'
    AND ev_enabled::text IN ('A', CASE pg_catalog.current_setting('session_replication_role')
        WHEN 'replica' THEN 'R' ELSE 'O' END)) THEN
    RAISE feature_not_supported USING MESSAGE = 'the rows of a COPY are inserted, and ' || target
        || ' has a rule on INSERT; disable it meanwhile, with ALTER TABLE .. DISABLE RULE';
END IF;";

/// The rows that `text` starts with, and the length of those with their last line.
pub(super) fn rows(text: &str) -> Option<(&str, usize)> {
    let mut length = 0;
    for line in text.split_inclusive('\n') {
        if line.trim_end_matches('\n') == END {
            return Some((&text[..length], length + line.len()));
        }
        length += line.len();
    }
    None
}

/// Stores `rows`, which are in the text format, in `target`: the `table` and perhaps its columns.
///
/// An `INSERT` obeys a table's rules, which `COPY` does not, so a table that has one is refused.
/// The check and the `INSERT` are one block, so that neither runs without the other.
pub(super) fn statement(table: &str, target: &str, rows: &str) -> String {
    let table = table.replace('\\', "\\\\").replace('\'', "''");
    let body = format!(
        "DECLARE target pg_catalog.regclass := E'{table}';\nBEGIN\n{REFUSE_RULES}\n{};\nEND",
        insert(target, rows)
    );
    let mut quote = "$copy$".to_owned();
    while body.contains(&quote) {
        quote.insert(1, '_');
    }
    format!("DO {quote} {body} {quote}")
}

fn insert(target: &str, rows: &str) -> String {
    let mut sql = format!("INSERT INTO {target} OVERRIDING SYSTEM VALUE VALUES");
    let (mut characters, mut field, mut before) = (rows.chars(), String::new(), "\n(");
    while let Some(character) = characters.next() {
        match character {
            '\t' | '\n' => {
                sql += before;
                push_value(&mut sql, &mem::take(&mut field));
                sql.extend((character == '\n').then_some(')'));
                before = if character == '\n' { ",\n(" } else { ", " };
            }
            '\\' => field.extend(['\\'].into_iter().chain(characters.next())),
            _ => field.push(character),
        }
    }
    sql
}

/// A string has no type until it meets its column, which then reads it just as `COPY` has it do.
fn push_value(sql: &mut String, field: &str) {
    if field == "\\N" {
        return sql.push_str("NULL");
    }
    sql.push_str("E'");
    let mut characters = field.chars();
    while let Some(character) = characters.next() {
        match character {
            '\'' => sql.push_str("''"),
            '\\' => push_escape(sql, &mut characters),
            _ => sql.push(character),
        }
    }
    sql.push('\'');
}

/// Most escapes mean the same in a row as in a string.
fn push_escape(sql: &mut String, characters: &mut Chars<'_>) {
    match characters.next() {
        Some('v') => sql.push_str("\\013"),
        Some('\'') => sql.push_str("''"),
        Some(letter @ ('u' | 'U')) => sql.push(letter),
        Some(other) => sql.extend(['\\', other]),
        None => {}
    }
}
