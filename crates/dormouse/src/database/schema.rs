//! The schema actions.

use std::fmt;

use dormouse_model::{TableSource, Verb};
use dormouse_sql::tree::ddl;

use super::Engine;
use crate::ambience::Ambience;
use crate::flush::Shape;
use crate::schema::{
    Action, Comparison, Difference, Extras, Operation, Report, Run, with_statement,
};
use crate::{Entity, Error, Result};

/// Creates, drops, validates or updates the tables of a [`Database`](crate::Database)'s entities.
#[derive(Clone, Copy)]
pub struct Schema<'a>(pub(super) &'a Engine, pub(super) &'a Ambience);

impl Schema<'_> {
    /// Creates every table with its keys and indexes, every sequence and every auxiliary object.
    ///
    /// # Errors
    ///
    /// If a statement fails, as when a table exists already. Nothing is left half made.
    pub async fn create(self) -> Result<()> {
        let schema = self.part(Operation::Create);
        let home = self.0.tables_of(self.1).await?;
        dormouse_schema::create(&schema, home.prepared().await?).await.map_err(Error::schema)
    }

    /// Drops the mapped tables that exist, with their rows. Other tables stay.
    ///
    /// # Errors
    ///
    /// If a statement fails.
    pub async fn drop(self) -> Result<()> {
        let schema = self.part(Operation::Drop);
        let home = self.0.tables_of(self.1).await?;
        let dropped = dormouse_schema::drop(&schema, &home.primary).await.map_err(Error::schema);
        dropped.and(self.0.cache().evict_all().await)
    }

    /// Checks that the database has each mapped table and column, and changes nothing.
    ///
    /// # Errors
    ///
    /// [`Schema`](crate::ErrorKind::Schema), listing everything that is missing or has the wrong type.
    pub async fn validate(self) -> Result<()> {
        self.run(Action::Validate).await.map(drop)
    }

    /// Adds the missing tables, columns, sequences, indexes and constraints. It never drops data or
    /// changes a column, but to add a native enum's new variants. If nothing is missing it only
    /// reads. Processes that update at once take turns.
    ///
    /// # Errors
    ///
    /// If a statement fails. Nothing has then changed, unless the database is MySQL or MariaDB, on
    /// which the statements before it stay.
    pub async fn update(self) -> Result<()> {
        let home = self.0.tables_of(self.1).await?;
        let due = Box::pin(Comparison::for_update(self.0.blueprint(), home.prepared().await?));
        let Some((comparison, mut alone)) = due.await? else { return Ok(()) };
        let statements = comparison.additions().concat();
        if statements.is_empty() {
            return Ok(());
        }
        alone.apply(&statements).await.map_err(with_statement)?;
        alone.finish().await.map_err(with_statement)
    }

    /// The statements that [`update`](Self::update) would run now.
    pub async fn update_statements(self) -> Result<Vec<String>> {
        Ok(self.compare().await?.additions().concat())
    }

    /// Each change that would make the database just what the mapping describes, in order. It
    /// changes nothing.
    ///
    /// A table that is not mapped counts, unless it is the history of the migrations or the
    /// [filter](crate::Builder::schema_filter) leaves it out.
    pub async fn diff(self) -> Result<Vec<Difference>> {
        Ok(self.compare().await?.differences())
    }

    /// Does what `action` would [at start-up](crate::Builder::schema_action): with the builder's
    /// scripts, and its choice of whether to [halt](crate::Builder::halt_on_error).
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration) if a script cannot be read, in which case
    /// nothing has changed. Otherwise, if a statement or the validation fails.
    pub async fn run(self, action: Action) -> Result<Report> {
        let home = self.0.tables_of(self.1).await?;
        if action.creates() || action == Action::Update {
            home.prepared().await?;
        }
        let report = Box::pin(Run::new(self.0, &home.primary).act(action)).await;
        if matches!(action, Action::None | Action::Validate | Action::Update) {
            return report;
        }
        self.0.cache().evict_all().await.and(report)
    }

    /// The statements that [`create`](Self::create) runs on an empty database.
    pub fn create_statements(self) -> Vec<String> {
        dormouse_schema::create_statements(&self.part(Operation::Create), self.0.pool.dialect())
    }

    /// Like [`Builder::schema_statements`](crate::Builder::schema_statements), for this database.
    pub fn statements(self, action: Action) -> Result<Vec<String>> {
        self.0.blueprint().statements(action)
    }

    /// The statements that write one whole row of `T` or of its collections. A custom statement
    /// that replaces one takes the same parameters in the same order.
    pub fn write_statements<T: Entity>(self) -> Result<Vec<String>> {
        let model = &self.0.mapping;
        let entity = model.entity_of::<T>()?;
        let own = model.entities().filter(|&(id, it)| {
            id == entity || it.row_of.is_some_and(|of| model[of].entity == entity)
        });
        let tables = own
            .flat_map(|(_, it)| &it.tables)
            .filter(|&&it| model[it].source == TableSource::Stored);
        let statements = tables.flat_map(|&table| {
            [Verb::Insert, Verb::Update, Verb::Delete, Verb::DeleteAll].into_iter().filter_map(
                move |verb| {
                    let parameters = model.parameters(table, verb);
                    let needed =
                        if verb == Verb::Update { &parameters.set } else { &parameters.key };
                    let exists = verb == Verb::Insert
                        || !(needed.is_empty()
                            || (verb == Verb::Update && model[table].primary_key.is_empty()));
                    exists.then(|| Shape::whole(model, table, verb, &parameters).write(model))
                },
            )
        });
        Ok(statements.map(|write| write.sql_for_one_row(self.0.pool.dialect())).collect())
    }

    /// For the command: the tables of the mapping, or if it has none, those of the database.
    #[doc(hidden)]
    pub async fn tables(self) -> Result<ddl::Schema> {
        let mapped = self.0.blueprint().whole();
        if !mapped.tables.is_empty() {
            return Ok(mapped);
        }
        let mut connection = self.connection().await?;
        dormouse_schema::inspect(&mut connection, &[]).await.map_err(Error::schema)
    }

    async fn compare(self) -> Result<Comparison> {
        let mut connection = self.connection().await?;
        Box::pin(Comparison::of(self.0.blueprint(), &mut connection)).await
    }

    async fn connection(self) -> Result<dormouse_driver::Connection> {
        self.0.tables_of(self.1).await?.primary.acquire().await.map_err(Error::driver)
    }

    /// What connecting does.
    pub(super) async fn start(self) -> Result<()> {
        let Extras { action, skips_start_up: false, .. } = self.0.extras else { return Ok(()) };
        self.0.blueprint().export()?;
        self.run(action).await.map(drop)
    }

    /// What closing does.
    pub(super) async fn stop(self) -> Result<()> {
        if let Extras { action: Action::CreateDrop, skips_start_up: false, .. } = self.0.extras {
            self.run(Action::Drop).await?;
        }
        Ok(())
    }

    fn part(self, operation: Operation) -> ddl::Schema {
        self.0.blueprint().part(operation)
    }
}

impl fmt::Debug for Schema<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
