//! Writes out what a dialect would choose for a table, so that it can be compared with one that exists.

use super::super::Storage;
use crate::Dialect;
use crate::render::{Syntax, Writer};
use crate::tree::ddl::{Check, Column, Table};

impl Dialect {
    /// Gives each column of `table` its `sql_type`, and the `limit` that goes with it.
    pub fn spell(self, table: &mut Table) {
        let syntax = Syntax::of(self);
        let storage = Storage::of(table, syntax);
        for (column, storage) in table.columns.iter_mut().zip(storage) {
            let mut writer = Writer::new(self);
            match (&column.sql_type, &column.enumeration, syntax) {
                (Some(_), ..) => continue,
                (_, Some(enumeration), Syntax::Postgres) => writer.table_name(&enumeration.name),
                (_, Some(enumeration), Syntax::MySql) => {
                    writer.call("enum", |writer| writer.variants(enumeration));
                }
                _ => {
                    writer.push(&storage.sql_type);
                    let name = self.quoted(&column.name);
                    let limit = storage.check.map(|it| format!("{}{name}{}", it.before, it.after));
                    column.limit = limit.map(Check::new);
                }
            }
            column.sql_type = Some(writer.text.into());
        }
    }

    /// The check that keeps `column` to its enumeration, if that is how the database does it.
    pub fn enumeration_check(self, column: &Column) -> Option<Check> {
        let mut writer = Writer::new(self);
        let enumeration =
            column.enumeration.as_ref().filter(|_| writer.syntax == Syntax::Sqlite)?;
        writer.name(&column.name);
        writer.call(" IN ", |writer| writer.variants(enumeration));
        Some(Check::new(writer.text))
    }
}
