//! Reads what a user has done to a collection field, or to the other end of a one-to-one.

use dormouse_model::{Attribute, AttributeId, ColumnId};
use dormouse_sql::Value;
use foldhash::HashSet;

use super::cells::uncascaded;
use super::change::{Hold, Need};
use super::settle::Owner;
use super::{Cell, Collection, Entry, State, Store};
use crate::Error;
use crate::link::{Base, Edit, Listed, Target};
use crate::mapping::{Key, Mapping, View};

/// The net effect of the edits to one collection. What is removed goes before what is added.
#[derive(Default)]
pub(super) struct Update {
    /// Whether `added` is all of the members.
    pub(super) replaces: bool,
    pub(super) added: Vec<Entry>,
    pub(super) removed: Vec<Entry>,
    /// The keys that members of a map are given.
    pub(super) keys: Vec<(Entry, Value)>,
}

impl Store {
    /// Whether the field says nothing that its roster does not.
    pub(crate) fn is_settled(&self, mapping: &Mapping, collection: Collection) -> bool {
        self.change(collection.owner).is_none()
            || match self.view(mapping, collection.owner, collection.attribute()) {
                View::Many(links) => {
                    !links.state().is_edited() && self.is_stamped(mapping, collection)
                }
                View::One(_) => self.is_stamped(mapping, collection),
                _ => true,
            }
    }

    pub(super) fn read_update(
        &self,
        mapping: &Mapping,
        collection: Collection,
    ) -> Result<Update, Hold> {
        let attribute = &mapping[collection.attribute()];
        let mut update = Update::default();
        let listed = match self.view(mapping, collection.owner, collection.attribute()) {
            View::Many(links) => self.read_many(mapping, collection, links.state(), &mut update),
            View::One(link) => self.read_one(collection, attribute, &link.target, &mut update),
            _ => Ok(Vec::new()),
        };
        let mut listed = listed.map_err(Hold::Fault)?;
        if self.state(collection.owner) == State::Removed {
            listed.retain(|it| !matches!(*it, Listed::Handle(member) if self.is_removed(member)));
        }
        update.added = self.entries(mapping, collection.attribute(), &listed)?;
        if !collection.repeats(mapping) {
            let mut skipped: HashSet<_> = update.removed.iter().copied().collect();
            update.added.retain(|&member| skipped.insert(member));
        }
        self.read_keys(mapping, collection, &mut update)?;
        self.check_editable(mapping, collection, &update).map_err(Hold::Fault)?;
        Ok(update)
    }

    /// Gives the members to add, and puts the rest in `update`.
    fn read_many(
        &self,
        mapping: &Mapping,
        collection: Collection,
        state: &crate::link::State,
        update: &mut Update,
    ) -> Result<Vec<Listed>, Error> {
        let (attribute, mut listed) = (&mapping[collection.attribute()], Vec::new());
        if state.has_owned() {
            return Err(uncascaded(attribute));
        }
        if !self.is_stamped(mapping, collection) {
            match state.base_members() {
                Some(members) => {
                    update.replaces = true;
                    listed.extend(
                        members.filter(|&member| !self.is_removed(member)).map(Listed::Handle),
                    );
                }
                // A user may empty the fields of an entity that is about to go.
                None if self.state(collection.owner) == State::Removed => {}
                None => return Err(put_over(attribute, matches!(state.base, Base::Managed(_)))),
            }
        }
        let repeats = collection.repeats(mapping);
        let edits: Vec<_> =
            if repeats { state.edits.iter().collect() } else { state.net_edits().collect() };
        for edit in edits {
            match *edit {
                Edit::Add(ref member, _) => listed.push(member.clone()),
                Edit::Remove(member) => {
                    match listed.iter().position(|it| repeats && *it == Listed::Handle(member)) {
                        Some(index) => drop(listed.remove(index)),
                        None => update.removed.push(self.linked(mapping, attribute, member)?),
                    }
                }
            }
        }
        Ok(listed)
    }

    fn read_one(
        &self,
        collection: Collection,
        attribute: &Attribute,
        target: &Target,
        update: &mut Update,
    ) -> Result<Vec<Listed>, Error> {
        let member = match target {
            Target::Absent => None,
            Target::Key(key) => Some(Listed::Key(key.clone())),
            Target::Handle(handle) => Some(Listed::Handle(*handle)),
            Target::Owned(_) => return Err(uncascaded(attribute)),
            _ if self.state(collection.owner) == State::Removed => return Ok(Vec::new()),
            unloaded => return Err(put_over(attribute, matches!(unloaded, Target::Mirror(_)))),
        };
        update.replaces = true;
        Ok(Vec::from_iter(member))
    }

