//! Which fields a column that was found can serve.

use dormouse_sql::tree::ddl::Column;
use dormouse_sql::{Dialect, Product, Type};

/// Decimals, dates and times are stored as text on SQLite, so a text column does for them too.
const STORED_AS_TEXT: &[Type] =
    &[Type::Int128, Type::Decimal, Type::Date, Type::Time, Type::DateTime, Type::Timestamp];

/// The values that a column's type is for, whatever its size.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Holds {
    Anything,
    Booleans,
    Integers,
    Floats,
    Decimals,
    Text,
    /// Text, where arrays are stored as JSON, and the types listed as text too.
    Documents(&'static [Type]),
    Bytes,
    Dates,
    Times,
    DateTimes,
    /// A native array, whose elements are of this kind.
    Arrays(Box<Self>),
    /// A type of none of these kinds, which suits just the fields listed.
    Only(&'static [Type]),
}

impl Holds {
    pub(crate) fn of(column: &Column, dialect: Dialect) -> Self {
        let spelling = column.sql_type.as_deref().unwrap_or_default().to_ascii_lowercase();
        let begins = |names: &[&str]| names.iter().any(|name| spelling.starts_with(name));
        match (dialect.server(), column.ty) {
            (Product::Sqlite, _) if column.opaque => Self::Anything,
            _ if column.opaque => Self::Only(&[]),
            (Product::Postgres, ty) => Self::native(ty),
            (Product::Sqlite, _) if begins(&["decimal_text"]) => {
                Self::Only(&[Type::Int128, Type::Decimal])
            }
            // SQLite does not know this type, and keeps in it whatever it is given.
            (Product::Sqlite, _) if spelling == "json" => Self::Anything,
            (Product::Sqlite, Type::Text | Type::Json) => Self::Documents(STORED_AS_TEXT),
            (Product::Sqlite, Type::Bytes) => {
                Self::Only(&[Type::Bytes, Type::Text, Type::Uuid, Type::Geometry])
            }
            (Product::Sqlite, Type::Bool) => Self::Booleans,
            (_, Type::Bool) => Self::Integers,
            (_, Type::Text) if begins(&["enum", "set", "uuid", "inet"]) => Self::Text,
            (_, Type::Text | Type::Json) => Self::Documents(&[]),
            (_, Type::Uuid) => Self::Bytes,
            (_, ty) => Self::native(ty),
        }
    }

    /// Of a type that stands for nothing but itself.
    fn native(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::Booleans,
            Type::Int16 | Type::Int32 | Type::Int64 => Self::Integers,
            Type::Float32 | Type::Float64 => Self::Floats,
            Type::Int128 | Type::Decimal => Self::Decimals,
            Type::Text => Self::Text,
            Type::Bytes => Self::Bytes,
            Type::Uuid => Self::Only(&[Type::Uuid]),
            Type::Json => Self::Only(&[Type::Json, Type::Text]),
            Type::Geometry => Self::Only(&[Type::Geometry]),
            Type::Date => Self::Dates,
            Type::Time => Self::Times,
            Type::DateTime | Type::Timestamp => Self::DateTimes,
            Type::Array(element) => Self::Arrays(Box::new(Self::native(element.ty()))),
        }
    }
}
