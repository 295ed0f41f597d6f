//! Removes the parts of a schema, and nothing else.

use dormouse_driver::{Connection, Pool};
use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Auxiliary, Ddl, Schema};
use dormouse_sql::tree::{Name, TableName};

use crate::Error;
use crate::inspect::Catalog;

/// Drops those parts of `schema` that exist, with their rows. Its namespaces stay, and so does a
/// view that has the name of one of its tables.
///
/// # Errors
///
/// [`Error::Mismatch`] if a table outside the schema refers to one of its own, in which case
/// nothing is dropped. Otherwise, if a statement fails.
pub async fn drop(schema: &Schema, pool: &Pool) -> Result<(), Error> {
    let dialect = pool.dialect();
    let mut connection = pool.acquire().await?;
    let auxiliaries: Vec<_> =
        schema.auxiliaries_for(dialect).rev().filter(|object| object.can_drop()).collect();
    let mut found = Found::read(schema, &mut connection).await?;
    found.check(&auxiliaries)?;

    if dialect.capabilities().transactional_ddl {
        connection.begin();
    }
    if !auxiliaries.is_empty() {
        drop_auxiliaries(auxiliaries, &mut connection, dialect).await?;
        found = Found::read(schema, &mut connection).await?;
        found.check(&[])?;
    }
    for ddl in found.plan(schema, dialect) {
        connection.execute_text(&dialect.render_ddl(ddl)).await?;
    }
    Ok(connection.commit().await?)
}

/// Only by trying can it be known whether one is there.
async fn drop_auxiliaries(
    mut objects: Vec<&Auxiliary>,
    connection: &mut Connection,
    dialect: Dialect,
) -> Result<(), Error> {
    let mut done = 0;
    while let Some(object) = objects.get(done) {
        match connection.execute_text(&dialect.render_ddl(Ddl::DropAuxiliary(object))).await {
            Ok(()) => done += 1,
            Err(error) if error.is_missing_object() => {
                objects.remove(done);
                // The failure has doomed the transaction, so another starts without this one.
                if dialect.capabilities().transactional_ddl {
                    connection.rollback().await?;
                    connection.begin();
                    done = 0;
                }
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// The schema's tables that are there, as the catalog names them, and the foreign keys to them.
struct Found {
    tables: Vec<TableName>,
    references: Vec<Reference>,
}

/// A foreign key that is there.
struct Reference {
    name: Name,
    table: TableName,
    target: TableName,
}

impl Found {
    async fn read(schema: &Schema, connection: &mut Connection) -> Result<Self, Error> {
        let catalog = Catalog::read_for(connection, schema).await?;
        let (mut tables, mut references) = (Vec::new(), Vec::new());
        for found in schema.tables.iter().filter_map(|table| catalog.table(&table.name)) {
            if !tables.contains(&found.name) {
                tables.push(found.name.clone());
            }
        }
        // Keys from the namespaces that were not read are left to the server.
        for table in catalog.schema().tables.iter().chain(&catalog.schema().other_tables) {
            for key in &table.foreign_keys {
                let target = catalog.table(&key.target).filter(|it| tables.contains(&it.name));
                references.extend(target.map(|target| Reference {
                    name: key.name.clone(),
                    table: table.name.clone(),
                    target: target.name.clone(),
                }));
            }
        }
        Ok(Self { tables, references })
    }

    /// Refuses keys from other tables, except those that dropping `auxiliaries` looks set to
    /// remove. Left to the database, they would fail halfway on MySQL, and on SQLite could lose
    /// their rows.
    fn check(&self, auxiliaries: &[&Auxiliary]) -> Result<(), Error> {
        let is_auxiliary = |table: &TableName| {
            let name = table.name.to_lowercase();
            auxiliaries.iter().any(|object| {
                let mut words = object.drop.split(|c: char| !c.is_alphanumeric() && c != '_');
                words.any(|word| word.to_lowercase() == name)
            })
        };
        let is_outside =
            |key: &&Reference| !self.tables.contains(&key.table) && !is_auxiliary(&key.table);
        let explain = |key: &Reference| {
            format!(
                "table `{}` cannot be dropped while `{}`, which is not mapped, has a foreign \
                 key to it",
                key.target.name, key.table.name,
            )
        };
        Error::check(self.references.iter().filter(is_outside).map(explain).collect())
    }

    fn plan<'a>(&'a self, schema: &'a Schema, dialect: Dialect) -> Vec<Ddl<'a>> {
        let (can, mut plan) = (dialect.capabilities(), Vec::new());
        if can.alter_foreign_keys {
            plan.extend(
                self.references.iter().map(|key| Ddl::DropForeignKey(&key.table, &key.name)),
            );
        } else if !self.references.is_empty() {
            plan.push(Ddl::DeferForeignKeys);
        }
        plan.extend(self.tables.iter().rev().map(Ddl::DropTable));
        if can.sequences {
            plan.extend(schema.sequences.iter().map(|sequence| Ddl::DropSequence(&sequence.name)));
        }
        if can.enum_types {
            plan.extend(schema.enumerations().iter().map(|each| Ddl::DropEnumeration(&each.name)));
        }
        plan
    }
}
