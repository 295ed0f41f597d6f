//! Loads collections of entities by their owners' keys.

use std::ops::Range;
use std::{iter, slice};

use dormouse_driver::Cost;
use dormouse_model::AttributeId;
use dormouse_query::{Fetch, Load, Owners};
use foldhash::HashMap;

use super::{Admitted, Collector, Loader};
use crate::ambience::Reach;
use crate::hooks::Part;
use crate::mapping::{Key, Reader};
use crate::statistics::Recorder;
use crate::store::{Collection, Entry, Origin, dangling};
use crate::{Error, ErrorKind, Result};

/// What a row says besides its member. An owner's rows mostly come together, and say the same.
#[derive(PartialEq)]
struct Listed {
    owner: Option<Key>,
    member: Option<Key>,
    label: Option<i64>,
}

/// The stored members of one collection, and their labels if it has those.
pub(super) type Stored = (Vec<Entry>, Vec<i64>);

impl Loader<'_> {
    /// Loads `collections`, which are one attribute of stored owners, and not loaded yet. An owner
    /// that has too many members stays unloaded.
    pub(super) async fn fill_all(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<()> {
        let (mapping, lists) = (&self.engine.mapping, self.read_members(collections, fetch).await?);
        let mut all = Vec::with_capacity(lists.iter().map(Vec::len).sum());
        let mut outcome = Ok(());
        self.store.expect_rosters(collections.len());
        for (&collection, members) in collections.iter().zip(lists) {
            let attribute = &mapping[collection.attribute()];
            if members.len() > 1 && attribute.to_many().is_some_and(|many| many.single) {
                let owner = self.store.describe(mapping, collection.owner);
                let message =
                    format!("more than one row links to {owner} for `{}`", attribute.label);
                outcome = outcome.and(Err(Error::new(ErrorKind::TooManyRows, message)));
                continue;
            }
            all.extend_from_slice(&members);
            self.count_collection(collection.attribute(), Recorder::fetched_collection);
            self.store.fill(mapping, collection, members);
        }
        self.store.record_result(&all);
        outcome
    }

    /// The members of each of `collections`: the stored ones, with the pending changes applied.
    pub(crate) async fn read_members(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Vec<Vec<Entry>>> {
        let Some(first) = collections.first() else { return Ok(Vec::new()) };
        let (mapping, part) = (&self.engine.mapping, Part::Collection(first.attribute()));
        let stored = match self.keeper().filter(|it| it.keeps_part(self, part)) {
            Some(keeper) => Box::pin(self.members_through(keeper, collections, fetch)).await?,
            None => self.stored_members(collections, fetch).await?,
        };
        let lists = collections.iter().zip(stored.into_iter().map(Option::unwrap_or_default));
        Ok(lists
            .map(|(&collection, (rows, labels))| {
                self.store.with_pending(mapping, collection, rows, labels)
            })
            .collect())
    }

    /// The members that the database has for each of `collections`, of which there is at least one.
    pub(super) async fn stored_members(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Vec<Option<Stored>>> {
        let (mapping, first) = (&self.engine.mapping, collections[0]);
        let candidate = mapping[first.mirror.link].candidate();
        let mut stored = self.read_by_subselect(collections, fetch).await?;
        let left = collections.iter().zip(0..).filter(|&(_, at): &(_, usize)| stored[at].is_none());
        // An owner whose key has a null in it has no members.
        let (keys, places): (Vec<_>, Vec<_>) = left
            .filter_map(|(it, at): (&Collection, usize)| {
                Some((self.store.key_for(mapping, it.owner, candidate)?, at))
            })
            .unzip();
        let most = if mapping[first.attribute()].fetching.sql.is_some() {
            1
        } else {
            self.most_keys(&keys)
        };
        let mut chunks: Vec<_> = keys.chunks(most).zip(places.chunks(most)).rev().collect();
        while let Some((keys, places)) = chunks.pop() {
            match self.read_stored(collections[places[0]], keys, fetch).await? {
                Some(lists) => {
                    places.iter().zip(lists).for_each(|(&at, list)| stored[at] = Some(list))
                }
                None => chunks.extend(keys.chunks(1).zip(places.chunks(1))),
            }
        }
        Ok(stored)
    }

    /// The owner of `collection` that has `key`, read in one statement with its members.
    pub(super) async fn find_with_members(
        &mut self,
        collection: AttributeId,
        key: &Key,
        fetch: &Fetch,
    ) -> Result<Option<Entry>> {
        let load = Load::MembersOf(collection, Owners::Keyed(key.candidate()));
        let (plan, arguments) = self.plan_for(load, slice::from_ref(key), fetch)?;
        let mut found = self
            .run(&plan, arguments, Cost::General, Some(Collector::of_runs(Listed::read)))
            .await?;
        let Some(owner) = found.entities.get(1).and_then(|owners| owners.at(0)) else {
            return Ok(None);
        };
        let (runs, mut stored) = (found.take_runs::<Listed>(), Stored::default());
        // A fault is left to the collection's own load, which follows and reports it.
        if runs.into_iter().all(|(it, rows)| it.add_to(&mut stored, &found, rows).is_ok()) {
            self.fill_joined(owner, collection, stored);
        }
        Ok(Some(owner))
    }

    /// Gives `owner`'s `link` what was read with it, if that is a collection that is not loaded.
    pub(super) fn fill_joined(&mut self, owner: Entry, link: AttributeId, (rows, labels): Stored) {
        let mapping = &self.engine.mapping;
        let fits = rows.len() < 2 || mapping[link].to_many().is_some_and(|many| !many.single);
        let collection = Collection::of(mapping, owner, link)
            .filter(|_| fits && self.store.has(mapping, owner, link));
        if let Some(collection) = collection.filter(|&it| self.store.members(it).is_none()) {
            self.count_collection(link, Recorder::joined_collection);
            let members = self.store.with_pending(mapping, collection, rows, labels);
            self.store.fill(mapping, collection, members);
        }
    }

    /// The stored members of those of `collections` whose owners their own query finds again.
    async fn read_by_subselect(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Vec<Option<Stored>>> {
        let (mapping, first, mut lists) =
            (&self.engine.mapping, collections[0], vec![None; collections.len()]);
        let origin =
            mapping[first.attribute()].fetching.subselect.then(|| self.store.origin(first.owner));
        let finds_again = |origin: &Origin| {
            origin.writes == self.channel.writes
                && origin.ambience.is(&self.channel.ambience)
                && self.limits.reach == Reach::Scope
        };
        let Some(origin) = origin.flatten().filter(|it| finds_again(it)) else {
            return Ok(lists);
        };
        let load =
            Load::MembersOf(first.attribute(), Owners::Found(Box::new((*origin.query).clone())));
        let (plan, _) = self.plan_for(load, &[], fetch)?;
        let mut found = self
            .run(
                &plan,
                origin.arguments.clone(),
                Cost::General,
                Some(Collector::of_runs(Listed::read)),
            )
            .await?;
        let places: HashMap<_, usize> =
            collections.iter().zip(0..).map(|(it, at)| (self.store.key(it.owner), at)).collect();
        for (listed, rows) in found.take_runs::<Listed>() {
            let Some(&place) = places.get(&listed.owner.as_ref()) else { continue };
            listed
                .add_to(lists[place].get_or_insert_default(), &found, rows)
                .map_err(|key| dangling(mapping, first.attribute(), &key))?;
        }
        Ok(lists)
    }

    /// The stored members for each of `owners`, of which `first` is the first.
    ///
    /// Gives `None` if a row's key equals no owner's, as under a collation that ignores case. Only
    /// the database can then tell whose member it is.
    async fn read_stored(
        &mut self,
        first: Collection,
        owners: &[Key],
        fetch: &Fetch,
    ) -> Result<Option<Vec<Stored>>> {
        let mapping = &self.engine.mapping;
        let attribute = &mapping[first.attribute()];
        if let (Some(sql), Some(key)) =
            (&attribute.fetching.sql, self.store.key(first.owner).cloned())
            && self.uses_own_sql()
        {
            return Ok(Some(vec![(
                self.load_custom_members(sql, first.attribute(), &key).await?,
                Vec::new(),
            )]));
        }
        let (plan, arguments) = self.plan_for(Load::Members(first.attribute()), owners, fetch)?;
        let mut found = self
            .run(&plan, arguments, Cost::General, Some(Collector::of_runs(Listed::read)))
            .await?;
        let mut lists = vec![Stored::default(); owners.len()];
        let places: HashMap<_, usize> = owners.iter().zip(0..).collect();
        for (listed, rows) in found.take_runs::<Listed>() {
            let place = match (listed.owner.as_ref().and_then(|key| places.get(key)), owners) {
                (Some(&place), _) => place,
                (None, [_]) => {
                    listed.owner.iter().for_each(|key| self.store.alias(first.owner, key.clone()));
                    0
                }
                (None, _) => return Ok(None),
            };
            listed
                .add_to(&mut lists[place], &found, rows)
                .map_err(|key| dangling(mapping, first.attribute(), &key))?;
        }
        Ok(Some(lists))
    }
}

impl Listed {
    /// Adds the member in each of `rows` that has one. The error is the key of one that is missing.
    #[inline]
    fn add_to(
        self,
        (members, labels): &mut Stored,
        found: &Admitted,
        rows: Range<usize>,
    ) -> Result<(), Key> {
        let (column, before, count) = (found.entities.first(), members.len(), rows.len());
        members.reserve(count);
        members.extend(rows.filter_map(|row| column?.at(row)));
        let added = members.len() - before;
        labels.extend(self.label.into_iter().flat_map(|label| iter::repeat_n(label, added)));
        self.member.filter(|_| added < count).map_or(Ok(()), Err)
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let owner = reader.key()?;
        let member = if reader.has_more() { reader.key()? } else { None };
        let label = reader.has_more().then(|| reader.optional_value()).transpose()?.flatten();
        Ok(Self { owner, member, label })
    }
}
