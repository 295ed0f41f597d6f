//! Runs a native statement.

use std::sync::Arc;

use dormouse_model::EntityId;
use dormouse_sql::{NativeSql, Statement, Value};
use futures_util::future::BoxFuture;

use super::Sql;
use super::returns::Returns;
use super::rows::{Decoded, FirstResult, Spooled};
use crate::load::Plan;
use crate::query::output::{Gathered, RowType, required};
use crate::query::{Chunks, Cursor};
use crate::session::Access;
use crate::statistics::{Counted, QueryRun};
use crate::{Error, FromRow, Result, Session};

/// A query whose markers are expanded.
struct Expanded {
    native: NativeSql,
    returns: Returns,
    is_call: bool,
    /// Whether it is plain from its text that it changes nothing.
    only_reads: bool,
}

impl Sql {
    /// All the rows. An entity that the session has already comes back as it is there.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if its arguments do not fit its parameters, and
    /// [`Sql`](crate::ErrorKind::Sql) if the database rejects it. It also fails if the flush before
    /// it does.
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        self.gather(RowType::of::<R>(), session).await?.all(session)
    }

    /// See [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`](crate::query::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        self.gather(RowType::of::<R>(), session).await?.optional(session)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// If its mapping joins a collection or asks for distinct roots, as those need all the rows at
    /// once. Following the link loads it for a whole chunk of the cursor.
    pub async fn stream<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        self.spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }

    /// Runs a statement that gives no rows, and says how many it matched.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if its arguments do not fit its parameters, and
    /// [`Sql`](crate::ErrorKind::Sql) if the database rejects it. It also fails if the flush before
    /// it does.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        let declared = [
            (
                self.terms.access == Access::Read || self.terms.hints.read_only,
                "is declared read-only",
            ),
            (self.is_paged(), "has a limit or an offset"),
            (self.terms.hints.fetch_size.is_some(), "has a fetch size"),
            (self.mapping.is_some(), "has a result mapping"),
            (self.terms.hints.region.is_some(), "is cached"),
        ];
        if let Some((_, what)) = declared.iter().find(|(is, _)| *is) {
            return Err(Error::query(format!("a statement that {what} is run for its rows")));
        }
        let (engine, mut native) = (session.database.engine(), self.parse(session)?);
        if native.is_call() {
            native = engine.native(&native.statement_text().map_err(Error::query)?)?;
        }
        let (statement, arguments) = self.prepare(session, &native, &[]).await?;
        self.terms.announce(session, false).await?;
        let (pool, deadline) =
            (&session.database.engine().pool, self.terms.hints.limits().deadline);
        let (statement, run) = (self.terms.hints.annotate(&statement), self.count_run(session));
        let matched = session.channel.execute(pool, &statement, arguments, deadline).await;
        matched.inspect(|&rows| run.end(|| rows))
    }

    pub(in crate::query) fn gather(
        self,
        row: RowType,
        session: &mut Session,
    ) -> BoxFuture<'_, Result<Gathered>> {
        Box::pin(self.read(row, session))
    }

    pub(in crate::query) fn spool(
        self,
        row: RowType,
        session: &mut Session,
    ) -> BoxFuture<'_, Result<Chunks>> {
        Box::pin(self.read_for_later(row, session))
    }

    async fn read_for_later(self, row: RowType, session: &mut Session) -> Result<Chunks> {
        let Expanded { native, returns, is_call, only_reads } = self.expand(row, session)?;
        let (database, returned) = (session.database.clone(), returns.entities());
        if !returns.locks.is_empty() {
            return Err(Error::query("a native stream cannot have a `lock-mode` that locks rows"));
        }
        if returns.distinct_roots || returns.filled(&database.engine().mapping).next().is_some() {
            return Err(Error::query(
                "a native stream cannot join a collection or give distinct roots; select each root \
                 once, and follow its links",
            ));
        }
        let sink = FirstResult::new(is_call, move |names| {
            Spooled::new(&database.engine().mapping, &returns, names, row)
        });
        let request = self.prepare(session, &native, &returned).await?;
        let (hints, run) = (self.terms.hints.clone(), self.count_run(session));
        let read = self
            .terms
            .select(session, request, (&returned, only_reads), hints.limits(), Counted::new(sink))
            .await?
            .end(run)
            .finish();
        let Spooled { layout, output, spooler } =
            if only_reads { read } else { self.terms.settle(session, read) }?;
        let plan = Arc::new(Plan::native(Arc::new(layout)));
        Ok(Chunks::new(plan, spooler.finish()?, hints, session).reading(output))
    }

    async fn read(self, row: RowType, session: &mut Session) -> Result<Gathered> {
        let Expanded { native, returns, is_call, only_reads } = self.expand(row, session)?;
        let (database, zone) = (session.database.clone(), session.channel.zone.clone());
        let returned = returns.entities();
        let request = self.prepare(session, &native, &returned).await?;
        let sink = FirstResult::new(is_call, move |names| {
            Decoded::new(&database.engine().mapping, &zone, &returns, names, row)
        });
        let (limits, run) = (self.terms.hints.limits(), self.count_run(session));
        let rows = self
            .terms
            .select(session, request, (&returned, only_reads), limits, Counted::new(sink))
            .await?
            .end(run);
        let read = async { rows.finish()?.admit(session, limits).await }.await;
        if only_reads { read } else { self.terms.settle_rows(session, read) }
    }

    fn count_run(&self, session: &Session) -> QueryRun {
        QueryRun::start(&session.channel, || self.text.as_str().into())
    }

    fn is_paged(&self) -> bool {
        self.limit.or(self.offset).is_some()
    }

    fn expand(&self, row: RowType, session: &Session) -> Result<Expanded> {
        let (engine, mapping) = (session.database.engine(), &session.database.engine().mapping);
        let mut native = self.parse(session)?;
        let returns = Returns::new(session, self.mapping.as_ref(), &row.wanted(), Some(&native))?;
        let (is_call, only_reads) = (native.is_call(), native.only_reads());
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
            let text = text.map_err(|it| self.wrong_marker(&it, (&native, &returns), mapping))?;
            native = engine.native(&text)?;
        }
        Ok(Expanded { native, returns, is_call, only_reads })
    }

    async fn prepare(
        &self,
        session: &mut Session,
        native: &NativeSql,
        returned: &[EntityId],
    ) -> Result<(Statement, Vec<Value>)> {
        if native.controls_transaction() {
            return Err(Error::query(
                "the session begins and ends its own transaction; call its `commit` or `rollback`",
            ));
        }
        let arguments = self.bindings.arguments(native.parameters())?;
        let (mut values, mut widths) = self.terms.prepare(session, &arguments, returned).await?;
        let packed = native.pack_lists(&mut values, &mut widths, 2 * usize::from(self.is_paged()));
        let packed = packed.map_err(Error::query)?;
        let packed = packed.map(|text| session.database.engine().native(&text)).transpose()?;
        let native = packed.as_ref().unwrap_or(native);
        if !self.is_paged() {
            return Ok((native.statement(&widths), values));
        }
        let counts = [self.limit.unwrap_or(u64::MAX), self.offset.unwrap_or(0)];
        values.extend(counts.map(|count| Value::Int(count.try_into().unwrap_or(i64::MAX))));
        Ok((native.paged_statement(&widths).map_err(Error::query)?, values))
    }
}
