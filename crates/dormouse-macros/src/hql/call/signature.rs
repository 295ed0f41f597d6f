//! The functions whose arguments and value can be told from their names alone.

use dormouse_sql::Type;

/// What a function takes.
#[derive(Clone, Copy)]
pub(in crate::hql) enum Want {
    Any,
    Text,
    /// A text or bytes.
    Sequence,
    Integer,
    Number,
    Temporal,
    Condition,
    Array,
    Geometry,
}

/// The type of a function's value.
#[derive(Clone, Copy)]
pub(super) enum Gives {
    Fixed(Type),
    /// That of its first argument.
    First,
}

/// When a function's value is null.
#[derive(Clone, Copy)]
pub(super) enum Nulls {
    Never,
    /// If any argument is.
    Strict,
    /// Whatever its arguments are, as an aggregate is over no rows.
    Anyway,
}

pub(super) struct Signature {
    pub(super) wants: &'static [Want],
    /// How many of those it needs.
    pub(super) least: usize,
    pub(super) gives: Gives,
    pub(super) nulls: Nulls,
}

/// The signature of the function that has this name in lower case. Words are no arguments here.
pub(super) fn signature(name: &str) -> Option<Signature> {
    use Gives::{First, Fixed};
    use Nulls::{Anyway, Never, Strict};
    use Type::{Bool, Float64, Int32, Int64, Json};
    use Want::{Any, Array, Condition, Geometry, Integer, Number, Sequence, Temporal, Text};
    const TEXT: Gives = Fixed(Type::Text);

    let (wants, least, gives, nulls): (&[_], _, _, _) = match name {
        "lower" | "upper" => (&[Text], 1, TEXT, Strict),
        "trim" | "ltrim" | "rtrim" => (&[Text, Text], 1, TEXT, Strict),
        "pad" | "lpad" | "rpad" => (&[Text, Integer, Text], 2, TEXT, Strict),
        "substring" | "substr" => (&[Text, Integer, Integer], 2, TEXT, Strict),
        "left" | "right" | "repeat" => (&[Text, Integer], 2, TEXT, Strict),
        "replace" => (&[Text, Text, Text], 3, TEXT, Strict),
        "overlay" => (&[Text, Text, Integer, Integer], 3, TEXT, Strict),
        "chr" => (&[Integer], 1, TEXT, Strict),
        "str" => (&[Any], 1, TEXT, Strict),
        "ascii" => (&[Text], 1, Fixed(Int32), Strict),
        "locate" => (&[Text, Text, Integer], 2, Fixed(Int32), Strict),
        "length" | "character_length" | "char_length" | "octet_length" | "bit_length" => {
            (&[Sequence], 1, Fixed(Int32), Strict)
        }

        "abs" | "floor" | "ceiling" | "ceil" => (&[Number], 1, First, Strict),
        "round" | "trunc" | "truncate" => (&[Number, Integer], 1, First, Strict),
        "sign" => (&[Number], 1, Fixed(Int32), Strict),
        "sqrt" | "exp" | "ln" | "log10" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan"
        | "degrees" | "radians" => (&[Number], 1, Fixed(Float64), Strict),
        "power" | "pow" | "log" | "atan2" => (&[Number, Number], 2, Fixed(Float64), Strict),
        "pi" => (&[], 0, Fixed(Float64), Never),

        "current_date" | "local_date" => (&[], 0, Fixed(Type::Date), Never),
        "current_time" | "local_time" => (&[], 0, Fixed(Type::Time), Never),
        "local_datetime" => (&[], 0, Fixed(Type::DateTime), Never),
        "current_timestamp" | "current_instant" | "instant" => {
            (&[], 0, Fixed(Type::Timestamp), Never)
        }
        "year" | "quarter" | "month" | "week" | "day" | "hour" | "minute" | "second" => {
            (&[Temporal], 1, Fixed(Int32), Strict)
        }
        "format" => (&[Temporal, Text], 2, TEXT, Strict),

        "json_query" => (&[Any, Text], 2, Fixed(Json), Anyway),
        "json_exists" => (&[Any, Text], 2, Fixed(Bool), Strict),
        "json_set" => (&[Any, Text, Any], 3, Fixed(Json), Strict),
        "json_remove" => (&[Any, Text], 2, Fixed(Json), Strict),
        "array_length" | "cardinality" => (&[Array], 1, Fixed(Int32), Strict),
        "array_slice" => (&[Array, Integer, Integer], 3, First, Strict),
        "array_to_string" => (&[Array, Text], 2, TEXT, Strict),
        "array_concat" => (&[Array, Array], 2, First, Strict),
        "array_includes" | "array_intersects" | "array_overlaps" => {
            (&[Array, Array], 2, Fixed(Bool), Strict)
        }

        "count" => (&[Any], 0, Fixed(Int64), Never),
        "min" | "max" | "first_value" | "last_value" => (&[Any], 1, First, Anyway),
        "avg" | "var_pop" | "var_samp" | "variance" | "stddev_pop" | "stddev_samp" | "stddev"
        | "percentile_cont" => (&[Number], 1, Fixed(Float64), Anyway),
        "st_extent" => (&[Geometry], 1, Fixed(Type::Geometry), Anyway),
        "every" | "any" => (&[Condition], 1, Fixed(Bool), Anyway),
        "listagg" => (&[Text, Text], 2, TEXT, Anyway),
        "json_arrayagg" => (&[Any], 1, Fixed(Json), Anyway),
        "json_objectagg" => (&[Text, Any], 2, Fixed(Json), Anyway),
        "row_number" | "rank" | "dense_rank" => (&[], 0, Fixed(Int64), Never),
        "percent_rank" | "cume_dist" => (&[], 0, Fixed(Float64), Never),
        "ntile" => (&[Integer], 1, Fixed(Int64), Strict),
        "nth_value" => (&[Any, Integer], 2, First, Anyway),
        _ => return None,
    };
    Some(Signature { wants, least, gives, nulls })
}
