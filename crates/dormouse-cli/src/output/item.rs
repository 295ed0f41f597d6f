//! An item of a row, in a form that can be printed without its session.

use std::borrow::Cow;

use dormouse::{Record, Session, Value};

use super::json::Json;

pub(super) enum Item {
    /// A value that has no parts.
    Basic(Value),
    List(Vec<Item>),
    /// With the text of each key.
    Map(Vec<(String, Item)>),
    /// The attributes of an entity or an embeddable.
    Attributes(Vec<(String, Item)>),
}

impl Item {
    pub(super) fn new(value: Value, session: &Session) -> dormouse::Result<Self> {
        Ok(match value {
            Value::List(values) => Self::List(Self::all(values, session)?),
            Value::Map(entries) => {
                let entry = |(key, value)| {
                    Ok((Self::new(key, session)?.text().into_owned(), Self::new(value, session)?))
                };
                Self::Map(entries.into_iter().map(entry).collect::<dormouse::Result<_>>()?)
            }
            Value::Record(record) => Self::Attributes(attributes(&record, session)?),
            Value::Entity(handle) => {
                let record = session.to_record(handle)?;
                let mut attributes = attributes(&record, session)?;
                attributes.insert(0, ("class".into(), Self::Basic(record.entity_name().into())));
                Self::Attributes(attributes)
            }
            basic => Self::Basic(basic),
        })
    }

    pub(super) fn all(values: Vec<Value>, session: &Session) -> dormouse::Result<Vec<Self>> {
        values.into_iter().map(|value| Self::new(value, session)).collect()
    }

    /// What one cell shows of it. That is JSON, if it has parts.
    pub(super) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Basic(Value::Text(text)) => text.into(),
            // This has an exponent where `Display` would give hundreds of digits.
            Self::Basic(Value::Float(number)) => format!("{number:?}").into(),
            Self::Basic(value) => value.to_string().into(),
            _ => Json(self).to_string().into(),
        }
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(self, Self::Basic(Value::Null))
    }

    pub(super) fn is_number(&self) -> bool {
        match self {
            Self::Basic(Value::Float(number)) => number.is_finite(),
            other => matches!(other, Self::Basic(Value::Int(_) | Value::Decimal(_))),
        }
    }
}

fn attributes(record: &Record, session: &Session) -> dormouse::Result<Vec<(String, Item)>> {
    record.iter().map(|(name, value)| Ok((name.to_owned(), Item::new(value, session)?))).collect()
}
