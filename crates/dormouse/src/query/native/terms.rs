//! How a native statement or a call fits into its session.

use dormouse_driver::{Cost, RowSink};
use dormouse_model::{EntityId, TableId};
use dormouse_sql::{Dialect, Statement, Value};

use super::mapping::EntityName;
use crate::hooks::{Blind, Inquiry};
use crate::load::{Limits, Loader};
use crate::mapping::Mapping;
use crate::query::arguments::{Argument, Unbound, append};
use crate::query::hints::Hints;
use crate::query::output::Gathered;
use crate::session::{Access, Call};
use crate::{Error, ErrorKind, Result, Session};

#[derive(Clone)]
pub(super) struct Terms {
    pub(super) access: Access,
    pub(super) hints: Hints,
    /// What it reads or writes. With no list, that may be anything.
    touched: Option<Vec<Touched>>,
}

#[derive(Clone)]
pub(super) enum Touched {
    Table(String),
    Entity(EntityName),
}

impl Terms {
    pub(super) fn new() -> Self {
        Self { access: Access::Write, hints: Hints::default(), touched: None }
    }

    pub(super) fn touch(&mut self, touched: impl IntoIterator<Item = Touched>) {
        self.touched.get_or_insert_default().extend(touched);
    }

    /// Flushes what the statement may see, which includes the entities that are `returned`, and
    /// gives the values of `arguments`, with how many each has.
    pub(super) async fn prepare(
        &self,
        session: &mut Session,
        arguments: &[&Argument],
        returned: &[EntityId],
    ) -> Result<(Vec<Value>, Vec<usize>)> {
        session.channel.ambience.check_present("run native SQL")?;
        session.channel.ambience.check_sql("run native SQL")?;
        let tables = self.tables(&session.database.engine().mapping, returned)?;
        session.flush_for(tables.as_deref(), self.hints.flush_mode).await?;
        let bound = session.bind(self.hints.flush_mode, |store| {
            let mut values = Vec::new();
            let mut width = |argument: &&Argument| {
                argument.data().iter().map(|it| append(it, store, &mut values)).sum()
            };
            let widths =
                arguments.iter().map(&mut width).collect::<Result<Vec<usize>, Unbound>>()?;
            Ok((values, widths))
        });
        bound.await
    }

    /// Says what the statement is about to write, where by its text it perhaps `only_reads`.
    pub(super) async fn announce(&self, session: &mut Session, only_reads: bool) -> Result<()> {
        let mut loader = session.loader();
        if self.access != Access::Write || loader.keeper().is_none() {
            return Ok(());
        }
        let names = self.names(&loader.engine.mapping, &[])?;
        let blind = match names.as_deref() {
            _ if only_reads => Blind::Unlikely,
            Some(names) => Blind::Tables(names),
            None => Blind::Anything,
        };
        loader.announce(blind).await
    }

    /// Like [`query`](Self::query), for a statement whose result may be cached. It gives rows of the
    /// entities that are `returned`, and by its text it perhaps `only_reads`.
    pub(super) async fn select<S: RowSink>(
        &self,
        session: &mut Session,
        request: (Statement, Vec<Value>),
        (returned, only_reads): (&[EntityId], bool),
        limits: Limits,
        sink: S,
    ) -> Result<S> {
        let dialect = session.database.engine().pool.dialect();
        let region = self.hints.region.as_deref().filter(|_| !locks(request.0.text(), dialect));
        let Some(region) = region else {
            self.announce(session, only_reads).await?;
            return self.query(session, request, limits, sink).await;
        };
        let mut loader = Loader { limits, ..session.loader() };
        let mapping = &loader.engine.mapping;
        let names = self.names(mapping, returned)?;
        let Some(mut tables) = names.filter(|names| only_reads && !names.is_empty()) else {
            return Err(Error::query(
                "native SQL can be cached only if it is a query that declares its tables with \
                 `synchronize`",
            ));
        };
        let Some(keeper) = loader.keeper() else {
            return self.query(session, request, limits, sink).await;
        };
        let mapped = mapping.tables_named(&tables);
        tables.extend(mapped.into_iter().map(|table| mapping[table].name.name.to_string()));
        let (statement, arguments) = (&self.hints.annotate(&request.0), request.1);
        let (call, region) = (loader.call(Cost::General, false), Some(region));
        let inquiry = Inquiry { statement, arguments, call, region, tables, plan: None };
        Ok(keeper.read(&mut loader, inquiry).await?.replay(sink))
    }

