//! Asking a database for the numbers that it counts out, and for the other values that it makes.

use super::{Syntax, Writer};
use crate::tree::TableName;
use crate::{Dialect, Statement};

impl Dialect {
    /// The SQL expression that takes the next value of `sequence`, where the dialect has
    /// [`sequences`](crate::Capabilities::sequences).
    pub fn next_value(self, sequence: &TableName) -> String {
        let mut writer = Writer::new(self);
        writer.call("nextval", |writer| match writer.syntax {
            Syntax::Postgres => writer.table_name_as_string(sequence),
            Syntax::MySql | Syntax::Sqlite => writer.table_name(sequence),
        });
        writer.text
    }

    /// The query for the instant at which it runs.
    pub fn now(self) -> Statement {
        Statement::new(match Syntax::of(self) {
            Syntax::Postgres => "SELECT clock_timestamp()",
            Syntax::MySql => "SELECT utc_timestamp(6)",
            Syntax::Sqlite => "SELECT strftime('%Y-%m-%d %H:%M:%f', 'now')",
        })
    }

    /// The SQL expression for a new UUID, as text with hyphens.
    pub fn new_guid(self) -> &'static str {
        match Syntax::of(self) {
            Syntax::Postgres => "gen_random_uuid()::text",
            Syntax::MySql => "CAST(uuid() AS CHAR)",
            Syntax::Sqlite => {
                "lower(hex(randomblob(4)) || '-' || hex(randomblob(2)) || '-4' || \
                 substr(hex(randomblob(2)), 2) || '-' || substr('89ab', 1 + (random() & 3), 1) || \
                 substr(hex(randomblob(2)), 2) || '-' || hex(randomblob(6)))"
            }
        }
    }

    /// The query for the id that this connection last had generated for `column`, or null.
    pub(crate) fn last_id(self, table: &TableName, column: &str) -> Statement {
        let mut writer = Writer::new(self);
        match writer.syntax {
            // A trigger may have used another sequence since, so the column's own comes first.
            Syntax::Postgres => {
                writer.push("SELECT coalesce(currval(pg_get_serial_sequence(");
                writer.table_name_as_string(table);
                writer.push(", ");
                writer.string(column);
                writer.push(")), lastval())");
            }
            Syntax::MySql => writer.push("SELECT nullif(last_insert_id(), 0)"),
            Syntax::Sqlite => writer.push("SELECT last_insert_rowid()"),
        }
        Statement::with_order(writer.text, Vec::new())
    }
}

impl Writer<'_> {
    pub(super) fn table_name_as_string(&mut self, table: &TableName) {
        let mut name = String::new();
        self.dialect.quote_table(table, &mut name);
        self.string(&name);
    }
}
