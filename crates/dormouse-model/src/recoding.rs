//! Conversions that a database's settings put between a field's stored form and its column.

use std::any::TypeId;
use std::error::Error;

use dormouse_sql::{Type, Value, ValueRef};

/// Converts one value that is not null.
pub type Convert = fn(ValueRef<'_>) -> Result<Value, Box<dyn Error + Send + Sync>>;

/// What happens to a value on its way to and from its column. The engine sees only the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recoding {
    /// A converter that holds for all fields of a type.
    Converter(Conversion),
    /// The name of one of these variants is stored as its position.
    Position(&'static [&'static str]),
    /// An instant is stored as its date and time in the storage zone.
    Zone,
    /// An instant is exempt from the storage zone. A field may ask for this, and its column then
    /// has no recoding.
    Exempt,
}

/// A converter, with its types forgotten.
#[derive(Debug, Clone, Copy)]
pub struct Conversion {
    /// The type that it converts.
    pub of: TypeId,
    /// The type of its column.
    pub ty: Type,
    /// Whether it gives a date and time in UTC, which is then moved to the storage zone.
    pub in_storage_zone: bool,
    /// Gives what is stored for a value.
    pub encode: Convert,
    /// Gives the value for what is stored.
    pub decode: Convert,
}

/// A database has one converter for a type.
impl PartialEq for Conversion {
    fn eq(&self, other: &Self) -> bool {
        self.of == other.of
    }
}

impl Eq for Conversion {}

/// The converter of one field whose own type is basic, so that a query can speak in that type.
#[derive(Debug, Clone, Copy)]
pub struct FieldConverter {
    /// The type of the field's own values.
    pub own: Type,
    /// Gives what is stored for one of them.
    pub encode: Convert,
    /// Gives the value for what is stored.
    pub decode: Convert,
}

impl FieldConverter {
    /// Whether a value of the type `ty` is one of the field's own, and not in its stored form.
    pub fn takes(self, ty: Type) -> bool {
        let is_number = |ty: Type| ty.is_numeric() || ty == Type::Int128;
        let is_dated = |ty| matches!(ty, Type::Date | Type::DateTime | Type::Timestamp);
        let both = [ty, self.own];
        ty == self.own || both.into_iter().all(is_number) || both.into_iter().all(is_dated)
    }
}

impl Recoding {
    /// The type of the column for values of the type `own`.
    pub fn stored_type(self, own: Type) -> Type {
        match self {
            Self::Converter(conversion) => conversion.ty,
            Self::Position(_) => Type::Int32,
            Self::Zone | Self::Exempt => own,
        }
    }
}
