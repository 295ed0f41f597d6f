//! SQL that the user wrote, with its parameters found and rewritten for the database.

mod custom;
mod expand;
pub(crate) mod lexer;
mod lists;
mod markers;
mod outline;
mod paging;
mod routine;

use std::collections::HashMap;
use std::ops::Range;
use std::{error, fmt};

pub use self::custom::{Answer, CustomPlan, CustomSql};
use self::lexer::{Kind, Lexer};
pub use self::lists::TooManyValues;
pub use self::outline::Outline;
pub use self::routine::{Passing, RoutineCall, RoutineKind};
use crate::render::Syntax;
use crate::tree::TableName;
use crate::{Dialect, Product};

/// A native statement whose parameters are known.
#[derive(Debug, Clone)]
pub struct NativeSql {
    text: Box<str>,
    dialect: Dialect,
    syntax: Syntax,
    tokens: Vec<Token>,
    parameters: Vec<ParameterName>,
    defaults: Defaults,
}

/// What `{h-catalog}`, `{h-schema}` and `{h-domain}` stand for.
#[derive(Debug, Clone, Default)]
struct Defaults {
    catalog: String,
    schema: String,
    domain: String,
}

/// A token of the text. Between two of them there are only blanks and comments.
#[derive(Debug, Clone)]
struct Token {
    span: Range<usize>,
    /// Which of the statement's parameters it is, if any.
    parameter: Option<usize>,
}

/// What a native statement calls a parameter.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum ParameterName {
    /// `:name`, without its colon.
    Named(String),
    /// `?1`, or a bare `?` counted from 1.
    Numbered(usize),
}

impl fmt::Display for ParameterName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(f, ":{name}"),
            Self::Numbered(number) => write!(f, "?{number}"),
        }
    }
}

impl NativeSql {
    /// Finds the parameters in `text`: `:name`, `?1` or a bare `?`.
    ///
    /// Strings, quoted names and comments are skipped by the database's own rules. A colon straight
    /// after a word, as in the slice `a[low:high]`, starts no parameter, and `??` is a plain `?`.
    ///
    /// # Errors
    ///
    /// If styles of parameter are mixed, a number is not a valid one, or a string, quoted name or
    /// comment has no end.
    pub fn parse(text: &str, dialect: Dialect) -> Result<Self, NativeSqlError> {
        // In `{? = call f()}`, the first stands for the function's value.
        Self::read(text, dialect, |before| before.tokens.len() == 1 && before.words().eq(["{"]))
    }

    /// Makes `{h-catalog}` and `{h-schema}` stand for these, each with a dot after it, and
    /// `{h-domain}` for both, as they qualify a table. One that is not set stands for nothing.
    #[must_use]
    pub fn with_defaults(mut self, catalog: Option<&str>, schema: Option<&str>) -> Self {
        let prefix = |catalog: Option<&str>, schema: Option<&str>| {
            let (catalog, schema) = (catalog.map(Into::into), schema.map(Into::into));
            let mut prefix = String::new();
            self.dialect
                .quote_qualifiers(&TableName { catalog, schema, name: "".into() }, &mut prefix);
            prefix
        };
        self.defaults = Defaults {
            catalog: prefix(None, catalog),
            schema: prefix(None, schema),
            domain: prefix(catalog, schema),
        };
        self
    }

    /// A bare `?` takes no value if `is_output` says so of the statement up to it.
    fn read(
        text: &str,
        dialect: Dialect,
        is_output: impl Fn(&Self) -> bool,
    ) -> Result<Self, NativeSqlError> {
        let syntax = Syntax::of(dialect);
        let mut sql = Self {
            text: text.into(),
            dialect,
            syntax,
            tokens: Vec::new(),
            parameters: Vec::new(),
            defaults: Defaults::default(),
        };
        let mut positions = HashMap::new();
        let mut style = None;
        let mut lexer = Lexer::new(text, syntax);
        while let Some((kind, span)) = lexer.next_token()? {
            let fail = |problem| NativeSqlError::new(problem, text, span.start);
            let kind = if kind == Kind::Bare && is_output(&sql) { Kind::Other } else { kind };
            if kind != Kind::Other && *style.get_or_insert(kind) != kind {
                return Err(fail(Problem::MixedStyles));
            }
            let name = match kind {
                Kind::Named => Some(ParameterName::Named(text[span.clone()][1..].to_owned())),
                Kind::Numbered => match text[span.clone()][1..].parse() {
                    Ok(number @ 1..) => Some(ParameterName::Numbered(number)),
                    _ => return Err(fail(Problem::BadNumber)),
                },
                Kind::Bare => Some(ParameterName::Numbered(sql.parameters.len() + 1)),
                Kind::Dollar | Kind::Other => None,
            };
            let parameter = name.map(|name| {
                *positions.entry(name).or_insert_with_key(|name| {
                    sql.parameters.push(name.clone());
                    sql.parameters.len() - 1
                })
            });
            sql.tokens.push(Token { span, parameter });
        }
        Ok(sql)
    }

