//! Native SQL.

mod rows;

use std::fmt;
use std::time::Duration;

use dormouse_sql::{Statement, Value};

use self::rows::NativeRows;
use super::arguments::{Argument, Unbound, append};
use super::hints::Hints;
use super::output::{at_most_one, required};
use super::parameters::Bindings;
use super::{Bind, FromRow, Parameters, Placeholder};
use crate::session::{Access, Call};
use crate::{Error, FlushMode, Result, Session};

/// Starts a statement in the database's own SQL.
///
/// Its parameters are `:name`, `?1`, or a bare `?` counted from 1, on every database.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, title: String, price: i64 }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let titles: Vec<String> =
///     sql("select title from item where price > :floor").bind("floor", 3).all(s).await?;
/// let items: Vec<Ref<Item>> =
///     sql("select * from item where id in (?)").bind_list(1, [4, 5]).all(s).await?;
/// let raised: u64 = sql("update item set price = price + 1").execute(s).await?;
/// # Ok(()) }
/// ```
pub fn sql(text: impl Into<String>) -> Sql {
    Sql {
        text: text.into(),
        bindings: Bindings::default(),
        access: Access::Write,
        hints: Hints::default(),
        tables: None,
    }
}

/// A statement in the database's own SQL. [`sql`] starts one.
///
/// Running it flushes first, and begins the session's transaction, since it may write. Entities
/// that the session holds are not changed by it.
///
/// A row is read as a value or a tuple of values, by position, or as one entity's
/// [`Ref`](crate::Ref), by the names of its columns.
#[derive(Clone)]
#[must_use = "a statement does nothing until it is run"]
pub struct Sql {
    text: String,
    bindings: Bindings,
    access: Access,
    hints: Hints,
    tables: Option<Vec<String>>,
}

impl Sql {
    /// Gives a parameter its value. An entity stands for its id.
    pub fn bind(mut self, parameter: impl Placeholder, value: impl Bind) -> Self {
        self.bindings.bind(parameter, value);
        self
    }

    /// Gives a parameter several values, as for `in (:ids)`. With none, `in` is false.
    pub fn bind_list(
        mut self,
        parameter: impl Placeholder,
        values: impl IntoIterator<Item: Bind>,
    ) -> Self {
        self.bindings.bind_list(parameter, values);
        self
    }

    /// Gives values to those of its parameters that a struct or a map has the names of.
    pub fn bind_all(mut self, values: impl Parameters) -> Self {
        values.offer(&mut self.bindings);
        self
    }

    /// Declares that the query writes nothing, so that it need not begin the transaction.
    ///
    /// This is taken on trust. If it does write and no transaction is open, that is committed at
    /// once.
    pub fn read_only(mut self) -> Self {
        self.access = Access::Read;
        self
    }

    /// Declares the tables that it uses, so that it flushes first only if they have pending changes.
    pub fn synchronize(mut self, tables: impl IntoIterator<Item: Into<String>>) -> Self {
        self.tables.get_or_insert_default().extend(tables.into_iter().map(Into::into));
        self
    }

    /// See [`Query::flush_mode`](super::Query::flush_mode).
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.hints.flush_mode = Some(mode);
        self
    }

    /// See [`Query::timeout`](super::Query::timeout).
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.hints.timeout = Some(timeout);
        self
    }

    /// All the rows.
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let (statement, arguments) = self.prepare(session).await?;
        let rows = NativeRows::<R>::new(session)?;
        let engine = session.database.engine();
        let rows = session.channel.query(
            &engine.pool,
            &statement,
            arguments,
            Call { access: self.access, deadline: self.hints.limits().deadline, ..Call::READ },
            rows,
        );
        let (rows, output) = rows.await?.finish()?;
        let mut admitted = rows.admit(&engine.mapping, &mut session.store)?;
        session.loader().complete().await?;
        output.rows(&mut admitted, &session.store)
    }

    /// See [`Query::one`](super::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`](super::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        at_most_one(self.all(session).await?)
    }

    /// Runs a statement that gives no rows, and says how many it matched.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        if self.access == Access::Read {
            return Err(Error::query("a statement that is declared read-only is run for its rows"));
        }
        let (statement, arguments) = self.prepare(session).await?;
        session
            .channel
            .execute(
                &session.database.engine().pool,
                &statement,
                arguments,
                self.hints.limits().deadline,
            )
            .await
    }

    async fn prepare(&self, session: &mut Session) -> Result<(Statement, Vec<Value>)> {
        let native = session.database.engine().native(&self.text)?;
        if native.controls_transaction() {
            return Err(Error::query(
                "the session begins and ends its own transaction; call its `commit` or `rollback`",
            ));
        }
        let arguments = self.bindings.arguments(native.parameters())?;
        let tables =
            self.tables.as_ref().map(|names| session.database.engine().mapping.tables_named(names));
        session.flush_for(tables.as_deref(), self.hints.flush_mode).await?;
        let bound = session.bind(self.hints.flush_mode, |store| {
            let mut values = Vec::new();
            let mut width = |argument: &&Argument| match argument {
                Argument::One(datum, _) => append(datum, store, &mut values),
                Argument::List(data, _) => {
                    data.iter().map(|it| append(it, store, &mut values)).sum()
                }
            };
            let widths =
                arguments.iter().map(&mut width).collect::<Result<Vec<usize>, Unbound>>()?;
            Ok((native.statement(&widths), values))
        });
        bound.await
    }
}

/// Leaves out the bound values.
impl fmt::Debug for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sql").field("text", &self.text).finish_non_exhaustive()
    }
}
