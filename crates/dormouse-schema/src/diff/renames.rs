//! What tables and columns used to be called.

use std::collections::HashMap;

use dormouse_model::{AuditTable, ColumnId, Model, TableId, TableSource};
use dormouse_sql::tree::{Name, TableName};

/// What tables and columns used to be called.
#[derive(Debug, Clone, Default)]
pub struct Renames {
    /// Each with its table, by its new name, unless it renames one.
    pub(super) declared: Vec<(TableName, Claim)>,
    /// The same from the caller, who may leave out a table's schema.
    pub(super) given: Vec<(String, Claim)>,
    /// The tables of collections, each with its owner's. Their columns are named after those.
    pub(super) collections: Vec<(TableName, TableName)>,
}

/// An earlier name of a table, or of a column of it.
#[derive(Debug, Clone)]
pub(super) struct Claim {
    pub(super) old: Name,
    /// The column's new name.
    pub(super) column: Option<Name>,
}

impl Renames {
    /// Those that `renamed_from` declares, and those of what is named after them: the columns of
    /// links, the tables of collections, and audit tables. Each is ignored once it has been applied.
    pub fn declared(model: &Model) -> Self {
        let mut renames = Self::default();
        let mut tables: Vec<_> =
            model.tables().filter(|(_, table)| table.source == TableSource::Stored).collect();
        tables.sort_by_key(|(_, table)| table.rank);
        let mut columns = HashMap::new();
        for (id, table) in tables {
            renames.declare(&table.name, table.renamed_from.clone(), None);
            for column in model.columns_of(id) {
                let old = earlier_name(model, id, column, &columns);
                columns.extend(old.clone().map(|old| (column, old)));
                renames.declare(&table.name, old, Some(model[column].name.clone()));
            }
        }
        for (_, rows) in model.entities() {
            let Some(collection) = rows.row_of else { continue };
            let table = &model[rows.main_table()];
            let owner = &model[model[model[collection].entity].main_table()];
            renames.collections.push((table.name.clone(), owner.name.clone()));
            let rest = table.name.name.strip_prefix(&*owner.name.name);
            if let (None, Some(old), Some(rest)) = (&table.renamed_from, &owner.renamed_from, rest)
            {
                renames.declare(&table.name, Some(format!("{old}{rest}").into()), None);
            }
        }
        model.audit().iter().flat_map(|it| &it.tables).for_each(|audit| {
            renames.follow_live(model, audit, &columns);
        });
        renames
    }

    /// Has `audit` follow those renames of its live table that follow from others.
    fn follow_live(&mut self, model: &Model, audit: &AuditTable, known: &HashMap<ColumnId, Name>) {
        let (own, live) = (&model[audit.table], &model[audit.live]);
        for column in audit.columns.iter().filter(|it| !known.contains_key(&it.own)) {
            let new = Some(model[column.own].name.clone());
            self.declare(&own.name, known.get(&column.live).cloned(), new);
        }
        let mut claims = self.declared.iter().filter(|(table, _)| *table == live.name);
        let old = claims.find(|(_, claim)| claim.column.is_none()).map(|(_, it)| it.old.clone());
        if let (None, Some(old), Some((prefix, suffix))) =
            (&own.renamed_from, old, own.name.name.split_once(&*live.name.name))
            && audit.collection.is_some()
            && !audit.is_of_join_column
        {
            self.declare(&own.name, Some(format!("{prefix}{old}{suffix}").into()), None);
        }
    }

    /// Says that the table `old` is to be `new`. Comparing fails unless there are such tables.
    pub fn table(&mut self, old: &str, new: &str) {
        self.given.push((new.to_owned(), Claim { old: old.into(), column: None }));
    }

    /// The same for a column of the table whose new name is `table`.
    pub fn column(&mut self, table: &str, old: &str, new: &str) {
        self.given.push((table.to_owned(), Claim { old: old.into(), column: Some(new.into()) }));
    }

    /// The tables of the declared renames.
    pub(crate) fn tables_mut(&mut self) -> impl Iterator<Item = &mut TableName> {
        let collections = self.collections.iter_mut().flat_map(|(own, owner)| [own, owner]);
        self.declared.iter_mut().map(|(table, _)| table).chain(collections)
    }

    /// Has each given table that names its schema name the one that is `in_place_of` that, if any.
    pub(crate) fn requalify<'a>(&mut self, in_place_of: impl Fn(&str) -> Option<&'a str>) {
        let moved = |name: &str| {
            let (schema, table) = name.split_once('.')?;
            Some(format!("{}.{table}", in_place_of(schema)?))
        };
        for (table, claim) in &mut self.given {
            if let Some(name) = moved(table) {
                *table = name;
            }
            if let (Some(name), None) = (moved(&claim.old), &claim.column) {
                claim.old = name.into();
            }
        }
    }

    fn declare(&mut self, table: &TableName, old: Option<Name>, column: Option<Name>) {
        self.declared.extend(old.map(|old| (table.clone(), Claim { old, column })));
    }
}

/// A column whose name ends in that of the one that it refers to follows that one's rename.
fn earlier_name(
    model: &Model,
    table: TableId,
    column: ColumnId,
    known: &HashMap<ColumnId, Name>,
) -> Option<Name> {
    model[column].renamed_from.clone().or_else(|| {
        let keys = model[table].foreign_keys.iter();
        let mut pairs = keys.flat_map(|key| key.columns.iter().zip(&key.target_columns));
        let (_, target) = pairs.find(|(own, _)| **own == column)?;
        let old = model[*target].renamed_from.as_ref().or(known.get(target))?;
        let start = model[column].name.strip_suffix(&*model[*target].name)?;
        Some(format!("{start}{old}").into())
    })
}
