//! The binary formats that the driver reads and writes, and the types that have them.

use jiff::civil::{DateTime, date};
use tokio_postgres::types::{Kind, Type};

/// Dates and times count from here.
pub(super) const EPOCH: DateTime = date(2000, 1, 1).at(0, 0, 0, 0);
/// The one version of `jsonb`'s format: this byte, and then the text.
pub(super) const JSONB_VERSION: u8 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    Bool,
    Int2,
    Int4,
    Int8,
    Oid,
    Float4,
    Float8,
    Numeric,
    Text,
    Jsonb,
    Bytes,
    Uuid,
    Date,
    Time,
    Timestamp,
    TimestampTz,
    /// PostGIS's EWKB.
    Geometry,
    Void,
}

impl Codec {
    pub(super) fn of(ty: &Type) -> Option<Self> {
        let ty = without_domains(ty);
        Some(match *ty {
            Type::BOOL => Self::Bool,
            Type::INT2 => Self::Int2,
            Type::INT4 => Self::Int4,
            Type::INT8 => Self::Int8,
            Type::OID => Self::Oid,
            Type::FLOAT4 => Self::Float4,
            Type::FLOAT8 => Self::Float8,
            Type::NUMERIC => Self::Numeric,
            Type::TEXT | Type::VARCHAR | Type::BPCHAR | Type::NAME | Type::CHAR => Self::Text,
            Type::JSON | Type::XML | Type::REFCURSOR | Type::UNKNOWN => Self::Text,
            Type::JSONB => Self::Jsonb,
            Type::BYTEA => Self::Bytes,
            Type::UUID => Self::Uuid,
            Type::DATE => Self::Date,
            Type::TIME => Self::Time,
            Type::TIMESTAMP => Self::Timestamp,
            Type::TIMESTAMPTZ => Self::TimestampTz,
            Type::VOID => Self::Void,
            // An extension's type has no fixed OID.
            _ if matches!(ty.kind(), Kind::Enum(_)) || ty.name() == "citext" => Self::Text,
            _ if *ty.kind() == Kind::Simple && matches!(ty.name(), "geometry" | "geography") => {
                Self::Geometry
            }
            _ => return None,
        })
    }
}

/// How a column of a result is read.
#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Scalar(Codec),
    Array(Codec),
    /// A scalar whose value is not a part of the row's bytes.
    Geometry,
    Unknown,
}

impl Format {
    pub(super) fn of(ty: &Type) -> Self {
        match element_of(ty) {
            Some(element) => Codec::of(element).map(Self::Array),
            None => Codec::of(ty).map(|codec| match codec {
                Codec::Geometry => Self::Geometry,
                _ => Self::Scalar(codec),
            }),
        }
        .unwrap_or(Self::Unknown)
    }
}

/// The type of an array's elements, or `None` if `ty` is no array.
pub(super) fn element_of(ty: &Type) -> Option<&Type> {
    match without_domains(ty).kind() {
        Kind::Array(element) => Some(element),
        _ => None,
    }
}

fn without_domains(mut ty: &Type) -> &Type {
    while let Kind::Domain(base) = ty.kind() {
        ty = base;
    }
    ty
}
