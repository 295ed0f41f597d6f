//! Conversions from one type to another.

use super::Syntax;
use super::collation::exact;
use super::form::Form;
use super::number::{MYSQL_DECIMAL, MYSQL_INT128, postgres_type};
use crate::Type::{
    Array, Bool, Bytes, Date, DateTime, Decimal, Float32, Float64, Geometry, Int16, Int32, Int64,
    Int128, Json, Text, Time, Timestamp, Uuid,
};
use crate::tree::Expr;
use crate::{Dialect, Type, Value};

/// `value` as a `to`.
pub(super) fn cast(value: &Expr, to: Type, dialect: Dialect) -> Form<'_> {
    let operand = Form::Operand(value);
    match value {
        Expr::Cast(_, ty) if *ty == to => operand,
        Expr::Param(param) if param.ty == to => operand,
        Expr::Literal(Value::Null, _) => convert(Form::new("NULL", []), to, to, dialect),
        _ => convert(operand, value.ty(), to, dialect),
    }
}

/// `value`, which is a `from`, as a `to`. Even between equal types, the result is in the one form
/// that Dormouse has for them, whatever a column holds.
pub(super) fn convert(value: Form<'_>, from: Type, to: Type, dialect: Dialect) -> Form<'_> {
    let syntax = Syntax::of(dialect);
    if !is_possible(from, to, syntax) {
        return Form::refused(format!("a cast from {from} to {to}"));
    }
    if let Some(stop) = stop_between(from, to, syntax) {
        return convert(convert(value, from, stop, dialect), stop, to, dialect);
    }
    match (from, to, syntax) {
        (Text, Bool, _) => {
            value.within("CASE lower({0}) WHEN 'true' THEN 1 = 1 WHEN 'false' THEN 1 = 0 END")
        }
        (_, Bool, _) if from != Bool => value.within("(sign({0}) <> 0)"),
        (_, _, Syntax::Postgres) => on_postgres(value, from, to),
        (Bool, Text, _) => value.within("CASE {0} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END"),
        (Bool, ..) => value.within("({0} <> 0)"),
        (Bytes | Json, Text, Syntax::MySql) => exact(value, dialect),
        (_, _, Syntax::MySql) => on_mysql(value, from, to),
        (_, _, Syntax::Sqlite) => value.within(on_sqlite(from, to)),
    }
}

pub(super) fn is_temporal(ty: Type) -> bool {
    matches!(ty, Date | Time | DateTime | Timestamp)
}

fn is_possible(from: Type, to: Type, syntax: Syntax) -> bool {
    let is_number = |ty: Type| ty.is_numeric() || matches!(ty, Bool | Int128);
    match (from, to) {
        _ if from == to => true,
        (Array(_), Array(_)) => syntax == Syntax::Postgres,
        (Array(_) | Geometry, _) | (_, Array(_) | Geometry) => false,
        (Text, _) | (_, Text) => true,
        _ => (is_number(from) && is_number(to)) || (is_temporal(from) && is_temporal(to)),
    }
}

/// The type by way of which a conversion goes, if it is not direct.
fn stop_between(from: Type, to: Type, syntax: Syntax) -> Option<Type> {
    match (from, to) {
        (Bool, Int16 | Int64 | Int128 | Float32 | Float64 | Decimal) => Some(Int32),
        (Text, Int16 | Int32 | Int64 | Int128) | (Float32 | Float64, Int128) => Some(Decimal),
        (Timestamp, Date | Time | Text) | (Date, Time | Timestamp) | (Time, Date | Timestamp) => {
            Some(DateTime)
        }
        (Text, Date | DateTime) if syntax == Syntax::Postgres => Some(Timestamp),
        _ => None,
    }
}

/// None of these depends on the session's time zone or date style.
fn on_postgres(value: Form<'_>, from: Type, to: Type) -> Form<'_> {
    let (old, new) = (postgres_type(from), postgres_type(to));
    match (from, to) {
        (Float32 | Float64 | Decimal, Int16 | Int32 | Int64 | Int128) => {
            value.within(format!("trunc({{0}})::{new}"))
        }
        // A direct cast would keep only 15 digits.
        (Float32 | Float64, Decimal) => value.within("{0}::float8::text::numeric"),
        (Float32 | Float64, Text) => value.within(format!("{{0}}::{old}::text::numeric::text")),
        (Decimal | Int128, Text) => value.within("trim_scale({0}::numeric)::text"),
        (Bytes, Text) => value.within("convert_from({0}, 'UTF8')"),
        (Text, Bytes) => value.within("convert_to({0}::text, 'UTF8')"),
        (Date, Text) => value.within("to_char({0}::timestamp, 'YYYY-MM-DD')"),
        (DateTime, Text) => {
            value.within("rtrim(rtrim(to_char({0}, 'YYYY-MM-DD HH24:MI:SS.US'), '0'), '.')")
        }
        // Text with no offset after its time gets that of UTC.
        (Text, Timestamp) => {
            value.within(r"regexp_replace({0}::text, '^[^:]*(:[0-9:.]*)?$', E'\\&Z')::timestamptz")
        }
        (Time, DateTime) => value.within("(DATE '1970-01-01' + {0}::time)"),
        (DateTime, Timestamp) | (Timestamp, DateTime) => {
            value.within(format!("({{0}}::{old} AT TIME ZONE 'UTC')"))
        }
        _ => value.within(format!("{{0}}::{new}")),
    }
}

/// Text is never made with `CAST`, whose collation could clash with a column's.
fn on_mysql(value: Form<'_>, from: Type, to: Type) -> Form<'_> {
    const TRIMMED: &str = "trim(TRAILING '.' FROM trim(TRAILING '0' FROM {0}))";
    let cast = |sql_type: &str| format!("CAST({{0}} AS {sql_type})");
    match (from, to) {
        (Float32 | Float64 | Decimal, Int16 | Int32 | Int64) => {
            value.within("CAST(truncate({0}, 0) AS signed)")
        }
        (_, Int16 | Int32 | Int64) => value.within(cast("signed")),
        (Decimal, Int128) => value.within("truncate({0}, 0)"),
        (Int16 | Int32 | Int64 | Int128, Decimal | Int128) => value.within(cast(MYSQL_INT128)),
        (Float32 | Float64 | Text, Decimal) => value.within(cast(MYSQL_DECIMAL)),
        (_, Float32) => value.within(cast("float")),
        (_, Float64) => value.within(cast("double")),

        (Int16 | Int32 | Int64 | Int128, Text) => value.within("concat({0})"),
        (Float32 | Float64, Text) => on_mysql(value, from, from).within("concat({0})"),
        // The sum is sure to have a point, at which the trimming stops.
        (Decimal, Text) => value.within("concat({0} + 0.0)").within(TRIMMED),
        (Date, Text) => value.within("date_format({0}, '%Y-%m-%d')"),
        (Time, Text) => value.within("time_format({0}, '%H:%i:%s.%f')").within(TRIMMED),
        (DateTime, Text) => {
            value.within("date_format({0}, '%Y-%m-%d %H:%i:%s.%f')").within(TRIMMED)
        }
        (Uuid, Text) => [21, 17, 13, 9].iter().fold(value.within("lower(hex({0}))"), |text, at| {
            text.within(format!("insert({{0}}, {at}, 0, '-')"))
        }),

        (Text, Bytes) => value.within("CAST(CONVERT({0} USING utf8mb4) AS binary)"),
        (Text, Uuid) => value.within("unhex(replace({0}, '-', ''))"),
        (Text, Json) => value.within("json_extract({0}, '$')"),
        (Text | DateTime, Date) => value.within(cast("date")),
        (Text | DateTime, Time) => value.within(cast("time(6)")),
        (Text | Date, DateTime | Timestamp) => value.within(cast("datetime(6)")),
        (Time, DateTime) => value.within("timestamp(DATE '1970-01-01', {0})"),
        _ => value,
    }
}

fn on_sqlite(from: Type, to: Type) -> &'static str {
    match (from, to) {
        (Int16 | Int32 | Int64, Int16 | Int32 | Int64) => "CAST({0} AS integer)",
        (_, Int16 | Int32 | Int64) => "as_integer({0})",
        (Decimal, Int128) => "decimal_trunc({0}, 0)",
        (_, Decimal | Int128) | (Decimal | Int128, Text) => "decimal({0})",
        (_, Float32) => "as_single({0})",
        (Decimal | Int128 | Text, Float64) => "as_double({0})",
        (_, Float64) => "CAST({0} AS real)",
        (_, Date) | (Date, Text) => "as_date({0})",
        (_, Time) | (Time, Text) => "as_time({0})",
        (_, DateTime | Timestamp) | (DateTime, Text) => "as_datetime({0})",
        (Float32, Text) => "single_text({0})",
        (Float64, Text) => "double_text({0})",
        (Uuid, Text) => "uuid_text({0})",
        (Int16 | Int32 | Int64 | Bytes | Json, Text) => "CAST({0} AS text)",
        (Text, Bytes) => "CAST({0} AS blob)",
        (Text, Uuid) => "unhex({0}, '-')",
        (Text, Json) => "json({0})",
        _ => "{0}",
    }
}
