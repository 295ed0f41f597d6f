//! Copying entities out of a session, and merging such copies back in.

use dormouse_query::Fetch;

use super::{Session, downcast};
use crate::mapping::AnyComposite;
use crate::query::path::{Steps, root};
use crate::query::{Path, Paths};
use crate::store::{Arrival, Handle};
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
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or the load or the flush fails.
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
    /// [`Misuse`](crate::ErrorKind::Misuse) if the tree holds differing copies of one entity, or
    /// lacks an element of a collection of values that a filter applies to.
    /// Nothing has been merged then.
    pub async fn merge<T: Entity>(&mut self, value: T) -> Result<Ref<T>> {
        self.take_in(value, Arrival::Merge).await
    }

    pub(crate) async fn copy(
        &mut self,
        handle: Handle,
        paths: Vec<Steps>,
    ) -> Result<Box<dyn AnyComposite>> {
        let (database, entry) = (self.database.clone(), self.store.entry(handle)?);
        let (mapping, mut fetch) = (&database.engine().mapping, Fetch::default());
        for steps in paths {
            steps.add_to(&mut fetch, mapping, self.store.entity(entry))?;
        }
        self.loader().settle()?;
        self.loader().fetch(&[entry], &fetch).await?;
        self.generate_ids(self.store.awaiting_ids(mapping)).await?;
        if let Some(copy) = self.store.copy(mapping, entry, &fetch)? {
            return Ok(copy);
        }
        self.flush_to("give the copy its ids").await?;
        self.store.copy(mapping, entry, &fetch)?.ok_or_else(|| self.no_id(entry))
    }
}
