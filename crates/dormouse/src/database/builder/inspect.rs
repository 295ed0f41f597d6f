//! What the mapping learns from the database: entities for its tables, and types for its columns.

use std::collections::HashSet;
use std::sync::Arc;

use dormouse_driver::Connection;
use dormouse_model::definition::EntityDef;
use dormouse_model::{Model, with_deep_stack};
use dormouse_schema::infer::{self, GapKind};
use dormouse_schema::{Catalog, describe, fill_types, has_untyped, untyped_faults};
use dormouse_sql::Dialect;

use super::Builder;
use crate::database::Pools;
use crate::mapping::{Declared, mapping_error};
use crate::schema::{Object, Operation};
use crate::{Error, ErrorKind, Result};

impl Builder {
    /// Has [`connect`](Self::connect) read the database, and map each table and view that has no
    /// entity yet as a [`Record`](crate::Record). Foreign keys become links.
    ///
    /// Those tables stay as they are, whatever is done to the [`Schema`](crate::schema::Schema). What
    /// cannot be mapped is logged as a warning. The manual's page on existing databases has the rules.
    ///
    /// ```no_run
    /// # use dormouse::prelude::*;
    /// # async fn titles() -> dormouse::Result<Vec<String>> {
    /// let db = Database::builder("sqlite:chinook.db").inspect().connect().await?;
    /// hql("select a.title from Album a where a.artist.name = 'Queen'").all(&mut db.session()).await
    /// # }
    /// ```
    pub fn inspect(mut self) -> Self {
        self.inspects = true;
        self
    }

    /// Whether the mapping is incomplete until it has [learnt](Self::learn) from the database.
    pub(super) fn needs_database(&self, entities: &[Declared]) -> bool {
        self.inspects || lack_types(entities)
    }

    /// Completes `entities` from the database, if they need that or it was asked for.
    pub(super) async fn learn(
        &mut self,
        entities: &mut Vec<Declared>,
        pools: &Pools,
    ) -> Result<()> {
        if !self.needs_database(entities) {
            return Ok(());
        }
        let mut connection = pools.primary.acquire().await.map_err(|error| pools.error(error))?;
        let mut definitions = definitions(entities);
        if lack_types(entities) {
            let filled = fill_types(&mut connection, &mut definitions, &self.settings).await;
            filled.map_err(Error::schema)?;
            check(untyped_faults(&mut definitions, &self.settings, true))?;
            for (entity, definition) in
                entities.iter_mut().zip(with_deep_stack(|| definitions.clone()))
            {
                entity.definition = definition;
            }
        }
        if self.inspects {
            let found = self.other_entities(&definitions, &mut connection).await?;
            entities.extend(found.into_iter().map(Declared::record));
        }
        Ok(())
    }

    /// Fails if `entities` need a database to be complete.
    pub(super) fn check_typed(&self, entities: &[Declared]) -> Result<()> {
        match lack_types(entities) {
            true => check(untyped_faults(&mut definitions(entities), &self.settings, false)),
            false => Ok(()),
        }
    }

    async fn other_entities(
        &mut self,
        known: &[EntityDef],
        connection: &mut Connection,
    ) -> Result<Vec<EntityDef>> {
        if self.settings.naming.is_rewritten() {
            let problem =
                "`inspect` takes names as they are, so it cannot go with `physical_naming`";
            return Err(Error::new(ErrorKind::Configuration, problem));
        }
        let model = Model::build(known, &self.settings);
        let model = model.map_err(|faults| Error::new(ErrorKind::Mapping, faults))?;
        let tables = model.tables().map(|(_, table)| table.name.clone());
        let names: Vec<_> = tables.chain([infer::home(&self.settings)]).collect();
        let mut catalog = Catalog::read(connection, &names).await.map_err(Error::schema)?;
        catalog.sample_types(connection).await;

        let inferred = infer::infer_rest(&catalog, &model, &self.settings);
        for gap in inferred.gaps.iter().filter(|gap| gap.kind == GapKind::LeftOut) {
            tracing::warn!(target: "dormouse::schema", "{gap}");
        }
        self.limit_schema_to(&model, catalog.dialect());
        Ok(inferred.entities)
    }

    /// Keeps each operation that changes the schema from all but the tables and sequences of `model`.
    fn limit_schema_to(&mut self, model: &Model, dialect: Dialect) {
        let schema = describe(model);
        let tables = schema.tables.iter().map(|table| &table.name);
        let names = tables.chain(schema.sequences.iter().map(|sequence| &sequence.name));
        let own: HashSet<_> =
            names.map(|it| (dialect.schema_of(it).cloned(), it.name.clone())).collect();
        let given = self.extras.filter.take();
        self.extras.filter = Some(Arc::new(move |operation, object: &Object<'_>| {
            let is_own = own.contains(&(object.schema.map(Into::into), object.name.into()));
            (is_own || operation == Operation::Validate)
                && given.as_ref().is_none_or(|includes| includes(operation, object))
        }));
    }
}

fn lack_types(entities: &[Declared]) -> bool {
    entities.iter().any(|entity| has_untyped(&entity.definition))
}

fn definitions(entities: &[Declared]) -> Vec<EntityDef> {
    with_deep_stack(|| entities.iter().map(|entity| entity.definition.clone()).collect())
}

fn check(faults: Vec<String>) -> Result<()> {
    if faults.is_empty() { Ok(()) } else { Err(mapping_error(faults)) }
}
