//! The settings of what declared constraints do.

use super::Builder;

impl Builder {
    /// Whether a flush [checks](crate::validation) each entity against its constraints before it
    /// inserts or updates it. By default it does.
    pub fn validation(self, is_on: bool) -> Self {
        self.choose(move |it| it.policies.validates = is_on)
    }

    /// Whether `required` makes a column `NOT NULL`, and `range` gives it a check. By default they
    /// do. A `length` is always the column's size.
    pub fn constraints_in_schema(self, is_on: bool) -> Self {
        self.choose(move |it| it.settings.unconstrained_ddl = !is_on)
    }
}
