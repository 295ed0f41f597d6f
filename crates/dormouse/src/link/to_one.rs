//! What a [`One`](super::One) or a [`Maybe`](super::Maybe) holds.

use std::{fmt, mem, ptr};

use super::{Name, Owned};
use crate::mapping::{FieldInfo, Id, IntoId, Key, id_of};
use crate::store::Handle;
use crate::{Entity, Error, ErrorKind, Result, Session};

/// Stands for the field of a copied link whose key has no row.
static DANGLING: FieldInfo =
    FieldInfo { owner: "", name: "", fields: &[], id: true, base: false, lifecycle: None };

/// A link to at most one entity, of any type.
#[derive(Debug, Default)]
pub struct ToOne {
    pub(crate) target: Target,
    /// `None` in a link that a user has made, until the session has seen it.
    field: Option<&'static FieldInfo>,
}

#[derive(Debug, Default)]
pub(crate) enum Target {
    /// The default, which says nothing about the link.
    #[default]
    Unset,
    Absent,
    Key(Key),
    /// Only until the next flush, which leaves a key in its place.
    Handle(Handle),
    /// Unloaded, and stored by its target. Once a user may have moved it, it names its owner.
    Mirror(Option<Handle>),
    /// Exactly one value.
    Owned(Owned),
    /// An id that no row can have, such as one out of its column's range.
    Impossible,
}

impl ToOne {
    pub(crate) fn new(target: Target) -> Self {
        Self { target, field: None }
    }

    #[inline]
    pub(crate) fn stored(target: Target, field: &'static FieldInfo) -> Self {
        Self { target, field: Some(field) }
    }

    pub(super) fn with_id<I>(id: impl IntoId<I>) -> Self {
        Self::new(id.into_key().map_or(Target::Impossible, Target::Key))
    }

    /// Whether a user has made this link since the last call. Its target cannot show that, if it is
    /// the one that the old link had.
    pub(crate) fn take_fresh(&mut self) -> bool {
        self.field.is_none() && self.field.replace(FieldInfo::NONE).is_none()
    }

    /// Records that its key has no row. It reads as absent, and keeps the key for a merge.
    pub(crate) fn mark_dangling(&mut self) {
        self.field = Some(&DANGLING);
    }

    /// Takes the owned value, if there is one, and leaves the link unset.
    pub(crate) fn take_owned(&mut self) -> Option<Owned> {
        match mem::take(&mut self.target) {
            Target::Owned(owned) => Some(owned),
            other => {
                self.target = other;
                None
            }
        }
    }

    pub(super) fn name<T: Entity>(&self) -> Name {
        Name { field: self.field.filter(|field| !field.name.is_empty()), target: T::NAME }
    }

    pub(super) fn id<T: Entity>(&self) -> Result<Option<T::Id>> {
        let name = self.name::<T>();
        match &self.target {
            Target::Absent => Ok(None),
            Target::Key(key) if key.is_id() => Id::from_key(key).map(Some),
            Target::Owned(owned) => {
                let key = owned.iter().next().map(|value| id_of(value, &|_| None));
                let key = key.transpose()?.flatten();
                let key = key.ok_or_else(|| Error::misuse(format!("{name} has no id yet")))?;
                Id::from_key(&key).map(Some)
            }
            Target::Handle(_) => Err(Error::misuse(format!(
                "{name} holds a handle until the next flush; ask `Session::id` for its id"
            ))),
            Target::Unset | Target::Mirror(_) | Target::Key(_) => Err(name.not_loaded()),
            Target::Impossible => {
                Err(Error::new(ErrorKind::Data, format!("{name} has an id that cannot be stored")))
            }
        }
    }

    pub(super) fn get<'a, T: Entity>(&'a self, session: &'a Session) -> Result<Option<&'a T>> {
        let found = match &self.target {
            Target::Absent => return Ok(None),
            Target::Owned(owned) => owned.as_slice().first(),
            Target::Key(key) if session.is_known_missing::<T>(key) => return Ok(None),
            Target::Key(key) => session.peek_by_key(key)?,
            Target::Handle(handle) => session.peek(*handle)?,
            Target::Unset | Target::Mirror(_) | Target::Impossible => None,
        };
        found.map(Some).ok_or_else(|| self.name::<T>().not_loaded())
    }

    pub(super) fn value<T: Entity>(&self) -> Result<Option<&T>> {
        match &self.target {
            Target::Absent => Ok(None),
            Target::Key(_) if self.field.is_some_and(|field| ptr::eq(field, &DANGLING)) => Ok(None),
            Target::Owned(owned) => Ok(owned.as_slice().first()),
            Target::Handle(_) => Err(self.name::<T>().managed("get(&session)")),
            Target::Unset | Target::Mirror(_) | Target::Key(_) | Target::Impossible => {
                let managed = "if its owner is in a session, use `get(&session)`";
                let error = self.name::<T>().not_loaded();
                Err(Error::new(error.kind(), format!("{error}; {managed}")))
            }
        }
    }

    pub(super) fn values_mut<T: Entity>(&mut self) -> Result<Option<&mut Vec<T>>> {
        self.value::<T>()?;
        match &mut self.target {
            Target::Owned(owned) => Ok(owned.as_vec()),
            _ => Ok(None),
        }
    }

    pub(crate) fn clone_as<T: Entity + Clone>(&self) -> Self {
        let target = match &self.target {
            Target::Unset => Target::Unset,
            Target::Absent => Target::Absent,
            Target::Mirror(owner) => Target::Mirror(*owner),
            Target::Key(key) => Target::Key(key.clone()),
            Target::Handle(handle) => Target::Handle(*handle),
            Target::Owned(owned) => Target::Owned(Owned::new(owned.as_slice::<T>().to_vec())),
            Target::Impossible => Target::Impossible,
        };
        Self { target, field: self.field }
    }

    pub(super) fn debug<T: fmt::Debug + 'static>(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.target {
            Target::Unset | Target::Mirror(_) | Target::Impossible => f.write_str("Unloaded"),
            Target::Absent => f.write_str("None"),
            Target::Key(key) => write!(f, "Id({key:?})"),
            Target::Handle(handle) => write!(f, "Ref({handle:?})"),
            Target::Owned(owned) => {
                owned.as_slice::<T>().iter().try_for_each(|value| fmt::Debug::fmt(value, f))
            }
        }
    }
}
