//! The types that one column can hold, and the converters that store a field in another form.
//!
//! A field of a [`Basic`] type is a `NOT NULL` column, and an `Option` of one is a nullable column.
//! The manual's page on types gives each one's column and stored form on each database.
//!
//! | To store | Use |
//! |---|---|
//! | A newtype or a fieldless enum | `#[derive(Basic)]` |
//! | Another type of your own | [`Basic`], implemented in terms of another basic type |
//! | A list in one column | [`Array`] |
//! | A serde value as JSON | `Json`, with the `json` feature |
//! | A point, a line or a polygon | [`Geometry`], or with the `spatial` feature a shape of `geo-types` |
//! | Another crate's type, or a legacy form | A [`Converter`], such as [`AsText`] or [`YesNo`] |

mod array;
mod basic;
mod boolean;
mod bytes;
#[cfg(feature = "serde")]
mod cbor;
#[cfg(feature = "chrono")]
mod chrono;
#[cfg(any(feature = "chrono", feature = "jiff", feature = "time"))]
mod civil;
mod converter;
#[cfg(feature = "decimal")]
mod decimal;
mod enumeration;
#[cfg(feature = "spatial")]
mod geo;
mod geometry;
#[cfg(feature = "jiff")]
mod jiff;
#[cfg(feature = "json")]
mod json;
mod number;
mod temporal;
mod text;
#[cfg(feature = "time")]
mod time;
#[cfg(feature = "uuid")]
mod uuid;
mod version;

pub use dormouse_macros::Basic;
pub use dormouse_sql::Decimal;

pub use self::array::{Array, Element};
pub use self::basic::Basic;
pub(crate) use self::basic::unstorable;
pub use self::boolean::{NumericBoolean, TrueFalse, YesNo};
#[cfg(feature = "serde")]
pub use self::cbor::AsBytes;

pub use self::converter::{AsIs, BoxError, Converter};
pub use self::enumeration::{ByName, Enum, Ordinal};
#[cfg(feature = "spatial")]
pub use self::geo::{Shape, Srid};
pub use self::geometry::Geometry;
#[cfg(feature = "json")]
pub use self::json::{AsJson, Json};
pub use self::number::Number;
pub use self::temporal::{AsDate, AsTime, Zoneless};
pub use self::text::AsText;
#[doc(hidden)]
pub use self::version::CustomVersion;
pub use self::version::Version;
pub use crate::mapping::{Contained, Container};

/// What the output of `#[derive(Basic)]` uses. None of it is stable.
#[doc(hidden)]
pub mod __derive {
    pub use dormouse_sql::{Type, Value, ValueRef};

    pub use super::enumeration::{EnumForm, Enumeration, named};
    pub use crate::mapping::{Generated, Version};
}
