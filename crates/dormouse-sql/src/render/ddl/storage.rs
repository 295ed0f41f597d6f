//! The type that each column is declared with.

use super::mysql;
use crate::Type;
use crate::render::Syntax;
use crate::render::number::postgres_type;
use crate::tree::ddl::{Column, Table};

/// The precision of a decimal that has only a scale: what a [`Decimal`](crate::Decimal) holds.
const DEFAULT_PRECISION: u16 = 38;
/// The greatest length that PostgreSQL takes for a `varchar`.
const LONGEST_VARCHAR: u32 = 10_485_760;

/// How one database stores a column.
pub(super) struct Storage {
    pub(super) sql_type: String,
    /// Enforces a declared limit that the type does not.
    pub(super) check: Option<Check>,
}

/// A condition, as the text on each side of the column's name.
pub(super) struct Check {
    pub(super) before: &'static str,
    pub(super) after: String,
}

impl Storage {
    /// The storage of each column of `table`.
    pub(super) fn of(table: &Table, syntax: Syntax) -> Vec<Self> {
        match syntax {
            Syntax::Postgres => table.columns.iter().map(postgres).collect(),
            Syntax::MySql => mysql::storage(table),
            Syntax::Sqlite => table.columns.iter().map(|column| sqlite(table, column)).collect(),
        }
    }

    pub(super) fn new(sql_type: impl Into<String>) -> Self {
        Self { sql_type: sql_type.into(), check: None }
    }

    /// Checks that the function which `opening` starts gives at most `limit`, if there is one.
    pub(super) fn at_most(self, opening: &'static str, limit: Option<u32>) -> Self {
        let check = limit.map(|limit| Check { before: opening, after: format!(") <= {limit}") });
        Self { check, ..self }
    }
}

/// The precision and scale of a decimal whose scale is fixed.
pub(super) fn fixed_point(column: &Column) -> Option<(u16, u16)> {
    let scale = column.scale?;
    Some((column.precision.unwrap_or(DEFAULT_PRECISION.max(scale)), scale))
}

fn postgres(column: &Column) -> Storage {
    let plain = Storage::new(postgres_type(column.ty));
    match (column.ty, column.length, fixed_point(column)) {
        (Type::Text, Some(length @ ..=LONGEST_VARCHAR), _) => {
            Storage::new(format!("varchar({length})"))
        }
        (Type::Int128, ..) => Storage::new("numeric(39,0)"),
        (Type::Text | Type::Bytes, length, _) => plain.at_most("length(", length),
        (Type::Decimal, _, Some((digits, scale))) => {
            Storage::new(format!("numeric({digits},{scale})"))
        }
        // `numeric(n)` would round to whole numbers.
        (Type::Decimal, _, None) => {
            let below = |digits| Check { before: "abs(", after: format!(") < 1e{digits}") };
            Storage { check: column.precision.map(below), ..plain }
        }
        _ => plain,
    }
}

fn sqlite(table: &Table, column: &Column) -> Storage {
    let is_whole_key = matches!(&table.primary_key[..], [only] if *only == column.name);
    Storage::new(match column.ty {
        // Only under this name is the key the row's own id, with no second index to search.
        ty if ty.is_integer() && is_whole_key => "integer",
        Type::Bool => "boolean",
        Type::Int16 => "smallint",
        Type::Int32 => "int",
        Type::Int64 => "bigint",
        Type::Int128 => "decimal_text(39,0)",
        Type::Float32 => "float",
        Type::Float64 => "double",
        Type::Decimal => return sqlite_decimal(column),
        Type::Text => return Storage::new("text").at_most("length(", column.length),
        Type::Bytes => return Storage::new("blob").at_most("length(", column.length),
        // The last word of each keeps SQLite from making a number of what looks like one.
        Type::Uuid => "uuid_blob",
        Type::Geometry => "geometry_blob",
        Type::Json | Type::Array(_) => "json_text",
        Type::Date => "date",
        Type::Time => "time",
        Type::DateTime => "datetime",
        Type::Timestamp => "timestamp",
    })
}

/// Unless the type's name has `text` in it, SQLite turns each decimal into a float.
fn sqlite_decimal(column: &Column) -> Storage {
    let (sql_type, whole_digits) = match fixed_point(column) {
        Some((digits, scale)) => (
            format!("decimal_text({digits},{scale})"),
            column.precision.map(|digits| digits.saturating_sub(scale)),
        ),
        None => ("decimal_text".to_owned(), column.precision),
    };
    let check = whole_digits.map(|digits| Check {
        before: "instr(ltrim(",
        after: format!(", '-0') || '.', '.') - 1 <= {digits}"),
    });
    Storage { sql_type, check }
}
