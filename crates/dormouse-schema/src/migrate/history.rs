//! The table in which a database records its migrations.
//!
//! Users keep it for ever, and programs of several ages share it. A column is never changed or
//! removed, and a new one must be free to be null.

use dormouse_driver::Connection;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Column, Ddl, Table};
use dormouse_sql::{Dialect, Statement, Type, Value};

use super::ask;
use super::error::{Error, Result};
use super::files::{Direction, Scripts};
use super::server::Server;

/// The name of the table, unless another is given.
pub const HISTORY_TABLE: &str = "dormouse_migrations";

/// The columns that are read, and bound in this order. The last is the key.
const COLUMNS: [&str; 7] = [
    "name",
    "checksum",
    "state",
    "statements_done",
    "statements_checksum",
    "applied_order",
    "version",
];

/// Whether `table` is a history of migrations. Under any name but the usual, its columns tell.
pub fn is_history(table: &Table) -> bool {
    *table.name.name == *HISTORY_TABLE || COLUMNS.iter().all(|name| table.column(name).is_some())
}

/// One row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Record {
    pub(super) version: u64,
    pub(super) name: String,
    /// Of the up script.
    pub(super) checksum: String,
    pub(super) stage: Stage,
    /// Higher for one that was applied later.
    pub(super) order: i64,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Stage {
    Applied,
    /// It is taken as applied, and never ran.
    Baselined,
    Unfinished(Partway),
}

/// How far a script got outside a transaction.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Partway {
    pub(super) direction: Direction,
    /// Whether the next statement is known to have failed. If not, it is running or was cut off.
    pub(super) has_failed: bool,
    pub(super) done: usize,
    /// Of the statements that are done.
    pub(super) checksum: String,
}

/// Where the table is, or will be.
#[derive(Debug, Clone)]
pub(super) struct History {
    /// With its schema, since a script may give the connection another.
    pub(super) table: TableName,
    dialect: Dialect,
}

impl Record {
    /// A row for `scripts`, in the place of the one that `records` have, or else after them all.
    pub(super) fn of(scripts: &Scripts, stage: Stage, records: &[Self]) -> Self {
        let last = records.iter().map(|record| record.order).max().unwrap_or(0);
        let known = records.iter().find(|record| record.version == scripts.version);
        Self {
            version: scripts.version,
            name: scripts.name.clone(),
            checksum: scripts.up.checksum(),
            stage,
            order: known.map_or(last.saturating_add(1), |record| record.order),
        }
    }

    pub(super) fn partway(&self) -> Option<&Partway> {
        match &self.stage {
            Stage::Unfinished(partway) => Some(partway),
            Stage::Applied | Stage::Baselined => None,
        }
    }

    fn parse(row: &[String; 7]) -> Option<Self> {
        let [name, checksum, state, done, done_checksum, order, version] = row;
        let unfinished = |direction, has_failed| {
            let (done, checksum) = (done.parse().ok()?, done_checksum.clone());
            Some(Stage::Unfinished(Partway { direction, has_failed, done, checksum }))
        };
        let stage = match state.as_str() {
            "applied" => Stage::Applied,
            "baselined" => Stage::Baselined,
            "up_running" => unfinished(Direction::Up, false)?,
            "up_failed" => unfinished(Direction::Up, true)?,
            "down_running" => unfinished(Direction::Down, false)?,
            "down_failed" => unfinished(Direction::Down, true)?,
            _ => return None,
        };
        let (version, order) = (version.parse().ok()?, order.parse().ok()?);
        Some(Self { version, name: name.clone(), checksum: checksum.clone(), stage, order })
    }

    fn values(&self) -> Vec<Value> {
        let state = match &self.stage {
            Stage::Applied => "applied".to_owned(),
            Stage::Baselined => "baselined".to_owned(),
            Stage::Unfinished(Partway { direction, has_failed, .. }) => {
                format!("{}_{}", direction.word(), if *has_failed { "failed" } else { "running" })
            }
        };
        let done = self.partway().and_then(|it| it.done.try_into().ok());
        vec![
            Value::Text(self.name.clone()),
            Value::Text(self.checksum.clone()),
            Value::Text(state),
            done.map_or(Value::Null, Value::Int),
            self.partway().map_or(Value::Null, |it| Value::Text(it.checksum.clone())),
            Value::Int(self.order),
            Value::Int(self.version.cast_signed()),
        ]
    }
}

