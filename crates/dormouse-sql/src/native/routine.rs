//! Calls of stored procedures and functions.

use super::{NativeSql, NativeSqlError, ParameterName, Problem};
use crate::render::Syntax;
use crate::tree::TableName;
use crate::{Dialect, Statement, Value};

const CURSOR_PREFIX: &str = "dormouse_cursor_";

/// Which of the two a routine is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RoutineKind {
    /// It is called by a statement of its own, and may have outputs.
    Procedure,
    /// It is selected.
    Function,
}

/// Which way the value of a routine's parameter goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// To the routine.
    In,
    /// Back from it, and perhaps to it as well.
    Out,
    /// It names a cursor that the routine opens, whose rows are one of the call's results.
    Cursor,
}

/// A call of a routine, in one dialect.
#[derive(Debug, Clone, Copy)]
pub struct RoutineCall<'a> {
    dialect: Dialect,
    kind: RoutineKind,
    name: &'a TableName,
}

impl<'a> RoutineCall<'a> {
    /// A call of the routine of this `name`.
    ///
    /// # Errors
    ///
    /// If the database has no routines.
    pub fn new(
        dialect: Dialect,
        kind: RoutineKind,
        name: &'a TableName,
    ) -> Result<Self, NativeSqlError> {
        check_routines(dialect).map(|()| Self { dialect, kind, name })
    }

    /// Whether rows come through parameters. If not, a cursor is no parameter of the routine.
    pub fn has_cursors(self) -> bool {
        self.is_postgres()
    }

    /// Whether the row of a procedure's outputs is its first result, and not its last.
    pub fn gives_outputs_first(self) -> bool {
        self.is_postgres()
    }

    /// Where a call can neither name a parameter nor tell its outputs from its rows: a query for the
    /// name of each parameter, in order, and for whether it is an output.
    pub fn signature(self) -> Option<(Statement, Vec<Value>)> {
        const QUERY: &str = "SELECT parameter_name, parameter_mode <> 'IN' \
            FROM information_schema.parameters \
            WHERE specific_schema = COALESCE(?, DATABASE()) AND specific_name = ? \
            AND routine_type = ? AND ordinal_position > 0 ORDER BY ordinal_position";
        let text = |text: &str| Value::Text(text.to_owned());
        let schema = self.dialect.schema_of(self.name).map_or(Value::Null, |schema| text(schema));
        let kind = if self.kind == RoutineKind::Function { "FUNCTION" } else { "PROCEDURE" };
        (!self.is_postgres())
            .then(|| (Statement::new(QUERY), vec![schema, text(&self.name.name), text(kind)]))
    }

    /// Where rows come through parameters: a query for the name and the position of each cursor that
    /// is only an input. The call does not give such a one back, so it must be passed a
    /// [name](Self::cursor_name).
    pub fn input_cursors(self) -> Option<(Statement, Vec<Value>)> {
        const QUERY: &str = "SELECT a.name, a.nth FROM pg_catalog.pg_proc p \
            JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace, \
            unnest(coalesce(p.proallargtypes, p.proargtypes::oid[]), p.proargmodes, p.proargnames) \
            WITH ORDINALITY AS a (ty, passing, name, nth) \
            WHERE coalesce(n.nspname = $1::text::name, pg_catalog.pg_function_is_visible(p.oid)) \
            AND p.proname = $2::text::name AND p.prokind = 'p' \
            AND a.ty = 'pg_catalog.refcursor'::regtype AND coalesce(a.passing, 'i') = 'i'";
        let text = |text: &str| Value::Text(text.to_owned());
        let schema = self.dialect.schema_of(self.name).map_or(Value::Null, |schema| text(schema));
        self.has_cursors().then(|| (Statement::new(QUERY), vec![schema, text(&self.name.name)]))
    }

    /// What to pass for the cursor at `position`, if it is only an input.
    pub fn cursor_name(position: usize) -> Value {
        Value::Text(format!("{CURSOR_PREFIX}{position}"))
    }

