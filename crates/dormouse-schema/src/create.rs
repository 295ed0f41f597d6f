//! Makes a schema: all of it, or none.

use dormouse_driver::{Connection, Pool};
use dormouse_sql::Dialect;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Ddl, ForeignKey, Schema, Table};

use crate::Error;
use crate::inspect::Namespaces;
use crate::task::to_the_end;

/// The statements that [`create`] runs.
pub fn create_statements(schema: &Schema, dialect: Dialect) -> Vec<String> {
    plan(schema, dialect).into_iter().map(|ddl| dialect.render_ddl(ddl)).collect()
}

/// Creates all that `schema` describes.
///
/// # Errors
///
/// If a statement fails, as it does for a table that is already there. Whatever the call had made
/// by then is removed, and nothing else is.
pub async fn create(schema: &Schema, pool: &Pool) -> Result<(), Error> {
    let dialect = pool.dialect();
    let mut connection = pool.acquire().await?;
    let schema = without_existing_namespaces(schema, &mut connection, dialect).await?;
    let schema = with_clear_targets(schema, &mut connection).await?;
    if dialect.capabilities().transactional_ddl {
        connection.begin();
        for ddl in plan(&schema, dialect) {
            connection.execute_text(&dialect.render_ddl(ddl)).await?;
        }
        return Ok(connection.commit().await?);
    }

    to_the_end(async move { run_or_undo(&mut connection, dialect, &plan(&schema, dialect)).await })
        .await
}

/// One that is there must not be undone, and the user may have no right to ask for it again.
async fn without_existing_namespaces(
    schema: &Schema,
    connection: &mut Connection,
    dialect: Dialect,
) -> Result<Schema, Error> {
    let mut namespaces = schema.namespaces.clone();
    if dialect.capabilities().create_schema && !namespaces.is_empty() {
        let existing = Namespaces::read(connection).await?;
        namespaces.retain(|name| existing.find(name).is_none());
    }
    Ok(Schema { namespaces, ..schema.clone() })
}

/// Whether `key` of `table` must name the connection's own schema, or be taken to stay in another.
pub(crate) fn must_name_home(table: &TableName, key: &ForeignKey, dialect: Dialect) -> bool {
    dialect.capabilities().refers_within_schema
        && dialect.schema_of(table).is_some()
        && dialect.schema_of(&key.target).is_none()
}

/// `schema`, with that named by each key that must.
pub(crate) async fn with_clear_targets(
    mut schema: Schema,
    connection: &mut Connection,
) -> Result<Schema, Error> {
    let (dialect, mut unclear) = (connection.dialect(), Vec::new());
    for Table { name, foreign_keys, .. } in &mut schema.tables {
        unclear.extend(foreign_keys.iter_mut().filter(|key| must_name_home(name, key, dialect)));
    }
    if !unclear.is_empty() {
        let namespaces = Namespaces::read(connection).await?;
        unclear.into_iter().for_each(|key| key.target.schema = namespaces.path.first().cloned());
    }
    Ok(schema)
}

/// Each part comes after those that it may need. Tables come before foreign keys, so that they may
/// refer to each other.
pub(crate) fn plan(schema: &Schema, dialect: Dialect) -> Vec<Ddl<'_>> {
    let (can, tables, mut plan) = (dialect.capabilities(), &schema.tables, Vec::new());
    if can.create_schema {
        plan.extend(schema.namespaces.iter().map(|name| Ddl::CreateNamespace(name)));
    }
    if can.spatial_extension && schema.has_geometries() {
        plan.push(Ddl::CreateSpatialExtension);
    }
    if can.enum_types {
        plan.extend(schema.enumerations().into_iter().map(Ddl::CreateEnumeration));
    }
    plan.extend(schema.sequences.iter().map(Ddl::CreateSequence));
    plan.extend(tables.iter().map(Ddl::CreateTable));
    if can.comment_statements {
        plan.extend(tables.iter().flat_map(comments));
    }
    for table in tables {
        if can.alter_foreign_keys {
            plan.extend(table.unique_keys.iter().map(|key| Ddl::AddUniqueKey(&table.name, key)));
        }
        plan.extend(table.indexes.iter().map(|index| Ddl::CreateIndex(table, index)));
    }
    if can.alter_foreign_keys {
        for table in tables {
            plan.extend(table.foreign_keys.iter().map(|key| Ddl::AddForeignKey(&table.name, key)));
        }
    }
    plan.extend(tables.iter().filter(|table| !table.seed.is_empty()).map(Ddl::Seed));
    plan.extend(schema.auxiliaries_for(dialect).map(Ddl::CreateAuxiliary));
    plan
}

pub(crate) fn comments(table: &Table) -> impl Iterator<Item = Ddl<'_>> {
    let columns = table.columns.iter().map(|column| (Some(&*column.name), &column.comment));
    [(None, &table.comment)].into_iter().chain(columns).filter_map(|(column, text)| {
        Some(Ddl::Comment { table: &table.name, column, text: text.as_deref()? })
    })
}

/// For a database on which each statement commits by itself.
async fn run_or_undo(
    connection: &mut Connection,
    dialect: Dialect,
    plan: &[Ddl<'_>],
) -> Result<(), Error> {
    for (done, &ddl) in plan.iter().enumerate() {
        if let Err(error) = connection.execute_text(&dialect.render_ddl(ddl)).await {
            for &made in plan[..done].iter().rev() {
                if let Some(undo) = inverse(made) {
                    // The first failure is the one to report, and the rest may still be undone.
                    let _ = connection.execute_text(&dialect.render_ddl(undo)).await;
                }
            }
            return Err(error.into());
        }
    }
    Ok(())
}

/// Unique keys, indexes, comments and rows need none, since they go with their table.
fn inverse(ddl: Ddl<'_>) -> Option<Ddl<'_>> {
    match ddl {
        Ddl::CreateNamespace(name) => Some(Ddl::DropNamespace(name)),
        Ddl::CreateEnumeration(enumeration) => Some(Ddl::DropEnumeration(&enumeration.name)),
        Ddl::CreateSequence(sequence) => Some(Ddl::DropSequence(&sequence.name)),
        Ddl::CreateTable(table) => Some(Ddl::DropTable(&table.name)),
        Ddl::AddForeignKey(table, key) => Some(Ddl::DropForeignKey(table, &key.name)),
        Ddl::CreateAuxiliary(object) if object.can_drop() => Some(Ddl::DropAuxiliary(object)),
        _ => None,
    }
}
