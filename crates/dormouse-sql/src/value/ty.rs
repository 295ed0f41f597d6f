//! The types that a column or an expression can have.

use std::fmt;

/// The type of a column or an expression, before a dialect names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Type {
    /// True or false.
    Bool,
    /// A 16-bit integer.
    Int16,
    /// A 32-bit integer.
    Int32,
    /// A 64-bit integer.
    Int64,
    /// A 128-bit integer. Its values are decimals, and there is no arithmetic on it.
    Int128,
    /// A 32-bit float.
    Float32,
    /// A 64-bit float.
    Float64,
    /// An exact number.
    Decimal,
    /// Text.
    Text,
    /// Bytes.
    Bytes,
    /// A UUID.
    Uuid,
    /// A JSON document. Its values are text.
    Json,
    /// A point, a line, a polygon or a collection. Its values are bytes, in the
    /// [stored form](crate::geometry).
    Geometry,
    /// A calendar date.
    Date,
    /// A time of day.
    Time,
    /// A date and time with no zone.
    DateTime,
    /// An instant.
    Timestamp,
    /// A list of values, any of which may be `NULL`.
    Array(Element),
}

macro_rules! elements {
    ($($name:ident)*) => {
        /// The type of an array's elements: any [`Type`] but an array.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[expect(missing_docs)]
        pub enum Element {
            $($name,)*
        }

        impl Element {
            /// The type that one element has.
            pub const fn ty(self) -> Type {
                match self {
                    $(Self::$name => Type::$name,)*
                }
            }
        }

        impl Type {
            /// The type of an array of these, unless they are arrays.
            pub const fn array(self) -> Option<Self> {
                match self {
                    $(Self::$name => Some(Self::Array(Element::$name)),)*
                    Self::Array(_) => None,
                }
            }
        }
    };
}

elements! {
    Bool Int16 Int32 Int64 Int128 Float32 Float64 Decimal Text Bytes Uuid Json Geometry
    Date Time DateTime Timestamp
}

impl Type {
    /// Whether this is an integer of at most 64 bits.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int16 | Self::Int32 | Self::Int64)
    }

    /// Whether arithmetic applies.
    pub fn is_numeric(self) -> bool {
        self.is_integer() || matches!(self, Self::Float32 | Self::Float64 | Self::Decimal)
    }

    /// Whether every database can index it, and tells its values apart as Dormouse does.
    pub fn can_be_key(self) -> bool {
        !matches!(self, Self::Json | Self::Geometry | Self::Array(_))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "boolean",
            Self::Int16 => "16-bit integer",
            Self::Int32 => "32-bit integer",
            Self::Int64 => "64-bit integer",
            Self::Int128 => "128-bit integer",
            Self::Float32 => "32-bit float",
            Self::Float64 => "64-bit float",
            Self::Decimal => "decimal",
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Uuid => "UUID",
            Self::Json => "JSON",
            Self::Geometry => "geometry",
            Self::Date => "date",
            Self::Time => "time",
            Self::DateTime => "date and time",
            Self::Timestamp => "instant",
            Self::Array(element) => return write!(f, "array of {}", element.ty()),
        })
    }
}
