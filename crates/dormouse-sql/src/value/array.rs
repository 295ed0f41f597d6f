//! Arrays as JSON text, for a database that has none.
//!
//! Equal arrays have equal text. Only booleans, integers and floats are written bare, since a
//! reader of JSON may take any number for a float.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::value::RawValue;
use serde_json::{Number, Value as Json};

use super::{Mismatch, Type, Value, ValueRef};

const NOT_AN_ARRAY: Mismatch = Mismatch::Other("text that is not a JSON array");
const NESTED: Mismatch = Mismatch::Other("an array of arrays or objects");

impl Value {
    /// The JSON text of an array with these `elements`.
    pub fn array_to_json(elements: &[Self]) -> Result<String, Mismatch> {
        let array: Result<Json, _> = elements.iter().map(write).collect();
        array.map(|array| array.to_string())
    }
}

impl<'a> ValueRef<'a> {
    /// The elements of an array, or of its JSON text, for reading as `element`s.
    pub fn to_array(self, element: Type) -> Result<Cow<'a, [Value]>, Mismatch> {
        if let Self::Array(elements) = self {
            return Ok(elements.into());
        }
        let texts: Vec<&RawValue> =
            serde_json::from_str(self.to_text()?).map_err(|_| NOT_AN_ARRAY)?;
        texts.into_iter().map(|text| read(text.get(), element)).collect()
    }
}

fn write(element: &Value) -> Result<Json, Mismatch> {
    Ok(match element {
        Value::Null => Json::Null,
        Value::Bool(value) => Json::Bool(*value),
        Value::Int(value) => Json::from(*value),
        Value::Float(value) => {
            Number::from_f64(*value).ok_or(Mismatch::Other("NaN or an infinity"))?.into()
        }
        Value::Decimal(value) => value.normalized().to_string().into(),
        Value::Text(value) => value.as_str().into(),
        Value::Bytes(value) => BASE64_STANDARD.encode(value).into(),
        Value::Uuid(value) => value.to_string().into(),
        Value::Date(value) => value.to_string().into(),
        Value::Time(value) => value.to_string().into(),
        Value::DateTime(value) => value.to_string().into(),
        Value::Timestamp(value) => value.to_string().into(),
        Value::Array(_) => return Err(NESTED),
    })
}

fn read(text: &str, element: Type) -> Result<Value, Mismatch> {
    Ok(match serde_json::from_str(text).map_err(|_| Mismatch::OutOfRange)? {
        Json::Null => Value::Null,
        Json::Bool(value) => Value::Bool(value),
        Json::Number(number) => match (number.as_i64(), element) {
            (_, Type::Float32 | Type::Float64) => {
                Value::Float(number.as_f64().ok_or(Mismatch::OutOfRange)?)
            }
            (Some(integer), _) => Value::Int(integer),
            // Read from the text, which may have more digits than a float keeps.
            (None, _) => Value::Decimal(ValueRef::Text(text).to_decimal()?),
        },
        Json::String(text) => match element {
            Type::Bytes | Type::Geometry => Value::Bytes(
                BASE64_STANDARD.decode(text).map_err(|_| Mismatch::Other("invalid Base64"))?,
            ),
            Type::Text | Type::Json => Value::Text(text),
            _ => ValueRef::Text(&text).coerce(element)?.to_value(),
        },
        Json::Array(_) | Json::Object(_) => return Err(NESTED),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Decimal;

    #[test]
    fn a_bare_number_keeps_all_its_digits() {
        let read = ValueRef::Text("[0.1234567890123456789012, 7]").to_array(Type::Decimal).unwrap();
        assert_eq!(
            *read,
            [Value::Decimal(Decimal::new(1234567890123456789012, 22)), Value::Int(7)]
        );
    }

    #[test]
    fn other_json_is_no_array() {
        for text in ["{}", "1", "[[1]]", "[1", "null"] {
            assert!(ValueRef::Text(text).to_array(Type::Int64).is_err(), "{text}");
        }
    }
}
