//! Lets a replay run only what is known to stay in the scratch databases, where others are in reach.
//!
//! Names are [redirected](super::aliases), so a statement about tables stays there. What runs other
//! statements is judged by those: a block, a procedure when it is called, and a prepared string.

use dormouse_driver::Connection;

use super::aliases::databases;
use super::ask;
use super::error::{Error, Result};
use super::source::Script;
use super::statement::{Statement, kind, outermost, unquoted};

/// The server's own databases, which nothing can stand in for.
const SYSTEM: [&str; 3] = ["mysql", "sys", "performance_schema"];
/// The kinds of object that lie within a database, and do nothing by themselves.
const LOCAL: [&str; 4] = ["table", "view", "index", "sequence"];
/// What may stand between a procedure's parameters and its body, besides a comment.
const TRAITS: &str =
    "language sql not deterministic contains no reads modifies data security definer invoker";
/// The first words of the statements that reach only what they name.
const PLAIN: &str = "select with values insert update delete replace truncate do use show \
    describe explain analyze optimize check lock unlock commit rollback savepoint release \
    deallocate declare open fetch close leave iterate until end signal resignal get";

/// Judges the statements of one replay.
pub(super) struct Guard {
    /// The real databases that the scratch connection can reach, in lower case.
    reachable: Vec<String>,
    /// The name and the body of each procedure that a script defines.
    procedures: Vec<(String, Vec<String>)>,
}

impl Guard {
    /// There is none if no real database is `reachable`.
    pub(super) fn new(reachable: &[String], scripts: &[Script]) -> Option<Self> {
        let statements = scripts.iter().flat_map(|script| &script.statements);
        let definition = |part: Statement| {
            let texts = part.texts();
            let words: Vec<_> = texts.iter().map(String::as_str).collect();
            let named = &words[words.iter().position(|word| *word == "procedure")?..];
            let header = named.split(|word| *word == "(").next()?;
            let name = unquoted(header.last()?).to_owned();
            (words.first() == Some(&"create") && kind(&words) == "procedure")
                .then(|| (name, body(named).iter().map(|&word| word.to_owned()).collect()))
        };
        (!reachable.is_empty()).then(|| Self {
            reachable: reachable.iter().map(|name| name.to_lowercase()).collect(),
            procedures: statements
                .filter_map(Statement::parts)
                .flatten()
                .filter_map(definition)
                .collect(),
        })
    }

    /// Refuses `sql`, which has been redirected, unless it is known to stay in the scratch databases.
    pub(super) async fn admit(&self, connection: &mut Connection, sql: &str) -> Result<()> {
        let dialect = connection.dialect();
        let statement = Statement::lone(sql, dialect);
        let is_confined = match prepared_text(&statement) {
            Some(source) => {
                let sql = ask::value(connection, &format!("SELECT CAST({source} AS char)")).await?;
                self.confines(&Statement::lone(&sql, dialect), Origin::String)
            }
            None => self.confines(&statement, Origin::Script),
        };
        if is_confined {
            return Ok(());
        }
        Err(Error::Refused(
            "it cannot be replayed safely, as what it runs is not known to stay out of the real \
             databases: give a `--scratch-url` that can reach no other database, such as one on an \
             empty server"
                .to_owned(),
        ))
    }

    fn confines(&self, statement: &Statement, origin: Origin) -> bool {
        let is_confined = |part: &Statement| {
            let texts = part.texts();
            let all: Vec<_> = texts.iter().map(String::as_str).collect();
            match (all.first(), kind(&all)) {
                // To define one runs nothing, and only a procedure's body can hold DDL.
                (Some(&"create"), "procedure" | "function" | "trigger") => {
                    origin == Origin::Script && !all.contains(&"soname") && !names_system(&all)
                }
                (Some(_), _) => self.confines_block(&all, &mut Vec::new()),
                (None, _) => false,
            }
        };
        let is_real = |name: &str| self.reachable.iter().any(|it| it == name);
        !databases(&statement.words()).any(|(word, _)| is_real(word.name()))
            && statement.parts().is_some_and(|parts| parts.iter().all(is_confined))
    }

