//! Follows one entity's link, and loads it for that entity's siblings too.

use dormouse_model::{AttributeId, EntityId};
use dormouse_query::Fetch;
use foldhash::HashSet;

use super::Loader;
use crate::mapping::{Key, Mapping};
use crate::store::{Collection, Entry, Lead, Members, State, Store};
use crate::{Error, ErrorKind, Result};

/// The most keys that one navigation asks for.
const BATCH: usize = 1000;

impl Loader<'_> {
    pub(crate) async fn follow_one(
        &mut self,
        owner: Entry,
        link: AttributeId,
    ) -> Result<Option<Entry>> {
        let mapping = &self.engine.mapping;
        self.store.settle(mapping);
        let key = match self.store.lead(mapping, owner, link)? {
            Lead::Nowhere => return Ok(None),
            Lead::Loaded(target) => return Ok(Some(target)),
            Lead::Unloaded(key) => key.clone(),
        };
        let target = mapping[link].target().unwrap_or(mapping[link].entity);
        let keys = sibling_keys(mapping, self.store, owner, link, &key);
        if keys.len() > 1 {
            self.find_all(target, &keys, &Fetch::default()).await?;
        }
        // The database may match a key that is spelt another way, so its own lookup has the last word.
        let found = match key {
            Key::Int(_) if keys.len() > 1 => self.store.find(target, &key),
            _ => self.find(target, &key).await?,
        };
        found.map(Some).ok_or_else(|| dangling(mapping, link, target, &key))
    }

    pub(crate) async fn follow_many(&mut self, collection: Collection) -> Result<Members> {
        let mapping = &self.engine.mapping;
        self.store.settle(mapping);
        if !self.store.is_settled(mapping, collection) {
            self.settle_all().await?;
        }
        if self.store.members(collection).is_none() {
            let siblings = self
                .store
                .siblings(collection.owner)
                .map(|owner| Collection { owner, ..collection });
            let unloaded = siblings.filter(|&sibling| self.store.members(sibling).is_none());
            let batch: Vec<_> = [collection].into_iter().chain(unloaded).take(BATCH).collect();
            self.check_has_row(collection)?;
            self.fill_all(&batch, &Fetch::default()).await?;
        }
        self.revive(collection).await?;
        Ok(self.store.members(collection).cloned().unwrap_or_default())
    }

    /// Settles every link, loading the members that are named only by their keys.
    pub(crate) async fn settle_all(&mut self) -> Result<()> {
        let mapping = &self.engine.mapping;
        loop {
            let wanted = self.store.settle_all(mapping)?;
            if wanted.is_empty() {
                return Ok(());
            }
            for (entity, keys) in wanted {
                self.find_all(entity, &keys, &Fetch::default()).await?;
                if let Some(key) = keys.iter().find(|key| self.store.find(entity, key).is_none()) {
                    let name = &mapping[entity].name;
                    let message =
                        format!("a collection lists `{name}` {key:?}, which does not exist");
                    return Err(Error::new(ErrorKind::NotFound, message));
                }
            }
        }
    }

    /// Reloads the members of `collection` that have been evicted.
    pub(super) async fn revive(&mut self, collection: Collection) -> Result<()> {
        let mapping = &self.engine.mapping;
        if let Some(keys) = self.store.evicted_members(collection) {
            self.find_all(mapping[collection.mirror.link].entity, &keys, &Fetch::default()).await?;
            self.store.revive_members(mapping, collection);
        }
        Ok(())
    }

    pub(super) fn check_has_row(&self, collection: Collection) -> Result<()> {
        let (mapping, state) = (&self.engine.mapping, self.store.state(collection.owner));
        if matches!(state, State::Stored | State::Removed) {
            return Ok(());
        }
        let (label, owner) = (
            &mapping[collection.attribute()].label,
            self.store.describe(mapping, collection.owner),
        );
        Err(Error::new(
            ErrorKind::NotLoaded,
            format!("cannot load `{label}` of {owner}, which {}", state.fate()),
        ))
    }
}

/// `first`, and the other unloaded keys that `owner`'s siblings hold in `link`.
fn sibling_keys(
    mapping: &Mapping,
    store: &Store,
    owner: Entry,
    link: AttributeId,
    first: &Key,
) -> Vec<Key> {
    let others =
        store.siblings(owner).filter_map(|sibling| match store.lead(mapping, sibling, link) {
            Ok(Lead::Unloaded(key)) => Some(key),
            _ => None,
        });
    let mut seen = HashSet::default();
    [first].into_iter().chain(others).filter(|&key| seen.insert(key)).take(BATCH).cloned().collect()
}

pub(super) fn dangling(mapping: &Mapping, link: AttributeId, target: EntityId, key: &Key) -> Error {
    let (label, name) = (&mapping[link].label, &mapping[target].name);
    Error::new(
        ErrorKind::NotFound,
        format!("`{label}` links to `{name}` {key:?}, which does not exist"),
    )
}
