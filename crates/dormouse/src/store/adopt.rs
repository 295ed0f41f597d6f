//! Moves new values into the store: those that are persisted, and those that their links own.

use std::collections::VecDeque;

use dormouse_model::{Attribute, AttributeId, Cascade, Entity, EntityId};

use foldhash::HashSet;

use super::dynamic::check_records;
use super::links::views;
use super::{Entry, State, Store};
use crate::link::{Listed, Owned, Target, ToOne};
use crate::mapping::{AnyComposite, Composite, Key, Mapping, Shadow, View, ViewMut, id_of};
use crate::{Error, ErrorKind, Result};

/// A value that some tree holds.
pub(crate) type Node<'a> = (EntityId, &'a dyn AnyComposite);

impl Store {
    /// Takes in a tree of new values. On an error, the store is as it was.
    pub(crate) fn persist<T: Composite>(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: T,
    ) -> Result<Entry> {
        let key = self.check_new(mapping, (entity, &value))?;
        let is_tree = owns_values(mapping, (entity, &value));
        if is_tree {
            self.check_owned(mapping, (entity, &value), key.clone())?;
        }
        let arena = self.arena_for(mapping, entity);
        if let Some(slots) = self.arenas[arena as usize].shelf.slots_mut() {
            slots.push(Some(value));
        }
        let entry = self.add_new(mapping, arena, key);
        if is_tree {
            self.adopt_checked(mapping, entry);
        }
        self.settle(mapping);
        Ok(entry)
    }

    /// Takes in the new values that a managed entity's links own, or leaves them all in place.
    pub(super) fn adopt(&mut self, mapping: &Mapping, owner: Entry) -> Result<()> {
        let node = self.value(owner).map(|value| (self.entity(owner), value));
        let Some(node) = node.filter(|&node| owns_values(mapping, node)) else { return Ok(()) };
        self.check_owned(mapping, node, None)?;
        self.adopt_checked(mapping, owner);
        Ok(())
    }

    fn adopt_checked(&mut self, mapping: &Mapping, root: Entry) {
        let (mut next, mut queue) = (Some(root), VecDeque::new());
        while let Some(owner) = next {
            self.absorb_owned(mapping, owner, persists, |store, entity, mut value| {
                if store.is_heard() {
                    store.announce_adopted(mapping, entity, &mut *value);
                }
                let entry = store.add_value(mapping, entity, value);
                queue.push_back(entry);
                entry
            });
            next = queue.pop_front();
        }
    }

    /// Checks every value that persisting `root` reaches, other than `root`, whose key is given.
    fn check_owned(&self, mapping: &Mapping, root: Node<'_>, key: Option<Key>) -> Result<()> {
        let mut stack = Vec::from_iter(owned_by(mapping, root, persists));
        if stack.is_empty() {
            return Ok(());
        }
        let mut keys: HashSet<_> = key.map(|key| (root.0, key)).into_iter().collect();
        while let Some(node) = stack.pop() {
            if self.may_be_given_id(mapping, node.0) {
                check_records(mapping, node)?;
            } else if let Some(key) = self.check_new(mapping, node)?
                && !keys.insert((node.0, key.clone()))
            {
                return Err(already_exists(mapping, node.0, &key));
            }
            stack.extend(owned_by(mapping, node, persists));
        }
        Ok(())
    }

    /// Checks that a value can be a new entity, and gives its key if it assigns its own.
    pub(super) fn check_new(
        &self,
        mapping: &Mapping,
        node @ (entity, _): Node<'_>,
    ) -> Result<Option<Key>> {
        let name = &mapping[entity].name;
        match (mapping[entity].generated_id(), self.key_of(mapping, node)?) {
            (Some(_), None) => Ok(None),
            (Some(_), Some(key)) => Err(Error::misuse(format!(
                "cannot persist `{name}` {key:?}: its id is generated, but is set already; \
                 use `merge` for a value that was stored before"
            ))),
            // Its links, which the id is made of, may not be settled yet.
            (None, _) if mapping.mapper(entity).derived_id => Ok(None),
            (None, None) => Err(missing_id(name)),
            (None, Some(key)) => match self.find(entity, &key) {
                Some(other) if self.state(other).is_managed() => {
                    Err(already_exists(mapping, entity, &key))
                }
                _ => Ok(Some(key)),
            },
        }
    }

