//! Loads a link for a whole list of owners, and a tree of links level by level.

use dormouse_model::{AttributeId, AttributeKind};
use dormouse_query::Fetch;
use foldhash::HashSet;

use super::Loader;
use super::follow::dangling;
use crate::Result;
use crate::store::{Collection, Entry, Lead};

impl Loader<'_> {
    /// Loads whatever of `fetch` is not loaded yet for `owners`.
    pub(crate) async fn fetch(&mut self, owners: &[Entry], fetch: &Fetch) -> Result<()> {
        if fetch.is_empty() {
            return Ok(());
        }
        self.settle_all().await?;
        let mut levels = vec![(owners.to_vec(), fetch)];
        while let Some((owners, fetch)) = levels.pop() {
            for (link, further) in fetch.links() {
                self.load_link(&owners, link, further).await?;
                self.check_found(&owners, link)?;
                if !further.is_empty() {
                    levels.push((self.targets(&owners, link), further));
                }
            }
        }
        Ok(())
    }

    /// Loads `link` for `owners`, joining the to-one links in `further`.
    pub(crate) async fn load_link(
        &mut self,
        owners: &[Entry],
        link: AttributeId,
        further: &Fetch,
    ) -> Result<()> {
        let mapping = &self.engine.mapping;
        let mut seen = HashSet::default();
        let owners: Vec<_> = owners.iter().copied().filter(|&owner| seen.insert(owner)).collect();
        match &mapping[link].kind {
            AttributeKind::ToMany(_) => {
                let collections =
                    owners.iter().filter_map(|&owner| Collection::of(mapping, owner, link));
                let (loaded, unloaded): (Vec<_>, Vec<_>) =
                    collections.partition(|&it| self.store.members(it).is_some());
                unloaded.iter().try_for_each(|&collection| self.check_has_row(collection))?;
                self.fill_all(&unloaded, further).await?;
                for collection in loaded {
                    self.revive(collection).await?;
                }
            }
            AttributeKind::ToOne(one) => {
                let keys = owners.iter().filter_map(|&owner| {
                    match self.store.lead(mapping, owner, link) {
                        Ok(Lead::Unloaded(key)) => Some(key.clone()),
                        _ => None,
                    }
                });
                self.find_all(one.target, &keys.collect::<Vec<_>>(), further).await?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The loaded entities that `link` leads to from any of `owners`, each once.
    pub(crate) fn targets(&self, owners: &[Entry], link: AttributeId) -> Vec<Entry> {
        let (mapping, mut seen) = (&self.engine.mapping, HashSet::default());
        let targets = owners.iter().flat_map(|&owner| self.store.targets(mapping, owner, link));
        targets.filter(|&target| seen.insert(target)).collect()
    }

    fn check_found(&self, owners: &[Entry], link: AttributeId) -> Result<()> {
        let mapping = &self.engine.mapping;
        let AttributeKind::ToOne(one) = &mapping[link].kind else { return Ok(()) };
        owners.iter().try_for_each(|&owner| match self.store.lead(mapping, owner, link)? {
            Lead::Unloaded(key) => Err(dangling(mapping, link, one.target, key)),
            Lead::Nowhere | Lead::Loaded(_) => Ok(()),
        })
    }
}
