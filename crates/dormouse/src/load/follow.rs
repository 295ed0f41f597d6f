//! Follows one entity's link, and loads it for that entity's siblings too.

use dormouse_model::AttributeId;
use dormouse_query::Fetch;
use foldhash::HashSet;

use super::Loader;
use crate::Result;
use crate::mapping::{Key, Mapping};
use crate::store::{Collection, Entry, Lead, Members, Need, Store, dangling};

impl Loader<'_> {
    /// Loads `attribute` of `owner` if need be, and gives the entities that it leads to.
    pub(crate) async fn follow(&mut self, owner: Entry, attribute: AttributeId) -> Result<Members> {
        let mapping = &self.engine.mapping;
        self.settle()?;
        let targets = match Collection::of(mapping, owner, attribute) {
            Some(_) if !self.store.has(mapping, owner, attribute) => Members::default(),
            Some(collection) => self.follow_many(collection).await?,
            None if mapping[attribute].link().is_some() => {
                self.follow_ones(owner, attribute).await?.into()
            }
            None => self.follow_lazy(owner, attribute).await.map(|()| Members::default())?,
        };
        self.store.hand_out_all(owner, attribute, targets.iter());
        self.complete().await.map(|()| targets)
    }

    /// Settles the links that it can without loading. A listener may refuse a value that they own.
    #[inline]
    pub(crate) fn settle(&mut self) -> Result<()> {
        self.store.settle(&self.engine.mapping);
        self.check_unrefused()
    }

    /// Gives any refusal that waits from a cascade, which dooms the transaction.
    #[inline]
    pub(crate) fn check_unrefused(&mut self) -> Result<()> {
        if !self.store.is_heard() {
            return Ok(());
        }
        self.store.check_unrefused().inspect_err(|error| self.channel.fail(error.kind()))
    }

    /// Settles every link, loading what that needs.
    pub(crate) async fn settle_all(&mut self) -> Result<()> {
        loop {
            let needs = self.store.settle_all(&self.engine.mapping);
            let needs = self.check_unrefused().and(needs)?;
            if needs.is_empty() {
                return Ok(());
            }
            Box::pin(self.supply(needs)).await?;
        }
    }

    async fn supply(&mut self, needs: Vec<Need>) -> Result<()> {
        let (mapping, mut collections) = (&self.engine.mapping, Vec::new());
        for need in needs {
            let (collection, keys) = match need {
                Need::Entities(collection, keys) => (collection, keys),
                Need::Collections(needed) => {
                    collections.extend(needed);
                    continue;
                }
            };
            let Some(entity) = mapping[collection].target() else { continue };
            self.find_all(entity, &keys, &Fetch::default()).await?;
            if let Some(key) = keys.iter().find(|key| self.store.find(entity, key).is_none()) {
                return Err(dangling(mapping, collection, key));
            }
        }
        collections.sort_by_key(|collection| collection.attribute());
        for alike in collections.chunk_by(|a, b| a.attribute() == b.attribute()) {
            let owners: Vec<_> = alike.iter().map(|collection| collection.owner).collect();
            self.load_link(&owners, alike[0].attribute(), &Fetch::default()).await?;
        }
        self.complete().await
    }

    async fn follow_ones(&mut self, owner: Entry, link: AttributeId) -> Result<Vec<Entry>> {
        let mapping = &self.engine.mapping;
        let own = unloaded_keys(mapping, self.store, owner, link).count();
        if own > 0 {
            let owners = [owner].into_iter().chain(self.store.siblings(owner));
            let keys = owners.flat_map(|owner| unloaded_keys(mapping, self.store, owner, link));
            let mut seen = HashSet::default();
            let keys: Vec<_> = keys
                .filter(|&key| seen.insert(key))
                .take(own.max(self.batch_size(link)))
                .cloned()
                .collect();
            let marks = (keys.len() > own).then(|| self.store.marks());
            self.load_targets(link, keys, &Fetch::default()).await?;
            marks.iter().for_each(|marks| self.store.note_unasked(marks, [].into_iter(), link));
        }
        self.check_found(&[owner], link)?;
        Ok(self.store.targets(mapping, owner, link))
    }

    async fn follow_many(&mut self, collection: Collection) -> Result<Members> {
        let mapping = &self.engine.mapping;
        if !self.store.is_settled(mapping, collection) {
            self.settle_all().await?;
        }
        if self.store.members(collection).is_none() {
            self.check_has_row(collection.owner, collection.attribute())?;
            let siblings = self
                .store
                .siblings(collection.owner)
                .filter(|&it| self.store.has(mapping, it, collection.attribute()));
            let unloaded = siblings
                .map(|owner| Collection { owner, ..collection })
                .filter(|&it| self.store.members(it).is_none());
            let batch: Vec<_> = [collection]
                .into_iter()
                .chain(unloaded)
                .take(self.batch_size(collection.attribute()))
                .collect();
            let marks = self.store.marks();
            // Another owner's fault is that owner's to report.
            if self.fill_all(&batch, &Fetch::default()).await.is_err()
                && self.store.members(collection).is_none()
            {
                self.fill_all(&batch[..1], &Fetch::default()).await?;
            }
            if batch.len() > 1 {
                self.store.note_unasked(
                    &marks,
                    batch[1..].iter().map(|it| it.owner),
                    collection.attribute(),
                );
            }
        }
        self.revive(collection).await?;
        let members = self.store.members(collection).cloned().unwrap_or_default();
        Ok(self.store.sorted(mapping, collection.attribute(), members))
    }

    /// A lazy column is loaded for one owner, as it may be large. A collection is loaded for more.
    async fn follow_lazy(&mut self, owner: Entry, lazy: AttributeId) -> Result<()> {
        let mapping = &self.engine.mapping;
        if !self.store.is_unloaded(mapping, owner, lazy) {
            return Ok(());
        }
        let siblings =
            self.store.siblings(owner).filter(|&it| self.store.is_unloaded(mapping, it, lazy));
        let is_shared =
            mapping[lazy].elements().is_some() || mapping[lazy].fetching.batch_size.is_some();
        let most = if is_shared { self.batch_size(lazy) } else { 1 };
        let owners: Vec<_> = [owner].into_iter().chain(siblings).take(most).collect();
        self.load_lazy(&owners, lazy).await?;
        if mapping[lazy].elements().is_some() {
            self.store.note_unasked(&self.store.marks(), owners[1..].iter().copied(), lazy);
        }
        Ok(())
    }

    /// The most owners that one navigation loads `attribute` for.
    fn batch_size(&self, attribute: AttributeId) -> usize {
        let attribute = &self.engine.mapping[attribute];
        let target = attribute.to_one().map(|one| &self.engine.mapping[one.link.target]);
        // A user's query takes one key, so siblings would only add statements.
        if attribute.fetching.sql.is_some() || target.is_some_and(|target| target.loader.is_some())
        {
            return 1;
        }
        let usual =
            if attribute.fetching.subselect { usize::MAX } else { self.engine.policies.batch_size };
        attribute.fetching.batch_size.map_or(usual, |size| size as usize)
    }

    /// Reloads the members of `collection` that have been evicted.
    pub(super) async fn revive(&mut self, collection: Collection) -> Result<()> {
        let mapping = &self.engine.mapping;
        if let Some((keys, target)) =
            self.store.evicted_members(collection).zip(mapping[collection.attribute()].target())
        {
            self.find_all(target, &keys, &Fetch::default()).await?;
            self.store.revive_members(mapping, collection);
        }
        Ok(())
    }
}

/// The keys in `owner`'s fields for `link` whose targets are not loaded.
pub(super) fn unloaded_keys<'s>(
    mapping: &'s Mapping,
    store: &'s Store,
    owner: Entry,
    link: AttributeId,
) -> impl Iterator<Item = &'s Key> {
    store
        .leads(mapping, owner, link)
        .filter_map(|lead| if let Ok(Lead::Unloaded(key)) = lead { Some(key) } else { None })
}