impl History {
    /// The table `name` of the connection's own schema.
    pub(super) async fn locate(connection: &mut Connection, name: &str) -> Result<Self> {
        let dialect = connection.dialect();
        let schema = Server::of(dialect).own_namespace(connection).await?;
        Ok(Self {
            table: TableName { schema: Some(schema.into()), ..TableName::new(name) },
            dialect,
        })
    }

    /// The rows, in the order in which they were applied. There are none if the table is missing.
    pub(super) async fn read(&self, connection: &mut Connection) -> Result<Vec<Record>> {
        if !self.exists(connection).await? {
            return Ok(Vec::new());
        }
        let sql =
            format!("SELECT {} FROM {} ORDER BY applied_order", COLUMNS.join(", "), self.name());
        let unreadable = |[.., version]: &[String; 7]| {
            Error::Refused(format!(
                "the row of version {version} in `{}` cannot be read: it was changed by hand, or \
                 written by a later Dormouse",
                self.table.name,
            ))
        };
        let rows = ask::rows(connection, &sql, Vec::new()).await?;
        rows.iter().map(|row| Record::parse(row).ok_or_else(|| unreadable(row))).collect()
    }

    /// Adds the row of a version, or replaces it.
    pub(super) async fn write(&self, connection: &mut Connection, record: &Record) -> Result<()> {
        if self.exists(connection).await? && self.update(connection, record).await? {
            return Ok(());
        }
        self.add(connection, record).await
    }

    /// Adds the row of a version that has none, and makes the table if need be.
    pub(super) async fn add(&self, connection: &mut Connection, record: &Record) -> Result<()> {
        if !self.exists(connection).await? {
            let table = self.definition();
            connection.execute_text(&self.dialect.render_ddl(Ddl::CreateTable(&table))).await?;
        }
        let server = Server::of(self.dialect);
        let places: Vec<_> = (1..=COLUMNS.len()).map(|it| server.placeholder(it)).collect();
        let (name, columns, places) = (self.name(), COLUMNS.join(", "), places.join(", "));
        let sql = format!(
            "INSERT INTO {name} ({columns}, recorded_at) VALUES ({places}, {})",
            server.now
        );
        connection.execute(&Statement::new(sql), record.values()).await?;
        Ok(())
    }

    /// Replaces the row of a version, and says whether there was one.
    pub(super) async fn update(
        &self,
        connection: &mut Connection,
        record: &Record,
    ) -> Result<bool> {
        let server = Server::of(self.dialect);
        let pair = |(place, column)| format!("{column} = {}", server.placeholder(place));
        let mut pairs: Vec<_> = (1..).zip(COLUMNS).map(pair).collect();
        let key = pairs.pop().unwrap_or_default();
        let (name, pairs, now) = (self.name(), pairs.join(", "), server.now);
        let sql = format!("UPDATE {name} SET {pairs}, recorded_at = {now} WHERE {key}");
        Ok(connection.execute(&Statement::new(sql), record.values()).await? > 0)
    }

    pub(super) async fn remove(&self, connection: &mut Connection, version: u64) -> Result<()> {
        let place = Server::of(self.dialect).placeholder(1);
        let sql = format!("DELETE FROM {} WHERE version = {place}", self.name());
        connection.execute(&Statement::new(sql), vec![Value::Int(version.cast_signed())]).await?;
        Ok(())
    }

    async fn exists(&self, connection: &mut Connection) -> Result<bool> {
        let parts = self.table.schema.iter().chain([&self.table.name]);
        let arguments = parts.map(|part| Value::Text(part.to_string())).collect();
        let sql = Server::of(self.dialect).find_table;
        Ok(!ask::rows::<1>(connection, sql, arguments).await?.is_empty())
    }

    fn name(&self) -> String {
        let mut name = String::new();
        self.dialect.quote_table(&self.table, &mut name);
        name
    }

    fn definition(&self) -> Table {
        let text =
            |name: &str, length| Column { length: Some(length), ..Column::new(name, Type::Text) };
        let required = |column| Column { nullable: false, ..column };
        let columns = vec![
            required(Column::new("version", Type::Int64)),
            required(text("name", 255)),
            required(text("checksum", 64)),
            required(text("state", 32)),
            Column::new("statements_done", Type::Int64),
            text("statements_checksum", 64),
            required(Column::new("applied_order", Type::Int64)),
            required(Column::new("recorded_at", Type::Timestamp)),
        ];
        Table { primary_key: vec!["version".into()], ..Table::new(self.table.clone(), columns) }
    }
}
