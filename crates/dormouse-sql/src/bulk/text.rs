//! The text of a write, as it is put together.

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
        if let Some(schema) = &table.schema {
            self.name(schema).push(".");
        }
        self.name(&table.name)
    }

    /// The name of the column that holds each row's `index`th value, in a table of bound rows.
    pub(super) fn field(&mut self, index: usize) -> &mut Self {
        self.push("c").push(&index.to_string())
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
