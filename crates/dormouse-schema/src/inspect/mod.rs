//! What a database says it has. Only this module knows one product's catalog from another's.
//!
//! Each product is asked a fixed number of questions for each namespace, and the answers are put
//! together here: joins within the catalogs of MySQL and MariaDB take quadratic time.

mod catalog;
mod draft;
mod holds;
mod limits;
mod mysql;
mod postgres;
mod reader;
mod sample;
pub(crate) mod spelling;
mod sqlite;
mod tokens;

use dormouse_driver::Connection;
use dormouse_sql::Product;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::Schema;

pub use self::catalog::Catalog;
use self::draft::Draft;
pub(crate) use self::holds::Holds;
use self::reader::Reader;
pub(crate) use self::reader::{Namespaces, ask};
pub use self::sample::sample_types;
use crate::Error;

/// Reads the connection's own namespace, and those of `namespaces` that exist.
///
/// What is in its own has no qualifier, even if `namespaces` names it. The
/// [`namespaces`](Schema::namespaces) of the result are those of the given ones that exist.
///
/// # Errors
///
/// If the catalog cannot be read.
pub async fn inspect(connection: &mut Connection, namespaces: &[Name]) -> Result<Schema, Error> {
    let known = Namespaces::read(connection).await?;
    read(connection, &known, namespaces).await
}

pub(crate) async fn read(
    connection: &mut Connection,
    known: &Namespaces,
    namespaces: &[Name],
) -> Result<Schema, Error> {
    let mut schema = Schema::default();
    let mut wanted: Vec<_> = known.own().into_iter().collect();
    for name in namespaces {
        let Some(found) = known.find(name) else { continue };
        if !wanted.contains(&found) {
            wanted.push(found);
        }
        if !schema.namespaces.contains(name) {
            schema.namespaces.push(name.clone());
        }
    }
    for namespace in wanted {
        let mut reader = Reader::new(connection, known, namespace);
        let draft = match reader.dialect.server() {
            Product::Postgres => postgres::read(&mut reader).await?,
            Product::Sqlite => sqlite::read(&mut reader).await?,
            _ => mysql::read(&mut reader).await?,
        };
        Draft::add_to(draft, &mut schema);
    }
    let unused = std::mem::take(&mut schema.unused_enumerations);
    let used = schema.enumerations();
    let unused = unused.into_iter().filter(|each| !used.contains(&each)).collect();
    Ok(Schema { unused_enumerations: unused, ..schema })
}
