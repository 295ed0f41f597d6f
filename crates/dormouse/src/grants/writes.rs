//! Holds each flush to its session's grants.

use std::future::ready;

use dormouse_model::{EntityId, Model, TableId};
use foldhash::HashMap;

use super::Actions;
use crate::hooks::{Hook, RowChange, Step};
use crate::store::State;
use crate::{Result, Session};

/// The hook that refuses a flush if any of its rows is not the session's to write.
pub(crate) struct Warden {
    /// The entity that declares the table of each collection.
    owners: HashMap<TableId, EntityId>,
}

impl Warden {
    pub(crate) fn new(model: &Model) -> Self {
        let owners = model
            .entities()
            .filter_map(|(_, rows)| Some((rows.main_table(), model[rows.row_of?].entity)));
        Self { owners: owners.collect() }
    }

    /// What a row is written for decides, and not its statement: a collection that loses an
    /// element is an update of its owner.
    fn check(&self, session: &Session, rows: &[RowChange]) -> Result<()> {
        let Some(rights) = session.channel.ambience.rights() else { return Ok(()) };
        let (mapping, store) = (&session.database.engine().mapping, &session.store);
        rows.iter().try_for_each(|&RowChange { table, entry, .. }| {
            let entity = store.entity(entry);
            match store.state(entry) {
                State::New => rights.check(mapping, entity, Actions::INSERT),
                State::Removed if store.is_kept(mapping, entry) => {
                    rights.check(mapping, entity, Actions::DELETE)
                }
                State::Removed => rights.check_purge(mapping, entity),
                // The entry may be a member that is taken from its former owner.
                _ => {
                    let owner = self.owners.get(&table).copied().unwrap_or(entity);
                    rights.check(mapping, owner, Actions::UPDATE)
                }
            }
        })
    }
}

impl Hook for Warden {
    fn watches(&self, _: TableId) -> bool {
        true
    }

    fn only_checks(&self) -> bool {
        true
    }

    fn reads_cells(&self) -> bool {
        false
    }

    fn writing<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(ready(self.check(session, rows)))
    }
}