    /// The distinct parameters, in order of first use.
    pub fn parameters(&self) -> &[ParameterName] {
        &self.parameters
    }

    /// Where the parameter at this position among them is first written.
    pub fn place_of(&self, parameter: usize) -> Option<Range<usize>> {
        let token = self.tokens.iter().find(|token| token.parameter == Some(parameter))?;
        Some(token.span.clone())
    }

    /// Whether it is a query, and has no statement within it that changes rows.
    pub fn only_reads(&self) -> bool {
        let words: Vec<_> = self.words().collect();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let changes = |run: &[&str]| matches!(run, ["(" | ")", "insert" | "replace" | "update" | "delete" | "merge", next] if *next != "(");
        matches!(words[..], ["select" | "with" | "values" | "table" | "show" | "(", ..])
            && !words.windows(3).any(changes)
    }

    /// Whether it begins or ends a transaction. Going back to a savepoint does neither.
    pub fn controls_transaction(&self) -> bool {
        controls_transaction(self.words())
    }

    /// The text of each token, in lower case.
    fn words(&self) -> impl Iterator<Item = String> {
        self.tokens.iter().map(|token| self.text[token.span.clone()].to_ascii_lowercase())
    }
}

/// Whether the statement of these tokens, in lower case, begins or ends a transaction.
pub(crate) fn controls_transaction(words: impl Iterator<Item = String>) -> bool {
    let words: Vec<_> = words.take(3).collect();
    match *words.iter().map(String::as_str).collect::<Vec<_>>() {
        ["rollback", "to", ..] | ["rollback", _, "to"] | ["begin", "not", "atomic"] => false,
        ["begin" | "commit" | "rollback" | "end" | "abort", ..] => true,
        ["start" | "prepare", "transaction", ..] => true,
        _ => false,
    }
}

/// Why a native statement was rejected. It gives a position, and none of the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NativeSqlError {
    problem: Problem,
    line: usize,
    column: usize,
    offset: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Problem {
    MixedStyles,
    BadNumber,
    Unclosed(&'static str),
    BadCall,
    NoProcedures(Product),
    NoQuery,
    Paged,
    NoOutput,
    NoCount,
    NoDelimiter,
    ClientCommand,
    CopyRows,
}

impl NativeSqlError {
    pub(crate) fn new(problem: Problem, text: &str, offset: usize) -> Self {
        let before = &text[..offset];
        let line = before.split('\n').count();
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        Self { problem, line, column, offset }
    }

    /// Where it is in the text, in bytes.
    pub fn offset(&self) -> usize {
        self.offset
    }
}

impl fmt::Display for NativeSqlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = format_args!("at line {}, column {} of the SQL", self.line, self.column);
        match self.problem {
            Problem::MixedStyles => write!(
                f,
                "the parameter {place} is not in the style of those before it: use only one of \
                 `:name`, `?1` and `?`, and write `??` for a question mark that is no parameter"
            ),
            Problem::BadNumber => {
                write!(f, "the parameter {place} has no valid number: count from `?1`")
            }
            Problem::Unclosed(what) => write!(f, "the {what} that starts {place} is never closed"),
            Problem::NoDelimiter => write!(f, "the `DELIMITER` {place} names no delimiter"),
            Problem::ClientCommand => {
                write!(f, "the command {place} is for the database's own client: remove it")
            }
            Problem::CopyRows => write!(
                f,
                "the `COPY` {place} must be as `pg_dump` writes it, with `FROM stdin;` at the end \
                 of its line and no options: write it so, or use `INSERT`"
            ),
            Problem::BadCall => f.write_str(
                "write one statement, `{call procedure(..)}` or `{? = call function(..)}`",
            ),
            Problem::NoProcedures(product) => {
                write!(f, "{product} has no stored procedures or functions to call")
            }
            Problem::NoQuery => f.write_str("only a query can be given a limit or an offset"),
            Problem::Paged => write!(
                f,
                "the clause {place} pages the query already, so it takes no limit or offset"
            ),
            Problem::NoOutput => f.write_str(
                "the `param` check needs a call whose first parameter is a `?` for the count",
            ),
            Problem::NoCount => f.write_str(
                "a procedure on this database reports no row count: use the `param` or `none` \
                 check",
            ),
        }
    }
}

impl error::Error for NativeSqlError {}

#[cfg(test)]
mod tests;
