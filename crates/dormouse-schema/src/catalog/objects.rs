//! What the catalog says of schemas and sequences.

use dormouse_sql::tree::TableName;
use dormouse_sql::{Product, Statement};

use super::{Catalog, text};
use crate::Error;

impl Catalog<'_> {
    /// Whether there is a schema of this name, on a database that can create one.
    pub(crate) async fn has_namespace(&mut self, name: &str) -> Result<bool, Error> {
        let query = Statement::new(match self.dialect.server() {
            Product::Postgres => "SELECT nspname::text FROM pg_namespace WHERE nspname = $1",
            _ => "SELECT schema_name FROM information_schema.schemata WHERE schema_name = ?",
        });
        Ok(!self.ask::<1>(&query, vec![text(name)]).await?.is_empty())
    }

    /// The step of the sequence of this name, if there is one.
    pub(crate) async fn sequence_step(&mut self, name: &TableName) -> Result<Option<i64>, Error> {
        let mut quoted = String::new();
        self.dialect.quote_table(name, &mut quoted);
        let (sql, arguments) = match self.dialect.server() {
            Product::Postgres => (
                "SELECT seqincrement::text FROM pg_sequence WHERE seqrelid = to_regclass($1)"
                    .into(),
                vec![text(&quoted)],
            ),
            // MariaDB shows a sequence as a table of one row.
            _ => match self.relation(name).await? {
                Some(found) if found.column("next_not_cached_value").is_some() => {
                    (format!("SELECT CAST(increment AS char) FROM {quoted}"), Vec::new())
                }
                _ => return Ok(None),
            },
        };
        let rows = self.ask(&Statement::new(sql), arguments).await?;
        Ok(rows.first().and_then(|[step]| step.parse().ok()))
    }
}
