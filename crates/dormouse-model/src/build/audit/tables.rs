//! What all audit tables have: their names, their copies of columns, and their bookkeeping.

use dormouse_sql::Type;
use dormouse_sql::tree::TableName;

use crate::build::Builder;
use crate::definition::{AuditedDef, Shape};
use crate::{
    AuditColumn, AuditTable, Column, ColumnId, Declaration, EntityId, ForeignKey, Revisions, Rules,
    Table, TableId, TableSource,
};

/// What an audit table is made from.
pub(super) struct Outline {
    pub(super) entity: EntityId,
    pub(super) live: TableId,
    /// The name that it is named after.
    pub(super) stem: String,
    /// What the mapping says of it.
    pub(super) said: AuditedDef,
    /// The live columns that are in its primary key, and the others.
    pub(super) key: Vec<ColumnId>,
    pub(super) values: Vec<ColumnId>,
    /// Whether its rows say what their revision did.
    pub(super) has_kind: bool,
}

impl Builder<'_> {
    /// `given`, or else the `usual` name as the database would have it if it were not quoted.
    pub(super) fn audit_word(&self, given: Option<&str>, usual: &str) -> String {
        match given {
            Some(given) => given.to_owned(),
            None if !self.naming.hibernate && self.settings.can(|can| can.folds_names) => {
                usual.to_ascii_lowercase()
            }
            None => usual.to_owned(),
        }
    }

    /// `stem` between `prefix` and `suffix`, all within any quotes that it has.
    pub(super) fn affixed(&self, prefix: &str, stem: &str, suffix: &str) -> String {
        let bare = self.naming.unquoted(stem);
        let name = format!("{prefix}{}{suffix}", bare.unwrap_or(stem));
        let name = self.naming.constraint(&[&name], |_| false);
        if bare.is_some() { format!("`{name}`") } else { name }
    }

    /// The column that `table` has for `column`, which may be its union's.
    pub(super) fn column_in(&self, table: TableId, column: ColumnId) -> Option<ColumnId> {
        match self.model[column.table()].source {
            _ if !self.model[column].is_stored() => None,
            _ if column.table() == table => Some(column),
            TableSource::Union => {
                let entity = self.model[self.model[column].attribute?].entity;
                let is_part = self.model.stored_tables(entity).contains(&table);
                self.model.column_like(table, column).filter(|_| is_part)
            }
            _ => None,
        }
    }

    /// Adds a table with the key and the revision for its primary key.
    pub(super) fn add_audit_table(&mut self, outline: Outline, revisions: Revisions) -> AuditTable {
        let settings = &self.settings.audit;
        let table = self.add_table(self.named_audit_table(&outline));
        let Outline { entity, live, key, mut values, has_kind, .. } = outline;
        values.retain(|it| !key.contains(it));
        values.sort_unstable();
        values.dedup();

        let mut columns: Vec<_> = key.iter().map(|&it| self.copy_column(table, it, true)).collect();
        let key: Vec<_> = columns.iter().map(|it| it.own).collect();
        let name = self.audit_word(settings.revision_column.as_deref(), "REV");
        let revision = self.add_revision_column(table, &name, revisions);
        let kind = has_kind.then(|| self.add_kind_column(table));
        let end = (has_kind && settings.validity).then(|| {
            let name = self.audit_word(settings.end_column.as_deref(), "REVEND");
            let end = self.add_revision_column(table, &name, revisions);
            self.table_mut(table).columns[end.position()].nullable = true;
            end
        });
        let end_time = (end.is_some() && settings.end_times).then(|| self.add_end_time(table));
        columns.extend(values.iter().map(|&it| self.copy_column(table, it, false)));
        self.table_mut(table).primary_key = key.iter().copied().chain([revision]).collect();
        if has_kind {
            self.refer_to_revisions(revision, revisions, settings.cascade_delete);
        }
        // Deleting a revision must not take away the rows that it only ended.
        end.into_iter().for_each(|end| self.refer_to_revisions(end, revisions, false));
        AuditTable {
            table,
            live,
            entity,
            collection: None,
            is_of_join_column: false,
            columns,
            key,
            revision,
            kind,
            end,
            end_time,
            ordinal: None,
            flags: Vec::new(),
            holders: Vec::new(),
        }
    }

    fn named_audit_table(&self, Outline { live, stem, said, .. }: &Outline) -> Table {
        let (settings, live) = (&self.settings.audit, &self.model[*live]);
        let prefix = settings.table_prefix.as_deref().unwrap_or_default();
        let suffix = self.audit_word(settings.table_suffix.as_deref(), "_AUD");
        let after = |stem: &str| self.affixed(prefix, stem, &suffix);
        let table = Table::new(&said.table.clone().unwrap_or_else(|| after(stem)));
        let schema = said.schema.as_deref().or(settings.schema.as_deref());
        let catalog = said.catalog.as_deref().or(settings.catalog.as_deref());
        let follows_live = said.table.is_none() && **stem == *live.name.name;
        let former = live.renamed_from.as_deref().filter(|_| follows_live);
        Table {
            name: TableName {
                schema: schema.map(Into::into).or_else(|| live.name.schema.clone()),
                catalog: catalog.map(Into::into).or_else(|| live.name.catalog.clone()),
                name: table.name.name.clone(),
            },
            renamed_from: former.map(|old| self.settings.folded(&after(old)).into()),
            ..table
        }
    }

    fn copy_column(&mut self, table: TableId, live: ColumnId, is_key: bool) -> AuditColumn {
        let column = self.model[live].clone();
        let copy = Column {
            nullable: !is_key,
            // What is read with no SQL is as it is stored, and so is written with none.
            write: column.write.clone().filter(|_| column.read.is_some()),
            computed: None,
            refreshed: false,
            rules: Rules::FREE,
            declaration: Declaration { default: None, ..column.declaration.clone() },
            ..column
        };
        AuditColumn { own: self.push_column(table, copy), live, outlasts_deletion: is_key }
    }

    pub(super) fn add_revision_column(
        &mut self,
        table: TableId,
        name: &str,
        revisions: Revisions,
    ) -> ColumnId {
        let ty = self.model[self.model[revisions.number].columns[0]].ty;
        self.push_column(table, Column::new(name, ty))
    }

    fn add_kind_column(&mut self, table: TableId) -> ColumnId {
        let name = self.audit_word(self.settings.audit.kind_column.as_deref(), "REVTYPE");
        let mut column = Column::new(&name, Type::Int16);
        column.nullable = true;
        column.declaration.sql_type =
            self.settings.dialect.and_then(|it| it.tiny_integer()).map(Into::into);
        self.push_column(table, column)
    }

    fn add_end_time(&mut self, table: TableId) -> ColumnId {
        let name = self.audit_word(self.settings.audit.end_time_column.as_deref(), "REVEND_TSTMP");
        let mut column = Column::new(&name, Type::Timestamp);
        column.nullable = true;
        column.recoding = self.recoding_of(&Shape::basic(Type::Timestamp));
        column.declaration.ty = self.naming.hibernate.then_some(Type::DateTime);
        self.push_column(table, column)
    }

    pub(super) fn refer_to_revisions(&mut self, from: ColumnId, to: Revisions, cascades: bool) {
        self.refer_to(vec![from], self.model[to.entity].main_table(), cascades);
    }

    /// Makes `columns` a foreign key to the primary key of `target`.
    pub(super) fn refer_to(&mut self, columns: Vec<ColumnId>, target: TableId, cascades: bool) {
        let table = columns[0].table();
        let key = self.foreign_key(columns, self.model[target].primary_key.clone(), target);
        self.table_mut(table).foreign_keys.push(ForeignKey { on_delete_cascade: cascades, ..key });
    }
}
