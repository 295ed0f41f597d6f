//! What a declared type means on SQLite, where it is any words at all.

use dormouse_sql::Type;
use dormouse_sql::tree::ddl::Column;

use crate::inspect::tokens::sizes;

/// A column of the type `declared`, by Dormouse's own names, SQLite's rules, and the common names.
pub(in crate::inspect) fn column(name: &str, declared: &str) -> Column {
    let (words, [size, scale]) = (declared.to_ascii_lowercase(), sizes(declared));
    let has = |parts: &[&str]| parts.iter().any(|part| words.contains(part));
    let of = |ty| Column { sql_type: Some(declared.into()), ..Column::new(name, ty) };
    let decimal = || {
        let [precision, scale] = [size, scale].map(|number| number?.try_into().ok());
        Column { precision, scale, ..of(Type::Decimal) }
    };
    match words.split('(').next().unwrap_or_default().trim() {
        "smallint" | "tinyint" | "int2" => of(Type::Int16),
        "int" | "mediumint" | "int4" => of(Type::Int32),
        "float" => of(Type::Float32),
        "decimal_text" if (size, scale) == (Some(39), Some(0)) => of(Type::Int128),
        "decimal_text" => decimal(),
        "uuid_blob" => of(Type::Uuid),
        "geometry_blob" => of(Type::Geometry),
        "json_text" | "json" => of(Type::Json),
        _ if has(&["int"]) && !has(&["point", "interval"]) => of(Type::Int64),
        _ if has(&["char", "clob", "text"]) => Column { length: size, ..of(Type::Text) },
        _ if has(&["blob"]) => of(Type::Bytes),
        _ if has(&["real", "floa", "doub"]) => of(Type::Float64),
        _ if has(&["bool"]) => of(Type::Bool),
        _ if has(&["datetime"]) => of(Type::DateTime),
        _ if has(&["timestamp"]) => of(Type::Timestamp),
        _ if has(&["date"]) => of(Type::Date),
        _ if has(&["time"]) => of(Type::Time),
        _ if has(&["dec", "num"]) && !has(&["enum"]) => decimal(),
        _ => Column { opaque: true, ..of(Type::Text) },
    }
}
