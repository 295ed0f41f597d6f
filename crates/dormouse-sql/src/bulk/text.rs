//! The text of a write, as it is put together.

use crate::fragment::{self, Piece};
use crate::tree::TableName;
use crate::{Dialect, Product};

pub(super) struct Text {
    dialect: Dialect,
    text: String,
    parameters: usize,
}

impl Text {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self { dialect, text: String::new(), parameters: 0 }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(super) fn push(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    pub(super) fn name(&mut self, name: &str) -> &mut Self {
        self.dialect.quote(name, &mut self.text);
        self
    }

    pub(super) fn table(&mut self, table: &TableName) -> &mut Self {
        self.dialect.quote_table(table, &mut self.text);
        self
    }

    /// SQL from a mapping, in parentheses. `value` writes what stands for its `?`. Its bare columns
    /// are left so, unless there is a `qualifier`.
    pub(super) fn fragment(
        &mut self,
        sql: &str,
        qualifier: Option<&str>,
        value: impl Fn(&mut Self),
    ) -> &mut Self {
        self.push("(");
        for piece in fragment::pieces(sql, self.dialect) {
            match (piece, qualifier) {
                (Piece::Qualifier(_), Some(table)) => _ = self.push(table).push("."),
                (Piece::Alias, Some(table)) => _ = self.push(table),
                (Piece::Placeholder, _) => value(self),
                (piece, _) => piece.write_unqualified(self.dialect, &mut self.text),
            }
        }
        self.push(")")
    }

    /// The name of the column that holds each row's `index`th value, in a table of bound rows.
    /// It must not be one that a mapping's SQL could mean.
    pub(super) fn field(&mut self, index: usize) -> &mut Self {
        self.push("_c").push(&index.to_string())
    }

    /// A placeholder for the next parameter.
    pub(super) fn parameter(&mut self) -> &mut Self {
        self.parameters += 1;
        match self.dialect.product() {
            Product::Postgres => self.push(&format!("${}", self.parameters)),
            _ => self.push("?"),
        }
    }

    pub(super) fn list<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.push(separator);
            }
            each(self, item);
        }
        self
    }

    pub(super) fn finish(self) -> String {
        self.text
    }
}
