//! Qualifies a name as the catalog does.

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::Schema;
use dormouse_sql::tree::{Name, TableName};

use super::scope::Case;
use crate::inspect::Namespaces;

/// A database's rules for the names of tables. With no connection, only the dialect's are known.
#[derive(Clone, Copy)]
pub(in crate::diff) struct Rules<'a> {
    pub(in crate::diff) dialect: Dialect,
    pub(in crate::diff) namespaces: Option<&'a Namespaces>,
}

impl Rules<'_> {
    pub(super) fn table_case(self) -> Case {
        let ignores_case = self.namespaces.is_some_and(|it| it.folded("A") == it.folded("a"));
        if ignores_case { Case::Ignored } else { Case::Counts }
    }

    pub(super) fn column_case(self) -> Case {
        if self.dialect.capabilities().folds_names { Case::Counts } else { Case::Ignored }
    }

    /// `name`, with no qualifier if it is in the connection's own namespace. One that has none is
    /// where the search path finds it.
    pub(in crate::diff) fn place(self, name: &TableName, found: &Schema) -> TableName {
        let within = |namespace: &Name| match self.namespaces {
            Some(known) => known.qualify(known.find(namespace).unwrap_or(namespace), &name.name),
            None => {
                TableName { schema: Some(namespace.clone()), ..TableName::new(name.name.clone()) }
            }
        };
        let searched = || {
            let path = self.namespaces.map(|known| &known.path).filter(|path| path.len() > 1)?;
            path.iter().map(within).find(|name| has(found, name))
        };
        let named = self.dialect.schema_of(name).map(within);
        named.or_else(searched).unwrap_or_else(|| TableName::new(name.name.clone()))
    }
}

fn has(schema: &Schema, name: &TableName) -> bool {
    let tables = schema.tables.iter().chain(&schema.other_tables).map(|it| &it.name);
    let sequences = schema.sequences.iter().chain(&schema.owned_sequences).map(|it| &it.name);
    let mut names = tables.chain(sequences).chain(schema.views.iter().map(|it| &it.name));
    names.any(|it| it == name)
        || schema
            .enumerations()
            .into_iter()
            .chain(&schema.unused_enumerations)
            .any(|it| it.name == *name)
}
