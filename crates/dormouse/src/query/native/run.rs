//! Runs a native statement.

use std::sync::Arc;

use dormouse_sql::{NativeSql, Statement, Value};

use super::Sql;
use super::returns::Returns;
use super::rows::{Decoded, FirstResult, Spooled};
use crate::load::Plan;
use crate::query::output::{at_most_one, required};
use crate::query::{Chunks, Cursor};
use crate::session::Access;
use crate::{Error, FromRow, Result, Session};

/// A query whose markers are expanded.
struct Expanded {
    native: NativeSql,
    returns: Returns,
    is_call: bool,
}

impl Sql {
    /// All the rows. An entity that the session has already comes back as it is there.
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let Expanded { native, returns, is_call } = self.expand::<R>(session)?;
        let (database, zone) = (session.database.clone(), session.channel.zone.clone());
        let sink = FirstResult::new(is_call, move |names| {
            Decoded::<R>::new(&database.engine().mapping, &zone, &returns, names)
        });
        let (request, limits) = (self.prepare(session, &native).await?, self.terms.hints.limits());
        let rows = self.terms.query(session, request, limits, sink).await?.finish()?;
        rows.admit(session, limits).await
    }

    /// See [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`](crate::query::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        at_most_one(self.all(session).await?)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// If its mapping joins a collection or asks for distinct roots, as those need all the rows at
    /// once. Following the link loads it for a whole chunk of the cursor.
    pub async fn stream<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let Expanded { native, returns, is_call } = self.expand::<R>(session)?;
        let database = session.database.clone();
        if returns.distinct_roots || returns.filled(&database.engine().mapping).next().is_some() {
            return Err(Error::query(
                "a native stream cannot join a collection or give distinct roots; select each root \
                 once, and follow its links",
            ));
        }
        let sink = FirstResult::new(is_call, move |names| {
            Spooled::<R>::new(&database.engine().mapping, &returns, names)
        });
        let (request, hints) = (self.prepare(session, &native).await?, self.terms.hints.clone());
        let Spooled { layout, output, spooler } =
            self.terms.query(session, request, hints.limits(), sink).await?.finish()?;
        let plan = Arc::new(Plan::native(Arc::new(layout)));
        Ok(Cursor::new(Chunks::new(plan, spooler.finish()?, hints, session)).reading(output))
    }

    /// Runs a statement that gives no rows, and says how many it matched.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        let declared = [
            (
                self.terms.access == Access::Read || self.terms.hints.read_only,
                "is declared read-only",
            ),
            (self.is_paged(), "has a limit or an offset"),
            (self.mapping.is_some(), "has a result mapping"),
        ];
        if let Some((_, what)) = declared.iter().find(|(is, _)| *is) {
            return Err(Error::query(format!("a statement that {what} is run for its rows")));
        }
        let engine = session.database.engine();
        let mut native = engine.native(&self.text)?;
        if native.is_call() {
            native = engine.native(&native.statement_text().map_err(Error::query)?)?;
        }
        let (statement, arguments) = self.prepare(session, &native).await?;
        let (pool, deadline) =
            (&session.database.engine().pool, self.terms.hints.limits().deadline);
        session
            .channel
            .execute(pool, &self.terms.hints.annotate(&statement), arguments, deadline)
            .await
    }

    fn is_paged(&self) -> bool {
        self.limit.or(self.offset).is_some()
    }

    fn expand<R: FromRow>(&self, session: &Session) -> Result<Expanded> {
        let (engine, mapping) = (session.database.engine(), &session.database.engine().mapping);
        let mut native = engine.native(&self.text)?;
        let returns = Returns::new(session, self.mapping.as_ref(), &R::wanted(), Some(&native))?;
        let is_call = native.is_call();
        if self.is_paged() {
            if is_call {
                return Err(Error::query("the rows of a call cannot be paged"));
            }
            if let Some((_, collection)) = returns.collections(mapping).next() {
                let collection = &mapping[collection].label;
                return Err(Error::query(format!(
                    "a page of rows could hold only a part of `{collection}`; page its owners in a subquery"
                )));
            }
        }
        if is_call {
            native = engine.native(&native.query_text().map_err(Error::query)?)?;
        }
        if native.markers().next().is_some() {
            let find = |alias: &str| returns.aliases.iter().find(|it| it.alias == alias);
            let text = mapping.expand_aliases(&native, engine.pool.dialect(), find);
            native = engine.native(&text.map_err(Error::query)?)?;
        }
        Ok(Expanded { native, returns, is_call })
    }

    async fn prepare(
        &self,
        session: &mut Session,
        native: &NativeSql,
    ) -> Result<(Statement, Vec<Value>)> {
        if native.controls_transaction() {
            return Err(Error::query(
                "the session begins and ends its own transaction; call its `commit` or `rollback`",
            ));
        }
        let arguments = self.bindings.arguments(native.parameters())?;
        let (mut values, widths) = self.terms.prepare(session, &arguments).await?;
        if !self.is_paged() {
            return Ok((native.statement(&widths), values));
        }
        let counts = [self.limit.unwrap_or(u64::MAX), self.offset.unwrap_or(0)];
        values.extend(counts.map(|count| Value::Int(count.try_into().unwrap_or(i64::MAX))));
        Ok((native.paged_statement(&widths).map_err(Error::query)?, values))
    }
}
