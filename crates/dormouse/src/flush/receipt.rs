//! Ties the rows of a script back to their entities.

use dormouse_sql::tree::WriteKind;

use crate::mapping::Mapping;
use crate::store::{Entry, Store};
use crate::{Error, ErrorKind};

/// Says whose rows a script writes.
#[derive(Default)]
pub(super) struct Receipt {
    /// For each batch: what it does, and where its rows start in `entries`.
    pub(super) batches: Vec<(WriteKind, usize)>,
    pub(super) entries: Vec<Entry>,
    /// The entities that get the generated ids, in order.
    pub(super) generated: Vec<Entry>,
}

impl Receipt {
    pub(super) fn has_narrow_ids(&self, mapping: &Mapping, store: &Store) -> bool {
        self.generated.iter().any(|&entry| mapping.mapper(store.entity(entry)).narrow_id)
    }

    /// Says in the terms of entities why the script failed.
    pub(super) fn explain(
        &self,
        mapping: &Mapping,
        store: &Store,
        error: dormouse_driver::Error,
    ) -> Error {
        let row = error.row();
        let batch = error.batch().and_then(|batch| self.batches.get(batch));
        let error = Error::driver(error);
        let Some((kind, &entry)) = batch
            .and_then(|&(kind, start)| Some((kind, self.entries.get(start + row.unwrap_or(0))?)))
        else {
            return error;
        };
        let what = match row {
            Some(_) => store.describe(mapping, entry),
            None => format!("`{}`", mapping[store.entity(entry)].name),
        };
        let verb = match kind {
            WriteKind::Insert => "insert",
            WriteKind::Update => "update",
            WriteKind::Delete => "delete",
        };
        let error = match error.kind() {
            ErrorKind::StaleVersion => {
                error.reworded("another transaction has changed or deleted it since it was read")
            }
            _ => error,
        };
        error.context(format!("cannot {verb} {what}"))
    }
}
