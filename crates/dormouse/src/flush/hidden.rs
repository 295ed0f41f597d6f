//! Keeps a flush right about the rows that its session does not see.
//!
//! An edit to a collection is about the rows that it shows. The removal of its owner is about all.

use dormouse_model::{AttributeId, Model, Rows, RowsKind};
use dormouse_query::Fetch;
use foldhash::HashMap;

use super::rows::Differ;
use crate::ambience::Reach;
use crate::load::Loader;
use crate::store::{Collection, Entry, State};
use crate::{Error, Result};

/// What a flush has found out about such rows.
#[derive(Default)]
pub(super) struct Hidden {
    /// The entities that were loaded only to be written, and that the session may not see.
    pub(super) glimpsed: Vec<Entry>,
    /// The last position that each edited list has a row for.
    pub(super) ends: HashMap<(Entry, AttributeId), i64>,
}

impl Hidden {
    /// What `link` leads to from `owners`, as far as `reach` goes.
    pub(super) async fn targets(
        &mut self,
        loader: &mut Loader<'_>,
        owners: &[Entry],
        link: AttributeId,
        reach: Reach,
    ) -> Result<Vec<Entry>> {
        let mapping = &loader.engine.mapping;
        if mapping[link].to_many().is_some() {
            let owners = owners.iter().filter(|&&owner| loader.store.has(mapping, owner, link));
            let collections: Vec<_> =
                owners.filter_map(|&it| Collection::of(mapping, it, link)).collect();
            return Ok(self.members(loader, &collections, reach).await?.concat());
        }
        let (marks, mut wider) = (loader.store.marks(), loader.reaching(reach));
        wider.load_link(owners, link, &Fetch::default()).await?;
        wider.complete().await?;
        self.glimpsed.extend(loader.store.since(&marks));
        Ok(loader.targets(owners, link))
    }

    /// The members of each of `collections`, as far as `reach` goes.
    pub(super) async fn members(
        &mut self,
        loader: &mut Loader<'_>,
        collections: &[Collection],
        reach: Reach,
    ) -> Result<Vec<Vec<Entry>>> {
        let (marks, mut wider) = (loader.store.marks(), loader.reaching(reach));
        let members = wider.read_members(collections, &Fetch::default()).await?;
        wider.complete().await?;
        self.glimpsed.extend(loader.store.since(&marks));
        Ok(members)
    }

    /// Finds where the lists end that may have been edited, and may have hidden rows.
    pub(super) async fn find_ends(
        &mut self,
        loader: &mut Loader<'_>,
        lists: Vec<(Entry, Rows)>,
    ) -> Result<()> {
        for (owner, table) in lists {
            let last = loader.last_position(owner, table).await?;
            self.ends.extend(last.map(|last| ((owner, table.collection), last)));
        }
        Ok(())
    }

    /// Lets go of what was only glimpsed, now that it has been written.
    pub(super) fn forget(self, loader: &mut Loader<'_>) {
        for entry in self.glimpsed {
            if loader.store.state(entry) == State::Stored {
                drop(loader.store.take(&loader.engine.mapping, entry));
            }
        }
    }
}

/// The lists with tables of their own that [`Hidden::find_ends`] is for.
pub(super) fn partial_lists(loader: &Loader<'_>) -> Vec<(Entry, Rows)> {
    let (mapping, store, mut lists) = (&loader.engine.mapping, &*loader.store, Vec::new());
    for &entity in store.touched() {
        for &list in mapping[entity].links.iter().chain(&mapping[entity].elements) {
            let table = mapping[list]
                .rows()
                .filter(|it| it.collection == list && matches!(it.kind, RowsKind::List(..)));
            let is_partial = |it: &Rows| {
                may_hide(loader, list, Reach::Deleted) || is_restricted(mapping, it.collection)
            };
            let Some(table) = table.filter(is_partial) else { continue };
            let may_be_edited = |&owner: &Entry| match Collection::of(mapping, owner, list) {
                _ if store.entity(owner) != entity || store.state(owner) != State::Stored => false,
                Some(collection) => store.relisting(collection).is_some(),
                None => !store.is_unloaded(mapping, owner, list),
            };
            let owners = store.changes().iter().map(|change| change.entry).filter(may_be_edited);
            lists.extend(owners.map(|owner| (owner, table)));
        }
    }
    lists
}

/// Whether a restriction may hide some rows of `collection`: its own, its table's or its members'.
pub(super) fn is_restricted(model: &Model, collection: AttributeId) -> bool {
    let collection = &model[collection];
    let mut entities = collection.target().into_iter().chain(collection.rows().map(|it| it.entity));
    collection.listing().is_some_and(|it| it.restriction.is_some())
        || entities.any(|it| model[it].restriction.is_some())
}

/// Whether `link` may lead further with `reach` than it has seemed to.
pub(super) fn may_hide(loader: &Loader<'_>, link: AttributeId, reach: Reach) -> bool {
    let mapping = &loader.engine.mapping;
    loader.channel.ambience.has_filtered(mapping, link)
        || (reach == Reach::Deleted && mapping.leads_to_marked(link))
}

impl Differ<'_> {
    /// Whether a filter may have hidden some of the rows of a collection.
    pub(super) fn is_filtered(&self, owner: Entry, table: &Rows) -> bool {
        self.session.channel.ambience.has_filtered(self.mapping, table.collection)
            || self.store.was_seen_otherwise(owner, table.collection)
    }

    /// Whether a hidden row of a collection may be just like one that it shows.
    pub(super) fn may_hide_twins(&self, owner: Entry, table: &Rows) -> bool {
        let (mapping, collection) = (self.mapping, &self.mapping[table.collection]);
        let own = collection.listing().filter(|_| collection.elements().is_some());
        let mut filters =
            own.into_iter().flat_map(|it| &it.filters).chain(&mapping[table.entity].filters);
        let ambience = &self.session.channel.ambience;
        let may_be_excerpt = self.store.was_seen_otherwise(owner, table.collection);
        mapping[mapping[table.entity].main_table()].primary_key.is_empty()
            && filters.any(|it| it.reads_unmapped && (may_be_excerpt || ambience.has_used(it)))
    }

    pub(super) fn would_lose_rows(&self, owner: Entry, table: &Rows, advice: &str) -> Error {
        let (label, owner) = (&self.mapping[table.collection].label, self.describe(owner));
        Error::misuse(format!(
            "the change to `{label}` of {owner} could delete rows that a filter hides; {advice}"
        ))
    }
}
