//! The Rust type of each basic value, and the traits that a field's type has.

use std::collections::BTreeSet;

use dormouse_model::Recoding;
use dormouse_model::definition::{FieldDef, Shape};
use dormouse_sql::{Type, Value, ValueRef};

use super::layout::Import;
use crate::generate::arguments::Dates;

/// A type as it is written, and what must be imported for it.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Written {
    pub(super) text: String,
    pub(super) imports: BTreeSet<Import>,
}

impl Written {
    /// The type `name` of `module`, or of the prelude if that is empty.
    pub(super) fn named(module: &'static str, name: &str) -> Self {
        let import = (!module.is_empty()).then(|| (module, name.to_owned()));
        Self { text: name.to_owned(), imports: import.into_iter().collect() }
    }

    /// This generic type with its arguments.
    pub(super) fn of(mut self, arguments: impl IntoIterator<Item = Self>) -> Self {
        let (texts, imports): (Vec<_>, Vec<_>) =
            arguments.into_iter().map(|it| (it.text, it.imports)).unzip();
        self.imports.extend(imports.into_iter().flatten());
        Self { text: format!("{}<{}>", self.text, texts.join(", ")), ..self }
    }
}

pub(super) fn basic(ty: Type, dates: Dates) -> Written {
    let by_crate = |jiff: (_, _), chrono, time| match dates {
        Dates::Jiff => jiff,
        Dates::Chrono => ("chrono", chrono),
        Dates::Time => ("time", time),
    };
    let (module, name) = match ty {
        Type::Bool => ("", "bool"),
        Type::Int16 => ("", "i16"),
        Type::Int32 => ("", "i32"),
        Type::Int64 => ("", "i64"),
        Type::Int128 => ("", "i128"),
        Type::Float32 => ("", "f32"),
        Type::Float64 => ("", "f64"),
        Type::Decimal => ("rust_decimal", "Decimal"),
        Type::Text => ("", "String"),
        Type::Bytes => ("", "Vec<u8>"),
        Type::Uuid => ("uuid", "Uuid"),
        Type::Json => ("serde_json", "Value"),
        Type::Geometry => ("dormouse::types", "Geometry"),
        Type::Date => by_crate(("jiff::civil", "Date"), "NaiveDate", "Date"),
        Type::Time => by_crate(("jiff::civil", "Time"), "NaiveTime", "Time"),
        Type::DateTime => {
            by_crate(("jiff::civil", "DateTime"), "NaiveDateTime", "PrimitiveDateTime")
        }
        Type::Timestamp if dates == Dates::Chrono => {
            return Written::named("chrono", "DateTime").of([Written::named("chrono", "Utc")]);
        }
        Type::Timestamp => by_crate(("jiff", "Timestamp"), "", "OffsetDateTime"),
        Type::Array(element) => return array(basic(element.ty(), dates)),
    };
    Written::named(module, name)
}

/// No database can forbid a `NULL` within an array.
pub(super) fn array(element: Written) -> Written {
    Written::named("dormouse::types", "Array").of([Written::named("", "Option").of([element])])
}

/// The converter that stores a field of this shape as its definition says.
pub(super) fn converter(shape: &Shape) -> Option<Written> {
    let &Shape::Basic(ty, _, Some(recoding)) = shape.bare() else { return None };
    let name = match recoding {
        Recoding::Exempt => "AsIs",
        Recoding::Zone => "Zoneless",
        Recoding::Position(_) => "Ordinal",
        Recoding::Converter(_) if ty != Type::Bool => "AsText",
        Recoding::Converter(conversion) => match (conversion.encode)(ValueRef::Bool(true)) {
            Ok(Value::Text(letter)) if letter == "Y" => "YesNo",
            Ok(Value::Text(_)) => "TrueFalse",
            _ => "NumericBoolean",
        },
    };
    Some(Written::named("dormouse::types", name))
}

/// Whether its type is `Ord`, and so `Eq` and `Hash`.
pub(in crate::generate) fn is_ordered(shape: &Shape) -> bool {
    match shape {
        Shape::Basic(Type::Array(element), ..) => is_ordered(&Shape::basic(element.ty())),
        Shape::Basic(ty, ..) => {
            !matches!(ty, Type::Float32 | Type::Float64 | Type::Json | Type::Geometry)
        }
        Shape::Embedded(parts) => all(parts, is_ordered),
        Shape::Optional(inner) => is_ordered(inner),
        Shape::ToOne(_) | Shape::AnyOf(_) => true,
        Shape::Subtypes(_) | Shape::ToMany(..) | Shape::Elements { .. } | Shape::Lazy(_) => false,
    }
}

/// Whether its type is `PartialEq`.
pub(super) fn is_comparable(shape: &Shape) -> bool {
    match shape.bare() {
        Shape::Embedded(parts) => all(parts, is_comparable),
        Shape::Subtypes(_) | Shape::ToMany(..) => false,
        _ => true,
    }
}

/// Whether its type is `Default`.
pub(super) fn has_default(shape: &Shape, dates: Dates) -> bool {
    match shape {
        Shape::Basic(Type::Date | Type::Time | Type::DateTime | Type::Timestamp, ..) => {
            dates != Dates::Time
        }
        Shape::Embedded(parts) => all(parts, |part| has_default(part, dates)),
        Shape::Subtypes(_) | Shape::AnyOf(_) => false,
        _ => true,
    }
}

fn all(fields: &[FieldDef], test: impl Fn(&Shape) -> bool) -> bool {
    fields.iter().all(|field| test(&field.shape))
}
