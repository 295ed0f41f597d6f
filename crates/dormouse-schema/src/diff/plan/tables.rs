//! Creates, rebuilds and drops whole tables.

use dormouse_sql::Capabilities;
use dormouse_sql::tree::ddl::{Alter, Column, Ddl, Table};

use super::pair::Pair;
use super::{Direction, Plan, Risk};
use crate::create::comments;
use crate::diff::names::free_name;

const NEW_ROW_IDS: &str = "Each row gets another rowid. Rebuild any full-text index of the table.";

/// What the statement that creates `table` leaves, before its keys and indexes are added.
pub(super) fn as_created(table: &Table, can: Capabilities) -> Table {
    let mut table = Table { indexes: Vec::new(), attachments: Vec::new(), ..table.clone() };
    table.unique_keys.retain(|key| !can.alter_foreign_keys && !key.is_index);
    table.foreign_keys.retain(|_| !can.alter_foreign_keys);
    table
}

impl Plan<'_> {
    pub(super) fn create_tables(&mut self) {
        for table in self.created {
            let comments = comments(table).filter(|_| self.can.comment_statements);
            let seed = (!table.seed.is_empty()).then_some(Ddl::Seed(table));
            let ddl = [Ddl::CreateTable(table)].into_iter().chain(comments).chain(seed);
            let statements: Vec<_> = ddl.map(|ddl| self.sql(ddl)).collect();
            self.push(Risk::Additive, format!("create table `{}`", table.name), statements);
        }
    }

    pub(super) fn change_table(&mut self, pair: &Pair<'_>) {
        let Pair { old, new, .. } = *pair;
        if old.comment != new.comment {
            let text = new.comment.as_deref().unwrap_or_default();
            let description = format!("change the comment of table `{}`", new.name);
            self.push(Risk::Altering, description, [self.alter(new, Alter::Comment(text))]);
        }
        if !self.can.alter_foreign_keys && pair.needs_rebuild() {
            self.rebuild(pair);
        }
    }

    pub(super) fn drop_tables(&mut self) {
        for table in std::mem::take(&mut self.dropped) {
            self.drop_table(table);
        }
    }

    pub(super) fn drop_table(&mut self, table: &Table) {
        let sql = self.sql(Ddl::DropTable(&table.name));
        self.push(Risk::Destructive, format!("drop table `{}`", table.name), [sql]);
        let shared =
            |new: &Table| new.columns.iter().filter(|it| table.column(&it.name).is_some()).count();
        let heirs = self.created.iter().filter(|new| shared(new) * 2 > table.columns.len());
        let heir = heirs.max_by_key(|new| shared(new)).filter(|_| self.direction == Direction::Up);
        self.note(heir.map(|heir| {
            format!(
                "If it is renamed to `{}`, keep its data with `renamed_from = \"{}\"` on that entity.",
                heir.name, table.name.name,
            )
        }));
    }

    /// Columns are still dropped one by one after it, since SQLite then checks that no view or
    /// trigger needs them. Indexes are dropped before it, and added after.
    fn rebuild(&mut self, pair: &Pair<'_>) {
        let Pair { old, new, .. } = *pair;
        let mut before = old.clone();
        before.columns.extend(pair.added().filter(|it| pair.is_plain(it)).cloned());
        let mut after = new.clone();
        after.columns.extend(pair.dropped().map(|column| Column {
            nullable: true,
            identity: false,
            limit: None,
            enumeration: None,
            ..column.clone()
        }));
        after.unique_keys.retain(|key| !key.is_index || old.unique_keys.contains(key));
        after.indexes.retain(|key| old.indexes.contains(key));
        after.attachments.retain(|it| old.attachments.contains(it));

        let tables = self.from.tables.iter().chain(&self.to.tables);
        let is_taken =
            |name: &str| tables.clone().any(|it| it.name.name.eq_ignore_ascii_case(name));
        let interim = free_name(&format!("{}_rebuilt", new.name.name), is_taken);
        let statements = self.dialect.render_rebuild(&before, &after, &interim);
        let only_adds = !pair.changes_key()
            && pair.dropped().next().is_none()
            && old.checks.iter().all(|it| new.checks.contains(it))
            && old.unique_keys.iter().all(|it| new.unique_keys.contains(it))
            && old.foreign_keys.iter().all(|it| new.foreign_keys.contains(it))
            && pair
                .kept()
                .all(|(old, new)| old.identity == new.identity && pair.only_adds(old, new));
        let risk = if only_adds { Risk::Additive } else { Risk::Altering };
        self.push(risk, format!("rebuild table `{}`", new.name), statements);

        let renumbers =
            !self.from.other_tables.is_empty() && self.dialect.rebuild_renumbers(&before, &after);
        self.note(renumbers.then_some(NEW_ROW_IDS));
    }
}
