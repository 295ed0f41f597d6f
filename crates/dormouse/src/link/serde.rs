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

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, SeqAccess};
use serde::ser::{self, SerializeMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Base, Many, Maybe, One, Target, ToOne};
use crate::Entity;

const ID: &str = "$id";
const UNLOADED: &str = "$unloaded";

/// A link with an id of type `I`, or a value of type `V`.
#[derive(Serialize, Deserialize)]
enum Wire<I, V> {
    Unloaded,
    Absent,
    Id(I),
    Value(V),
}

impl<I: Serialize, V: Serialize> Wire<I, V> {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            _ if !serializer.is_human_readable() => self.serialize(serializer),
            Self::Unloaded => tagged(serializer, UNLOADED, &true),
            Self::Absent => serializer.serialize_none(),
            Self::Id(id) => tagged(serializer, ID, id),
            Self::Value(value) => value.serialize(serializer),
        }
    }
}

fn tagged<S: Serializer>(
    serializer: S,
    tag: &str,
    value: &impl Serialize,
) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(Some(1))?;
    map.serialize_entry(tag, value)?;
    map.end()
}

impl<'de, I: Deserialize<'de>, V: Deserialize<'de>> Wire<I, V> {
    fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Serde's stand-in for an omitted field calls itself human-readable in every format.
        if !deserializer.is_human_readable() {
            return Self::deserialize(deserializer);
        }
        let visited = Cell::new(false);
        match deserializer.deserialize_any(Visitor { visited: &visited, wire: PhantomData }) {
            // That stand-in fails without visiting. Asking it for an `Option` would succeed, but
            // then an omitted link could not be told from `null`.
            Err(error) if !visited.get() && error.to_string().contains("missing field") => {
                Ok(Self::Unloaded)
            }
            read => read,
        }
    }
}

struct Visitor<'a, I, V> {
    visited: &'a Cell<bool>,
    wire: PhantomData<Wire<I, V>>,
}

impl<'de, I: Deserialize<'de>, V> Visitor<'_, I, V> {
    fn id<E: de::Error>(self, id: impl IntoDeserializer<'de, E>) -> Result<Wire<I, V>, E> {
        self.visited.set(true);
        I::deserialize(id.into_deserializer()).map(Wire::Id)
    }
}

impl<'de, I: Deserialize<'de>, V: Deserialize<'de>> de::Visitor<'de> for Visitor<'_, I, V> {
    type Value = Wire<I, V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a link: what it links to, an id or null")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(Wire::Absent)
    }

    fn visit_none<E>(self) -> Result<Self::Value, E> {
        Ok(Wire::Absent)
    }

    fn visit_i64<E: de::Error>(self, id: i64) -> Result<Self::Value, E> {
        self.id(id)
    }

    fn visit_u64<E: de::Error>(self, id: u64) -> Result<Self::Value, E> {
        self.id(id)
    }

    fn visit_str<E: de::Error>(self, id: &str) -> Result<Self::Value, E> {
        self.id(id)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, values: A) -> Result<Self::Value, A::Error> {
        self.visited.set(true);
        V::deserialize(SeqAccessDeserializer::new(values)).map(Wire::Value)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        self.visited.set(true);
        let first: Option<String> = map.next_key()?;
        let wire = match first.as_deref() {
            Some(ID) => Wire::Id(map.next_value()?),
            Some(UNLOADED) => map.next_value::<IgnoredAny>().map(|_| Wire::Unloaded)?,
            _ => {
                let fields = Rewound { first: Some(first), rest: map };
                return V::deserialize(MapAccessDeserializer::new(fields)).map(Wire::Value);
            }
        };
        match map.next_key::<IgnoredAny>()? {
            None => Ok(wire),
            Some(_) => Err(de::Error::custom(format!("`{ID}` and `{UNLOADED}` must stand alone"))),
        }
    }
}

/// A map whose first key, or lack of one, has been read and is put back.
struct Rewound<A> {
    first: Option<Option<String>>,
    rest: A,
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Rewound<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.first.take() {
            Some(first) => first.map(|key| seed.deserialize(key.into_deserializer())).transpose(),
            None => self.rest.next_key_seed(seed),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.rest.next_value_seed(seed)
    }
}

fn to_wire<T: Entity, E: ser::Error>(link: &ToOne) -> Result<Wire<T::Id, &T>, E> {
    match link.target {
        Target::Unset => Ok(Wire::Unloaded),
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
