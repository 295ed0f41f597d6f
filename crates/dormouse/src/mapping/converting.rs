//! Tells the model of a field's converter, so that a query's text can speak in the field's type.

use std::marker::PhantomData;

use dormouse_model::FieldConverter;
use dormouse_model::definition::FieldDef;
use dormouse_sql::{Type, Value};

use crate::types::{Basic, Converter};

/// A field of the type `T` that `C` converts.
///
/// The derive cannot know whether `T` is basic. It calls `describe`, which is the inherent method
/// if so, and else that of [`Opaque`].
#[derive(Debug)]
pub struct Converting<T, C>(PhantomData<fn(T) -> C>);

impl<T, C> Converting<T, C> {
    /// Its only value.
    pub const IT: Self = Self(PhantomData);
}

impl<T: Basic, C: Converter<T, Stored: Basic>> Converting<T, C> {
    /// Gives `field` its converter, and what that stores for each value that has a name.
    pub fn describe(self, field: &mut FieldDef) {
        let converter = FieldConverter {
            own: T::TYPE,
            encode: |value| C::to_stored(&T::from_value(value)?)?.into_value(),
            decode: |stored| C::from_stored(Basic::from_value(stored)?)?.into_value(),
        };
        let named = match (T::TYPE, T::ENUMERATION) {
            (Type::Bool, _) => [true, false].map(|it| (it.to_string(), Value::Bool(it))).into(),
            (ty, Some(enumeration)) if ty.can_be_key() => enumeration.named_values(ty).collect(),
            _ => Vec::new(),
        };
        let stored = |(name, own): (_, Value)| Some((name, (converter.encode)(own.as_ref()).ok()?));
        field.constants = named.into_iter().filter_map(stored).collect();
        field.converter = Some(converter);
    }
}

/// A converted field that a query's text knows only in its stored form.
pub trait Opaque: Sized {
    /// Leaves the field as it is.
    fn describe(self, _: &mut FieldDef) {}
}

impl<T, C> Opaque for Converting<T, C> {}
