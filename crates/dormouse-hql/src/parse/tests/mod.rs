//! Tests of the parser. Most are tables of a text, and then its tree or its error.

mod calls;
mod expressions;
mod limits;
mod literals;
mod queries;
mod show;
mod statements;

use crate::{Statement, parse};
use show::Show;

/// Checks each line of `table`, which is a text, ` => ` and what `outcome` should make of the text.
#[track_caller]
fn check(table: &str, outcome: impl Fn(&str) -> String) {
    let rows = table.lines().filter(|line| !line.trim().is_empty());
    let wrong: Vec<_> = rows
        .map(|row| row.split_once(" => ").unwrap())
        .map(|(text, expected)| (text, expected, outcome(text.trim())))
        .filter(|(_, expected, actual)| expected != actual)
        .map(|(text, expected, actual)| {
            format!("{text}\n  expected {expected}\n  got      {actual}")
        })
        .collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

/// The tree of a statement, or else its error and the text that the error points at.
fn outcome(text: &str) -> String {
    match parse(text) {
        Ok(Statement::Select(select)) => select.show(),
        Ok(Statement::Change(change)) => change.show(),
        Err(error) => format!("{error} @{}", &text[error.span.bytes().unwrap_or_default()]),
    }
}

#[track_caller]
fn statements(table: &str) {
    check(table, outcome);
}

#[track_caller]
fn expressions(table: &str) {
    check(table, |text| {
        let outcome = outcome(&format!("where {text}"));
        outcome.strip_prefix("where ").unwrap_or(&outcome).to_owned()
    });
}

#[test]
fn examples_in_the_manual_parse() {
    let manual = include_str!("../../../../../docs/hql.md").replace("\r\n", "\n");
    let blocks: Vec<_> = manual.split("```hql\n").skip(1).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        // A line that is indented goes on from the one before it.
        for example in block.split("```").next().unwrap().replace("\n ", " ").lines() {
            if let Err(error) = parse(example) {
                panic!("{}", error.render(example));
            }
        }
    }
}
