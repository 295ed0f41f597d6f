//! The Rust types that always make a value.

use std::collections::{BTreeMap, HashMap};

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use uuid::Uuid;

use super::Value;
use crate::types::{Decimal, Geometry};
use crate::{AnyRef, Entity, Record, Ref};

macro_rules! variants {
    ($($variant:ident: $($ty:ty),*;)*) => {$($(
        impl From<$ty> for Value {
            fn from(value: $ty) -> Self {
                Self::$variant(value.into())
            }
        }
    )*)*};
}

// `u8` is left out, so that a `Vec<u8>` is bytes and never a list.
variants! {
    Bool: bool;
    Int: i8, i16, i32, i64, u16, u32;
    Float: f32, f64;
    Decimal: Decimal;
    Text: String, &String, &str, char;
    Bytes: Vec<u8>, &[u8];
    Geometry: Geometry;
    Uuid: Uuid;
    Date: Date;
    Time: Time;
    DateTime: DateTime;
    Timestamp: Timestamp;
    Record: Record;
    Entity: AnyRef;
}

/// An integer that needs more than 64 bits becomes a decimal.
impl From<i128> for Value {
    fn from(value: i128) -> Self {
        value.try_into().map_or_else(|_| Self::Decimal(Decimal::new(value, 0)), Self::Int)
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        i128::from(value).into()
    }
}

#[cfg(feature = "decimal")]
impl From<rust_decimal::Decimal> for Value {
    fn from(value: rust_decimal::Decimal) -> Self {
        // Its scale is at most 28.
        Self::Decimal(Decimal::new(value.mantissa(), value.scale() as u16))
    }
}

#[cfg(feature = "json")]
impl From<serde_json::Value> for Value {
    fn from(document: serde_json::Value) -> Self {
        Self::Json(document.to_string())
    }
}

impl<T: Entity> From<Ref<T>> for Value {
    fn from(handle: Ref<T>) -> Self {
        Self::Entity(handle.into())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<K: Into<Value>, V: Into<Value>> From<BTreeMap<K, V>> for Value {
    fn from(entries: BTreeMap<K, V>) -> Self {
        map(entries)
    }
}

impl<K: Into<Value>, V: Into<Value>, S> From<HashMap<K, V, S>> for Value {
    fn from(entries: HashMap<K, V, S>) -> Self {
        map(entries)
    }
}

fn map(entries: impl IntoIterator<Item = (impl Into<Value>, impl Into<Value>)>) -> Value {
    Value::Map(entries.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
}
