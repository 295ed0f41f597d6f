//! Removes a model's tables, and nothing else.

use dormouse_driver::Pool;
use dormouse_model::Model;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::Ddl;

use crate::catalog::{Catalog, Reference, RelationKind};
use crate::{Error, describe};

/// Drops those of the model's tables that exist, with their rows. A view is left alone.
///
/// # Errors
///
/// [`Error::Mismatch`] if a table outside the model refers to one of them, in which case nothing is
/// dropped. Otherwise, if a statement fails.
pub async fn drop(model: &Model, pool: &Pool) -> Result<(), Error> {
    let dialect = pool.dialect();
    let mut connection = pool.acquire().await?;
    let mut catalog = Catalog::new(&mut connection, dialect);
    let tables = existing_tables(model, &mut catalog).await?;
    let references = catalog.references_to(&tables).await?;
    Error::check(outsiders(&references, &tables))?;

    if dialect.capabilities().transactional_ddl {
        connection.begin();
    }
    let mut plan = Vec::new();
    if dialect.capabilities().alter_foreign_keys {
        plan.extend(references.iter().map(|key| Ddl::DropForeignKey(&key.table, &key.name)));
    } else if !references.is_empty() {
        plan.push(Ddl::DeferForeignKeys);
    }
    plan.extend(tables.iter().rev().map(Ddl::DropTable));
    for ddl in plan {
        connection.execute_text(&dialect.render_ddl(ddl)).await?;
    }
    Ok(connection.commit().await?)
}

/// The mapped tables that are there, as the catalog names them.
async fn existing_tables(
    model: &Model,
    catalog: &mut Catalog<'_>,
) -> Result<Vec<TableName>, Error> {
    let mut names = Vec::new();
    for table in describe::tables(model) {
        if let Some(found) = catalog.relation(&table.name).await?
            && found.kind == RelationKind::Table
            && !names.contains(&found.name)
        {
            names.push(found.name);
        }
    }
    Ok(names)
}

/// Left to the database, these would fail halfway on MySQL, and on SQLite could lose their rows.
fn outsiders(references: &[Reference], tables: &[TableName]) -> Vec<String> {
    let outside = references.iter().filter(|key| !tables.contains(&key.table));
    let explain = |key: &Reference| {
        format!(
            "table `{}` cannot be dropped while `{}`, which is not mapped, has a foreign key to it",
            key.target.name, key.table.name,
        )
    };
    outside.map(explain).collect()
}
