//! What a [`Many`](super::Many) holds: where it started from, and the edits since.

use std::{mem, ptr};

use dormouse_model::AttributeId;
use dormouse_sql::Value;
use foldhash::HashMap;

use super::Owned;
use crate::mapping::{FieldInfo, Key};
use crate::store::{Handle, Members};

/// Stands for the field of a new entity's collection that nothing has been done with.
static UNOPENED: FieldInfo =
    FieldInfo { owner: "", name: "", fields: &[], id: false, base: true, lifecycle: None };

/// Links to any number of entities, of any type.
#[derive(Debug, Default)]
pub struct ToMany {
    pub(super) field: Option<&'static FieldInfo>,
    /// `None` is unloaded and unedited, so a collection that is never used costs no allocation.
    state: Option<Box<State>>,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub(crate) base: Base,
    pub(crate) edits: Vec<Edit>,
    /// Members that are in no session.
    pub(crate) owned: Option<Owned>,
    /// The keys under which members were put in a map.
    pub(crate) keys: Vec<(Handle, Value)>,
    /// Whether an [empty](Base::Empty) base replaces a collection that holds no member twice.
    pub(super) distinct: bool,
}

/// The members that a collection's edits and owned values come on top of.
#[derive(Debug, Clone, Default)]
pub(crate) enum Base {
    /// Whatever is stored.
    #[default]
    Unloaded,
    /// None: the collection was built or cleared by hand, and replaces whatever is stored.
    Empty,
    /// None, as the members are owned copies of these members of this owner.
    Copied { owner: Key, members: Vec<Key> },
    /// Those of one collection of one session.
    Managed(Stamp),
}

/// Says which collection a field was, so that the session can tell when another takes its place.
#[derive(Debug, Clone)]
pub(crate) struct Stamp {
    pub(crate) owner: Handle,
    /// `None` in a collection that is [unopened](ToMany::leave_unopened).
    pub(crate) attribute: Option<AttributeId>,
    /// How many times that collection had been replaced.
    pub(crate) generation: u32,
    /// Whether that collection can hold a member more than once.
    pub(crate) repeats: bool,
    /// Whether the field is a clone, which never brings that collection's members.
    pub(crate) cloned: bool,
    /// The members, if loaded. The session shares them, and keeps them in step.
    pub(crate) members: Option<Members>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Edit {
    /// Adds a member, after this many of the owned values.
    Add(Listed, usize),
    Remove(Handle),
}

/// A member that the collection does not own.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Listed {
    Handle(Handle),
    Key(Key),
}

impl ToMany {
    #[inline]
    pub(super) fn stored(field: &'static FieldInfo) -> Self {
        Self { field: Some(field), state: None }
    }

    #[inline]
    pub(crate) fn state(&self) -> &State {
        static UNLOADED: State = State {
            base: Base::Unloaded,
            edits: Vec::new(),
            keys: Vec::new(),
            owned: None,
            distinct: false,
        };
        static EMPTY: State = State {
            base: Base::Managed(Stamp {
                owner: Handle::NOBODY,
                attribute: None,
                generation: 0,
                repeats: false,
                cloned: false,
                members: Some(Members::NONE),
            }),
            edits: Vec::new(),
            keys: Vec::new(),
            owned: None,
            distinct: false,
        };
        match &self.state {
            Some(state) => state,
            None if self.field.is_some_and(|field| ptr::eq(field, &UNOPENED)) => &EMPTY,
            None => &UNLOADED,
        }
    }

    /// Makes a collection that is unloaded and unedited read as loaded and empty, at no cost, and
    /// says whether it was one. The store must stamp it before anything edits it.
    #[inline]
    pub(crate) fn leave_unopened(&mut self) -> bool {
        if self.state.is_none() {
            self.field = Some(&UNOPENED);
        }
        self.state.is_none()
    }

    pub(crate) fn state_mut(&mut self) -> &mut State {
        self.state.get_or_insert_default()
    }

    /// Starts afresh from `base`.
    pub(crate) fn reset(&mut self, base: Base, owned: Option<Owned>) {
        *self.state_mut() =
            State { base, edits: Vec::new(), keys: Vec::new(), owned, distinct: false };
    }

    pub(crate) fn take_owned(&mut self) -> Option<Owned> {
        self.state.as_mut()?.owned.take()
    }
}

impl State {
    pub(crate) fn has_owned(&self) -> bool {
        self.owned.as_ref().is_some_and(|owned| owned.iter().next().is_some())
    }

    pub(crate) fn is_edited(&self) -> bool {
        !self.edits.is_empty() || self.has_owned()
    }

    /// The loaded members that the edits come on top of.
    pub(crate) fn base_members(&self) -> Option<impl Iterator<Item = Handle>> {
        let stamp = match &self.base {
            Base::Unloaded | Base::Managed(Stamp { members: None, .. }) => return None,
            Base::Empty | Base::Copied { .. } => None,
            Base::Managed(stamp) => Some(stamp),
        };
        Some(stamp.into_iter().flat_map(|stamp| {
            let members = stamp.members.iter().flat_map(|members| members.iter());
            members.map(|&entry| stamp.owner.beside(entry))
        }))
    }

    /// The members that the collection does not own, if it is loaded, each with how many owned
    /// ones come before it.
    pub(crate) fn listed(&self) -> Option<Vec<(Listed, usize)>> {
        if self.distinct && matches!(self.base, Base::Empty) {
            let added = self.net_edits().filter_map(|edit| match edit {
                Edit::Add(member, after) => Some((member.clone(), *after)),
                Edit::Remove(_) => None,
            });
            return Some(added.collect());
        }
        let mut listed: Vec<_> =
            self.base_members()?.map(|member| (Listed::Handle(member), 0)).collect();
        let repeats = !matches!(self.base, Base::Managed(Stamp { repeats: false, .. }));
        for edit in &self.edits {
            match edit {
                Edit::Add(member, _)
                    if !repeats && listed.iter().any(|(known, _)| known == member) => {}
                Edit::Add(member, after) => listed.push((member.clone(), *after)),
                Edit::Remove(member) => {
                    let found =
                        listed.iter().position(|(known, _)| *known == Listed::Handle(*member));
                    found.into_iter().for_each(|index| drop(listed.remove(index)));
                }
            }
        }
        Some(listed)
    }

    /// The edits that no later one undoes or repeats, in order.
    pub(crate) fn net_edits(&self) -> impl Iterator<Item = &Edit> {
        let subject = |edit: &Edit| match edit {
            Edit::Add(member, _) => member.clone(),
            Edit::Remove(handle) => Listed::Handle(*handle),
        };
        let last: HashMap<_, _> = self.edits.iter().map(subject).zip(0..).collect();
        let edits = self.edits.iter().zip(0..);
        edits.filter(move |(edit, at)| last.get(&subject(edit)) == Some(at)).map(|(edit, _)| edit)
    }

    /// Records that the owned values have become `members`, each at its place among the edits.
    pub(crate) fn list(&mut self, members: Vec<Listed>) {
        let mut members = members.into_iter().zip(0..).peekable();
        for edit in mem::take(&mut self.edits) {
            if let Edit::Add(_, after) = edit {
                while let Some((member, _)) = members.next_if(|(_, index)| *index < after) {
                    self.edits.push(Edit::Add(member, 0));
                }
            }
            self.edits.push(match edit {
                Edit::Add(member, _) => Edit::Add(member, 0),
                removal => removal,
            });
        }
        self.edits.extend(members.map(|(member, _)| Edit::Add(member, 0)));
    }
}
