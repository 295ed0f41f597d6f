//! Has each flush validate what it writes.

use std::future::ready;
use std::sync::Arc;

use dormouse_model::TableId;

use super::Validator;
use crate::Session;
use crate::hooks::{Hook, RowChange, Step};

impl Hook for Arc<Validator> {
    fn watches(&self, table: TableId) -> bool {
        self.checks_table(table)
    }

    fn only_checks(&self) -> bool {
        true
    }

    fn reads_cells(&self) -> bool {
        false
    }

    fn writing<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        let mut entries = Vec::from_iter(rows.iter().map(|row| row.entry));
        entries.retain(|&entry| session.store.state(entry).is_managed());
        entries.dedup();
        Box::pin(ready(self.validate(session, &entries)))
    }
}
