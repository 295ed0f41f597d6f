//! The names of types, as in `cast(x as integer)`.

use dormouse_sql::Type;

/// The type that a word names in any case, as a mapping, Java, Rust or SQL would.
///
/// # Errors
///
/// If it names none. The error is a message that says so.
pub fn type_named(name: &str) -> Result<Type, String> {
    Ok(match name.to_lowercase().rsplit('.').next().unwrap_or_default() {
        "boolean" | "bool" => Type::Bool,
        "byte" | "short" | "smallint" | "i8" | "i16" => Type::Int16,
        "integer" | "int" | "i32" => Type::Int32,
        "long" | "bigint" | "i64" => Type::Int64,
        "big_integer" | "biginteger" | "i128" => Type::Int128,
        "float" | "real" | "f32" => Type::Float32,
        "double" | "f64" => Type::Float64,
        "big_decimal" | "bigdecimal" | "decimal" | "numeric" => Type::Decimal,
        "string" | "text" | "varchar" | "character" | "char" => Type::Text,
        "binary" | "bytes" => Type::Bytes,
        "uuid" => Type::Uuid,
        "json" => Type::Json,
        "geometry" => Type::Geometry,
        "date" | "localdate" => Type::Date,
        "time" | "localtime" => Type::Time,
        "timestamp" | "datetime" | "localdatetime" => Type::DateTime,
        "instant" | "offsetdatetime" | "zoneddatetime" => Type::Timestamp,
        _ => {
            let usual = "`string`, `integer`, `long`, `double`, `big_decimal` or `date`";
            return Err(format!("`{name}` is no type; try {usual}"));
        }
    })
}
