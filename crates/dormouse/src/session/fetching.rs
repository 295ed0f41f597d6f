//! Choosing what a lookup loads, and asking about a collection without loading it.

use std::slice;

use dormouse_model::AttributeId;
use dormouse_query::Fetch;

use super::Session;
use crate::events::Moment::Before;
use crate::events::Operation::Find;
use crate::hooks::About;
use crate::load::{Eagerness, Loader};
use crate::query::path::{StructPath, root, value_at};
use crate::query::{EntityOps, Graph, ManyPath, Path};
use crate::store::{Collection, Members};
use crate::{Basic, Entity, Error, FlushMode, IntoId, Ref, Result};

impl Session {
    /// Like [`find`](Self::find), and loads what `graph` names, even if the entity is here already.
    pub async fn find_with_graph<T: Entity>(
        &mut self,
        id: impl IntoId<T::Id>,
        graph: &Graph<T>,
    ) -> Result<Option<Ref<T>>> {
        self.check()?;
        let (entity, key) = self.lookup::<T>(&id.into_key()?)?;
        self.announce(Before(Find), About::Key(entity, &key))?;
        let mut loader = self.loader();
        let (mapping, mut fetch) = (&loader.engine.mapping, Fetch::default());
        for steps in graph.paths(mapping, entity)? {
            steps.add_to(&mut fetch, mapping, entity)?;
        }
        if graph.is_exclusive() {
            loader = Loader { eagerness: Eagerness::None, ..loader };
        }
        loader.find_all(entity, slice::from_ref(&key), &fetch).await?;
        let found =
            loader.store.find(entity, &key).filter(|&it| loader.store.state(it).is_managed());
        loader.fetch(found.as_slice(), &fetch).await?;
        self.announce_found((entity, &key), found)?;
        Ok(found.map(|entry| self.handle(entry)))
    }

    /// Has the fields with `fetch_profile = name` loaded with each entity that is read from now on.
    ///
    /// # Errors
    ///
    /// If no field has that profile.
    pub fn enable_fetch_profile(&mut self, name: &str) -> Result<()> {
        self.disable_fetch_profile(name)?;
        self.profiles.push(name.to_owned());
        Ok(())
    }

    /// Undoes [`enable_fetch_profile`](Self::enable_fetch_profile).
    ///
    /// # Errors
    ///
    /// If no field has that profile.
    pub fn disable_fetch_profile(&mut self, name: &str) -> Result<()> {
        let attributes = self.database.engine().mapping.attributes();
        if attributes.flat_map(|(_, it)| &it.fetching.profiles).all(|known| known != name) {
            return Err(Error::misuse(format!("no field has the fetch profile `{name}`")));
        }
        self.profiles.retain(|enabled| enabled != name);
        Ok(())
    }

    /// How many members a collection has. If it is not loaded, one small query tells, and it stays
    /// so.
    pub async fn count_members<O: Entity, T: Entity>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> ManyPath<T>,
    ) -> Result<u64> {
        let collection = collection(root::<O>());
        match self.known_members(owner, collection).await? {
            Some(members) => Ok(members.iter().count() as u64),
            None => T::query().within(owner, |_| collection).count(self).await,
        }
    }

    /// Whether `member` is in a collection, which is not loaded for that.
    pub async fn has_member<O: Entity, T: Entity>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> ManyPath<T>,
        member: Ref<T>,
    ) -> Result<bool> {
        let (collection, entry) = (collection(root::<O>()), self.store.entry(Ref::raw(member))?);
        if let Some(members) = self.known_members(owner, collection).await? {
            return Ok(members.iter().any(|&listed| listed == entry));
        }
        let query =
            T::query().within(owner, |_| collection).filter(|it| EntityOps::eq(&it, member));
        Ok(query.count(self).await? > 0)
    }

    /// The member at `index` of a collection, which is not loaded for that.
    pub async fn member_at<O: Entity, T: Entity>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> ManyPath<T>,
        index: usize,
    ) -> Result<Option<Ref<T>>> {
        let collection = collection(root::<O>());
        match self.known_members(owner, collection).await? {
            Some(members) => Ok(members.iter().nth(index).map(|&entry| self.handle(entry))),
            None => {
                T::query()
                    .within(owner, |_| collection)
                    .offset(index as u64)
                    .limit(1)
                    .optional(self)
                    .await
            }
        }
    }

    /// The member of a [`ManyMap`](crate::ManyMap) that has `key`. The map is not loaded for that.
    ///
    /// # Errors
    ///
    /// If the collection is no map with keys of the type `K`.
    pub async fn member_by_key<O: Entity, T: Entity, K: Basic>(
        &mut self,
        owner: Ref<O>,
        map: impl FnOnce(Path<O>) -> ManyPath<T>,
        key: K,
    ) -> Result<Option<Ref<T>>> {
        let (path, database) = (map(root::<O>()), self.database.clone());
        let mapping = &database.engine().mapping;
        let map = path.0.route(mapping, mapping.entity_of::<O>()?)?.pop();
        let is_fit = |&key: &AttributeId| mapping[mapping[key].columns[0]].ty == K::TYPE;
        let Some((map, attribute)) =
            map.and_then(|map| Some((map, mapping[map].map_key().filter(is_fit)?)))
        else {
            return Err(Error::misuse("the collection is no map with keys of that type"));
        };
        let Some(members) = self.known_members(owner, path).await? else {
            let query = T::query().within(owner, |_| path);
            return query
                .filter(|it| value_at::<K>(StructPath::steps(&it), &mapping[attribute]).eq(key))
                .optional(self)
                .await;
        };
        let (key, keyed) = (key.into_value().ok(), self.keyed(map, &members).await?);
        Ok(keyed
            .into_iter()
            .find(|(own, _)| Some(own) == key.as_ref())
            .map(|(_, it)| self.handle(it)))
    }

    /// The members, if they are loaded. Those of a user's own query, or in the order of a
    /// comparator, can be known no other way. Nor can changes that a query would not flush.
    async fn known_members<O: Entity, T>(
        &mut self,
        owner: Ref<O>,
        collection: ManyPath<T>,
    ) -> Result<Option<Members>> {
        let (mapping, owner) =
            (&self.database.engine().mapping, self.store.entry(Ref::raw(owner))?);
        let [own] = *collection.0.route(mapping, self.store.entity(owner))? else {
            return Ok(None);
        };
        let holds_back = matches!(self.flush_mode, FlushMode::Commit | FlushMode::Manual);
        if (holds_back && !self.store.is_clean())
            || mapping[own].fetching.sql.is_some()
            || mapping[own].to_many().is_some_and(|many| many.listing.sorted.is_some())
        {
            return self.loader().follow(owner, own).await.map(Some);
        }
        let collection =
            Collection::of(mapping, owner, own).filter(|_| self.store.incomplete().is_empty());
        Ok(collection.and_then(|collection| self.store.ready_members(mapping, collection)))
    }
}