    /// A query whose rows are the open cursors that have such names, by their positions.
    pub fn named_cursors() -> Statement {
        Statement::new(format!(
            "SELECT name::refcursor FROM pg_catalog.pg_cursors c \
             WHERE starts_with(c.name, '{CURSOR_PREFIX}') ORDER BY length(c.name), c.name"
        ))
    }

    /// The statement, which takes an argument for each of `parameters`. Those must be in the
    /// routine's own order, unless they have names and there is no [`signature`](Self::signature).
    pub fn statement<'p>(self, parameters: impl Iterator<Item = &'p ParameterName>) -> Statement {
        let argument = |(at, name): (usize, &ParameterName)| match name {
            _ if !self.is_postgres() => "?".to_owned(),
            ParameterName::Named(name) => format!("{} => ${}", self.dialect.quoted(name), at + 1),
            ParameterName::Numbered(_) => format!("${}", at + 1),
        };
        let arguments: Vec<_> = parameters.enumerate().map(argument).collect();
        let mut text = format!("{} ", verb(Syntax::of(self.dialect), self.kind));
        self.dialect.quote_table(self.name, &mut text);
        Statement::new(format!("{text}({})", arguments.join(", ")))
    }

    fn is_postgres(self) -> bool {
        Syntax::of(self.dialect) == Syntax::Postgres
    }
}

impl NativeSql {
    /// Whether it is `{call procedure(..)}` or `{? = call function(..)}`.
    pub fn is_call(&self) -> bool {
        self.call().is_some()
    }

    /// Whether it is a call whose rows may be behind a cursor, which lasts only in a transaction.
    pub fn may_open_cursors(&self) -> bool {
        self.syntax == Syntax::Postgres && self.is_call()
    }

    /// Its text as a query, in which a call asks for the rows that the routine gives.
    ///
    /// # Errors
    ///
    /// If it is a call, and the database has no routines.
    pub fn query_text(&self) -> Result<String, NativeSqlError> {
        // On PostgreSQL only a function gives rows.
        self.text_calling((self.syntax == Syntax::Postgres).then_some(RoutineKind::Function))
    }

    /// Its text as a statement that is run for its effect.
    ///
    /// # Errors
    ///
    /// If it is a call, and the database has no routines.
    pub fn statement_text(&self) -> Result<String, NativeSqlError> {
        self.text_calling(None)
    }

    fn text_calling(&self, kind: Option<RoutineKind>) -> Result<String, NativeSqlError> {
        let Some((written, call)) = self.call() else { return Ok(self.text.to_string()) };
        check_routines(self.dialect)?;
        let arguments = if call.ends_with(')') { "" } else { "()" };
        Ok(format!("{} {call}{arguments}", verb(self.syntax, kind.unwrap_or(written))))
    }

    /// What it calls, with the routine's name and arguments.
    fn call(&self) -> Option<(RoutineKind, &str)> {
        let mut words = self.words().take(4);
        let (kind, first) = match [(); 4].map(|()| words.next()).each_ref().map(Option::as_deref) {
            [Some("{"), Some("call"), ..] => (RoutineKind::Procedure, 2),
            [Some("{"), Some("?"), Some("="), Some("call")] => (RoutineKind::Function, 4),
            _ => return None,
        };
        let (close, call) = self.tokens.get(first..)?.split_last()?;
        let span = call.first()?.span.start..call.last()?.span.end;
        (&self.text[close.span.clone()] == "}").then(|| (kind, &self.text[span]))
    }
}

fn verb(syntax: Syntax, kind: RoutineKind) -> &'static str {
    match (kind, syntax) {
        (RoutineKind::Procedure, _) => "CALL",
        (RoutineKind::Function, Syntax::Postgres) => "SELECT * FROM",
        (RoutineKind::Function, _) => "SELECT",
    }
}

fn check_routines(dialect: Dialect) -> Result<(), NativeSqlError> {
    if dialect.capabilities().procedures {
        return Ok(());
    }
    Err(NativeSqlError::new(Problem::NoProcedures(dialect.product()), "", 0))
}
