//! Ties the rows of a script back to their entities.

use dormouse_model::{TableId, UniqueKey};
use dormouse_sql::tree::WriteKind;
use smallvec::SmallVec;

use crate::mapping::Mapping;
use crate::store::{Entry, Store, Ticket};
use crate::{Error, ErrorKind};

/// Says whose rows a script writes.
#[derive(Default)]
pub(super) struct Receipt {
    /// For each batch: what it does to which table, and where its rows start in `entries`.
    pub(super) batches: SmallVec<[(WriteKind, TableId, usize); 2]>,
    pub(super) entries: SmallVec<[Entry; 2]>,
    /// What the generated ids stand for, in order.
    pub(super) generated: Vec<Ticket>,
}

impl Receipt {
    /// The table of each batch, and whose each of its rows is.
    pub(super) fn rows(&self) -> impl Iterator<Item = (TableId, &[Entry])> {
        let ends = self.batches.iter().skip(1).map(|it| it.2).chain([self.entries.len()]);
        self.batches
            .iter()
            .zip(ends)
            .map(|(&(_, table, start), end)| (table, &self.entries[start..end]))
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
        let broken = batch.and_then(|_| broken_key(mapping, &error));
        let error = Error::driver(error).of_constraint(broken);
        let Some(&(kind, table, start)) = batch else { return error };
        let Some(&entry) = self.entries.get(start + row.unwrap_or(0)) else { return error };
        let of_collection = mapping
            .entities()
            .map(|(_, entity)| entity)
            .find(|it| it.row_of.is_some() && it.main_table() == table);
        let what = match (of_collection, row) {
            (Some(rows), _) => format!("a row of `{}`", rows.name),
            (_, Some(_)) => store.describe(mapping, entry),
            (_, None) => format!("`{}`", mapping[store.entity(entry)].name),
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

/// The name of the unique key that `error` gives only the columns of.
fn broken_key<'m>(mapping: &'m Mapping, error: &dormouse_driver::Error) -> Option<&'m str> {
    let mut keys = mapping
        .tables()
        .flat_map(|(_, table)| table.unique_keys.iter().map(move |key| (table, key)));
    let names = |key: &'m UniqueKey| key.columns.iter().map(|&column| &*mapping[column].name);
    keys.find(|(table, key)| !key.name.is_empty() && error.is_of_key(&table.name.name, names(key)))
        .map(|(_, key)| &*key.name)
}