    /// The id of a value that is outside the store, unless it has none yet.
    pub(crate) fn key_of(
        &self,
        mapping: &Mapping,
        (entity, value): Node<'_>,
    ) -> Result<Option<Key>> {
        check_records(mapping, (entity, value))?;
        if let Some((part, unset)) = &mapping.mapper(entity).unset_id
            && let View::Value(id) = value.view(&mapping[*part].path)
            && id.stored().is_ok_and(|id| id == *unset)
        {
            return Ok(None);
        }
        id_of(value, &|handle| self.key(self.own(handle)?).cloned())
    }

    /// Takes in one value as a new entity. What it owns stays in its links.
    pub(super) fn add_value(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
    ) -> Entry {
        let assigned =
            mapping[entity].generated_id().is_none() && !mapping.mapper(entity).derived_id;
        let key = self.key_of(mapping, (entity, &*value)).ok().flatten().filter(|_| assigned);
        self.add_keyed(mapping, entity, value, key)
    }

    /// The same, under `key`.
    pub(super) fn add_keyed(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
        key: Option<Key>,
    ) -> Entry {
        let arena = self.arena_for(mapping, entity);
        self.arenas[arena as usize].shelf.add(value);
        self.add_new(mapping, arena, key)
    }

    /// Starts to manage the value that was just put on the shelf of `arena`.
    pub(super) fn add_new(&mut self, mapping: &Mapping, arena: u32, key: Option<Key>) -> Entry {
        let shelf = &mut self.arenas[arena as usize];
        let mapper = mapping.mapper(shelf.entity);
        let (entity, has_key) = (&mapping[shelf.entity], key.is_some());
        let entry = Entry { arena, slot: shelf.add_slot(key, State::New) };
        for &shadow in &entity.shadows {
            shelf.shadows.push(Shadow::new(mapping, shadow));
        }
        if mapper.dynamic.is_some() {
            // What does not fit has been refused already.
            let _ = self.settle_records(mapping, entry);
        }
        if has_key {
            self.add_identity(entry);
        }
        self.add_change(mapping, entry);
        self.fill_unset(mapping, entity, entry);
        if mapper.has_early_id && !has_key {
            self.start_id(mapping, entry);
        }
        self.open_rosters(mapping, entry);
        // There is nothing to settle in one with no members, no links that own values or have
        // another side, and keys that are its own.
        if !self.slot(entry).unopened || mapper.has_to_ones || entity.candidates.len() > 1 {
            self.queue(mapping, entry);
        }
        entry
    }

    /// A new entity has nothing to load, so what it leaves unset is empty.
    #[inline]
    fn fill_unset(&mut self, mapping: &Mapping, entity: &Entity, entry: Entry) {
        for &link in entity.links.iter().filter(|&&link| mapping[link].optional) {
            if let Some(link @ ToOne { target: Target::Unset, .. }) =
                self.to_one_mut(mapping, entry, link)
            {
                link.target = Target::Absent;
            }
        }
        for table in entity.elements.iter().filter_map(|&it| mapping[it].elements()) {
            if self.is_unloaded(mapping, entry, table.collection) {
                // With no rows to read, this cannot fail.
                let _ = self.fill_elements(mapping, entry, table, &[], &[]);
            }
        }
    }

