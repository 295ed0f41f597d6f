//! Serde values as JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use dormouse_sql::{Mismatch, Value, ValueRef};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::basic::builtin;
use super::{Basic, BoxError, Converter};

/// The deepest nesting that `serde_json` reads back.
const MAX_DEPTH: usize = 127;

/// A serde value that is stored as JSON in one column. It needs the `json` feature.
///
/// It derefs to the value, so an edit in place is noticed like any other.
///
/// ```
/// use std::collections::HashMap;
///
/// use dormouse::prelude::*;
/// use dormouse::types::Json;
///
/// #[derive(Default, Entity)]
/// struct Account {
///     #[orm(id)]
///     id: i64,
///     limits: Json<HashMap<String, u32>>,
/// }
///
/// let mut account = Account::default();
/// account.limits.insert("bids".into(), 10);
/// assert_eq!(account.limits["bids"], 10);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Json<T>(pub T);

/// Stores a serde value as [`Json`] does, with no wrapper in the field's type. Needs the `json`
/// feature.
#[derive(Debug)]
pub enum AsJson {}

impl<T: Serialize + DeserializeOwned> Converter<T> for AsJson {
    type Stored = Box<RawValue>;

    fn to_stored(value: &T) -> Result<Box<RawValue>, BoxError> {
        let json = sorted(&to_raw_value(value)?, MAX_DEPTH)?;
        // NaN and the infinities are written as `null`, which would leave a row that cannot load.
        if json.get().contains("null") {
            serde_json::from_str::<T>(json.get())?;
        }
        Ok(json)
    }

    fn from_stored(stored: Box<RawValue>) -> Result<T, BoxError> {
        Ok(serde_json::from_str(stored.get())?)
    }
}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Basic for Json<T> {
    type Stored = Box<RawValue>;

    fn to_stored(&self) -> Result<Box<RawValue>, BoxError> {
        AsJson::to_stored(&self.0)
    }

    fn from_stored(stored: Box<RawValue>) -> Result<Self, BoxError> {
        AsJson::from_stored(stored).map(Self)
    }

    fn from_value(value: ValueRef<'_>) -> Result<Self, BoxError> {
        Ok(serde_json::from_str(&text(value)?)?)
    }
}

builtin!(
    serde_json::Value as Json,
    |this| sorted(&to_raw_value(this)?, MAX_DEPTH)?.into_value()?,
    |value| serde_json::from_str(&text(value)?)?
);

builtin!(Box<RawValue> as Json, |this| Value::Text(this.get().to_owned()), |value| {
    RawValue::from_string(text(value)?.into_owned())?
});

/// The same JSON with each object's keys in order, so that equal maps are equal text.
///
/// It goes by text, as a `serde_json::Value` would round an integer of more than 64 bits.
fn sorted(json: &RawValue, depth: usize) -> Result<Box<RawValue>, BoxError> {
    let deeper = || depth.checked_sub(1).ok_or(Mismatch::Other("JSON that is nested too deeply"));
    Ok(match json.get().as_bytes().first() {
        Some(b'{') => {
            let (members, depth): (BTreeMap<String, _>, _) =
                (serde_json::from_str(json.get())?, deeper()?);
            let members = members.into_iter().map(|(key, json)| Ok((key, sorted(json, depth)?)));
            to_raw_value(&members.collect::<Result<BTreeMap<_, _>, BoxError>>()?)?
        }
        Some(b'[') => {
            let (elements, depth): (Vec<_>, _) = (serde_json::from_str(json.get())?, deeper()?);
            let elements = elements.into_iter().map(|json| sorted(json, depth));
            to_raw_value(&elements.collect::<Result<Vec<_>, _>>()?)?
        }
        _ => json.to_owned(),
    })
}

/// In a column declared `json`, SQLite makes a number of a document that is one.
fn text(value: ValueRef<'_>) -> Result<Cow<'_, str>, Mismatch> {
    match value {
        ValueRef::Int(number) => Ok(number.to_string().into()),
        ValueRef::Float(number) => Ok(format!("{number:?}").into()),
        _ => value.to_text().map(Cow::Borrowed),
    }
}

impl<T> From<T> for Json<T> {
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Json<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Json<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
