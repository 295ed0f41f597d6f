//! The links of a record, to and from values.

use std::any::Any;

use dormouse_model::CandidateId;
use dormouse_sql::Value as Stored;

use super::form::{Far, Form, Kind};
use crate::link::{Edit, Listed, Owned, Target, ToOne};
use crate::mapping::{AnyComposite, Key, id_of};
use crate::store::Handle;
use crate::{AnyRef, Many, Record, Result, Value};

/// Finds the loaded entity that has this name and key.
pub(super) type Resolve<'a> = &'a dyn Fn(&str, &Key) -> Option<Handle>;

/// What a link is given.
pub(super) enum Linked {
    Listed(Listed),
    Owned(Record),
}

impl Far {
    /// What `link` holds, unless it is unloaded.
    pub(super) fn target(&self, link: &ToOne, resolve: Resolve<'_>) -> Option<Value> {
        match &link.target {
            Target::Absent => Some(Value::Null),
            Target::Key(key) => match resolve(&self.entity, key) {
                Some(handle) => Some(self.entity(handle)),
                None => key.is_id().then(|| Value::of_key(key)),
            },
            Target::Handle(handle) => Some(self.entity(*handle)),
            Target::Owned(owned) => owned.iter().next().and_then(copy),
            Target::Unset | Target::Mirror(_) | Target::Impossible => None,
        }
    }

    /// What `links` holds, unless it is unloaded.
    pub(super) fn members(&self, links: &Many<Record>) -> Option<Value> {
        let state = links.0.state();
        let mut owned = state.owned.iter().flat_map(Owned::iter).enumerate().peekable();
        let mut members = Vec::new();
        for (member, after) in state.listed()? {
            while let Some((_, value)) = owned.next_if(|&(index, _)| index < after) {
                members.push(copy(value));
            }
            members.push(Some(match member {
                Listed::Handle(handle) => self.entity(handle),
                Listed::Key(key) => Value::of_key(&key),
            }));
        }
        members.into_iter().chain(owned.map(|(_, value)| copy(value))).collect()
    }

    /// What `value` stands for in `link`. Only a session can tell which entity a handle names, so
    /// the flush checks that.
    pub(super) fn linked(&self, link: &Form, value: Value) -> Result<Linked> {
        let wanted = || format!("a link to `{}`", self.entity);
        match value {
            Value::Entity(any) if any.ty == self.ty => {
                Ok(Linked::Listed(Listed::Handle(any.handle)))
            }
            Value::Entity(any) => Err(link.refusal(&wanted(), &format_args!("a `{}`", any.name))),
            Value::Record(record) if self.can_own(&record) => Ok(Linked::Owned(record)),
            Value::Record(record) => Err(link.refusal(&wanted(), &record.description())),
            id => match id.into_key_as(CandidateId::ID, &self.id) {
                Ok(key) => Ok(Linked::Listed(Listed::Key(key))),
                Err(mismatch) => Err(link.refusal(&wanted(), &mismatch)),
            },
        }
    }

    fn can_own(&self, record: &Record) -> bool {
        self.is_record() && record.form.kind == Kind::Entity && record.form.name == self.entity
    }

    fn entity(&self, handle: Handle) -> Value {
        Value::Entity(AnyRef { handle, ty: self.ty, name: self.type_name })
    }
}

impl Linked {
    pub(super) fn into_link(self) -> ToOne {
        ToOne::new(match self {
            Self::Listed(Listed::Handle(handle)) => Target::Handle(handle),
            Self::Listed(Listed::Key(key)) => Target::Key(key),
            Self::Owned(record) => Target::Owned(Owned::new(vec![record])),
        })
    }

    pub(super) fn handle(&self) -> Option<Handle> {
        if let Self::Listed(Listed::Handle(handle)) = self { Some(*handle) } else { None }
    }

    /// Adds it to `links`, under `key` if that is a map.
    pub(super) fn add_to(self, links: &mut Many<Record>, key: Option<Stored>) {
        links.0.state_mut().keys.extend(self.handle().zip(key));
        match self {
            Self::Listed(member) => {
                let state = links.0.state_mut();
                let after = state.owned.iter().flat_map(Owned::iter).count();
                state.edits.push(Edit::Add(member, after));
            }
            Self::Owned(record) => links.push(record),
        }
    }
}

/// A struct need not be `Clone`, so the clone of a link that owns one has only its key.
pub(super) fn clone(link: &ToOne) -> ToOne {
    let Target::Owned(owned) = &link.target else { return link.clone_as::<Record>() };
    match owned.iter().find(|&value| as_record(value).is_none()) {
        Some(value) => ToOne::new(key_of(value).map_or(Target::Unset, Target::Key)),
        None => link.clone_as::<Record>(),
    }
}

pub(crate) fn as_record(value: &dyn AnyComposite) -> Option<&Record> {
    (value as &dyn Any).downcast_ref()
}

/// A copy of a record, or the id of a struct.
fn copy(value: &dyn AnyComposite) -> Option<Value> {
    let record = as_record(value).map(|record| record.clone().into());
    record.or_else(|| key_of(value).as_ref().map(Value::of_key))
}

fn key_of(value: &dyn AnyComposite) -> Option<Key> {
    id_of(value, &|_| None).ok().flatten()
}
