//! The statements that change what exists, and what it takes to tell that something has changed.

mod column;
mod conversion;
mod rebuild;
mod rename;
mod spell;
mod types;
mod words;

use crate::render::{Syntax, Writer};
use crate::tree::TableName;
use crate::tree::ddl::{Alter, Column, Key, Table};
use crate::{Dialect, Type, Value};

impl Dialect {
    /// The SQL that changes the table, type or sequence `name`.
    pub fn render_alter(self, name: &TableName, alter: Alter<'_>) -> String {
        let mut writer = Writer::new(self);
        writer.alter(name, alter);
        writer.text
    }
}

impl Writer<'_> {
    fn alter(&mut self, name: &TableName, alter: Alter<'_>) {
        let mysql = self.syntax == Syntax::MySql;
        match alter {
            // Without its database, MySQL would move the table to the connection's own.
            Alter::Rename(new) if mysql => {
                self.alter_table(name, " RENAME TO ");
                self.table_name(&TableName { name: new.into(), ..name.clone() });
            }
            Alter::Rename(new) => self.alter_part(name, " RENAME TO ", new),
            Alter::RenameColumn(old, new) => {
                self.alter_part(name, " RENAME COLUMN ", old);
                self.push(" TO ");
                self.name(new);
            }
            Alter::AddColumn(column) => {
                self.alter_table(name, " ADD COLUMN ");
                self.spelled_column(column);
            }
            Alter::AddKeyColumn(column) => {
                self.alter(name, Alter::AddColumn(column));
                self.call(", ADD PRIMARY KEY ", |writer| writer.name(&column.name));
            }
            Alter::DropColumn(column) => self.alter_part(name, " DROP COLUMN ", column),
            Alter::Column { old, new } => self.alter_column(name, old, new),
            Alter::ResumeIdentity(column) => self.resume_identity(name, column),
            Alter::Fill(column) => self.fill_column(name, column),
            Alter::AddPrimaryKey(key, columns) => {
                self.alter_table(name, " ADD ");
                self.constraint_name(key.filter(|_| !mysql));
                self.push("PRIMARY KEY");
                self.column_list(columns);
            }
            Alter::DropPrimaryKey(_) if mysql => self.alter_table(name, " DROP PRIMARY KEY"),
            Alter::AddUniqueIndex(key) => self.create_unique_index(name, key),
            Alter::DropUniqueKey(key) | Alter::DropIndex(key) if mysql => {
                self.alter_part(name, " DROP INDEX ", key);
            }
            Alter::DropIndex(index) => {
                self.about("DROP INDEX ", &TableName { name: index.into(), ..name.clone() });
            }
            Alter::DropPrimaryKey(key) | Alter::DropUniqueKey(key) | Alter::DropCheck(key) => {
                self.alter_part(name, " DROP CONSTRAINT ", key);
            }
            Alter::AddCheck(check) => {
                self.alter_table(name, " ADD ");
                self.check(check);
            }
            Alter::Comment(text) if mysql => {
                self.alter_table(name, "");
                self.inline_comment(Some(text));
            }
            Alter::Comment(text) => self.comment_on(name, None, text),
            Alter::RenameType(new) => {
                self.about("ALTER TYPE ", name);
                self.push(" RENAME TO ");
                self.name(new);
            }
            Alter::AddVariant(variant, before) => {
                self.about("ALTER TYPE ", name);
                self.push(" ADD VALUE ");
                self.string(variant);
                if let Some(before) = before {
                    self.push(" BEFORE ");
                    self.string(before);
                }
            }
            Alter::Step(step) => {
                self.about("ALTER SEQUENCE ", name);
                self.display(format_args!(" INCREMENT BY {step}"));
            }
        }
    }

    fn alter_part(&mut self, table: &TableName, action: &str, part: &str) {
        self.alter_table(table, action);
        self.name(part);
    }

    fn create_unique_index(&mut self, table: &TableName, key: &Key) {
        self.push("CREATE UNIQUE INDEX ");
        self.index_on(table, key);
        self.column_list(&key.columns);
    }

    /// A column that says its own type, and so is the same in any table.
    fn spelled_column(&mut self, column: &Column) {
        let alone = Table::new(TableName::new(""), vec![column.clone()]);
        for storage in super::Storage::of(&alone, self.syntax) {
            self.column(column, &storage);
        }
    }

    fn resume_identity(&mut self, table: &TableName, column: &str) {
        let mut quoted = String::new();
        self.dialect.quote_table(table, &mut quoted);
        self.call("SELECT setval(pg_get_serial_sequence", |writer| {
            writer.separated(", ", [quoted.as_str(), column], Self::string);
        });
        self.call(", greatest(max", |writer| writer.name(column));
        self.about(", 0) + 1, false) FROM ", table);
    }

    fn fill_column(&mut self, table: &TableName, column: &Column) {
        self.about("UPDATE ", table);
        self.push(" SET ");
        self.name(&column.name);
        self.push(" = ");
        let first = column.enumeration.as_ref().and_then(|it| it.variants.first());
        match column.ty {
            Type::Array(_) => self.push(self.syntax.pick("'{}'", "'[]'", "'[]'")),
            Type::Text => self.string(first.map_or("", |variant| &**variant)),
            Type::Bool => self.literal(&Value::Bool(false), Type::Bool),
            Type::Bytes => self.push(self.syntax.pick("''", "''", "X''")),
            Type::Uuid => {
                let (open, zeros) = (self.syntax.pick("", "X", "X"), "0".repeat(32));
                self.display(format_args!("{open}'{zeros}'"));
            }
            Type::Json => self.push("'null'"),
            Type::Date => self.push("'2000-01-01'"),
            Type::Time => self.push("'00:00:00'"),
            Type::DateTime | Type::Timestamp => self.push("'2000-01-01 00:00:00'"),
            _ => self.push("0"),
        }
    }
}
