//! Reads the positions that a list's hidden rows have, so that its other rows keep clear of them.

use std::slice;

use dormouse_driver::Cost;
use dormouse_model::{AttributeId, Rows, RowsKind};
use dormouse_query::{Fetch, Load};
use foldhash::{HashMap, HashSet};

use super::{Eagerness, Limits, Loader};
use crate::Result;
use crate::ambience::Reach;
use crate::mapping::Key;
use crate::store::{Collection, Entry, State, Store, position_of};

impl Loader<'_> {
    /// The same loader, with another `reach`.
    pub(crate) fn reaching(&mut self, reach: Reach) -> Loader<'_> {
        Loader {
            engine: self.engine,
            channel: self.channel,
            store: self.store,
            eagerness: Eagerness::None,
            limits: Limits { reach, ..self.limits },
        }
    }

    /// The highest position among all the rows that a list has for `owner` in its `table`.
    pub(crate) async fn last_position(&mut self, owner: Entry, table: Rows) -> Result<Option<i64>> {
        let RowsKind::List(position, _) = table.kind else { return Ok(None) };
        Ok(self.positions_naming(owner, table.owner, position).await?.into_iter().max())
    }

    /// The positions of the members that store their places in `list`, and that a filter or a marker
    /// keeps it from showing.
    pub(crate) async fn hidden_positions(&mut self, list: Collection) -> Result<HashSet<i64>> {
        let mapping = &self.engine.mapping;
        let Some(target) = mapping[list.attribute()].target() else {
            return Ok(HashSet::default());
        };
        let mut stored = self.stored_places(list).await?;
        let listed = self.store.members(list).into_iter().flat_map(|members| members.iter());
        let listed: HashSet<_> = listed.filter_map(|&it| self.store.key(it)).collect();
        let keeps_row =
            |it: Entry| self.store.state(it) != State::Removed || self.store.is_kept(mapping, it);
        stored.retain(|(key, _)| {
            !listed.contains(key) && self.store.find(target, key).is_none_or(keeps_row)
        });
        Ok(stored.into_iter().map(|(_, position)| position).collect())
    }

    /// The positions of the rows that name the owner of `list`, and that a restriction keeps out of it.
    pub(crate) async fn restricted_positions(&mut self, list: Collection) -> Result<Vec<i64>> {
        let Some((position, _)) = position_of(&self.engine.mapping, list.attribute()) else {
            return Ok(Vec::new());
        };
        let mut surplus = HashMap::<i64, i64>::default();
        let mut wider = self.reaching(Reach::Deleted);
        for held in wider.positions_naming(list.owner, list.mirror.link, position).await? {
            *surplus.entry(held).or_default() += 1;
        }
        for (_, held) in self.stored_places(list).await? {
            *surplus.entry(held).or_default() -= 1;
        }
        Ok(surplus.into_iter().filter(|&(_, rows)| rows > 0).map(|(held, _)| held).collect())
    }

    /// The id and the stored position of each member of `list`, be it filtered out or marked.
    async fn stored_places(&mut self, list: Collection) -> Result<Vec<(Key, i64)>> {
        let mapping = &self.engine.mapping;
        let key = self.store.key_for(mapping, list.owner, mapping[list.mirror.link].candidate());
        let Some(((position, _), key)) = position_of(mapping, list.attribute()).zip(key) else {
            return Ok(Vec::new());
        };
        // The session must not come to hold what it cannot see.
        let mut scratch = Store::new();
        let mut own = self.trusted();
        let mut loader = Loader { store: &mut scratch, ..own.reaching(Reach::Deleted) };
        let load = Load::Members(list.attribute());
        let (plan, arguments) = loader.plan_for(load, slice::from_ref(&key), &Fetch::default())?;
        let stored = loader.run(&plan, arguments, Cost::General, None).await?;
        let place = |&member: &Entry| {
            Some((scratch.key(member)?.clone(), scratch.held_position(mapping, member, position)?))
        };
        Ok(stored.roots().iter().filter_map(place).collect())
    }

    /// The `position` of each row whose `link` names `owner`, whatever restrictions there are.
    async fn positions_naming(
        &mut self,
        owner: Entry,
        link: AttributeId,
        position: AttributeId,
    ) -> Result<Vec<i64>> {
        let mapping = &self.engine.mapping;
        let (link, held) = (&mapping[link], &mapping[position].columns);
        let key = self.store.key_for(mapping, owner, link.candidate());
        let Some((key, table)) = key.zip(held.first().map(|it| it.table())) else {
            return Ok(Vec::new());
        };
        if link.columns.iter().any(|&it| it.table() != table || !mapping[it].is_stored()) {
            return Ok(Vec::new());
        }
        let load = Load::Rows(table, link.columns.clone(), held.clone());
        let mut own = self.trusted();
        let (plan, arguments) = own.plan_for(load, slice::from_ref(&key), &Fetch::default())?;
        let read = own.read_plan(&plan, arguments).await?;
        Ok(read.rows().filter_map(|row| row.last()?.as_ref().to_int().ok()).collect())
    }
}
