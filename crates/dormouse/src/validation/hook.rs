//! Has each flush validate what it writes.

use std::future::ready;
use std::sync::Arc;

use dormouse_model::{AttributeId, TableId};

use super::Validator;
use super::report::subjects;
use crate::Session;
use crate::hooks::{Hook, RowChange, Step};
use crate::store::{Collection, Entry};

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
        // Such a session has only copies, and has had the values themselves checked.
        if session.is_stateless {
            return Box::pin(ready(Ok(())));
        }
        let mut entries = Vec::from_iter(rows.iter().map(|row| row.entry));
        entries.dedup();
        entries.extend(self.owners_of_edited_mirrors(session));
        Box::pin(ready(self.validate(session, &subjects(session, entries))))
    }
}

impl Validator {
    /// The entities whose checks in code can see a change that is stored in the rows of others.
    fn owners_of_edited_mirrors(&self, session: &Session) -> Vec<Entry> {
        let (mapping, store) = (&session.database.engine().mapping, &session.store);
        let is_seen = |collection: AttributeId| self.has_code(mapping[collection].entity);
        let moved = store.owners_moved_between(mapping, is_seen).into_iter();
        let moved = moved.filter_map(|(mirror, it)| Some(Collection { owner: it.ok()?, mirror }));
        let edited = moved.chain(store.relisted_far_ends(mapping));
        let loaded = edited.filter(|&it| is_seen(it.attribute()) && store.members(it).is_some());
        let mut owners = Vec::from_iter(loaded.map(|it| it.owner));
        owners.sort_unstable();
        owners.dedup();
        owners
    }
}
