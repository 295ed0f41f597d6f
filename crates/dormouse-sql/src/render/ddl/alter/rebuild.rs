//! Changes a table on SQLite, by copying its rows to a new one that then takes its name.

use super::conversion::Family;
use crate::Dialect;
use crate::render::ddl::storage::Storage;
use crate::render::{Syntax, Writer};
use crate::tree::ddl::{Alter, Column, Ddl, Table};
use crate::tree::{Name, TableName};

/// With foreign keys on, dropping the old table would delete the rows that cascade from it. They
/// cannot be turned off within a transaction, so this fails instead, with a path that is not valid.
const GUARD: &str = "SELECT json_extract('{}', iif(foreign_keys, \
    'foreign keys must be off to rebuild a table', '$')) FROM pragma_foreign_keys";

impl Dialect {
    /// The statements that make the table `old` into `new`, with its indexes and attachments, by
    /// way of the free name `interim`. Columns that `old` lacks get their defaults.
    ///
    /// They are for a database that cannot [alter](crate::Capabilities::alter_foreign_keys) its
    /// constraints, and must run in one transaction with foreign keys off.
    pub fn render_rebuild(self, old: &Table, new: &Table, interim: &str) -> Vec<String> {
        let (indexes, unique_keys): (Vec<_>, Vec<_>) =
            new.unique_keys.iter().cloned().partition(|key| key.is_index);
        let name = TableName { name: interim.into(), ..new.name.clone() };
        let copy = Table { name, unique_keys, ..new.clone() };
        let written = |write: &dyn Fn(&mut Writer<'_>)| {
            let mut writer = Writer::new(self);
            write(&mut writer);
            writer.text
        };

        let mut statements = vec![GUARD.to_owned(), self.render_ddl(Ddl::CreateTable(&copy))];
        if [old, new].iter().all(|table| table.columns.iter().any(|column| column.identity)) {
            statements.push(written(&|writer| writer.copy_counter(&old.name, &copy.name)));
        }
        statements.extend([
            written(&|writer| writer.copy_rows(old, &copy)),
            self.render_ddl(Ddl::DropTable(&old.name)),
            // Or the views and triggers that name the dropped table would stop the rename.
            "PRAGMA legacy_alter_table = ON".to_owned(),
            self.render_alter(&copy.name, Alter::Rename(&new.name.name)),
            "PRAGMA legacy_alter_table = OFF".to_owned(),
        ]);
        let name = &new.name;
        statements
            .extend(indexes.iter().map(|it| self.render_alter(name, Alter::AddUniqueIndex(it))));
        statements.extend(new.indexes.iter().map(|it| self.render_ddl(Ddl::CreateIndex(new, it))));
        statements.extend(new.attachments.iter().map(|it| it.create.to_string()));
        statements
    }

    /// Whether that gives the rows other ids of SQLite's own, since another column is to be that id.
    pub fn rebuild_renumbers(self, old: &Table, new: &Table) -> bool {
        let [old, new] = [old, new].map(|table| row_id_column(table, Syntax::of(self)));
        new.is_some() && old != new
    }
}

/// The column that is SQLite's own id of each row, if one is.
fn row_id_column(table: &Table, syntax: Syntax) -> Option<&Name> {
    let is_id = |(column, storage): &(&Column, Storage)| {
        let sql_type = column.sql_type.as_deref().unwrap_or(&storage.sql_type);
        table.primary_key == std::slice::from_ref(&column.name)
            && (column.identity || sql_type.eq_ignore_ascii_case("integer"))
    };
    table.columns.iter().zip(Storage::of(table, syntax)).find(is_id).map(|(it, _)| &it.name)
}

impl Writer<'_> {
    /// Keeps the ids of deleted rows from being given out again.
    fn copy_counter(&mut self, from: &TableName, to: &TableName) {
        self.push("INSERT INTO sqlite_sequence SELECT ");
        self.string(&to.name);
        self.push(", seq FROM sqlite_sequence WHERE name = ");
        self.string(&from.name);
    }

    fn copy_rows(&mut self, from: &Table, to: &Table) {
        let written = to.columns.iter().filter(|column| column.generated.is_none());
        let pairs: Vec<_> =
            written.filter_map(|new| Some((from.column(&new.name)?, new))).collect();
        // The table's own clauses could drop a row in silence.
        let verb = if to.resolves_conflicts() { "INSERT OR ABORT INTO " } else { "INSERT INTO " };
        self.about(verb, &to.name);
        let row_id = self.row_id_to_copy(from, to).map(|it| format!("{it}, ")).unwrap_or_default();
        self.call(" ", |writer| {
            writer.push(&row_id);
            writer.separated(", ", &pairs, |it, (_, new)| it.name(&new.name));
        });
        self.push("\nSELECT ");
        self.push(&row_id);
        self.separated(", ", &pairs, |writer, (old, new)| writer.converted(old, new));
        self.about(" FROM ", &from.name);
    }

    /// A name for SQLite's own id of each row, which a full-text index may refer to. There is none
    /// if a table has no such id, or if a column is to be that id.
    fn row_id_to_copy(&self, from: &Table, to: &Table) -> Option<&'static str> {
        let has_none = |table: &&Table| {
            let options = table.options.as_deref().unwrap_or_default().to_ascii_lowercase();
            options.contains("without") && options.contains("rowid")
        };
        if [from, to].iter().any(has_none) || row_id_column(to, self.syntax).is_some() {
            return None;
        }
        let columns = from.columns.iter().chain(&to.columns);
        let is_free = |name: &&str| !columns.clone().any(|it| it.name.eq_ignore_ascii_case(name));
        ["rowid", "_rowid_", "oid"].into_iter().find(is_free)
    }

    /// The value of `old` in the form that `new` stores, where SQLite would not see to that itself.
    fn converted(&mut self, old: &Column, new: &Column) {
        let (before, after) = match (Family::of(old, self.syntax), Family::of(new, self.syntax)) {
            (Family::Date, Family::DateTime(_)) => ("", " || ' 00:00:00'"),
            (Family::DateTime(_), Family::Date) => ("substr(", ", 1, 10)"),
            (Family::Text(_), Family::Bytes(_)) => ("CAST(", " AS blob)"),
            (Family::Bytes(_), Family::Text(_)) => ("CAST(", " AS text)"),
            _ => ("", ""),
        };
        self.push(before);
        self.name(&old.name);
        self.push(after);
    }
}
