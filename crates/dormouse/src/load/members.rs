//! Loads collections of entities by their owners' keys.

use dormouse_driver::Cost;
use dormouse_query::{Fetch, Load};
use foldhash::HashMap;

use super::{Collector, Loader};
use crate::mapping::{Key, Reader};
use crate::store::{Collection, Entry, dangling};
use crate::{Error, ErrorKind, Result};

/// What a row says besides its member.
struct Listed {
    owner: Option<Key>,
    member: Option<Key>,
    label: Option<i64>,
}

/// The stored members of one collection, and their labels if it has those.
type Stored = (Vec<Entry>, Vec<i64>);

impl Loader<'_> {
    /// Loads `collections`, which are one attribute of stored owners, and not loaded yet. An owner
    /// that has too many members stays unloaded.
    pub(super) async fn fill_all(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<()> {
        let (mapping, mut all) = (&self.engine.mapping, Vec::new());
        let mut outcome = Ok(());
        for (&collection, members) in
            collections.iter().zip(self.read_members(collections, fetch).await?)
        {
            let attribute = &mapping[collection.attribute()];
            if members.len() > 1 && attribute.to_many().is_some_and(|many| many.single) {
                let owner = self.store.describe(mapping, collection.owner);
                let message =
                    format!("more than one row links to {owner} for `{}`", attribute.label);
                outcome = outcome.and(Err(Error::new(ErrorKind::TooManyRows, message)));
                continue;
            }
            all.extend_from_slice(&members);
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
        let mapping = &self.engine.mapping;
        let candidate =
            mapping[first.mirror.link].to_one().map(|one| one.candidate).unwrap_or_default();
        // An owner whose key has a null in it has no members.
        let key_of = |(collection, at): (&Collection, usize)| {
            Some((self.store.key_for(mapping, collection.owner, candidate)?, at))
        };
        let (keys, places): (Vec<_>, Vec<_>) =
            collections.iter().zip(0..).filter_map(key_of).unzip();
        let mut stored = vec![Stored::default(); collections.len()];
        let most = if mapping[first.attribute()].fetching.sql.is_some() {
            1
        } else {
            self.most_keys(&keys)
        };
        let mut chunks: Vec<_> = keys.chunks(most).zip(places.chunks(most)).rev().collect();
        while let Some((keys, places)) = chunks.pop() {
            match self.read_stored(collections[places[0]], keys, fetch).await? {
                Some(lists) => places.iter().zip(lists).for_each(|(&at, list)| stored[at] = list),
                None => chunks.extend(keys.chunks(1).zip(places.chunks(1))),
            }
        }
        let lists = collections.iter().zip(stored);
        Ok(lists
            .map(|(&collection, (rows, labels))| {
                self.store.with_pending(mapping, collection, rows, labels)
            })
            .collect())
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
        if let (Some(sql), Some(target), Some(key)) =
            (&attribute.fetching.sql, attribute.target(), self.store.key(first.owner).cloned())
        {
            return Ok(Some(vec![(self.load_custom(sql, &key, target).await?, Vec::new())]));
        }
        let (plan, arguments) = self.plan_for(Load::Members(first.attribute()), owners, fetch)?;
        let mut found =
            self.run(&plan, arguments, Cost::General, Some(Collector::new(Listed::read))).await?;
        let places: HashMap<_, _> = owners.iter().zip(0..).collect();
        let mut lists = vec![Stored::default(); owners.len()];
        for (row, listed) in found.take_values::<Listed>().into_iter().enumerate() {
            let place: usize = match (listed.owner.as_ref().and_then(|key| places.get(key)), owners)
            {
                (Some(&place), _) => place,
                (None, [_]) => {
                    listed.owner.into_iter().for_each(|key| self.store.alias(first.owner, key));
                    0
                }
                (None, _) => return Ok(None),
            };
            match (found.entities.first().and_then(|members| members.at(row)), listed.member) {
                (Some(member), _) => lists[place].0.push(member),
                (None, Some(key)) => return Err(dangling(mapping, first.attribute(), &key)),
                (None, None) => continue,
            }
            lists[place].1.extend(listed.label);
        }
        Ok(Some(lists))
    }
}

impl Listed {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let owner = reader.key()?;
        let member = if reader.has_more() { reader.key()? } else { None };
        let label = reader.has_more().then(|| reader.value()).transpose()?;
        Ok(Self { owner, member, label })
    }
}
