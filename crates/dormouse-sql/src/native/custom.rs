//! The user's own statement for a row write, which may call a procedure or a function.

use std::ops::Range;

use super::expand::{Piece, join};
use super::{NativeSql, NativeSqlError, ParameterName, Problem};
use crate::render::Syntax;
use crate::tree::{RowCheck, Write};
use crate::{Dialect, Statement};

/// Where a procedure leaves its count on MySQL.
const COUNT_VARIABLE: &str = "@dormouse_count";

/// A custom statement: plain SQL, `{call p(?)}` for a procedure or `{? = call f(?)}` for a
/// function.
#[derive(Debug, Clone)]
pub struct CustomSql {
    sql: NativeSql,
    form: Form,
    check: RowCheck,
    /// The tokens of the plain SQL, or those after `call`.
    body: Range<usize>,
    /// The token of a procedure's output parameter.
    output: Option<usize>,
    placeholders: Vec<ParameterName>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Form {
    Plain,
    Procedure,
    Function,
}

/// What a driver runs for each row of a custom write.
#[derive(Debug, Clone)]
pub struct CustomPlan {
    /// A statement with no parameters, which goes first.
    pub before: Option<Statement>,
    /// The statement, whose arguments are the row's values.
    pub statement: Statement,
    /// Where to find the number of rows written, if there has to be one.
    pub count: Option<Answer>,
    /// Where to find the generated id, if it is wanted.
    pub id: Option<Answer>,
}

/// Where to find a number once a custom statement has run.
#[derive(Debug, Clone)]
pub enum Answer {
    /// It is the number of rows that the statement matched.
    Matched,
    /// It is the first value that the statement returned, or else the id that the server reported.
    Returned,
    /// It is the first value of this query, whose arguments are the row's values.
    Query(Statement),
}

impl CustomPlan {
    /// The generated insert and the query that finds its id, if `write` needs such a query.
    pub fn finding_id(write: &Write, dialect: Dialect) -> Option<Self> {
        let id = write.sql_for_id(dialect)?;
        let insert = Write { generated: None, ..write.clone() }.sql_for_one_row(dialect);
        let id = Some(Answer::Query(Statement::with_order(id, write.found_by.clone())));
        Some(Self { before: None, statement: Statement::new(insert), count: None, id })
    }
}

impl CustomSql {
    /// Reads `text`, whose placeholders are as in a [`NativeSql`]. An output is always a `?`.
    ///
    /// # Errors
    ///
    /// As for [`NativeSql::parse`]; and if the call is malformed, the database has no procedures,
    /// or the statement cannot give the count that `check` asks for.
    pub fn parse(text: &str, check: RowCheck, dialect: Dialect) -> Result<Self, NativeSqlError> {
        let fail = |problem| NativeSqlError::new(problem, text, 0);
        let sql = NativeSql::read(text, dialect, |before| is_output(before, check))?;
        let words: Vec<_> = sql.words().collect();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let end = words.iter().rposition(|word| *word != ";").map_or(0, |last| last + 1);
        let (form, body) = match words[..end] {
            ["{", "?", "=", "call", _, .., "}"] => (Form::Function, 4..end - 1),
            ["{", "call", _, .., "}"] => (Form::Procedure, 2..end - 1),
            ["call", _, ..] => (Form::Procedure, 1..end),
            ["{", ..] | [] => return Err(fail(Problem::BadCall)),
            _ => (Form::Plain, 0..end),
        };
        let output =
            body.clone().find(|&at| words[at] == "?" && sql.tokens[at].parameter.is_none());
        match (form, check) {
            (Form::Procedure | Form::Function, _) if !dialect.capabilities().procedures => {
                return Err(fail(Problem::NoProcedures(dialect.product())));
            }
            (Form::Plain, RowCheck::Param) => return Err(fail(Problem::NoOutput)),
            (Form::Procedure, RowCheck::Param) if output.is_none() => {
                return Err(fail(Problem::NoOutput));
            }
            (Form::Procedure, RowCheck::Count) if sql.syntax == Syntax::Postgres => {
                return Err(fail(Problem::NoCount));
            }
            _ => {}
        }
        let uses = sql.tokens.iter().filter_map(|token| token.parameter);
        let placeholders = uses.map(|parameter| sql.parameters[parameter].clone()).collect();
        Ok(Self { sql, form, check, body, output, placeholders })
    }

