//! Calls of stored procedures and functions.

mod outputs;
mod parameters;

use std::fmt;

use dormouse_sql::tree::TableName;
use dormouse_sql::{Passing, RoutineCall, RoutineKind};
use futures_util::future::BoxFuture;

use self::outputs::Results;
pub use self::outputs::{Outcome, Outputs, ResultSet};
use self::parameters::{Parameter, in_order, match_signature, positions_among};
use super::mapping::EntityName;
use super::terms::{Terms, Touched, terms};
use crate::load::RawRows;
use crate::query::arguments::Argument;
use crate::query::output::{Gathered, RowType, required};
use crate::query::{Bind, Placeholder};
use crate::statistics::Counted;
use crate::{Error, FromRow, Result, Session, Value};

/// Starts a call of the stored procedure of this `name`, which may have a schema and a dot before it.
///
/// ```
/// # use dormouse::prelude::*;
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let call = dormouse::procedure("close_auction").input("item", 7).output("winner");
/// let winner: Option<String> = call.call(s).await?.get("winner")?;
/// # Ok(()) }
/// ```
pub fn procedure(name: &str) -> Routine {
    Routine::new(RoutineKind::Procedure, name)
}

/// Starts a call of the stored function of this `name`, whose value or rows are its one result.
pub fn stored_function(name: &str) -> Routine {
    Routine::new(RoutineKind::Function, name)
}

/// A call of a stored [`procedure`] or [function](stored_function). SQLite has neither.
///
/// Its parameters are all given by name, or all by position from 1. Like [native SQL](super::Sql),
/// it flushes first and is part of the session's transaction.
#[derive(Clone)]
#[must_use = "a call does nothing until it is run"]
pub struct Routine {
    kind: RoutineKind,
    name: TableName,
    parameters: Vec<Parameter>,
    terms: Terms,
}

impl Routine {
    fn new(kind: RoutineKind, name: &str) -> Self {
        let name = match name.split_once('.') {
            Some((schema, name)) => {
                TableName { schema: Some(schema.into()), ..TableName::new(name) }
            }
            None => TableName::new(name),
        };
        Self { kind, name, parameters: Vec::new(), terms: Terms::new() }
    }

    /// Gives an `in` parameter its value. An entity stands for its id.
    pub fn input(self, parameter: impl Placeholder, value: impl Bind) -> Self {
        self.with(parameter, Passing::In, value)
    }

    /// Declares an `out` parameter of a procedure, whose value [`Outputs::get`] gives.
    pub fn output(self, parameter: impl Placeholder) -> Self {
        self.with(parameter, Passing::Out, Value::Null)
    }

    /// Gives an `inout` parameter of a procedure its value. [`Outputs::get`] gives the new one.
    pub fn in_out(self, parameter: impl Placeholder, value: impl Bind) -> Self {
        self.with(parameter, Passing::Out, value)
    }

    /// Declares a `refcursor` parameter, whose rows are one of the call's results. Those of `in`
    /// parameters come after those of `out` and `inout` ones.
    ///
    /// A procedure on MySQL or MariaDB gives rows with no parameter, so there this one is left out
    /// of the call, and those after it move up.
    pub fn cursor(self, parameter: impl Placeholder) -> Self {
        self.with(parameter, Passing::Cursor, Value::Null)
    }

    terms!();

    /// Runs the routine to its end, and gives all that came back.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the database has no stored routines. Otherwise as for
    /// [`Sql::all`](crate::query::Sql::all).
    pub async fn call(self, session: &mut Session) -> Result<Outputs> {
        session.channel.ambience.check_sql("call a routine")?;
        let dialect = session.database.engine().pool.dialect();
        let call = RoutineCall::new(dialect, self.kind, &self.name).map_err(Error::query)?;
        let mut parameters = in_order(self.kind, &self.parameters)?;
        parameters.retain(|it| it.passing != Passing::Cursor || call.has_cursors());
        let needs_signature =
            parameters.iter().any(|it| it.is_named() || it.passing == Passing::Out);
        let limits = self.terms.hints.limits();
        if let Some(query) = call.signature().filter(|_| needs_signature) {
            let signature = self.terms.query(session, query, limits, RawRows::default()).await?;
            parameters = match_signature(&self.name, parameters, &signature.checked()?)?;
        }
        let has_cursors = parameters.iter().any(|it| it.passing == Passing::Cursor);
        let inputs = match call.input_cursors().filter(|_| has_cursors) {
            Some(query) => self.terms.query(session, query, limits, RawRows::default()).await?,
            None => RawRows::default(),
        };
        let named_cursors = positions_among(&parameters, &inputs.checked()?);
        let arguments: Vec<_> = parameters.iter().map(|it| &it.argument).collect();
        let (mut values, widths) = self.terms.prepare(session, &arguments, &[]).await?;
        if let Some((wide, _)) = parameters.iter().zip(widths).find(|&(_, width)| width != 1) {
            return Err(Error::query(format!(
                "the parameter `{}` of a call takes one value",
                wide.name
            )));
        }
        for &position in &named_cursors {
            values[position] = RoutineCall::cursor_name(position);
        }
        let statement = call.statement(parameters.iter().map(|it| &it.name));
        self.terms.announce(session, false).await?;
        let (run, sink) =
            (self.terms.hints.count_run(session, &statement), Counted::new(Results::default()));
        let mut results = self.terms.query(session, (statement, values), limits, sink).await?;
        if !named_cursors.is_empty() {
            let query = (RoutineCall::named_cursors(), Vec::new());
            results = self.terms.query(session, query, limits, results).await?;
        }
        let outputs = results.end(run).finish(call, self.kind, &parameters, &self.terms.hints);
        self.terms.settle(session, outputs)
    }

    /// Runs the routine, and gives the rows of its first result.
    ///
    /// # Errors
    ///
    /// As for [`call`](Self::call).
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        self.gather(RowType::of::<R>(), session).await?.all(session)
    }

    /// Runs the routine, and gives the only row of its first result, such as a function's value.
    ///
    /// # Errors
    ///
    /// As for [`call`](Self::call) and [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// Like [`one`](Self::one), but gives `None` if there is no row.
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        self.gather(RowType::of::<R>(), session).await?.optional(session)
    }

    /// The rows of its first result.
    fn gather(self, row: RowType, session: &mut Session) -> BoxFuture<'_, Result<Gathered>> {
        Box::pin(async move {
            let terms = self.terms.clone();
            let mut outputs = self.call(session).await?;
            let read = async { outputs.next_rows()?.gather(row, session).await }.await;
            terms.settle_rows(session, read)
        })
    }

    fn with(mut self, parameter: impl Placeholder, passing: Passing, value: impl Bind) -> Self {
        // A list is one array here.
        let (name, argument) = (parameter.into_name(), Argument::One(value.into_datum(), None));
        self.parameters.retain(|earlier| earlier.name != name);
        self.parameters.push(Parameter { name, passing, argument });
        self
    }
}

/// Leaves out the bound values.
impl fmt::Debug for Routine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Routine").field("name", &self.name.to_string()).finish_non_exhaustive()
    }
}
