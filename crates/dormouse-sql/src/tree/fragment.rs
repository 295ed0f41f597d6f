//! SQL that a mapping gives as text.

use std::sync::Arc;

use super::{Alias, Name, Param};
use crate::Type;

/// An expression from a mapping, such as a formula or a restriction.
///
/// Its bare column names get a table's alias, inside subqueries too, and `{alias}` is that alias
/// itself. A name in backticks or double quotes gets the database's own quotes. All else is left as
/// it is: qualified names, functions, keywords, literals, tables, aliases, types and date parts.
#[derive(Debug, Clone, PartialEq)]
pub struct Fragment {
    /// The text.
    pub sql: Arc<str>,
    /// The table of its bare columns.
    pub alias: Alias,
    /// The columns that are in other tables. Case is ignored.
    pub elsewhere: Vec<(Name, Alias)>,
    /// What fills its other blanks, if it has any.
    pub blanks: Option<Box<Blanks>>,
    /// The type of its value.
    pub ty: Type,
}

/// What a [`Fragment`] has in place of each `:name` and `{name}`. Any other is left as it is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Blanks {
    /// The parameters.
    pub parameters: Vec<Filling>,
    /// The names that stand for the aliases of tables.
    pub aliases: Vec<(Name, Alias)>,
}

/// The values of one parameter of a [`Fragment`].
#[derive(Debug, Clone, PartialEq)]
pub struct Filling {
    /// The parameter's name.
    pub name: Name,
    /// The type of its values.
    pub ty: Type,
    /// One value, or any number if it is all of the list of an `IN`.
    pub values: Vec<Param>,
}

impl Fragment {
    /// A fragment whose bare columns are all in one table.
    pub fn new(sql: impl Into<Arc<str>>, alias: Alias, ty: Type) -> Self {
        Self { sql: sql.into(), alias, elsewhere: Vec::new(), blanks: None, ty }
    }

    /// The table that has `column`.
    pub(crate) fn alias_of(&self, column: &str) -> Alias {
        let found = self.elsewhere.iter().find(|(name, _)| crate::fragment::same(name, column));
        found.map_or(self.alias, |&(_, alias)| alias)
    }
}
