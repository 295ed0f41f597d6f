//! Adds and drops keys, indexes and checks, and sets aside those that are in a change's way.

use dormouse_sql::tree::ddl::{Alter, AttachmentKind, Check, Ddl, ForeignKey, Table};

use super::pair::Pair;
use super::{Plan, Risk, beyond, columns_of};
use crate::create::must_name_home;
use crate::diff::settle::mentioned;

impl Plan<'_> {
    pub(super) fn drop_foreign_keys(&mut self, pairs: &[Pair<'_>]) {
        for pair in pairs {
            for key in &pair.old.foreign_keys {
                if !pair.new.foreign_keys.contains(key) {
                    self.drop_foreign_key("drop", pair.old, key);
                } else if self.is_in_the_way(pair, key) {
                    self.drop_foreign_key("set aside", pair.old, key);
                }
            }
        }
        for table in self.dropped.clone() {
            for key in table.foreign_keys.iter().filter(|key| key.target != table.name) {
                let is_dropped = self.dropped.iter().any(|it| it.name == key.target);
                if self.can.alter_foreign_keys && (is_dropped || self.holds_target_back(key)) {
                    self.drop_foreign_key("drop", table, key);
                }
            }
        }
    }

    pub(super) fn add_foreign_keys(&mut self, pair: &Pair<'_>) {
        for key in &pair.new.foreign_keys {
            let (risk, verb) = match pair.old.foreign_keys.contains(key) {
                false => (Risk::Additive, "add"),
                true if self.is_in_the_way(pair, key) => (Risk::Altering, "restore"),
                true => continue,
            };
            let home = self.home.filter(|_| must_name_home(&pair.new.name, key, self.dialect));
            let mut clear = key.clone();
            clear.target.schema = home.cloned().or(clear.target.schema);
            let sql = self.in_place(self.sql(Ddl::AddForeignKey(&pair.new.name, &clear)));
            self.push(risk, format!("{verb} {}", label(pair.new, key)), sql);
            self.note(home.map(|home| {
                format!(
                    "It has to name the database `{home}`. Change that where it has another name."
                )
            }));
        }
    }

    pub(super) fn drop_keys(&mut self, pair: &Pair<'_>) {
        let Pair { old, new, .. } = *pair;
        for check in &old.checks {
            let verb = match new.checks.contains(check) {
                false => "drop",
                true if self.is_disturbed(pair, check) => "set aside",
                true => continue,
            };
            let alter = Alter::DropCheck(check.name.as_deref().unwrap_or_default());
            let description = format!("{verb} check `{}` of `{}`", check.condition, old.name);
            self.push(Risk::Altering, description, self.in_place(self.alter(old, alter)));
        }
        for key in beyond(&old.indexes, &new.indexes) {
            let description = format!("drop index on {}", columns_of(&old.name, &key.columns));
            self.push(Risk::Altering, description, [self.alter(old, Alter::DropIndex(&key.name))]);
        }
        for index in beyond(&old.attachments, &new.attachments) {
            if index.kind == AttachmentKind::Index {
                let sql = self.alter(old, Alter::DropIndex(&index.name));
                self.push(
                    Risk::Altering,
                    format!("drop index `{}` of `{}`", index.name, old.name),
                    [sql],
                );
            }
        }
        for key in beyond(&old.unique_keys, &new.unique_keys) {
            let sql = match key.is_index {
                true => Some(self.alter(old, Alter::DropIndex(&key.name))),
                false => self.in_place(self.alter(old, Alter::DropUniqueKey(&key.name))),
            };
            self.push(
                Risk::Altering,
                format!("drop unique key {}", columns_of(&old.name, &key.columns)),
                sql,
            );
        }
        if pair.changes_key() && !old.primary_key.is_empty() {
            let alter = Alter::DropPrimaryKey(old.primary_key_name.as_deref().unwrap_or_default());
            let description =
                format!("drop primary key {}", columns_of(&old.name, &old.primary_key));
            self.push(Risk::Altering, description, self.in_place(self.alter(old, alter)));
        }
    }

    pub(super) fn add_keys(&mut self, pair: &Pair<'_>) {
        let Pair { old, new, .. } = *pair;
        if pair.changes_key()
            && !new.primary_key.is_empty()
            && !pair.added().any(|it| self.comes_with_key(pair, it))
        {
            let alter = Alter::AddPrimaryKey(new.primary_key_name.as_deref(), &new.primary_key);
            let risk = if old.primary_key.is_empty() { Risk::Additive } else { Risk::Altering };
            let description =
                format!("add primary key {}", columns_of(&new.name, &new.primary_key));
            self.push(risk, description, self.in_place(self.alter(new, alter)));
        }
        for key in beyond(&new.unique_keys, &old.unique_keys) {
            let sql = match key.is_index {
                true => Some(self.alter(new, Alter::AddUniqueIndex(key))),
                false => self.in_place(self.sql(Ddl::AddUniqueKey(&new.name, key))),
            };
            self.push(
                Risk::Additive,
                format!("add unique key {}", columns_of(&new.name, &key.columns)),
                sql,
            );
        }
        for key in beyond(&new.indexes, &old.indexes) {
            let description = format!("add index on {}", columns_of(&new.name, &key.columns));
            self.push(Risk::Additive, description, [self.sql(Ddl::CreateIndex(new, key))]);
        }
        for check in &new.checks {
            let (risk, verb) = match old.checks.contains(check) {
                false => (Risk::Additive, "add"),
                true if self.is_disturbed(pair, check) => (Risk::Altering, "restore"),
                true => continue,
            };
            let sql = self.in_place(self.alter(new, Alter::AddCheck(check)));
            self.push(risk, format!("{verb} check `{}` of `{}`", check.condition, new.name), sql);
        }
    }

    pub(super) fn add_attachments(&mut self, pair: &Pair<'_>) {
        for it in beyond(&pair.new.attachments, &pair.old.attachments) {
            let description = format!("add `{}` to `{}`", it.name, pair.new.name);
            self.push(Risk::Additive, description, [it.create.to_string()]);
        }
    }

    fn drop_foreign_key(&mut self, verb: &str, table: &Table, key: &ForeignKey) {
        let sql = self.in_place(self.sql(Ddl::DropForeignKey(&table.name, &key.name)));
        self.push(Risk::Altering, format!("{verb} {}", label(table, key)), sql);
    }

    /// Whether a foreign key that stays has to be dropped, and added again after.
    fn is_in_the_way(&self, pair: &Pair<'_>, key: &ForeignKey) -> bool {
        self.can.alter_foreign_keys
            && (pair.disturbs(&key.columns)
                || (self.can.indexes_foreign_keys && pair.loses_index_of(&key.columns))
                || self.holds_target_back(key))
    }

    fn holds_target_back(&self, key: &ForeignKey) -> bool {
        self.by_name.get(&key.target).is_some_and(|target| {
            target.disturbs(&key.target_columns) || target.loses_index_of(&key.target_columns)
        })
    }

    /// PostgreSQL binds a check to the types of its columns.
    fn is_disturbed(&self, pair: &Pair<'_>, check: &Check) -> bool {
        let mut columns = mentioned(pair.old, &check.condition, self.dialect);
        self.can.alter_foreign_keys
            && !self.can.redefines_columns
            && columns.any(|it| pair.disturbs(std::slice::from_ref(&it.name)))
    }
}

fn label(table: &Table, key: &ForeignKey) -> String {
    format!("foreign key {} to `{}`", columns_of(&table.name, &key.columns), key.target)
}
