//! The schema actions.

use std::collections::BTreeSet;
use std::fmt;

use dormouse_model::{TableSource, Verb};
use dormouse_sql::tree::ddl::{self, Auxiliary};

use super::Engine;
use crate::flush::Shape;
use crate::{Entity, Error, ErrorKind, Result};

/// Creates, drops or validates the tables of a [`Database`](crate::Database)'s entities.
#[derive(Clone, Copy)]
pub struct Schema<'a>(pub(super) &'a Engine);

/// What a builder adds to the schema that the mapping describes.
#[derive(Clone, Default)]
pub(super) struct Extras {
    pub(super) namespaces: bool,
    pub(super) auxiliaries: Vec<Auxiliary>,
}

impl Schema<'_> {
    /// Creates every table with its keys and indexes, every sequence and every auxiliary object.
    ///
    /// # Errors
    ///
    /// If a statement fails, as when a table exists already. Nothing is left half made.
    pub async fn create(self) -> Result<()> {
        dormouse_schema::create(&self.described(), &self.0.pool.primary).await.map_err(convert)
    }

    /// Drops the mapped tables that exist, with their rows. Other tables stay.
    pub async fn drop(self) -> Result<()> {
        dormouse_schema::drop(&self.described(), &self.0.pool.primary).await.map_err(convert)
    }

    /// Checks that the database has each mapped table and column, and changes nothing.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Schema`], listing everything that is missing or has the wrong type.
    pub async fn validate(self) -> Result<()> {
        dormouse_schema::validate(&self.described(), &self.0.pool.primary).await.map_err(convert)
    }

    /// The statements that [`create`](Self::create) runs on an empty database.
    pub fn create_statements(self) -> Vec<String> {
        dormouse_schema::create_statements(&self.described(), self.0.pool.dialect())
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

    fn described(self) -> ddl::Schema {
        let (mut schema, Extras { namespaces, auxiliaries }) =
            (dormouse_schema::describe(&self.0.mapping), &self.0.extras);
        let names = schema
            .tables
            .iter()
            .map(|it| &it.name)
            .chain(schema.sequences.iter().map(|it| &it.name));
        let used = names
            .chain(schema.enumerations().into_iter().map(|it| &it.name))
            .filter(|_| *namespaces);
        let used: BTreeSet<_> =
            used.filter_map(|name| self.0.pool.dialect().schema_of(name)).cloned().collect();
        (schema.namespaces, schema.auxiliaries) = (used.into_iter().collect(), auxiliaries.clone());
        schema
    }
}

fn convert(error: dormouse_schema::Error) -> Error {
    match error {
        dormouse_schema::Error::Database(error) => Error::driver(error),
        mismatch => Error::new(ErrorKind::Schema, mismatch),
    }
}

impl fmt::Debug for Schema<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
