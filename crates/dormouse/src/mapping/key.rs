//! An id or another candidate key, in the form that the engine compares and binds.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use dormouse_driver::Row;
use dormouse_model::CandidateId;
use dormouse_sql::{Mismatch, Value, ValueRef};
use smallvec::SmallVec;

pub(crate) type Parts = SmallVec<[Value; 1]>;

/// The values of a candidate key's columns, none of them null.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    /// An id that is one integer: the usual key, which needs no allocation.
    Int(i64),
    /// Any other key, and which of its entity's it is.
    Parts(Arc<(CandidateId, Parts)>),
}

impl Key {
    /// The key with these parts, unless one is null.
    #[inline]
    pub(crate) fn new(candidate: CandidateId, parts: Parts) -> Option<Self> {
        match *parts {
            [Value::Int(value)] if candidate == CandidateId::ID => Some(Self::Int(value)),
            _ if parts.iter().any(Value::is_null) => None,
            _ => Some(Self::Parts(Arc::new((candidate, parts)))),
        }
    }

    #[inline]
    pub(crate) fn candidate(&self) -> CandidateId {
        match self {
            Self::Int(_) => CandidateId::ID,
            Self::Parts(key) => key.0,
        }
    }

    #[inline]
    pub(crate) fn is_id(&self) -> bool {
        self.candidate() == CandidateId::ID
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Int(_) => 1,
            Self::Parts(key) => key.1.len(),
        }
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = ValueRef<'_>> {
        (0..self.len()).filter_map(|index| self.get(index).ok())
    }

    /// Those of its parts that a database may match with another spelling.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        self.parts()
            .filter_map(|part| if let ValueRef::Text(text) = part { Some(text) } else { None })
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = Value> {
        self.parts().map(ValueRef::to_value)
    }

    #[inline]
    pub(crate) fn to_vec(&self) -> Vec<Value> {
        match self {
            Self::Int(value) => vec![Value::Int(*value)],
            Self::Parts(key) => key.1.to_vec(),
        }
    }

    /// What `state.hash_one(self)` is, in a few instructions for the usual key.
    #[inline]
    pub(crate) fn hash_with(&self, state: &impl BuildHasher) -> u64 {
        let &Self::Int(value) = self else { return state.hash_one(self) };
        let mut hasher = state.build_hasher();
        hasher.write_i64(value);
        hasher.finish()
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(value) => state.write_i64(*value),
            Self::Parts(key) => key.hash(state),
        }
    }
}

impl Row for Key {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match self {
            Self::Int(value) => (index == 0).then_some(ValueRef::Int(*value)),
            Self::Parts(key) => key.1.get(index).map(Value::as_ref),
        }
        .ok_or(Mismatch::Null)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (open, close) = if self.len() > 1 { ("(", ")") } else { ("", "") };
        for (index, part) in self.parts().enumerate() {
            f.write_str(if index == 0 { open } else { ", " })?;
            match part {
                ValueRef::Int(value) => write!(f, "{value}"),
                ValueRef::Text(value) => write!(f, "{value:?}"),
                ValueRef::Decimal(value) => write!(f, "{value}"),
                ValueRef::Uuid(value) => write!(f, "{value}"),
                ValueRef::Date(value) => write!(f, "{value}"),
                other => write!(f, "{other:?}"),
            }?;
        }
        f.write_str(close)
    }
}
