//! Links in serde's data model, where unloaded is never confused with empty or absent.
//!
//! | A link that | In JSON and other formats for people |
//! |---|---|
//! | owns its target or members | the value, or an array of them |
//! | is none, or empty | `null`, or `[]` |
//! | has only an id | `{"$id": 7}`; a bare `7` or `"seven"` is read too |
//! | is unloaded | `{"$unloaded": true}`; an omitted field is read too |
//!
//! Binary formats, which do not describe themselves, get an enum of the same four cases.

mod wire;

use serde::de::{self, IgnoredAny, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use self::wire::Wire;
use super::{Base, Lazy, Many, ManyMap, Maybe, One, Target, ToOne};
use crate::Entity;

fn to_wire<T: Entity, E: ser::Error>(link: &ToOne) -> Result<Wire<T::Id, &T>, E> {
    match link.target {
        Target::Unset | Target::Mirror(_) => Ok(Wire::Unloaded),
        Target::Key(ref key) if !key.is_id() => Ok(Wire::Unloaded),
        Target::Owned(_) => link.value().map(|value| value.map_or(Wire::Absent, Wire::Value)),
        _ => link.id::<T>().map(|id| id.map_or(Wire::Absent, Wire::Id)),
    }
    .map_err(E::custom)
}

/// Needs the `serde` feature. A link made from a handle cannot be written until it is flushed.
impl<T: Entity<Id: Serialize> + Serialize> Serialize for One<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        to_wire::<T, _>(&self.0)?.write(serializer)
    }
}

/// Needs the `serde` feature. A link made from a handle cannot be written until it is flushed.
impl<T: Entity<Id: Serialize> + Serialize> Serialize for Maybe<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        to_wire::<T, _>(&self.0)?.write(serializer)
    }
}

/// Needs the `serde` feature. A collection that does not own its members is written as unloaded.
impl<T: Entity + Serialize> Serialize for Many<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let state = self.0.state();
        let wire: Wire<(), _> = match state.base {
            Base::Unloaded | Base::Managed(_) if !state.is_edited() => Wire::Unloaded,
            _ => Wire::Value(self.values().map_err(ser::Error::custom)?),
        };
        wire.write(serializer)
    }
}

/// Needs the `serde` feature.
impl<'de, T: Entity<Id: Deserialize<'de>> + Deserialize<'de>> Deserialize<'de> for One<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Maybe::<T>::deserialize(deserializer)? {
            link if link.is_none() => {
                Err(de::Error::custom(format!("a link to `{}` is required", T::NAME)))
            }
            link => Ok(Self::wrap(link.0)),
        }
    }
}

/// Needs the `serde` feature.
impl<'de, T: Entity<Id: Deserialize<'de>> + Deserialize<'de>> Deserialize<'de> for Maybe<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Wire::<T::Id, T>::read(deserializer)? {
            Wire::Unloaded => Self::default(),
            Wire::Absent => Self::none(),
            Wire::Id(id) => Self::with_id(id),
            Wire::Value(value) => value.into(),
        })
    }
}

/// Needs the `serde` feature. What is read stands for the whole collection.
impl<'de, T: Entity + Deserialize<'de>> Deserialize<'de> for Many<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Wire::<IgnoredAny, Vec<T>>::read(deserializer)? {
            Wire::Unloaded => Ok(Self::default()),
            Wire::Absent => Ok(Self::empty()),
            Wire::Id(_) => Err(de::Error::custom(format!("expected a list of `{}`", T::NAME))),
            Wire::Value(values) => Ok(values.into()),
        }
    }
}

/// Needs the `serde` feature. It is written as its value, or as an unloaded link is.
impl<T: Serialize> Serialize for Lazy<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value().map_or(Wire::<(), _>::Unloaded, Wire::Value).write(serializer)
    }
}

/// Needs the `serde` feature. An omitted field is unloaded. A value that is a map cannot have
/// `$unloaded` as its first key.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for Lazy<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return Ok(match Wire::<(), T>::deserialize(deserializer)? {
                Wire::Value(value) => value.into(),
                _ => Self::default(),
            });
        }
        match Wire::<T, T>::read_value(deserializer)? {
            Wire::Unloaded => Ok(Self::default()),
            Wire::Absent => T::deserialize(().into_deserializer()).map(Self::from),
            Wire::Id(value) | Wire::Value(value) => Ok(value.into()),
        }
    }
}

/// Needs the `serde` feature. It is written as its members are, with no keys.
impl<K, T: Entity + Serialize> Serialize for ManyMap<K, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (**self).serialize(serializer)
    }
}

/// Needs the `serde` feature.
impl<'de, K, T: Entity + Deserialize<'de>> Deserialize<'de> for ManyMap<K, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Many::deserialize(deserializer).map(Self::from)
    }
}
