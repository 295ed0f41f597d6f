//! Reads the positions that a list's hidden rows have, so that its other rows keep clear of them.

use std::slice;

use dormouse_driver::Cost;
use dormouse_model::{Rows, RowsKind};
use dormouse_query::{Fetch, Load};
use foldhash::HashSet;

use super::{Eagerness, Limits, Loader};
use crate::Result;
use crate::ambience::Reach;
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
        let (mapping, link) = (&self.engine.mapping, &self.engine.mapping[table.owner]);
        let key = self.store.key_for(mapping, owner, link.candidate());
        let (RowsKind::List(position, _), Some(key)) = (table.kind, key) else { return Ok(None) };
        let main = mapping[table.entity].main_table();
        if link.columns.iter().any(|&column| !mapping[column].is_stored()) {
            return Ok(None);
        }
        let load = Load::Rows(main, link.columns.clone(), mapping[position].columns.clone());
        let (plan, arguments) = self.plan_for(load, slice::from_ref(&key), &Fetch::default())?;
        let read = self.read_plan(&plan, arguments).await?;
        Ok(read.rows().filter_map(|row| row.last()?.as_ref().to_int().ok()).max())
    }

    /// The positions of the members that store their places in `list`, and that it does not show.
    pub(crate) async fn hidden_positions(&mut self, list: Collection) -> Result<HashSet<i64>> {
        let mapping = &self.engine.mapping;
        let key = self.store.key_for(mapping, list.owner, mapping[list.mirror.link].candidate());
        let Some(((position, _), key)) = position_of(mapping, list.attribute()).zip(key) else {
            return Ok(HashSet::default());
        };
        let listed = self.store.members(list).into_iter().flat_map(|members| members.iter());
        let listed: HashSet<_> = listed.filter_map(|&it| self.store.key(it).cloned()).collect();
        // The session must not come to hold what it cannot see.
        let mut scratch = Store::new();
        let mut loader = Loader { store: &mut scratch, ..self.reaching(Reach::Deleted) };
        let load = Load::Members(list.attribute());
        let (plan, arguments) = loader.plan_for(load, slice::from_ref(&key), &Fetch::default())?;
        let stored = loader.run(&plan, arguments, Cost::General, None).await?;
        let keeps_row =
            |it: Entry| self.store.state(it) != State::Removed || self.store.is_kept(mapping, it);
        let is_hidden = |&member: &Entry| {
            scratch.key(member).is_some_and(|key| {
                let own = self.store.find(scratch.entity(member), key);
                !listed.contains(key) && own.is_none_or(keeps_row)
            })
        };
        let hidden = stored.roots().iter().copied().filter(is_hidden);
        Ok(hidden.filter_map(|member| scratch.held_position(mapping, member, position)).collect())
    }
}
