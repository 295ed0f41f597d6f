//! Says what becomes of a column's values when its type changes.

use super::types::SqlType;
use crate::render::Syntax;
use crate::tree::ddl::{Column, Conversion};
use crate::{Dialect, Type};

/// The sort of a column's values, and how large or how fine they can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Bool,
    /// With so many bits, not counting a sign.
    Integer(u32),
    /// With so many significant bits.
    Float(u32),
    /// With so many digits before the point, and so many after.
    Decimal(u32, u32),
    Text(u32),
    Bytes(u32),
    Enumeration,
    Date,
    /// Here and below, with so many digits of a second.
    Time(u32),
    DateTime(u32),
    Instant(u32),
    Other,
}

const UNLIMITED: u32 = u32::MAX;

impl Family {
    pub(super) fn of(column: &Column, syntax: Syntax) -> Self {
        let ty = SqlType::parse(column.sql_type.as_deref().unwrap_or_default(), syntax);
        let size = |at: usize| ty.arguments.get(at).and_then(|size| size.parse::<u32>().ok());
        let digits = size(0).unwrap_or(if syntax == Syntax::MySql { 0 } else { 6 });
        let integer = |bits: u32| Self::Integer(bits + u32::from(ty.is_unsigned));
        match ty.name.as_str() {
            _ if ty.is_array || matches!(column.ty, Type::Array(_)) => Self::Other,
            _ if column.enumeration.is_some() => Self::Enumeration,
            _ if syntax == Syntax::Sqlite => Self::on_sqlite(column, &ty.name),
            "boolean" => Self::Bool,
            "tinyint" => integer(7),
            "smallint" => integer(15),
            "mediumint" => integer(23),
            "integer" => integer(31),
            "bigint" => integer(63),
            "real" if ty.arguments.is_empty() => Self::Float(24),
            "double" if ty.arguments.is_empty() => Self::Float(53),
            "decimal" => match (size(0), size(1)) {
                (Some(all), Some(scale)) => Self::Decimal(all.saturating_sub(scale), scale),
                _ => Self::Decimal(UNLIMITED, UNLIMITED),
            },
            "varchar" | "tinytext" | "text" | "mediumtext" | "longtext" => {
                Self::Text(size(0).or(lob_size(&ty.name, syntax)).unwrap_or(UNLIMITED))
            }
            // It pads, and so has no room for any text's spaces at the end.
            "char" => Self::Text(0),
            "bytea" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" => {
                Self::Bytes(size(0).or(lob_size(&ty.name, syntax)).unwrap_or(UNLIMITED))
            }
            "date" => Self::Date,
            "time" => Self::Time(digits),
            "timestamp" | "datetime" => Self::DateTime(digits),
            "timestamptz" => Self::Instant(digits),
            _ => Self::Other,
        }
    }

    /// SQLite keeps no size, but converts a value to the sort that the type's name suggests.
    fn on_sqlite(column: &Column, name: &str) -> Self {
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_text = has(&["char", "clob", "text"]) && !has(&["int"]);
        match column.ty {
            Type::Bool => Self::Bool,
            Type::Int16 => Self::Integer(15),
            Type::Int32 => Self::Integer(31),
            Type::Int64 => Self::Integer(63),
            Type::Float32 => Self::Float(24),
            Type::Float64 => Self::Float(53),
            Type::Int128 if is_text => Self::Decimal(UNLIMITED, 0),
            Type::Decimal if is_text => {
                Self::Decimal(UNLIMITED, column.scale.map_or(UNLIMITED, u32::from))
            }
            Type::Decimal => Self::Float(53),
            Type::Text if is_text => Self::Text(UNLIMITED),
            Type::Bytes => Self::Bytes(UNLIMITED),
            Type::Date => Self::Date,
            Type::Time => Self::Time(6),
            Type::DateTime | Type::Timestamp => Self::DateTime(6),
            _ => Self::Other,
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Float(_) | Self::Decimal(..))
    }

    fn to(self, new: Self, syntax: Syntax) -> Conversion {
        use Conversion::{Checked, Exact, Inexact};
        use Family::{
            Bool, Bytes, Date, DateTime, Decimal, Enumeration, Float, Instant, Integer, Text, Time,
        };
        let exact_if = |holds: bool, otherwise| if holds { Exact } else { otherwise };
        // SQLite stores any integer in any column, and only reading it would fail.
        let overflow = if syntax == Syntax::Sqlite { Inexact } else { Checked };
        match (self, new) {
            (Bool, Bool | Integer(_)) | (Date, DateTime(_) | Instant(_)) => Exact,
            (Integer(old), Integer(new)) => exact_if(old <= new, overflow),
            (Integer(old) | Float(old), Float(new)) => exact_if(old <= new, Inexact),
            (Integer(_), Decimal(..)) => Checked,
            (Decimal(_, 0), Integer(_)) => overflow,
            (Decimal(whole, scale), Decimal(new_whole, new_scale)) if scale <= new_scale => {
                exact_if(whole <= new_whole, Checked)
            }
            // Both servers cut spaces off the end of a text that is too long.
            (Text(old), Text(new)) => exact_if(old <= new && new > 0, Inexact),
            (Bytes(old), Bytes(new)) => exact_if(old <= new, Checked),
            (Integer(_) | Decimal(..) | Enumeration, Text(UNLIMITED)) => Exact,
            (Integer(_) | Decimal(..) | Enumeration, Text(1..)) => Checked,
            (Enumeration, Enumeration) => Checked,
            // MySQL takes a text of digits for the position of a variant.
            (Text(_), Enumeration) if syntax != Syntax::MySql => Checked,
            (Time(old), Time(new))
            | (DateTime(old) | Instant(old), DateTime(new) | Instant(new)) => {
                exact_if(old <= new, Inexact)
            }
            _ => Inexact,
        }
    }
}

fn lob_size(name: &str, syntax: Syntax) -> Option<u32> {
    match name {
        "tinytext" | "tinyblob" => Some(0xFF),
        "text" | "blob" if syntax == Syntax::MySql => Some(0xFFFF),
        "mediumtext" | "mediumblob" => Some(0xFF_FFFF),
        _ => None,
    }
}

impl Dialect {
    /// What becomes of the values of `old` in `new`, unless their types are written alike. Both
    /// must be [spelled](Self::spell).
    pub fn conversion(self, old: &Column, new: &Column) -> Option<Conversion> {
        let syntax = Syntax::of(self);
        let is_same = (&old.sql_type, &old.collation) == (&new.sql_type, &new.collation);
        match (&old.enumeration, &new.enumeration) {
            (before, after) if is_same && before == after => None,
            (Some(before), Some(after))
                if before.variants.iter().all(|it| after.variants.contains(it)) =>
            {
                Some(Conversion::Exact)
            }
            _ => Some(Family::of(old, syntax).to(Family::of(new, syntax), syntax)),
        }
    }
}
