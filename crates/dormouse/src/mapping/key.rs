//! An id, in the form that the engine compares and binds.

use std::fmt;
use std::sync::Arc;

use dormouse_driver::Row;
use dormouse_sql::{Mismatch, Value, ValueRef};
use smallvec::SmallVec;

pub(crate) type Parts = SmallVec<[Value; 1]>;

/// The values of an id's columns, none of them null.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// One integer: the usual key, which needs no allocation.
    Int(i64),
    /// Any other key.
    Parts(Arc<Parts>),
}

impl Key {
    /// The key with these parts, unless one is null.
    pub(crate) fn new(parts: Parts) -> Option<Self> {
        match *parts {
            [Value::Int(value)] => Some(Self::Int(value)),
            _ if parts.iter().any(Value::is_null) => None,
            _ => Some(Self::Parts(Arc::new(parts))),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Int(_) => 1,
            Self::Parts(parts) => parts.len(),
        }
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = ValueRef<'_>> {
        (0..self.len()).filter_map(|index| self.get(index).ok())
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = Value> {
        self.parts().map(ValueRef::to_value)
    }
}

impl Row for Key {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match self {
            Self::Int(value) => (index == 0).then_some(ValueRef::Int(*value)),
            Self::Parts(parts) => parts.get(index).map(Value::as_ref),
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
