//! Copying entities out of a session, and merging such copies back in.

use dormouse_model::EntityId;
use dormouse_query::Fetch;

use super::{Session, downcast};
use crate::mapping::AnyComposite;
use crate::query::path::{Steps, root};
use crate::query::{Path, Paths};
use crate::store::{Entry, Handle, State};
use crate::{Entity, Error, Ref, Result};

impl Session {
    /// Copies an entity out as an owned tree, with the links that `paths` names and no others.
    ///
    /// `paths` gives one path, a tuple of them, or `()`. What they name is loaded if need be, and
    /// the session flushes first if the copy would otherwise lack an id. The entity stays managed.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, item: One<Item> }
    /// # #[derive(Entity)]
    /// # struct Item { #[orm(id)] id: i64, #[orm(mapped_by = item, cascade = all)] bids: Many<Bid> }
    /// # async fn f(db: &Database, s: &mut Session, lamp: Ref<Item>) -> dormouse::Result<()> {
    /// let mut copy: Item = s.detach(lamp, |i| i.bids()).await?;
    /// copy.bids.values_mut()?.retain(|bid| bid.amount > 5);
    ///
    /// let mut later = db.session();
    /// later.merge(copy).await?;
    /// later.commit().await
    /// # }
    /// ```
    pub fn detach<T: Entity, P: Paths, F: FnOnce(Path<T>) -> P>(
        &mut self,
        handle: Ref<T>,
        paths: F,
    ) -> impl Future<Output = Result<T>> + Send + use<'_, T, P, F> {
        let mut steps = Vec::new();
        paths(root::<T>()).append_to(&mut steps);
        async move {
            let copy = self.copy(Ref::raw(handle), steps).await?;
            downcast(copy).ok_or_else(|| Error::misuse("the handle is of another type"))
        }
    }

    /// Copies a detached value onto the entity with its id, and gives that entity's handle.
    ///
    /// A value with no id, or whose id has no row, is persisted. Links with `cascade = merge` are
    /// merged in turn; of the others only the link is copied; and unloaded ones are left as they
    /// are stored. The flush checks the version that the value carries.
    ///
    /// # Errors
    ///
    /// [`StaleVersion`](crate::ErrorKind::StaleVersion) if a versioned value's row is gone, and
    /// [`Misuse`](crate::ErrorKind::Misuse) if the tree holds differing copies of one entity.
    /// Nothing has been merged then.
    pub async fn merge<T: Entity>(&mut self, value: T) -> Result<Ref<T>> {
        let entity = self.database.engine().mapping.entity_of::<T>()?;
        let entry = self.merge_tree(entity, Box::new(value)).await?;
        Ok(self.handle(entry))
    }

    async fn copy(&mut self, handle: Handle, paths: Vec<Steps>) -> Result<Box<dyn AnyComposite>> {
        let (database, entry) = (self.database.clone(), self.store.entry(handle)?);
        let (mapping, mut fetch) = (&database.engine().mapping, Fetch::default());
        for steps in paths {
            steps.add_to(&mut fetch, mapping, self.store.entity(entry))?;
        }
        self.store.settle(mapping);
        self.loader().fetch(&[entry], &fetch).await?;
        self.generate_ids(self.store.awaiting_ids(mapping)).await?;
        if let Some(copy) = self.store.copy(mapping, entry, &fetch)? {
            return Ok(copy);
        }
        self.flush().await?;
        self.store.copy(mapping, entry, &fetch)?.ok_or_else(|| self.no_id(entry))
    }

    async fn merge_tree(
        &mut self,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
    ) -> Result<Entry> {
        self.check()?;
        let mut loader = self.loader();
        let (mapping, nothing) = (&loader.engine.mapping, Fetch::default());
        let survey = loader.store.survey(mapping, entity, &*value)?;
        loader.store.settle(mapping);
        for (&entity, needs) in &survey {
            loader.find_all(entity, &needs.keys, &nothing).await?;
            loader.complete().await?;
            // What the tree replaces is compared with what is stored, and a collection brings most
            // of its members with it.
            let mut replaced: Vec<_> = needs
                .replaced
                .iter()
                .filter_map(|(it, key)| Some((*it, loader.store.find(entity, key)?)))
                .collect();
            replaced.retain(|&(_, owner)| loader.store.state(owner) == State::Stored);
            replaced.sort_unstable();
            for alike in replaced.chunk_by(|a, b| a.0 == b.0) {
                let owners: Vec<_> = alike.iter().map(|&(_, owner)| owner).collect();
                loader.load_link(&owners, alike[0].0, &nothing).await?;
            }
        }
        loader.complete().await?;
        loader.store.merge(mapping, entity, value, &survey)
    }
}
