//! The ways in which a detached value comes into a store, and whether it has a row.

use dormouse_model::{Attribute, Cascade, EntityId, Versioning};
use dormouse_sql::Value;

use super::adopt::Node;
use super::{Entry, Store};
use crate::database::Policies;
use crate::mapping::{AnyComposite, Mapping, View};
use crate::{Error, ErrorKind, Replication, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrival {
    Merge,
    /// As its row is, with what this cascades to.
    Unchanged(Cascade),
    /// As changed. What it owns may be new.
    Update,
    SaveOrUpdate,
    Replicate(Replication),
}

impl Arrival {
    /// Whether the values that `link` owns arrive too.
    pub(super) fn follows(self, link: &Attribute) -> bool {
        self.cascade() != Cascade::NONE && link.cascades(self.cascade())
    }

    /// Whether the value becomes the entity, and is not copied onto one.
    pub(super) fn reattaches(self) -> bool {
        !matches!(self, Self::Merge | Self::Replicate(_))
    }

    fn cascade(self) -> Cascade {
        match self {
            Self::Merge => Cascade::MERGE,
            Self::Unchanged(cascade) => cascade,
            Self::Update | Self::SaveOrUpdate => Cascade::SAVE_OR_UPDATE,
            Self::Replicate(_) => Cascade::REPLICATE,
        }
    }
}

/// What a value that has an id shows of whether it has been stored.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    New,
    Unknown,
    /// Its id is a generated one.
    Presumed,
    /// Its version, or the application, says that it has.
    Proven,
}

pub(super) fn standing(
    mapping: &Mapping,
    policies: &Policies,
    node @ (id, value): Node<'_>,
) -> Result<Standing> {
    let (entity, is_generated) = (&mapping[id], mapping[id].generated_id().is_some());
    if let Some(is_new) = policies.is_new(value) {
        return Ok(if is_new { Standing::New } else { Standing::Proven });
    }
    let Some(((attribute, _), version)) = entity.version.zip(version_of(mapping, node)) else {
        return Ok(if is_generated { Standing::Presumed } else { Standing::Unknown });
    };
    let attribute = &mapping[attribute];
    let is_unset = version.is_null() || attribute.unsaved.as_ref() == Some(&version);
    let has_been_set = attribute.optional
        || attribute.unsaved.is_some()
        || (matches!(entity.versioning, Versioning::Counter) && version != Value::Int(0));
    match (is_unset, is_generated) {
        (true, true) => Err(Error::misuse(format!(
            "a `{}` has a generated id, as if it were stored, but `{}` is unset",
            entity.name, attribute.label
        ))),
        (true, false) => Ok(Standing::New),
        _ if is_generated || has_been_set => Ok(Standing::Proven),
        _ => Ok(Standing::Unknown),
    }
}

pub(super) fn version_of(mapping: &Mapping, (entity, value): Node<'_>) -> Option<Value> {
    match value.view(&mapping[mapping[entity].version?.0].path) {
        View::Absent => Some(Value::Null),
        view => view.stored(),
    }
}

impl Store {
    /// The entity here that a detached value stands for, whose version it must have.
    pub(crate) fn counterpart(
        &self,
        mapping: &Mapping,
        entity: EntityId,
        value: &dyn AnyComposite,
    ) -> Result<Option<Entry>> {
        let found = self.key_of(mapping, (entity, value))?.and_then(|key| self.find(entity, &key));
        let Some(entry) = found.filter(|&entry| !self.is_unasked(entry)) else { return Ok(None) };
        match self.stored_version(mapping, entry) {
            Some(version) if Some(&version) != version_of(mapping, (entity, value)).as_ref() => {
                let what = self.describe(mapping, entry);
                Err(Error::new(
                    ErrorKind::StaleVersion,
                    format!("{what} has changed since the value was read"),
                ))
            }
            _ => Ok(Some(entry)),
        }
    }
}
