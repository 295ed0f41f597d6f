//! The Rust types that a value can be read as.

use std::any::type_name;
use std::collections::BTreeMap;
use std::fmt::Display;

use dormouse_sql::Mismatch;

use self::sealed::{Cast, Item};
use super::Value;
use crate::mapping::{VecItem, short_type_name};
use crate::types::{Basic, BoxError};
use crate::{AnyRef, Entity, Error, ErrorKind, Record, Ref, Result};

/// What a [`Value`] can be read as: a [`Basic`] type, a [`Ref`], an [`AnyRef`], a [`Record`] or
/// `Value` itself, or an `Option`, a `Vec` or a `BTreeMap` of those.
#[diagnostic::on_unimplemented(message = "a `Value` cannot be read as `{Self}`")]
pub trait FromValue: Cast {}

impl<T: Cast> FromValue for T {}

mod sealed {
    use crate::Value;
    use crate::types::BoxError;

    pub trait Cast: Sized {
        fn cast_from(value: Value) -> Result<Self, BoxError>;
    }

    /// Anything but `u8`, a `Vec` of which is one value.
    pub trait Item: Cast {}
}

impl Value {
    /// Like [`cast`](Self::cast), for a value that a message calls `place`.
    pub(crate) fn cast_at<T: FromValue>(self, place: &dyn Display) -> Result<T> {
        T::cast_from(self).map_err(|cause| {
            let wanted = short_type_name(type_name::<T>());
            let message = match cause.downcast_ref::<Mismatch>() {
                Some(Mismatch::Null) => {
                    format!("{place} holds NULL, which `{wanted}` cannot; use an `Option`")
                }
                Some(other) => format!("{place} holds {other}, which does not fit `{wanted}`"),
                None => format!("{place} does not fit `{wanted}`"),
            };
            Error::new(ErrorKind::Data, message).caused_by(cause)
        })
    }
}

impl<T: Basic> Cast for T {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        T::from_value(value.into_sql()?.as_ref())
    }
}

impl Cast for Value {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        Ok(value)
    }
}

impl Cast for Record {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        if let Value::Record(record) = value { Ok(record) } else { Err(value.mismatch().into()) }
    }
}

impl Cast for AnyRef {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        if let Value::Entity(handle) = value { Ok(handle) } else { Err(value.mismatch().into()) }
    }
}

impl<T: Entity> Cast for Ref<T> {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        let handle = AnyRef::cast_from(value)?.downcast();
        Ok(handle.ok_or(Mismatch::Other("an entity of another type"))?)
    }
}

impl<T: Cast> Cast for Option<T> {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        (!value.is_null()).then(|| T::cast_from(value)).transpose()
    }
}

impl<T: Item> Cast for Vec<T> {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        let Value::List(values) = value else { return Err(value.mismatch().into()) };
        values.into_iter().map(T::cast_from).collect()
    }
}

impl<K: Cast + Ord, V: Cast> Cast for BTreeMap<K, V> {
    fn cast_from(value: Value) -> Result<Self, BoxError> {
        let Value::Map(entries) = value else { return Err(value.mismatch().into()) };
        let entry = |(key, value)| Ok((K::cast_from(key)?, V::cast_from(value)?));
        entries.into_iter().map(entry).collect()
    }
}

impl<T: Basic + VecItem> Item for T {}
impl Item for Value {}
impl Item for Record {}
impl Item for AnyRef {}
impl<T: Entity> Item for Ref<T> {}
impl<T: Cast> Item for Option<T> {}
