//! Following links from a handle.

use dormouse_model::{AttributeId, Comparator};
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::Session;
use crate::query::path::{Steps, root};
use crate::query::{LinkPath, Path};
use crate::store::{Collection, Entry, Handle, Lead, Members, State};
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
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or the load fails.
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
        let one = mapping[link].to_one().filter(|_| self.store.incomplete().is_empty());
        // An edit to a collection may have moved the entity.
        if one.is_some_and(|one| !one.link.mirrors.is_empty()) {
            self.store.settle(mapping);
            if self.store.is_heard() {
                self.store.check_unrefused().inspect_err(|it| self.channel.fail(it.kind()))?;
            }
        }
        let target = match one.map(|_| self.store.lead(mapping, entry, link)) {
            Some(Ok(Lead::Loaded(target))) => Some(target),
            Some(Ok(Lead::Nowhere)) => None,
            _ => Box::pin(self.loader().follow(entry, link)).await?.iter().last().copied(),
        };
        Ok(target.map(|target| self.store.hand_out(target)))
    }

    pub(crate) async fn follow_many(&mut self, owner: Handle, position: u16) -> Result<Members> {
        let (owner, link) = self.link_at(owner, position)?;
        let mapping = &self.database.engine().mapping;
        let collection =
            Collection::of(mapping, owner, link).filter(|_| self.store.incomplete().is_empty());
        match collection.and_then(|collection| self.store.ready_members(mapping, collection)) {
            Some(members) => Ok(members),
            None => Box::pin(self.loader().follow(owner, link)).await,
        }
    }

    /// The members of a map, each with its key.
    pub(crate) async fn follow_map(
        &mut self,
        owner: Handle,
        position: u16,
    ) -> Result<Vec<(Value, Entry)>> {
        let (_, map) = self.link_at(owner, position)?;
        let members = self.follow_many(owner, position).await?;
        self.keyed(map, &members).await
    }

    /// A key that is a generated id or a formula exists only after a flush.
    pub(crate) async fn keyed(
        &mut self,
        map: AttributeId,
        members: &Members,
    ) -> Result<Vec<(Value, Entry)>> {
        let database = self.database.clone();
        let mapping = &database.engine().mapping;
        let is_by_id =
            mapping[map].map_key().is_some_and(|key| mapping[mapping[key].entity].id() == [key]);
        if is_by_id && members.iter().any(|&member| self.store.key(member).is_none()) {
            self.flush_to("give new members their ids").await?;
        }
        let is_formula = |&key: &AttributeId| {
            mapping[key].shadow.is_some() && !mapping[mapping[key].columns[0]].is_stored()
        };
        if let Some(formula) = mapping[map].map_key().filter(is_formula) {
            let lacks = |&member: &Entry| self.store.map_key(mapping, map, member).is_none();
            let lacking: Vec<_> = members.iter().copied().filter(lacks).collect();
            if !lacking.is_empty() {
                self.flush_to("work out the keys of new members").await?;
                self.loader().load_attributes(&lacking, &[formula]).await?;
            }
        }
        self.store.keyed(mapping, map, members)
    }

    /// What sorts `owner`'s `collection` in memory, if anything does and `owner` is this session's.
    pub(crate) fn comparator(&self, owner: Handle, collection: AttributeId) -> Option<Comparator> {
        self.store.own(owner)?;
        self.database.engine().mapping[collection].to_many()?.listing.sorted
    }

    pub(crate) async fn load_lazy(&mut self, owner: Handle, position: u16) -> Result<()> {
        let (owner, lazy) = self.link_at(owner, position)?;
        Box::pin(self.follow(owner, lazy)).await.map(drop)
    }

    /// A lazy column of a new entity has its default only once that is stored.
    pub(crate) async fn follow(&mut self, owner: Entry, attribute: AttributeId) -> Result<Members> {
        if self.store.state(owner) == State::New
            && self.store.is_unloaded(&self.database.engine().mapping, owner, attribute)
        {
            self.flush_to("load a lazy field of a new entity").await?;
        }
        self.loader().follow(owner, attribute).await
    }

    async fn follow_path(&mut self, owner: Handle, steps: Steps) -> Result<Vec<Entry>> {
        self.check()?;
        let (database, root) = (self.database.clone(), self.store.entry(owner)?);
        let (mapping, entity) = (&database.engine().mapping, self.store.entity(root));
        let mut reached = vec![root];
        for attribute in steps.route(mapping, entity)? {
            let mut targets = Vec::new();
            for &owner in &reached {
                targets.extend(self.follow(owner, attribute).await?.iter());
            }
            if mapping[attribute].link().is_some() {
                reached = targets;
            }
        }
        // A path may end at several links: those of an any-reference, or of a collection.
        let mut fetch = Fetch::default();
        steps.add_to(&mut fetch, mapping, entity)?;
        self.loader().fetch(&[root], &fetch).await.map(|()| reached)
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
