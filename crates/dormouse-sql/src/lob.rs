//! The SQL that stores a large value, and that moves one in pieces.

use crate::render::Syntax;
use crate::{Dialect, Product, Type};

/// The column of a large value in one row, as quoted SQL.
#[derive(Debug, Clone)]
pub struct LobColumn {
    /// Its table.
    pub table: String,
    /// Its name.
    pub column: String,
    /// The condition that finds the row, with a `?` for each part of its key.
    pub row: String,
    /// Whether its value is text, and not bytes.
    pub is_text: bool,
    /// Whether it holds only the id of a large object.
    pub is_object: bool,
}

impl Dialect {
    /// The type of a column that names a large object, and the SQL that reads and writes the
    /// object's value, where the database has such objects.
    pub fn large_object(self, column: &str, ty: Type) -> Option<(&'static str, String, String)> {
        (Syntax::of(self) == Syntax::Postgres).then_some(())?;
        let bytes = format!("lo_get({}::oid)", self.quoted(column));
        Some(match ty {
            Type::Text => (
                "oid",
                format!("convert_from({bytes}, 'UTF8')"),
                "lo_from_bytea(0, convert_to(?, 'UTF8'))".to_owned(),
            ),
            _ => ("oid", bytes, "lo_from_bytea(0, ?)".to_owned()),
        })
    }

    /// The type of an integer of one byte, where there is one.
    pub fn tiny_integer(self) -> Option<&'static str> {
        (Syntax::of(self) == Syntax::MySql).then_some("tinyint")
    }

    /// The type of text in the national character set, where that is not the ordinary one.
    pub fn national_text(self, length: Option<u32>) -> Option<String> {
        /// The most characters of three bytes that fit in a row.
        const LONGEST: u32 = 21_844;
        // Naming a character set drops the table's collation for one that ignores case.
        let collation = match self.product() {
            Product::MariaDb => "utf8mb3_nopad_bin",
            Product::MySql => "utf8mb3_bin",
            Product::Postgres | Product::Sqlite => return None,
        };
        Some(match length.unwrap_or(255) {
            length @ ..=LONGEST => format!("nvarchar({length}) collate {collation}"),
            _ => format!("longtext character set utf8mb3 collate {collation}"),
        })
    }
}

impl LobColumn {
    /// A query whose rows are the value's bytes, `size` at a time and at least once, unless it is
    /// null. Being one statement, it sees one version of the value.
    pub fn read(&self, dialect: Dialect, size: usize) -> String {
        let Self { table, column, row, .. } = self;
        let from = format!("FROM {table} WHERE {row} AND {column} IS NOT NULL");
        let bytes = match (Syntax::of(dialect), self.is_text) {
            (Syntax::Postgres, _) if self.is_object => {
                // 262144 opens it for reading, and 2 seeks from its end.
                return format!(
                    "SELECT lo_get(object, at, {size}) FROM (SELECT {column}::oid AS object \
                     {from}) lob, generate_series(0, \
                     greatest(lo_lseek64(lo_open(object, 262144), 0, 2) - 1, 0), {size}) \
                     at ORDER BY at"
                );
            }
            (Syntax::Postgres, true) => format!("convert_to({column}, 'UTF8')"),
            // Joining it to nothing has it unpacked once, and not for each piece.
            (Syntax::Postgres, false) => format!("{column} || ''::bytea"),
            (Syntax::MySql, true) => format!("CAST(CONVERT({column} USING utf8mb4) AS BINARY)"),
            (Syntax::MySql, false) => column.clone(),
            (Syntax::Sqlite, _) => format!("CAST({column} AS BLOB)"),
        };
        let once = if Syntax::of(dialect) == Syntax::MySql { "" } else { "MATERIALIZED " };
        format!(
            "WITH RECURSIVE dormouse_lob(bytes) AS {once}(SELECT {bytes} {from}), \
             dormouse_piece(start, total) AS (SELECT 1, length(bytes) FROM dormouse_lob UNION ALL \
             SELECT start + {size}, total FROM dormouse_piece WHERE start + {size} <= total) \
             SELECT substr(bytes, start, {size}) FROM dormouse_piece, dormouse_lob ORDER BY start"
        )
    }

    /// The statement that makes its first parameter the whole value.
    pub fn replace(&self) -> String {
        let value = if self.is_object { "lo_from_bytea(0, ?)" } else { "?" };
        format!("UPDATE {} SET {} = {value} WHERE {}", self.table, self.column, self.row)
    }

    /// The statement that adds its first parameter to the value. For a large object, the second
    /// is how many bytes that has so far.
    pub fn append(&self, dialect: Dialect) -> String {
        let Self { table, column, row, .. } = self;
        let joined = match Syntax::of(dialect) {
            _ if self.is_object => {
                let put = format!("lo_put({column}::oid, piece.at, piece.bytes)");
                return format!(
                    "SELECT {put} FROM (SELECT ?::bytea AS bytes, ?::int8 AS at) piece, {table} \
                     WHERE {row}"
                );
            }
            Syntax::MySql => format!("CONCAT({column}, ?)"),
            Syntax::Sqlite if !self.is_text => format!("CAST({column} || ? AS BLOB)"),
            Syntax::Postgres | Syntax::Sqlite => format!("{column} || ?"),
        };
        format!("UPDATE {table} SET {column} = {joined} WHERE {row}")
    }
}
