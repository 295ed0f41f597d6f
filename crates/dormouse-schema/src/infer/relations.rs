//! Chooses the tables and views to map, and what identifies the rows of each.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use dormouse_model::{Model, TableSource};
use dormouse_sql::Type;
use dormouse_sql::tree::ddl::Table;
use dormouse_sql::tree::{Name, TableName};

use super::keys::settle_key;
use super::links::Link;
use super::names::Names;
use super::{GapKind, Inference};
use crate::Catalog;
use crate::migrate::is_history;

/// A table or a view.
pub(super) struct Relation {
    /// It has only the columns that can be mapped.
    pub(super) table: Rc<Table>,
    pub(super) role: Role,
    /// The columns that identify a row, if any do.
    pub(super) key: Vec<Name>,
    pub(super) links: Vec<Link>,
    pub(super) entity: String,
    /// The field of each column that is a plain value.
    pub(super) values: HashMap<Name, String>,
    pub(super) field_names: Names,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Table,
    View,
    /// It holds the links of a many-to-many, and is no entity.
    Links,
    /// It has an entity already, whose id has the columns of `key` in that order.
    Known,
}

impl Relation {
    fn new(table: Table, role: Role, key: Vec<Name>) -> Self {
        let (links, entity, values, field_names) = Default::default();
        Self { table: Rc::new(table), role, key, links, entity, values, field_names }
    }

    /// Whether an entity is made for it.
    pub(super) fn is_new_entity(&self) -> bool {
        matches!(self.role, Role::Table | Role::View)
    }

    pub(super) fn is_required(&self, column: &Name) -> bool {
        self.key.contains(column) || self.table.column(column).is_some_and(|it| !it.nullable)
    }

    /// Whether these are just the columns of one of its keys.
    pub(super) fn is_unique(&self, columns: &[Name]) -> bool {
        let keys = self.table.unique_keys.iter().map(|key| &key.columns);
        keys.chain([&self.key]).any(|key| is_same_set(key, columns))
    }
}

impl Inference<'_> {
    pub(super) fn add_relations(&mut self, is_wanted: impl Fn(&TableName) -> bool) {
        let schema = self.schema;
        let tables = schema.tables.iter().filter(|table| !is_history(table));
        for table in tables.filter(|table| is_wanted(&table.name)) {
            self.add_relation(table.clone(), Role::Table);
        }
        for view in schema.views.iter().filter(|view| is_wanted(&view.name)) {
            self.add_relation(Table::new(view.name.clone(), view.columns.clone()), Role::View);
        }
        for table in schema.other_tables.iter().filter(|table| is_wanted(&table.name)) {
            let problem = "is left out: it is a partition, a foreign or virtual table, or belongs \
                           to one or to an extension";
            self.gap(&table.name, GapKind::LeftOut, problem);
        }
    }

    fn add_relation(&mut self, mut table: Table, role: Role) {
        let (name, mut seen) = (table.name.clone(), HashSet::from([String::new()]));
        // A mapping must suit the databases that do not tell names apart by their case.
        for column in table.columns.extract_if(.., |it| !seen.insert(it.name.to_ascii_lowercase()))
        {
            let problem = format!(
                "has the column `{}`, which is left out: its name is empty, or another's in \
                 another case",
                column.name,
            );
            self.gap(&name, GapKind::LeftOut, problem);
        }
        let key = settle_key(&mut table, self.dialect);
        let problem = match table.parents.first() {
            _ if name.name.is_empty() => "it has no name".to_owned(),
            _ if table.columns.is_empty() && role == Role::View => "it does not work".to_owned(),
            _ if table.columns.is_empty() => "it has no columns".to_owned(),
            Some(parent) if key.is_empty() => format!("it has no key, and `{parent}` has its rows"),
            _ => return self.relations.push(Relation::new(table, role, key)),
        };
        self.gap(&name, GapKind::LeftOut, format!("is left out: {problem}"));
    }

    /// Adds the entities of `model` as targets, and keeps their names from being used again.
    pub(super) fn add_known(&mut self, catalog: &Catalog, model: &Model) {
        for (_, entity) in model.entities().filter(|(_, entity)| entity.row_of.is_none()) {
            let kinds = entity.hierarchy.iter().flat_map(|hierarchy| &hierarchy.kinds);
            let subtypes = kinds.filter_map(|kind| Some(&model[kind.variant?].name));
            for name in subtypes.chain([&entity.name]) {
                self.entity_names.reserve(name);
            }
            let main = &model[entity.main_table()];
            let Some(found) = catalog.table(&main.name) else { continue };
            let column = |&id: &dormouse_model::ColumnId| {
                let column = catalog.column(&main.name, &model[id].name)?;
                are_alike(column.ty, model[id].ty).then(|| column.name.clone())
            };
            if let Some(key) = entity.key().iter().map(column).collect()
                && main.source == TableSource::Stored
            {
                let table = Table::new(found.name.clone(), found.columns.clone());
                let relation = Relation::new(table, Role::Known, key);
                self.relations.push(Relation { entity: entity.name.clone(), ..relation });
            }
        }
    }
}

pub(super) fn is_same_set(a: &[Name], b: &[Name]) -> bool {
    a.len() == b.len() && a.iter().all(|it| b.contains(it)) && b.iter().all(|it| a.contains(it))
}

/// Whether a link can hold values of one type in a column of the other.
pub(super) fn are_alike(a: Type, b: Type) -> bool {
    a == b || (a.is_integer() && b.is_integer())
}
