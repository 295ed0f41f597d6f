//! Converts values to and from what a column holds.

use dormouse_sql::{Mismatch, Type, Value as Stored, ValueRef};
use jiff::Timestamp;
use jiff::civil::Time;

use super::Value;
use crate::types::Geometry;

impl Value {
    /// What a column or an expression of the type `ty` holds, in whichever form it was sent.
    pub(crate) fn from_sql(value: ValueRef<'_>, ty: Type) -> Result<Self, Mismatch> {
        canonical(value, ty).map(|stored| Self::from_canonical(stored, Some(ty)))
    }

    /// The value as it is. Only a type tells JSON from text, or a geometry from bytes.
    pub(crate) fn from_canonical(stored: Stored, ty: Option<Type>) -> Self {
        match stored {
            Stored::Null => Self::Null,
            Stored::Bool(value) => Self::Bool(value),
            Stored::Int(value) => Self::Int(value),
            Stored::Float(value) => Self::Float(value),
            Stored::Decimal(value) => Self::Decimal(value),
            Stored::Text(text) if ty == Some(Type::Json) => Self::Json(text),
            Stored::Text(text) => Self::Text(text),
            Stored::Bytes(bytes) if ty == Some(Type::Geometry) => {
                let geometry = ValueRef::Bytes(&bytes).to_geometry().map(Geometry::of);
                geometry.map_or(Self::Bytes(bytes), Self::Geometry)
            }
            Stored::Bytes(bytes) => Self::Bytes(bytes),
            Stored::Uuid(value) => Self::Uuid(value),
            Stored::Date(value) => Self::Date(value),
            Stored::Time(value) => Self::Time(value),
            Stored::DateTime(value) => Self::DateTime(value),
            Stored::Timestamp(value) => Self::Timestamp(value),
            Stored::Array(values) => {
                let ty =
                    if let Some(Type::Array(element)) = ty { Some(element.ty()) } else { None };
                values.into_vec().into_iter().map(|it| Self::from_canonical(it, ty)).collect()
            }
        }
    }

    /// What to bind for it, where no type is expected. A list is an array.
    pub(crate) fn into_sql(self) -> Result<Stored, Mismatch> {
        in_microseconds(match self {
            Self::Null => Stored::Null,
            Self::Bool(value) => Stored::Bool(value),
            Self::Int(value) => Stored::Int(value),
            Self::Float(value) => Stored::Float(value),
            Self::Decimal(value) => Stored::Decimal(value),
            Self::Text(text) | Self::Json(text) => Stored::Text(text),
            Self::Bytes(bytes) => Stored::Bytes(bytes),
            Self::Geometry(geometry) => Stored::Bytes(geometry.0.to_stored()),
            Self::Uuid(value) => Stored::Uuid(value),
            Self::Date(value) => Stored::Date(value),
            Self::Time(value) => Stored::Time(value),
            Self::DateTime(value) => Stored::DateTime(value),
            Self::Timestamp(value) => Stored::Timestamp(value),
            Self::List(values) => {
                Stored::Array(values.into_iter().map(Self::into_sql).collect::<Result<_, _>>()?)
            }
            Self::Map(_) | Self::Record(_) | Self::Entity(_) => return Err(self.mismatch()),
        })
    }

    /// What to store for it in a column of the type `ty`. Text may spell a decimal, a UUID, a date,
    /// a time or a geometry, and a number converts to any type that holds it exactly.
    pub(crate) fn into_sql_as(self, ty: Type) -> Result<Stored, Mismatch> {
        match (self, ty) {
            (Self::Null, _) => Ok(Stored::Null),
            (Self::List(values), Type::Array(element)) => {
                let values = values.into_iter().map(|value| value.into_sql_as(element.ty()));
                values.collect::<Result<_, _>>().map(Stored::Array)
            }
            (value, _) if !value.can_stand_for(ty) => Err(value.mismatch()),
            (value, _) => match (canonical(value.into_sql()?.as_ref(), ty)?, ty) {
                (Stored::Int(int), Type::Int16) if i16::try_from(int).is_err() => {
                    Err(Mismatch::OutOfRange)
                }
                (Stored::Int(int), Type::Int32) if i32::try_from(int).is_err() => {
                    Err(Mismatch::OutOfRange)
                }
                (stored, _) => in_microseconds(stored),
            },
        }
    }

    /// Rules out the conversions that are there only for the forms that some databases send.
    fn can_stand_for(&self, ty: Type) -> bool {
        match (self, ty) {
            (Self::Bool(_), Type::Bool) | (Self::Bytes(_), Type::Bytes) => true,
            (Self::Bytes(_) | Self::Geometry(_), Type::Geometry) => true,
            (Self::Bool(_) | Self::Bytes(_) | Self::Geometry(_), _) => false,
            (_, Type::Bool | Type::Bytes | Type::Array(_)) => false,
            _ => true,
        }
    }

    /// What to call it where it does not fit, in words that reveal nothing of it.
    pub(crate) fn mismatch(self) -> Mismatch {
        Mismatch::Other(match self {
            Self::Null => return Mismatch::Null,
            Self::Json(_) => "JSON",
            Self::Geometry(_) => "a geometry",
            Self::List(_) => "a list",
            Self::Map(_) => "a map",
            Self::Record(_) => "a record",
            Self::Entity(_) => "an entity",
            basic => basic.into_sql().map_or("a value", |stored| stored.as_ref().sort()),
        })
    }
}

/// `value` in the one form that `ty` has.
pub(crate) fn canonical(value: ValueRef<'_>, ty: Type) -> Result<Stored, Mismatch> {
    Ok(match (value, ty) {
        (ValueRef::Null, _) => Stored::Null,
        (_, Type::Array(element)) => {
            let elements = value.to_array(element.ty())?;
            let elements = elements.iter().map(|it| canonical(it.as_ref(), element.ty()));
            Stored::Array(elements.collect::<Result<_, _>>()?)
        }
        // SQLite makes a number of a document that is one.
        (ValueRef::Int(number), Type::Json) => Stored::Text(number.to_string()),
        (ValueRef::Float(number), Type::Json) => Stored::Text(format!("{number:?}")),
        (_, Type::Geometry) => Stored::Bytes(value.to_geometry()?.to_stored()),
        _ => value.coerce(ty)?.to_value(),
    })
}

/// Cuts a time to the microsecond, as a struct's is.
fn in_microseconds(value: Stored) -> Result<Stored, Mismatch> {
    let cut = |time: Time| {
        Time::new(time.hour(), time.minute(), time.second(), time.subsec_nanosecond() / 1000 * 1000)
    };
    match value {
        Stored::Time(time) => cut(time).map(Stored::Time),
        Stored::DateTime(value) => {
            cut(value.time()).map(|time| Stored::DateTime(value.date().to_datetime(time)))
        }
        Stored::Timestamp(instant) => {
            let microseconds = instant.as_nanosecond().div_euclid(1000) as i64;
            Timestamp::from_microsecond(microseconds).map(Stored::Timestamp)
        }
        other => Ok(other),
    }
    .map_err(|_| Mismatch::OutOfRange)
}
