//! The four cases of a link, and how each kind of format writes and reads them.

use std::cell::Cell;
use std::fmt;
use std::marker::PhantomData;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeSeed, IgnoredAny, IntoDeserializer, MapAccess, SeqAccess};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const ID: &str = "$id";
const UNLOADED: &str = "$unloaded";

/// A link with an id of type `I`, or a value of type `V`.
#[derive(Serialize, Deserialize)]
pub(super) enum Wire<I, V> {
    Unloaded,
    Absent,
    Id(I),
    Value(V),
}

impl<I: Serialize, V: Serialize> Wire<I, V> {
    pub(super) fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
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
    pub(super) fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read_with(&[ID, UNLOADED], deserializer)
    }

    /// Reads what is never written as an id, so that `$id` is a key like any other.
    pub(super) fn read_value<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::read_with(&[UNLOADED], deserializer)
    }

    fn read_with<D: Deserializer<'de>>(tags: &[&str], deserializer: D) -> Result<Self, D::Error> {
        // Serde's stand-in for an omitted field calls itself human-readable in every format.
        if !deserializer.is_human_readable() {
            return Self::deserialize(deserializer);
        }
        let visited = Cell::new(false);
        match deserializer.deserialize_any(Visitor { tags, visited: &visited, wire: PhantomData }) {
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
    tags: &'a [&'a str],
    visited: &'a Cell<bool>,
    wire: PhantomData<Wire<I, V>>,
}

impl<'de, I: Deserialize<'de>, V> Visitor<'_, I, V> {
    fn id<E: de::Error>(self, id: impl IntoDeserializer<'de, E>) -> Result<Wire<I, V>, E> {
        self.visited.set(true);
        I::deserialize(NotNull(id.into_deserializer())).map(Wire::Id)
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

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Self::Value, E> {
        self.id(value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
        self.id(value)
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
        V::deserialize(NotNull(SeqAccessDeserializer::new(values))).map(Wire::Value)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        self.visited.set(true);
        let first: Option<String> = map.next_key()?;
        let wire = match first.as_deref().filter(|key| self.tags.contains(key)) {
            Some(ID) => Wire::Id(map.next_value()?),
            Some(UNLOADED) => map.next_value::<IgnoredAny>().map(|_| Wire::Unloaded)?,
            _ => {
                let fields = Rewound { first: Some(first), rest: map };
                return V::deserialize(NotNull(MapAccessDeserializer::new(fields)))
                    .map(Wire::Value);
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

/// Serde's own deserializers of one value give it even where an `Option` or a newtype is wanted.
struct NotNull<D>(D);

impl<'de, D: Deserializer<'de>> Deserializer<'de> for NotNull<D> {
    type Error = D::Error;

    fn deserialize_any<V: de::Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_any(visitor)
    }

    fn deserialize_option<V: de::Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: de::Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: de::Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.0.deserialize_enum(name, variants, visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