    /// Fails if `update` changes a collection whose links cannot be written.
    fn check_editable(
        &self,
        mapping: &Mapping,
        collection: Collection,
        update: &Update,
    ) -> Result<(), Error> {
        let (attribute, link) =
            (&mapping[collection.attribute()], &mapping[collection.mirror.link]);
        let has_orphans = attribute.link().is_some_and(|link| link.orphan_removal);
        // Only a new member is inserted with its link, and only an orphan is deleted with it.
        let needs_update = || {
            let had = self.members(collection).into_iter().flat_map(|it| it.iter().copied());
            let (had, added): (HashSet<_>, HashSet<_>) =
                (had.collect(), update.added.iter().copied().collect());
            let loses = !update.removed.is_empty() || (update.replaces && !had.is_subset(&added));
            (loses && !has_orphans)
                || added.difference(&had).any(|&it| self.state(it) != State::New)
        };
        let unchanged = match self.members(collection) {
            Some(members) if update.replaces => members.iter().eq(&update.added),
            _ => !update.replaces && update.added.is_empty() && update.removed.is_empty(),
        };
        let why = if unchanged || self.state(collection.owner) == State::Removed {
            return Ok(());
        } else if attribute.rules.immutable && self.state(collection.owner) != State::New {
            "it is immutable"
        } else if self.is_read_only(collection.owner) {
            "its owner is read-only in this session"
        } else if !link.rules.updatable && needs_update() {
            "the link that stores it is not updatable"
        } else {
            return Ok(());
        };
        Err(Error::misuse(format!("`{}` was edited, but {why}", attribute.label)))
    }

    /// Fails if a new `member` was added to a collection whose link is never written, and its
    /// `rows` do not name the owner by way of another field.
    #[inline]
    pub(crate) fn check_joined(
        &self,
        mapping: &Mapping,
        member: Entry,
        rows: &[Cell],
    ) -> Result<(), Error> {
        let mapper = mapping.mapper(self.entity(member));
        for &mirror in mapper.mirrored.iter().filter(|it| !mapping[it.link].rules.is_written()) {
            let claimed = self.settled(mapping, member, mirror).filter(|link| link.claimed);
            let Some(Owner::Entry(owner)) = claimed.and_then(|link| link.owner.clone()) else {
                continue;
            };
            let link = &mapping[mirror.link];
            let key = self.reference_to(mapping, owner, link.candidate())?;
            let is_lost = |&(part, &column): &(usize, &ColumnId)| {
                mapping[column].is_stored()
                    && !(mapping[column].rules.insertable
                        && rows[mapper.offset(column)] == key.cell(part))
            };
            if let Some((_, &column)) = link.columns.iter().enumerate().find(is_lost) {
                let (label, column) = (&mapping[mirror.collection].label, &mapping[column]);
                let advice = match column.attribute.filter(|_| column.rules.insertable) {
                    Some(writer) => format!("give `{}` the owner's key too", mapping[writer].label),
                    None => format!("nothing writes `{}`", column.name),
                };
                return Err(Error::misuse(format!(
                    "an entity was added to `{label}`, which does not store its members; {advice}"
                )));
            }
        }
        Ok(())
    }

    fn entries(
        &self,
        mapping: &Mapping,
        collection: AttributeId,
        listed: &[Listed],
    ) -> Result<Vec<Entry>, Hold> {
        let attribute = &mapping[collection];
        let target = attribute.target().unwrap_or(attribute.entity);
        let (mut entries, mut wanted) = (Vec::with_capacity(listed.len()), Vec::new());
        let mut by_key = |key: &Key| {
            let found = self.find(target, key);
            wanted.extend(found.is_none().then(|| key.clone()));
            found
        };
        for member in listed {
            let entry = match member {
                Listed::Key(key) => by_key(key),
                Listed::Handle(handle) => {
                    let entry = self.linked(mapping, attribute, *handle).map_err(Hold::Fault)?;
                    match self.key(entry) {
                        Some(key) if self.state(entry) == State::Evicted => by_key(key),
                        _ => Some(entry),
                    }
                }
            };
            if let Some(gone) = entry.filter(|&entry| !self.state(entry).is_managed()) {
                return Err(Hold::Fault(self.unlinkable(mapping, attribute, gone)));
            }
            entry
                .map_or(Ok(()), |entry| self.check_subtype(mapping, collection, entry))
                .map_err(Hold::Fault)?;
            entries.extend(entry);
        }
        if wanted.is_empty() {
            Ok(entries)
        } else {
            Err(Hold::Needs(Need::Entities(collection, wanted)))
        }
    }
}

/// The error for an unloaded field that was put in the place of another.
fn put_over(attribute: &Attribute, moved: bool) -> Error {
    let problem = match (attribute.to_many().is_some_and(|many| many.single), moved) {
        (false, true) => {
            "an unloaded collection from elsewhere; load a collection before moving it"
        }
        (false, false) => {
            "a default collection, which is unloaded; use `clear()` or `Many::empty()` to empty it"
        }
        (true, true) => "an unloaded link from elsewhere; load a link before moving it",
        (true, false) => {
            "a default link, which is unloaded; assign a target, or `Maybe::none()` for none"
        }
    };
    Error::misuse(format!("`{}` was overwritten with {problem}", attribute.label))
}