    /// `called` has the procedures that have been looked into.
    fn confines_block(&self, words: &[&str], called: &mut Vec<String>) -> bool {
        words.split(|word| *word == ";").all(|piece| {
            let words = after_control(piece);
            let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
            let only_reads = matches!(words, ["select" | "set" | "declare", ..]);
            let is_known = match words {
                [] | ["start", "transaction", ..] | ["drop", "prepare", _] => true,
                ["create", ..] => LOCAL.contains(&kind(words)),
                ["alter" | "drop" | "rename", ..] => {
                    LOCAL.contains(&kind(words))
                        || ["procedure", "function", "trigger"].contains(&kind(words))
                }
                ["set", "password" | "default", ..] => false,
                ["set", ..] => !has(&["global", "persist", "persist_only"]),
                // Whatever is prepared has been admitted.
                ["execute", name, ..] => *name != "immediate",
                ["call", _, ".", name, ..] | ["call", name, ..] => {
                    self.confines_call(unquoted(name), called)
                }
                [verb, ..] => is_among(verb, PLAIN),
            };
            is_known && !has(&["outfile", "dumpfile"]) && (only_reads || !names_system(words))
        })
    }

    fn confines_call(&self, name: &str, called: &mut Vec<String>) -> bool {
        if called.iter().any(|it| it == name) {
            return true;
        }
        called.push(name.to_owned());
        let mut definitions = self.procedures.iter().filter(|(it, _)| it == name).peekable();
        definitions.peek().is_some()
            && definitions.all(|(_, texts)| {
                let words: Vec<_> = texts.iter().map(String::as_str).collect();
                self.confines_block(&words, called)
            })
    }
}

/// Where a statement comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Script,
    String,
}

/// The string or the variable that `statement` prepares, if it is no more than that.
fn prepared_text(statement: &Statement) -> Option<&str> {
    let words = statement.words();
    let texts: Vec<_> = words.iter().map(|word| word.text.as_str()).collect();
    let (["prepare", _, "from", source @ ..] | ["execute", "immediate", source @ ..]) = &texts[..]
    else {
        return None;
    };
    let is_simple =
        matches!(source, ["@", _]) || matches!(source, [text] if text.starts_with(['\'', '"']));
    let (first, last) = (words.get(words.len() - source.len())?, words.last()?);
    is_simple.then(|| &statement.sql[first.range.start..last.range.end])
}

/// The statement that follows the labels, conditions and other openings of blocks in `words`.
fn after_control<'a, 'b>(mut words: &'a [&'b str]) -> &'a [&'b str] {
    loop {
        let after =
            |end: &str| words.iter().position(|word| *word == end).map(|at| &words[at + 1..]);
        let rest = match words {
            [_, ":", rest @ ..]
            | ["begin", "not", "atomic", rest @ ..]
            | ["begin" | "else" | "loop" | "repeat", rest @ ..] => Some(rest),
            ["if" | "elseif" | "case" | "when", ..] => after("then"),
            ["while" | "for", ..] => after("do"),
            ["set", "statement", ..] => after("for"),
            ["declare", _, "handler", "for", rest @ ..] => Some(after_conditions(rest)),
            _ => None,
        };
        let Some(rest) = rest else { return words };
        words = rest;
    }
}

/// What follows the conditions of a handler.
fn after_conditions<'a, 'b>(mut words: &'a [&'b str]) -> &'a [&'b str] {
    loop {
        let rest = match words {
            ["sqlstate", "value", _, rest @ ..] | ["sqlstate" | "not", _, rest @ ..] => rest,
            [_, rest @ ..] => rest,
            [] => words,
        };
        let [",", more @ ..] = rest else { return rest };
        words = more;
    }
}

/// What follows the parameters and traits of a procedure, or else all of `words`.
fn body<'a, 'b>(words: &'a [&'b str]) -> &'a [&'b str] {
    let ends_header = |&at: &usize| words[at] == ")" && outermost(&words[..=at]).ends_with(&[")"]);
    let mut rest = (0..words.len()).find(ends_header).map_or(words, |at| &words[at + 1..]);
    loop {
        rest = match rest {
            ["comment", _, rest @ ..] => rest,
            [word, rest @ ..] if is_among(word, TRAITS) => rest,
            _ => return rest,
        };
    }
}

fn names_system(words: &[&str]) -> bool {
    words
        .windows(2)
        .any(|pair| matches!(pair, [name, "."] | ["use", name] if SYSTEM.contains(&unquoted(name))))
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}
