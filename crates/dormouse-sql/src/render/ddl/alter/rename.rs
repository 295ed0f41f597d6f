//! Finds what a database does not carry a rename into.

use crate::Dialect;
use crate::render::Syntax;
use crate::tree::TableName;
use crate::tree::ddl::{AttachmentKind, Schema};

impl Dialect {
    /// The views and triggers of `schema` that may stop working when `table`, or else that `column`
    /// of it, is renamed. Each is such as ``view `cheap` ``.
    pub fn broken_by_rename(
        self,
        schema: &Schema,
        table: &TableName,
        column: Option<&str>,
    ) -> Vec<String> {
        let names = |sql: &str, name: &str| {
            let mut tokens = self.tokens(sql).into_iter();
            tokens.any(|it| sql[it].trim_matches('`').to_lowercase() == name.to_lowercase())
        };
        let is_broken = |owner: Option<&TableName>, sql: &str| match Syntax::of(self) {
            Syntax::Sqlite => false,
            // The body is in a function, which is kept as text and is not inspected.
            Syntax::Postgres => owner == Some(table) && column.is_some(),
            Syntax::MySql => names(sql, &table.name) && column.is_none_or(|it| names(sql, it)),
        };
        let views = schema.views.iter().filter(|view| is_broken(None, &view.create));
        let mut broken: Vec<_> = views.map(|view| format!("view `{}`", view.name)).collect();
        for owner in &schema.tables {
            let triggers = owner.attachments.iter().filter(|it| {
                it.kind == AttachmentKind::Trigger && is_broken(Some(&owner.name), &it.create)
            });
            broken.extend(triggers.map(|it| format!("trigger `{}`", it.name)));
        }
        broken
    }
}