    /// Runs `statement` into `sink`.
    pub(super) async fn query<S: RowSink>(
        &self,
        session: &mut Session,
        (statement, arguments): (Statement, Vec<Value>),
        limits: Limits,
        sink: S,
    ) -> Result<S> {
        let call = Call { cost: Cost::General, access: self.access, deadline: limits.deadline };
        let statement = self.hints.annotate(&statement);
        session
            .channel
            .query(&session.database.engine().pool, &statement, arguments, call, sink)
            .await
    }

    /// Dooms the transaction if the statement may have written, and its rows could not be `read`.
    pub(super) fn settle<T>(&self, session: &mut Session, read: Result<T>) -> Result<T> {
        match &read {
            Err(error) if self.access == Access::Write => session.doom_unread(error),
            _ => {}
        }
        read
    }

    /// The same for rows that may yet fail to fit their type.
    pub(super) fn settle_rows(
        &self,
        session: &mut Session,
        read: Result<Gathered>,
    ) -> Result<Gathered> {
        let mut gathered = self.settle(session, read)?;
        gathered.follows_write = self.access == Access::Write;
        Ok(gathered)
    }

    fn tables(&self, mapping: &Mapping, returned: &[EntityId]) -> Result<Option<Vec<TableId>>> {
        Ok(self.names(mapping, returned)?.map(|names| mapping.tables_named(&names)))
    }

    /// The names of the tables that are declared, if any are, and of those that are `returned`.
    fn names(&self, mapping: &Mapping, returned: &[EntityId]) -> Result<Option<Vec<String>>> {
        let Some(touched) = &self.touched else { return Ok(None) };
        let (mut names, mut entities) = (Vec::new(), returned.to_vec());
        for touched in touched {
            match touched {
                Touched::Table(name) => names.push(name.clone()),
                Touched::Entity(entity) => entities.push(entity.resolve(mapping)?.0),
            }
        }
        for entity in entities {
            let tables =
                mapping[entity].tables.iter().copied().chain(mapping.stored_tables(entity));
            names.extend(tables.map(|table| mapping[table].name.name.to_string()));
        }
        Ok(Some(names))
    }
}

impl Session {
    /// Dooms the transaction, as the rows of a statement that may have written could not be read
    /// as they were asked for. The `error` would otherwise suggest that nothing has changed.
    pub(in crate::query) fn doom_unread(&mut self, error: &Error) {
        if error.kind() != ErrorKind::NotFound {
            self.channel.fail(error.kind());
        }
    }
}

/// Whether `sql` has a clause that locks the rows that it reads.
fn locks(sql: &str, dialect: Dialect) -> bool {
    let spans = dialect.token_spans(sql);
    let words: Vec<_> = spans.into_iter().map(|span| sql[span].to_ascii_lowercase()).collect();
    words.windows(2).any(|pair| {
        matches!(
            (pair[0].as_str(), pair[1].as_str()),
            ("for", "update" | "share" | "no" | "key") | ("lock", "in")
        )
    })
}

/// Defines the methods that set the `terms` of a statement.
macro_rules! terms {
    () => {
        /// Declares tables that it reads or writes. It then flushes first only if something that
        /// is declared has pending changes, and a write invalidates only what is cached of these.
        pub fn synchronize(mut self, tables: impl IntoIterator<Item: Into<String>>) -> Self {
            self.terms.touch(tables.into_iter().map(|name| Touched::Table(name.into())));
            self
        }

        /// Like [`synchronize`](Self::synchronize), for the tables of `T` and its subtypes.
        pub fn synchronize_entity<T: $crate::Entity>(mut self) -> Self {
            self.terms
                .touch([Touched::Entity(EntityName::Type(std::any::TypeId::of::<T>(), T::NAME))]);
            self
        }

        /// See [`Query::flush_mode`](crate::query::Query::flush_mode).
        pub fn flush_mode(mut self, mode: $crate::FlushMode) -> Self {
            self.terms.hints.flush_mode = Some(mode);
            self
        }

        /// See [`Query::timeout`](crate::query::Query::timeout).
        pub fn timeout(mut self, timeout: std::time::Duration) -> Self {
            self.terms.hints.timeout = Some(timeout);
            self
        }
    };
}

pub(super) use terms;
