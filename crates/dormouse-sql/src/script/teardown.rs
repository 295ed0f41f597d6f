//! The statements that drop a schema from a database that cannot be asked what it has.

use crate::tree::TableName;
use crate::tree::ddl::{Ddl, Schema};
use crate::{Dialect, Product};

impl Dialect {
    /// Statements that drop those parts of `schema` that exist, and touch no other table's rows.
    pub fn drop_script(self, schema: &Schema) -> Vec<String> {
        let can = self.capabilities();
        let auxiliaries = schema.auxiliaries_for(self).rev().filter(|object| object.can_drop());
        let mut script: Vec<_> =
            auxiliaries.map(|object| self.render_ddl(Ddl::DropAuxiliary(object))).collect();
        let (before, after) = self.around_dropping_tables(schema);
        let tables = schema.tables.iter().rev().map(|table| self.table_text(&table.name));
        script.extend(before);
        script.extend(tables.map(|table| format!("DROP TABLE IF EXISTS {table}")));
        script.extend(after);
        let sequences = schema.sequences.iter().filter(|_| can.sequences);
        script.extend(sequences.map(|it| self.render_ddl(Ddl::DropSequence(&it.name))));
        let enumerations = schema.enumerations().into_iter().filter(|_| can.enum_types);
        script.extend(enumerations.map(|it| self.render_ddl(Ddl::DropEnumeration(&it.name))));
        script
    }

    /// What keeps the foreign keys from getting in the way.
    fn around_dropping_tables(self, schema: &Schema) -> (Vec<String>, Option<String>) {
        let dropping = |kind: &str| {
            let keys = schema.tables.iter().flat_map(|table| {
                table.foreign_keys.iter().map(move |key| {
                    let (table, key) = (self.table_text(&table.name), self.quoted(&key.name));
                    format!("ALTER TABLE IF EXISTS {table} DROP {kind} IF EXISTS {key}")
                })
            });
            (keys.collect::<Vec<_>>(), None)
        };
        let suspending =
            |setting: &str| (vec![format!("{setting} = 0")], Some(format!("{setting} = 1")));
        match self.product() {
            Product::Postgres => dropping("CONSTRAINT"),
            Product::MariaDb => dropping("FOREIGN KEY"),
            // Neither can drop a key only if it exists.
            Product::MySql => suspending("SET foreign_key_checks"),
            Product::Sqlite => suspending("PRAGMA foreign_keys"),
        }
    }

    fn table_text(self, table: &TableName) -> String {
        let mut text = String::new();
        self.quote_table(table, &mut text);
        text
    }
}