    /// Empties `owner`'s links of their values. Where it `follows` a link, `admit` takes each
    /// one. Elsewhere a stored value leaves only its key, and a new one stays.
    pub(super) fn absorb_owned(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        follows: impl Fn(&Attribute) -> bool,
        mut admit: impl FnMut(&mut Self, EntityId, Box<dyn AnyComposite>) -> Entry,
    ) {
        for &link in &mapping[self.entity(owner)].links {
            let owns = self
                .value(owner)
                .is_some_and(|value| owned_in(mapping, value, link).next().is_some());
            let Some(target) = mapping[link].target().filter(|_| owns) else { continue };
            let marks = self.marks();
            self.edit_links(mapping, owner, link, |store, mut field| {
                let (mut listed, mut kept) = (Vec::new(), Vec::new());
                let Some(owned) = take_owned(&mut field) else { return };
                for value in owned.into_values() {
                    if follows(&mapping[link]) {
                        let entry = admit(store, target, value);
                        if marks.precede(entry) {
                            let change = store.touch(mapping, entry);
                            store.pending.changes[change.index()].brought_by = Some(owner);
                        }
                        listed.push(Listed::Handle(store.handle(entry)));
                    } else if let Ok(Some(key)) = store.key_of(mapping, (target, &*value)) {
                        listed.push(Listed::Key(key));
                    } else {
                        kept.push(value);
                    }
                }
                put_back(field, listed, Owned::collect(kept));
            });
        }
    }
}

fn persists(link: &Attribute) -> bool {
    link.cascades(Cascade::PERSIST)
}

pub(super) fn take_owned(field: &mut ViewMut<'_>) -> Option<Owned> {
    match field {
        ViewMut::One(link) => link.take_owned(),
        ViewMut::Many(links) => links.take_owned(),
        _ => None,
    }
}

fn put_back(field: ViewMut<'_>, mut listed: Vec<Listed>, kept: Option<Owned>) {
    match field {
        ViewMut::One(link) => {
            link.target = match listed.pop() {
                Some(Listed::Handle(handle)) => Target::Handle(handle),
                Some(Listed::Key(key)) => Target::Key(key),
                None => kept.map_or(Target::Unset, Target::Owned),
            };
        }
        ViewMut::Many(links) => {
            links.state_mut().list(listed);
            links.state_mut().owned = kept;
        }
        _ => {}
    }
}

/// The values that `node` owns through links that it `follows`.
pub(super) fn owned_by<'a>(
    mapping: &'a Mapping,
    (entity, value): Node<'a>,
    follows: impl Fn(&Attribute) -> bool,
) -> impl Iterator<Item = Node<'a>> {
    let links = mapping[entity].links.iter().filter(move |&&link| follows(&mapping[link]));
    links.filter_map(|&link| mapping[link].target().map(|target| (link, target))).flat_map(
        move |(link, target)| {
            owned_in(mapping, value, link).flat_map(Owned::iter).map(move |value| (target, value))
        },
    )
}

/// Whether any link of `node` holds values, whatever its cascades.
pub(super) fn owns_values(mapping: &Mapping, (entity, value): Node<'_>) -> bool {
    mapping[entity].links.iter().any(|&link| match &mapping[link] {
        own if own.entity == entity && own.shadow.is_none() => {
            owned(value.view(&own.path)).is_some()
        }
        _ => owned_in(mapping, value, link).next().is_some(),
    })
}

fn owned_in<'a>(
    mapping: &'a Mapping,
    value: &'a dyn AnyComposite,
    link: AttributeId,
) -> impl Iterator<Item = &'a Owned> {
    views(mapping, value, link).filter_map(owned)
}

#[inline]
fn owned(field: View<'_>) -> Option<&Owned> {
    match field {
        View::One(ToOne { target: Target::Owned(owned), .. }) => Some(owned),
        View::Many(links) => links.state().owned.as_ref(),
        _ => None,
    }
}

pub(super) fn missing_id(entity: &str) -> Error {
    Error::misuse(format!("cannot store a `{entity}` with no id; set it, or mark it `generated`"))
}

pub(super) fn already_exists(mapping: &Mapping, entity: EntityId, key: &Key) -> Error {
    let name = &mapping[entity].name;
    let message =
        format!("cannot take in `{name}` {key:?}: the session has one with that id already");
    Error::new(ErrorKind::AlreadyExists, message)
}
