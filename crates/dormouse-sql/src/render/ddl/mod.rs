//! The statements that change a schema.

mod alter;
mod column;
mod mysql;
mod objects;
mod storage;

use self::storage::Storage;
use super::{Syntax, Writer};
use crate::tree::ddl::{Ddl, ForeignKey, Key, Reaction, Resolution, Table};
use crate::tree::{Name, TableName};
use crate::{Dialect, Product};

impl Dialect {
    /// The SQL of `ddl`.
    pub fn render_ddl(self, ddl: Ddl<'_>) -> String {
        let mut writer = Writer::new(self);
        writer.ddl(ddl);
        writer.text
    }
}

impl Writer<'_> {
    fn ddl(&mut self, ddl: Ddl<'_>) {
        match ddl {
            Ddl::CreateTable(table) => self.create_table(table),
            Ddl::CreateIndex(table, index) => self.create_index(table, index),
            Ddl::AddUniqueKey(table, key) => {
                self.alter_table(table, " ADD ");
                self.unique_key(key);
            }
            Ddl::AddForeignKey(table, key) => {
                self.alter_table(table, " ADD ");
                self.foreign_key(key);
            }
            Ddl::DropForeignKey(table, name) => {
                let mysql = self.syntax == Syntax::MySql;
                self.alter_table(
                    table,
                    if mysql { " DROP FOREIGN KEY " } else { " DROP CONSTRAINT " },
                );
                self.name(name);
            }
            Ddl::DeferForeignKeys => self.push("PRAGMA defer_foreign_keys = ON"),
            Ddl::DropTable(table) => self.about("DROP TABLE ", table),
            Ddl::Comment { table, column, text } => self.comment_on(table, column, text),
            Ddl::Seed(table) => self.seed(table),
            Ddl::CreateNamespace(name) => {
                self.about("CREATE SCHEMA IF NOT EXISTS ", &TableName::new(name));
            }
            Ddl::DropNamespace(name) => self.about("DROP SCHEMA ", &TableName::new(name)),
            Ddl::CreateSpatialExtension => self.push("CREATE EXTENSION IF NOT EXISTS postgis"),
            Ddl::CreateEnumeration(enumeration) => self.create_enumeration(enumeration),
            Ddl::DropEnumeration(name) => self.about("DROP TYPE IF EXISTS ", name),
            Ddl::CreateSequence(sequence) => self.create_sequence(sequence),
            Ddl::DropSequence(name) => self.about("DROP SEQUENCE IF EXISTS ", name),
            Ddl::CreateAuxiliary(object) => self.push(&object.create),
            Ddl::DropAuxiliary(object) => self.push(&object.drop),
        }
    }

    fn create_table(&mut self, table: &Table) {
        const NEXT: &str = ",\n    ";
        self.about("CREATE TABLE ", &table.name);
        self.push(" (\n    ");
        let columns = table.columns.iter().zip(Storage::of(table, self.syntax));
        self.separated(NEXT, columns, |writer, (column, storage)| writer.column(column, &storage));
        if !table.primary_key.is_empty() {
            self.push(NEXT);
            self.primary_key(table);
        }
        // MariaDB takes no name for a check that is declared with its column.
        for check in table.columns.iter().flat_map(|column| &column.checks).chain(&table.checks) {
            self.push(NEXT);
            self.check(check);
        }
        if !self.dialect.capabilities().alter_foreign_keys {
            for key in &table.unique_keys {
                self.push(NEXT);
                self.unique_key(key);
            }
            for key in &table.foreign_keys {
                self.push(NEXT);
                self.foreign_key(key);
            }
        }
        self.push("\n)");
        // With these collations, case and trailing spaces count, as on the other databases.
        self.push(match self.dialect.server() {
            Product::MariaDb => " ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin",
            Product::MySql => " ENGINE=InnoDB CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin",
            Product::Postgres | Product::Sqlite => "",
        });
        if let Some(options) = &table.options {
            self.display(format_args!(" {options}"));
        }
        self.inline_comment(table.comment.as_deref());
    }

    fn primary_key(&mut self, table: &Table) {
        self.constraint_name(table.primary_key_name.as_deref());
        self.call("PRIMARY KEY ", |writer| {
            writer.separated(", ", &table.primary_key, |writer, name| writer.name(name));
            // Without this, SQLite gives the id of a deleted last row to the next one.
            if writer.syntax == Syntax::Sqlite && table.columns.iter().any(|column| column.identity)
            {
                writer.push(" AUTOINCREMENT");
            }
        });
        self.resolution(table.on_conflict);
    }

    fn unique_key(&mut self, key: &Key) {
        self.constraint_name(Some(&key.name));
        self.push("UNIQUE");
        self.column_list(&key.columns);
        self.resolution(key.on_conflict);
    }

    fn resolution(&mut self, resolution: Option<Resolution>) {
        if let Some(resolution) = resolution {
            self.display(format_args!(" ON CONFLICT {}", resolution.sql()));
        }
    }

    fn foreign_key(&mut self, key: &ForeignKey) {
        self.constraint_name(Some(&key.name));
        self.push("FOREIGN KEY");
        self.column_list(&key.columns);
        self.push(" REFERENCES ");
        // SQLite refers only within a schema, and takes no name for it.
        if self.syntax == Syntax::Sqlite {
            self.name(&key.target.name);
        } else {
            self.table_name(&key.target);
        }
        self.column_list(&key.target_columns);
        for (event, reaction) in [("DELETE", key.on_delete), ("UPDATE", key.on_update)] {
            if reaction != Reaction::Refuse {
                self.display(format_args!(" ON {event} {}", reaction.sql()));
            }
        }
        self.push(if key.deferred { " DEFERRABLE INITIALLY DEFERRED" } else { "" });
    }

    fn create_index(&mut self, table: &Table, index: &Key) {
        let (kind, method) = match self.syntax {
            Syntax::Postgres if table.is_spatial(index) => ("", " USING gist"),
            Syntax::MySql if table.is_spatial(index) => ("SPATIAL ", ""),
            _ => ("", ""),
        };
        self.display(format_args!("CREATE {kind}INDEX "));
        self.index_on(&table.name, index);
        self.push(method);
        self.column_list(&index.columns);
    }

    fn index_on(&mut self, table: &TableName, index: &Key) {
        // SQLite wants the schema on the index, and the others on the table.
        if self.syntax == Syntax::Sqlite {
            self.table_name(&TableName { name: index.name.clone(), ..table.clone() });
            self.push(" ON ");
            self.name(&table.name);
        } else {
            self.name(&index.name);
            self.push(" ON ");
            self.table_name(table);
        }
    }

    fn constraint_name(&mut self, name: Option<&str>) {
        if let Some(name) = name.filter(|name| !name.is_empty()) {
            self.push("CONSTRAINT ");
            self.name(name);
            self.push(" ");
        }
    }

    fn alter_table(&mut self, table: &TableName, action: &str) {
        self.about("ALTER TABLE ", table);
        self.push(action);
    }

    fn about(&mut self, verb: &str, name: &TableName) {
        self.push(verb);
        self.table_name(name);
    }

    fn column_list(&mut self, columns: &[Name]) {
        self.call(" ", |writer| writer.separated(", ", columns, |writer, name| writer.name(name)));
    }
}
