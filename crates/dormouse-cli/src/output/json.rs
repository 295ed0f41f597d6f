//! Items as JSON, on one line. A number is written with all its digits.

use std::fmt::{self, Display, Formatter};

use dormouse::Value;
use serde_json::value::RawValue;

use super::item::Item;
use super::printable::escaped;

pub(super) struct Json<'a, T: ?Sized>(pub(super) &'a T);

impl Display for Json<'_, Item> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Item::Basic(Value::Null) => f.write_str("null"),
            Item::Basic(Value::Bool(value)) => write!(f, "{value}"),
            Item::Basic(Value::Json(text)) if serde_json::from_str::<&RawValue>(text).is_ok() => {
                write_document(f, text)
            }
            number if number.is_number() => f.write_str(&number.text()),
            Item::Basic(_) => Json(&*self.0.text()).fmt(f),
            Item::List(items) => Json(items.as_slice()).fmt(f),
            Item::Map(entries) | Item::Attributes(entries) => {
                f.write_str("{")?;
                for (comma, (key, item)) in commas().zip(entries) {
                    write!(f, "{comma}{}:{}", Json(key.as_str()), Json(item))?;
                }
                f.write_str("}")
            }
        }
    }
}

impl Display for Json<'_, [Item]> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("[")?;
        commas().zip(self.0).try_for_each(|(comma, item)| write!(f, "{comma}{}", Json(item)))?;
        f.write_str("]")
    }
}

impl Display for Json<'_, str> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_document(f, &serde_json::Value::from(self.0).to_string())
    }
}

/// In valid JSON a raw line end or tab is between tokens, and any other control is in a string.
fn write_document(f: &mut Formatter<'_>, json: &str) -> fmt::Result {
    f.write_str(&escaped(json, |control| match control {
        '\n' | '\r' | '\t' => String::new(),
        _ => format!("\\u{:04x}", u32::from(control)),
    }))
}

/// What goes before each element.
pub(super) fn commas() -> impl Iterator<Item = &'static str> {
    std::iter::once("").chain(std::iter::repeat(","))
}
