//! MySQL's column types, which must fit its limits on the size of a row and of an index.

use std::cmp::Reverse;

use super::storage::{Storage, fixed_point};
use crate::Type;
use crate::render::number::MYSQL_INT128;
use crate::tree::ddl::{Column, Table};

const DEFAULT_LENGTH: u64 = 255;
const MAX_ROW_BYTES: u64 = 65_535;
const MAX_KEY_BYTES: u64 = 3_072;
/// No less than any other type takes of a row or a key, or a string beyond its contents.
const FIXED_BYTES: u64 = 32;
const MAX_PRECISION: u16 = 65;
const MAX_SCALE: u16 = 30;

pub(super) fn storage(table: &Table) -> Vec<Storage> {
    let mut lengths: Vec<_> = table.columns.iter().map(|column| length(table, column)).collect();
    fit_row(table, &mut lengths);
    table.columns.iter().zip(lengths).map(|(column, length)| declare(column, length)).collect()
}

/// The length of a string that is kept in the row, as `varchar` or `varbinary`.
fn length(table: &Table, column: &Column) -> Option<u64> {
    if !matches!(column.ty, Type::Text | Type::Bytes) {
        return None;
    }
    let keys = table.indexed_columns().filter(|key| key.contains(&column.name));
    let share_of_keys = keys.map(|key| {
        let parts: Vec<_> = key.iter().filter_map(|name| table.column(name)).collect();
        default_length_within(&parts)
    });
    let default = (column.ty == Type::Text).then_some(DEFAULT_LENGTH);
    column.length.map(u64::from).or(share_of_keys.min()).or(default)
}

/// How long each string with no declared length can be in a key of these columns.
fn default_length_within(key: &[&Column]) -> u64 {
    let (mut taken, mut bytes_per_unit) = (0, 0);
    for column in key {
        match (unit_bytes(column), column.length) {
            (0, _) => taken += FIXED_BYTES,
            (unit, Some(length)) => taken += unit * u64::from(length),
            (unit, None) => bytes_per_unit += unit,
        }
    }
    (MAX_KEY_BYTES.saturating_sub(taken) / bytes_per_unit.max(1)).clamp(1, DEFAULT_LENGTH)
}

/// Moves the widest strings that no key needs out of the row, until it fits.
fn fit_row(table: &Table, lengths: &mut [Option<u64>]) {
    let sizes = table.columns.iter().zip(&*lengths);
    let sizes: Vec<_> =
        sizes.map(|(column, length)| unit_bytes(column) * length.unwrap_or(0)).collect();
    let mut row: u64 = sizes.iter().map(|size| size + FIXED_BYTES).sum();

    let is_indexed =
        |column: &Column| table.indexed_columns().any(|key| key.contains(&column.name));
    let mut movable: Vec<_> =
        (0..sizes.len()).filter(|&at| !is_indexed(&table.columns[at])).collect();
    movable.sort_by_key(|&at| Reverse((sizes[at], at)));
    for at in movable {
        if row > MAX_ROW_BYTES {
            row -= sizes[at];
            lengths[at] = None;
        }
    }
}

/// The most bytes for each unit of a string's length, and 0 for any other type.
fn unit_bytes(column: &Column) -> u64 {
    match column.ty {
        Type::Text => 4,
        Type::Bytes => 1,
        _ => 0,
    }
}

fn declare(column: &Column, length: Option<u64>) -> Storage {
    match (column.ty, length) {
        (Type::Bool, _) => Storage::new("boolean"),
        (Type::Int16, _) => Storage::new("smallint"),
        (Type::Int32, _) => Storage::new("int"),
        (Type::Int64, _) => Storage::new("bigint"),
        (Type::Int128, _) => Storage::new(MYSQL_INT128),
        (Type::Float32, _) => Storage::new("float"),
        (Type::Float64, _) => Storage::new("double"),
        (Type::Decimal, _) => {
            let (digits, scale) = fixed_point(column).unwrap_or_else(|| widest_fraction(column));
            Storage::new(format!("decimal({digits},{scale})"))
        }
        (Type::Text, Some(length)) => Storage::new(format!("varchar({length})")),
        (Type::Text, None) => Storage::new("longtext").at_most("char_length(", column.length),
        (Type::Bytes, Some(length)) => Storage::new(format!("varbinary({length})")),
        (Type::Bytes, None) => Storage::new("longblob").at_most("length(", column.length),
        (Type::Uuid, _) => Storage::new("binary(16)"),
        (Type::Json | Type::Array(_), _) => Storage::new("json"),
        (Type::Geometry, _) => Storage::new("geometry"),
        (Type::Date, _) => Storage::new("date"),
        (Type::Time, _) => Storage::new("time(6)"),
        // An instant is kept in UTC. MySQL's `timestamp` ends in 2038.
        (Type::DateTime | Type::Timestamp, _) => Storage::new("datetime(6)"),
    }
}

/// Every decimal has a scale here, so one that declares none gets the largest that fits.
fn widest_fraction(column: &Column) -> (u16, u16) {
    let whole = column.precision.unwrap_or(MAX_PRECISION - MAX_SCALE);
    let scale = MAX_PRECISION.saturating_sub(whole).min(MAX_SCALE);
    (whole + scale, scale)
}
