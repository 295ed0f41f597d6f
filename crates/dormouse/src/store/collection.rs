//! Reads what a user has done to a collection field.

use dormouse_model::Attribute;
use foldhash::HashSet;

use super::cells::{foreign_handle, uncascaded};
use super::change::Hold;
use super::{Collection, Entry, State, Store};
use crate::Error;
use crate::link::{Base, Edit, Listed};
use crate::mapping::{Key, Mapping};

/// The net effect of the edits to one collection.
pub(super) struct Update {
    /// Whether `added` is all of the members.
    pub(super) replaces: bool,
    pub(super) added: Vec<Entry>,
    pub(super) removed: Vec<Entry>,
}

impl Store {
    /// Whether the field says nothing that its roster does not.
    pub(crate) fn is_settled(&self, mapping: &Mapping, collection: Collection) -> bool {
        let Some(links) = self.to_many(mapping, collection) else { return true };
        self.change(collection.owner).is_none()
            || (!links.state().is_edited() && self.is_stamped(mapping, collection))
    }

    pub(super) fn read_update(
        &self,
        mapping: &Mapping,
        collection: Collection,
    ) -> Result<Update, Hold> {
        let attribute = &mapping[collection.attribute()];
        let mut update = Update { replaces: false, added: Vec::new(), removed: Vec::new() };
        let Some(state) = self.to_many(mapping, collection).map(|links| links.state()) else {
            return Ok(update);
        };
        if state.has_owned() {
            return Err(Hold::Fault(uncascaded(attribute)));
        }
        let mut listed = Vec::new();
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
                None => return Err(Hold::Fault(put_over(attribute, &state.base))),
            }
        }
        for edit in state.net_edits() {
            match edit {
                Edit::Add(member, _) => listed.push(member.clone()),
                Edit::Remove(handle) => {
                    let member =
                        self.own(*handle).ok_or_else(|| Hold::Fault(foreign_handle(attribute)))?;
                    update.removed.push(member);
                }
            }
        }
        let mut skipped: HashSet<_> = update.removed.iter().copied().collect();
        update.added = self.entries(mapping, attribute, &listed)?;
        update.added.retain(|&member| skipped.insert(member));
        Ok(update)
    }

    fn entries(
        &self,
        mapping: &Mapping,
        attribute: &Attribute,
        listed: &[Listed],
    ) -> Result<Vec<Entry>, Hold> {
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
                    let entry =
                        self.own(*handle).ok_or_else(|| Hold::Fault(foreign_handle(attribute)))?;
                    match self.key(entry) {
                        Some(key) if self.state(entry) == State::Evicted => by_key(key),
                        _ => Some(entry),
                    }
                }
            };
            if let Some(gone) = entry.filter(|&entry| !self.state(entry).is_managed()) {
                return Err(Hold::Fault(self.unlinkable(mapping, attribute, gone)));
            }
            entries.extend(entry);
        }
        if wanted.is_empty() { Ok(entries) } else { Err(Hold::Wants(target, wanted)) }
    }
}

/// The error for an unloaded collection that was put in the place of another.
fn put_over(attribute: &Attribute, base: &Base) -> Error {
    let problem = match base {
        Base::Managed(_) => {
            "an unloaded collection from elsewhere; load a collection before moving it"
        }
        _ => {
            "a default collection, which is unloaded; use `clear()` or `Many::empty()` to empty it"
        }
    };
    Error::misuse(format!("`{}` was overwritten with {problem}", attribute.label))
}
