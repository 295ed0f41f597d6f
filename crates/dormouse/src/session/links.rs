//! Following links from a handle.

use dormouse_model::{AttributeId, AttributeKind};

use super::Session;
use crate::query::path::{Steps, root};
use crate::query::{LinkPath, Path};
use crate::store::{Collection, Entry, Handle, Lead, Members};
use crate::{Entity, Error, Ref, Result};

impl Session {
    /// Follows a path of links from an entity, loading what is not loaded yet.
    ///
    /// The methods of a [`Ref`] do this for the entity's own links. A path can also reach into an
    /// embeddable, or go on through several links. It gives a `Ref`, an `Option` of one if a
    /// [`Maybe`](crate::Maybe) is on the way, or a `Vec` of them if a [`Many`](crate::Many) is.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct Country { #[orm(id)] code: String }
    /// # #[derive(Embeddable)] struct Address { country: One<Country> }
    /// # #[derive(Entity)] struct Shop { #[orm(id)] id: i64, address: Address }
    /// # async fn f(s: &mut Session, shop: Ref<Shop>) -> dormouse::Result<()> {
    /// let country: Ref<Country> = s.load(shop, |p| p.address().country()).await?;
    /// # Ok(()) }
    /// ```
    pub fn load<T: Entity, P: LinkPath, F: FnOnce(Path<T>) -> P>(
        &mut self,
        handle: Ref<T>,
        path: F,
    ) -> impl Future<Output = Result<P::Loaded>> + Send + use<'_, T, P, F> {
        let steps = P::steps(&path(root::<T>()));
        async move {
            let handle = Ref::raw(handle);
            let targets = self.follow_path(handle, steps).await?;
            P::loaded(targets.into_iter().map(|target| handle.beside(target)))
        }
    }

    #[inline]
    pub(crate) async fn follow_one(
        &mut self,
        owner: Handle,
        position: u16,
    ) -> Result<Option<Handle>> {
        let (entry, link) = self.link_at(owner, position)?;
        let mapping = &self.database.engine().mapping;
        // An edit to a collection may have moved the entity.
        if matches!(&mapping[link].kind, AttributeKind::ToOne(one) if one.mirror.is_some()) {
            self.store.settle(mapping);
        }
        let target = match self.store.lead(mapping, entry, link) {
            Ok(Lead::Loaded(target)) => Some(target),
            Ok(Lead::Nowhere) => None,
            _ => Box::pin(self.loader().follow_one(entry, link)).await?,
        };
        Ok(target.map(|target| owner.beside(target)))
    }

    pub(crate) async fn follow_many(&mut self, owner: Handle, position: u16) -> Result<Members> {
        let (owner, link) = self.link_at(owner, position)?;
        let mapping = &self.database.engine().mapping;
        let Some(collection) = Collection::of(mapping, owner, link) else {
            return Ok(Members::default());
        };
        match self.store.ready_members(mapping, collection) {
            Some(members) => Ok(members),
            None => Box::pin(self.loader().follow_many(collection)).await,
        }
    }

    async fn follow_path(&mut self, owner: Handle, steps: Steps) -> Result<Vec<Entry>> {
        self.check()?;
        let mut loader = self.loader();
        let mut reached = vec![loader.store.entry(owner)?];
        let fetch = steps.fetch(&loader.engine.mapping, loader.store.entity(reached[0]))?;
        let mut next = fetch.links().next();
        while let Some((link, further)) = next {
            for owner in std::mem::take(&mut reached) {
                match Collection::of(&loader.engine.mapping, owner, link) {
                    Some(collection) => {
                        reached.extend(loader.follow_many(collection).await?.iter())
                    }
                    None => reached.extend(loader.follow_one(owner, link).await?),
                }
            }
            next = further.links().next();
        }
        Ok(reached)
    }

    #[inline]
    fn link_at(&mut self, owner: Handle, position: u16) -> Result<(Entry, AttributeId)> {
        let owner = self.store.entry(owner)?;
        let fields = &self.database.engine().mapping[self.store.entity(owner)].fields;
        let link = fields
            .get(usize::from(position))
            .ok_or_else(|| Error::misuse("the link is not mapped"))?;
        Ok((owner, *link))
    }
}
