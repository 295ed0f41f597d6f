//! A list in one column.

use std::ops::{Deref, DerefMut};
use std::{slice, vec};

use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::enumeration::Enumeration;
use super::{Basic, BoxError};

/// A list that is stored in one column: an array on PostgreSQL, and JSON text elsewhere.
///
/// It derefs to its `Vec`, and is read and written whole. A bare `Vec` field is a table of its own.
///
/// ```
/// use dormouse::prelude::*;
/// use dormouse::types::Array;
///
/// #[derive(Entity)]
/// struct Survey {
///     #[orm(id)]
///     id: i64,
///     scores: Array<Option<i32>>,
/// }
///
/// let mut survey = Survey { id: 1, scores: [Some(4), None].into() };
/// survey.scores.push(Some(5));
/// assert_eq!(survey.scores.len(), 3);
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Array<T>(pub Vec<T>);

/// What an [`Array`] can hold: a [`Basic`] value other than an array, or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "an `Array` cannot hold `{Self}`",
    label = "not a basic value, or an `Option` of one"
)]
pub trait Element: sealed::Element {}

impl<T: sealed::Element> Element for T {}

mod sealed {
    use crate::types::Basic;

    pub trait Element: Sized + Send + Sync + 'static {
        type Present: Basic;

        fn present(&self) -> Option<&Self::Present>;

        fn from_present(present: Option<Self::Present>) -> Option<Self>;
    }

    impl<T: Basic> Element for T {
        type Present = T;

        fn present(&self) -> Option<&T> {
            Some(self)
        }

        fn from_present(present: Option<T>) -> Option<T> {
            present
        }
    }

    impl<T: Basic> Element for Option<T> {
        type Present = T;

        fn present(&self) -> Option<&T> {
            self.as_ref()
        }

        fn from_present(present: Self) -> Option<Self> {
            Some(present)
        }
    }
}

impl<T: Element> Array<T> {
    fn values(&self) -> Result<Box<[Value]>, BoxError> {
        self.iter()
            .map(|element| element.present().map_or(Ok(Value::Null), Basic::to_value))
            .collect()
    }
}

/// Its stored form is given as the JSON text that it has where there are no arrays.
impl<T: Element> Basic for Array<T> {
    type Stored = String;

    const TYPE: Type =
        T::Present::TYPE.array().expect("an `Array` cannot hold arrays; use `Json` for a matrix");
    const ENUMERATION: Option<Enumeration> = T::Present::ENUMERATION;

    fn to_stored(&self) -> Result<String, BoxError> {
        Ok(Value::array_to_json(&self.values()?)?)
    }

    fn from_stored(stored: String) -> Result<Self, BoxError> {
        Self::from_value(ValueRef::Text(&stored))
    }

    fn to_value(&self) -> Result<Value, BoxError> {
        self.values().map(Value::Array)
    }

    fn from_value(value: ValueRef<'_>) -> Result<Self, BoxError> {
        let element = |value: &Value| {
            let present = (!value.is_null()).then(|| Basic::from_value(value.as_ref()));
            let element = T::from_present(present.transpose()?);
            Ok(element.ok_or(Mismatch::Other("an array with a NULL in it"))?)
        };
        value.to_array(T::Present::TYPE)?.iter().map(element).collect()
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Array<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(elements: Vec<T>) -> Self {
        Self(elements)
    }
}

impl<T, const N: usize> From<[T; N]> for Array<T> {
    fn from(elements: [T; N]) -> Self {
        Self(elements.into())
    }
}

impl<T> From<Array<T>> for Vec<T> {
    fn from(array: Array<T>) -> Self {
        array.0
    }
}

impl<T> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Self(Vec::from_iter(elements))
    }
}

impl<T> IntoIterator for Array<T> {
    type Item = T;
    type IntoIter = vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a Array<T> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