    /// Each placeholder that takes a value, in order. A name that is used twice is there twice.
    pub fn placeholders(&self) -> &[ParameterName] {
        &self.placeholders
    }

    /// Whether it calls a stored procedure or function.
    pub fn calls_procedure(&self) -> bool {
        self.form != Form::Plain
    }

    /// How to run it for `write`, with its `n`th placeholder taking the value `parameters[n]`.
    ///
    /// A generated id is what the statement returns, if it has `RETURNING` or is a function whose
    /// result is not checked as a count. Otherwise the database is asked.
    pub fn plan(&self, write: &Write, parameters: &[usize]) -> CustomPlan {
        let (dialect, mysql) = (self.sql.dialect, self.sql.syntax == Syntax::MySql);
        let (mut text, mut before) = (self.text(), None);
        let id = write.generated.as_ref().map(|column| match self.form {
            Form::Plain if mysql || self.has("returning") => Answer::Returned,
            Form::Plain if self.has("insert") || self.sql.syntax == Syntax::Sqlite => {
                text.push_str(" RETURNING ");
                dialect.quote(&column.name, &mut text);
                Answer::Returned
            }
            Form::Function if self.check == RowCheck::None => Answer::Returned,
            _ => {
                // Or a call that inserts nothing would be given the id of an earlier row.
                before = mysql.then(|| Statement::new("DO last_insert_id(0)"));
                Answer::Query(dialect.last_id(&write.table, &column.name))
            }
        });
        let count = match (self.check, self.form) {
            _ if write.any_rows || write.if_absent => None,
            // An id shows that there is a row, and MariaDB counts none when it returns one.
            (RowCheck::Count, Form::Plain) if matches!(id, Some(Answer::Returned)) => None,
            (RowCheck::None, _) => None,
            (RowCheck::Param, Form::Procedure) if mysql => Some(Answer::Query(
                Statement::with_order(format!("SELECT {COUNT_VARIABLE}"), Vec::new()),
            )),
            (RowCheck::Param, _) | (RowCheck::Count, Form::Function) => Some(Answer::Returned),
            (RowCheck::Count, _) => Some(Answer::Matched),
        };
        CustomPlan { before, statement: Statement::with_order(text, parameters.into()), count, id }
    }

    fn has(&self, keyword: &str) -> bool {
        self.sql.words().any(|word| word == keyword)
    }

    fn text(&self) -> String {
        let (sql, postgres) = (&self.sql, self.sql.syntax == Syntax::Postgres);
        let mut text = String::from(match self.form {
            Form::Plain => "",
            Form::Procedure => "CALL ",
            Form::Function => "SELECT ",
        });
        let mut number = 0;
        let pieces = self.body.clone().map(|at| {
            let token = &sql.tokens[at];
            let follows = at > self.body.start;
            let gap_start = if follows { sql.tokens[at - 1].span.end } else { token.span.start };
            let text = match token.parameter {
                Some(_) => {
                    number += 1;
                    sql.placeholders(number - 1..number).into()
                }
                None if self.output != Some(at) => sql.plain(token).into(),
                None => if postgres { "NULL" } else { COUNT_VARIABLE }.into(),
            };
            Piece { gap: &sql.text[gap_start..token.span.start], text }
        });
        text.push_str(&join(&pieces.collect::<Vec<_>>()));
        if self.calls_procedure() && !text.ends_with(')') {
            text.push_str("()");
        }
        text
    }
}

/// Whether a `?` after the tokens of `before` is the output that carries a result.
fn is_output(before: &NativeSql, check: RowCheck) -> bool {
    let mut words = before.words();
    match (words.next().as_deref(), words.next().as_deref()) {
        (Some("{"), None) => true,
        (Some("{"), Some("call")) | (Some("call"), _) => {
            check == RowCheck::Param && before.parameters.is_empty() && !words.any(|w| w == "?")
        }
        _ => false,
    }
}
