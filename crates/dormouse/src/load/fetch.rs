//! Loads an attribute for a whole list of owners, and a tree of them level by level.

use dormouse_model::{Attribute, AttributeId};
use dormouse_query::Fetch;
use foldhash::{HashSet, HashSetExt};

use super::follow::unloaded_keys;
use super::{Admitted, Eagerness, Filled, Loader, Plan};
use crate::Result;
use crate::mapping::Key;
use crate::store::{Collection, Entry, Lead, State, dangling};

impl Loader<'_> {
    /// Loads whatever of `fetch` is not loaded yet for `owners`.
    pub(crate) async fn fetch(&mut self, owners: &[Entry], fetch: &Fetch) -> Result<()> {
        self.complete().await?;
        if fetch.is_empty() {
            return Ok(());
        }
        self.settle_all().await?;
        let mut levels = vec![(owners.to_vec(), fetch)];
        while let Some((owners, fetch)) = levels.pop() {
            self.load_lazy_columns(&owners, fetch).await?;
            for (link, further) in fetch.links() {
                self.load_link(&owners, link, further).await?;
                self.check_found(&owners, link)?;
                self.complete().await?;
                if !further.is_empty() {
                    levels.push((self.targets(&owners, link), further));
                }
            }
        }
        Ok(())
    }

    /// Reads all the lazy columns in `fetch` with one statement, whatever their groups.
    async fn load_lazy_columns(&mut self, owners: &[Entry], fetch: &Fetch) -> Result<()> {
        let mapping = &self.engine.mapping;
        let is_column =
            |&it: &AttributeId| mapping[it].lazy.is_some() && mapping[it].elements().is_none();
        let lazy: Vec<_> =
            fetch.links().map(|(attribute, _)| attribute).filter(is_column).collect();
        if lazy.len() < 2 {
            return Ok(());
        }
        let lacks = |&owner: &Entry| {
            self.store.state(owner) == State::Stored
                && lazy.iter().any(|&it| self.store.is_unloaded(mapping, owner, it))
        };
        let mut owners: Vec<_> = owners.iter().copied().filter(lacks).collect();
        owners.sort_unstable();
        owners.dedup();
        self.load_attributes(&owners, &lazy).await
    }

    /// Loads what `plan` fetches for the entities that it has read.
    pub(crate) async fn fetch_planned(&mut self, admitted: &Admitted, plan: &Plan) -> Result<()> {
        let mut loader = self.for_plan(plan);
        for (place, fetch) in &plan.fetches {
            // Rows that hold only ids come here again, once they have their entities.
            let Some(column) = admitted.entities.get(*place) else { continue };
            loader.fetch(&column.entries, fetch).await?;
        }
        loader.complete().await
    }

    /// The same loader, as eager as `plan` allows.
    pub(super) fn for_plan(&mut self, plan: &Plan) -> Loader<'_> {
        Loader {
            engine: self.engine,
            channel: self.channel,
            store: self.store,
            eagerness: if plan.exclusive { Eagerness::None } else { self.eagerness },
            limits: self.limits,
        }
    }

    /// Loads what is eager in the entities that have been read, before any is handed out.
    pub(crate) async fn complete(&mut self) -> Result<()> {
        if self.store.incomplete().is_empty() {
            return Ok(());
        }
        Box::pin(self.complete_but(&Filled::default())).await
    }

    /// The same, less the collections of values that their own rows have `filled`.
    pub(crate) async fn complete_but(&mut self, filled: &Filled) -> Result<()> {
        let loaded = self.load_eager(filled).await;
        loaded.inspect_err(|_| self.store.discard_incomplete(&self.engine.mapping))
    }

    /// Loads `attribute` for `owners`, joining the to-one links in `further`.
    pub(crate) async fn load_link(
        &mut self,
        owners: &[Entry],
        attribute: AttributeId,
        further: &Fetch,
    ) -> Result<()> {
        let (mapping, owners) = (&self.engine.mapping, distinct(owners.to_vec()));
        if let Some(holder) = mapping.holder(attribute) {
            self.load_lazy(&owners, holder).await?;
        }
        if mapping[attribute].to_one().is_some() {
            let keys = owners
                .iter()
                .flat_map(|&owner| unloaded_keys(mapping, self.store, owner, attribute));
            self.load_targets(attribute, keys.cloned().collect(), further).await?;
        } else {
            self.load_collections(&owners, attribute, further).await?;
        }
        for owner in if self.store.has_unasked() { owners } else { Vec::new() } {
            let targets = self.store.targets(mapping, owner, attribute);
            self.store.hand_out_all(owner, attribute, targets.iter());
        }
        Ok(())
    }

    async fn load_collections(
        &mut self,
        owners: &[Entry],
        attribute: AttributeId,
        further: &Fetch,
    ) -> Result<()> {
        let mapping = &self.engine.mapping;
        let owners =
            owners.iter().copied().filter(|&owner| self.store.has(mapping, owner, attribute));
        let collections = owners.filter_map(|owner| Collection::of(mapping, owner, attribute));
        let (loaded, unloaded): (Vec<_>, Vec<_>) =
            collections.partition(|&it| self.store.members(it).is_some());
        unloaded
            .iter()
            .try_for_each(|collection| self.check_has_row(collection.owner, attribute))?;
        self.fill_all(&unloaded, further).await?;
        for collection in loaded {
            self.revive(collection).await?;
        }
        Ok(())
    }

    /// The loaded entities that `link` leads to from any of `owners`, each once.
    pub(crate) fn targets(&self, owners: &[Entry], link: AttributeId) -> Vec<Entry> {
        let (mapping, mut targets) = (&self.engine.mapping, Vec::new());
        for &owner in owners {
            targets.append(&mut self.store.targets(mapping, owner, link));
        }
        distinct(targets)
    }

    /// Loads the targets with `keys` of a to-one `link`.
    pub(crate) async fn load_targets(
        &mut self,
        link: AttributeId,
        keys: Vec<Key>,
        further: &Fetch,
    ) -> Result<()> {
        let Some(one) = self.engine.mapping[link].to_one() else { return Ok(()) };
        let marks = self.marks_to_count();
        self.find_all(one.link.target, &keys, further).await?;
        marks.iter().for_each(|marks| self.count_fetches(one.link.target, marks));
        for key in keys.into_iter().filter(|_| one.ignore_missing) {
            if self.store.find(one.link.target, &key).is_none() {
                self.store.note_missing(one.link.target, key);
            }
        }
        Ok(())
    }

    pub(super) fn check_found(&self, owners: &[Entry], link: AttributeId) -> Result<()> {
        let mapping = &self.engine.mapping;
        let owners = owners.iter().filter(|_| mapping[link].to_one().is_some());
        owners.flat_map(|&owner| self.store.leads(mapping, owner, link)).try_for_each(|lead| {
            match lead? {
                Lead::Unloaded(key) => Err(dangling(mapping, link, key)),
                Lead::Nowhere | Lead::Loaded(_) => Ok(()),
            }
        })
    }

    /// An entity counts as whole only once all of its part is done, so this can be cancelled.
    pub(super) async fn load_eager(&mut self, filled: &Filled) -> Result<()> {
        let mapping = &self.engine.mapping;
        while !self.store.incomplete().is_empty() {
            let mut entries = self.store.incomplete().to_vec();
            let count = entries.len();
            entries
                .retain(|&entry| matches!(self.store.state(entry), State::Stored | State::Removed));
            entries.sort_by_key(|&entry| self.store.entity(entry));
            let entities: Vec<_> =
                entries.chunk_by(|&a, &b| self.store.entity(a) == self.store.entity(b)).collect();
            for owners in entities {
                let eagerness = self.eagerness;
                let all = mapping.mapper(self.store.entity(owners[0])).eager.iter();
                for &eager in all.filter(|&&it| eagerness.includes(&mapping[it])) {
                    let owners: Vec<_> = owners
                        .iter()
                        .copied()
                        .filter(|&it| {
                            self.store.has(mapping, it, mapping.holder(eager).unwrap_or(eager))
                                && !filled.contains(&(it, eager))
                        })
                        .collect();
                    match mapping[eager].elements().filter(|_| mapping[eager].lazy.is_none()) {
                        Some(table) => self.load_elements(&owners, table).await?,
                        None => self.load_link(&owners, eager, &Fetch::default()).await?,
                    }
                }
            }
            if self.store.is_heard() {
                let told = self.store.announce_loads(mapping, &distinct(entries));
                told.inspect_err(|error| self.channel.fail(error.kind()))?;
            }
            self.store.completed(count);
        }
        Ok(())
    }
}

/// Each of `entries` once, where it first is.
fn distinct(mut entries: Vec<Entry>) -> Vec<Entry> {
    if !entries.is_sorted_by(|a, b| a < b) {
        let mut seen = HashSet::with_capacity(entries.len());
        entries.retain(|&entry| seen.insert(entry));
    }
    entries
}

impl Eagerness<'_> {
    pub(crate) fn includes(self, attribute: &Attribute) -> bool {
        let fetching = &attribute.fetching;
        match self {
            _ if attribute.elements().is_some() && attribute.lazy.is_none() => true,
            Self::None => false,
            Self::Mapped(profiles) => {
                fetching.mode.is_some() || profiles.iter().any(|it| fetching.profiles.contains(it))
            }
        }
    }
}
