//! Lays a statement out on several lines, for a person to read. Only its blanks change.

use std::borrow::Cow;

use crate::Dialect;
use crate::native::lexer::Lexer;
use crate::render::Syntax;

const INDENT: &str = "    ";
/// Beyond this depth lines move no further right, so the text grows only in step with its length.
const DEEPEST: usize = 16;

/// The words that start a clause.
const CLAUSES: &[&str] = &[
    "select",
    "from",
    "where",
    "group",
    "having",
    "window",
    "order",
    "limit",
    "union",
    "intersect",
    "except",
    "set",
    "values",
    "returning",
];
/// The words that start a join.
const JOINS: &[&str] = &["join", "inner", "left", "right", "full", "cross"];
/// The words after which one of those goes on with the same phrase.
const LEADERS: &[&str] = &[
    "delete",
    "distinct",
    "within",
    "default",
    "character",
    "inner",
    "left",
    "right",
    "full",
    "cross",
    "outer",
];

/// What encloses a token.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Enclosure {
    Subquery,
    Parentheses,
    Case,
    /// A `between` that awaits its `and`.
    Between,
}

impl Dialect {
    /// `sql` with a line for each clause, join and condition, or as it is if it cannot be read.
    pub fn indented(self, sql: &str) -> Cow<'_, str> {
        indent(sql, Syntax::of(self)).map_or(sql.into(), Cow::Owned)
    }
}

fn indent(sql: &str, syntax: Syntax) -> Option<String> {
    let (mut lexer, mut tokens) = (Lexer::script(sql, syntax), Vec::new());
    while let Some((_, token)) = lexer.next_token().ok()? {
        tokens.push((sql[token.clone()].to_ascii_lowercase(), token));
    }
    let word_at = |at: Option<usize>| at.and_then(|at| tokens.get(at)).map_or("", |it| &it.0);
    let (mut text, mut end, mut within, mut depth) = (String::new(), 0, Vec::new(), 0);
    for (at, (word, token)) in tokens.iter().enumerate() {
        let (before, word, after) = (word_at(at.checked_sub(1)), &**word, word_at(Some(at + 1)));
        let innermost = within.last().copied();
        let level = match (word, innermost) {
            (")", Some(Enclosure::Subquery)) => Some(depth - 1),
            (_, None | Some(Enclosure::Subquery)) if at > 0 => {
                inset(before, word, after).map(|inset| depth + inset)
            }
            _ => None,
        };
        match (word, innermost) {
            ("(", _) if after == "select" || after == "with" => {
                within.push(Enclosure::Subquery);
                depth += 2;
            }
            ("(", _) => within.push(Enclosure::Parentheses),
            ("case", _) => within.push(Enclosure::Case),
            ("between", _) => within.push(Enclosure::Between),
            (")", Some(Enclosure::Subquery)) => (_, depth) = (within.pop(), depth - 2),
            (")", _) | ("end", Some(Enclosure::Case)) | ("and", Some(Enclosure::Between)) => {
                within.pop();
            }
            _ => {}
        }
        let gap = &sql[end..token.start];
        match level {
            Some(level) => text.extend([gap.trim_end(), "\n", &INDENT.repeat(level.min(DEEPEST))]),
            None => text += gap,
        }
        text += &sql[token.clone()];
        end = token.end;
    }
    Some(text + &sql[end..])
}

/// How much further in than its query's clauses `word` goes, if it starts a line.
fn inset(before: &str, word: &str, after: &str) -> Option<usize> {
    let is_call = after == "(" && (word == "left" || word == "right");
    match word {
        _ if is_call || before == "." || LEADERS.contains(&before) => None,
        "and" | "or" => Some(1),
        _ if JOINS.contains(&word) => Some(1),
        _ => CLAUSES.contains(&word).then_some(0),
    }
}
