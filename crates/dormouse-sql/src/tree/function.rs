//! Scalar functions. Each is null if an argument is, unless it says otherwise.

use std::sync::Arc;

use super::{Expr, SpatialFunction};
use crate::Type;

/// A scalar function. Positions in a text count characters, from 1.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Function {
    /// Text in lower case, beyond ASCII too.
    Lower,
    /// Text in upper case, beyond ASCII too.
    Upper,
    /// A text that equals only the same characters, whatever the collation of what it faces.
    Exact,
    /// The number of characters in a text.
    Length,
    /// The number of bytes in a byte string, or in a text as UTF-8.
    ByteLength,
    /// Two or more texts, one after another.
    Concat,
    /// `(text, from[, length])`, where a position before the first counts towards the length.
    /// Here and below, a negative length or count is as 0.
    Substring,
    /// `(needle, text[, from])`: the position of the first match, with respect to case, or 0.
    Locate,
    /// `(text, character)`: the text less that character at its ends.
    Trim(Ends),
    /// `(text, length, character)`: the text filled out at one end, or cut, to that length.
    Pad(Ends),
    /// `(text, length)`: its first characters.
    Left,
    /// `(text, length)`: its last characters.
    Right,
    /// `(text, from, to)`, with respect to case.
    Replace,
    /// `(text, times)`
    Repeat,
    /// The code point of a text's first character, or 0 if it has none.
    CodePoint,
    /// The character with a code point.
    Character,

    /// A number with its sign changed.
    Negate,
    /// A number less its sign.
    Abs,
    /// -1, 0 or 1.
    Sign,
    /// The largest whole number that is not above it.
    Floor,
    /// The smallest whole number that is not below it.
    Ceiling,
    /// `(number[, places])`, with halves rounded away from zero. A float is rounded as the shortest
    /// decimal that names it.
    Round,
    /// `(number[, places])`, rounded toward zero.
    Truncate,
    /// A function of 64-bit floats.
    Real(Real),

    /// The first argument that is not null. All have one type.
    Coalesce,
    /// `(a, b)`: null if they are equal, and else `a`, even if `b` is null.
    NullIf,
    /// The smallest of two or more values of one type.
    Least,
    /// The largest of two or more values of one type.
    Greatest,

    /// The database's clock in UTC, as a date, a time, a date and time, or an instant.
    Now(Type),
    /// A part of a date or time, as a 32-bit integer. An instant has the parts of its time in UTC.
    Extract(Field),
    /// The seconds of a time with their fraction, as a 64-bit float.
    Seconds,
    /// `(time, count)`: the time so many whole units later, in its own type. Months and years stop
    /// at the end of a shorter month. A time of day wraps at midnight.
    Shift(Unit),
    /// `(from, to)` of one type: the number of whole units between them, rounded toward zero. A
    /// month is whole once the same day and time of the next is reached.
    Elapsed(Unit),
    /// The start of the unit that a date or time is in. A week starts on Monday.
    StartOf(Unit),
    /// A date or time as text, by a pattern such as `yyyy-MM-dd'T'HH:mm`. Its letters are `y`, `u`,
    /// `Y`, `Q`, `M`, `w`, `d`, `D`, `E`, `a`, `H`, `h`, `m`, `s` and `S`; any other is refused.
    Format(Arc<str>),

    /// The scalar at a path of a document, as text. It is null for a missing path, a JSON null, an
    /// object or an array.
    JsonValue(JsonPath),
    /// The JSON at a path of a document, or null for a missing path.
    JsonQuery(JsonPath),
    /// Whether a document has a path.
    JsonExists(JsonPath),
    /// `(document, value)`: the document with the value, which may be null, at a path. If the
    /// path's parent is missing, nothing changes. A position past the end of an array appends.
    JsonSet(JsonPath),
    /// The document less a path.
    JsonRemove(JsonPath),
    /// `(key, value, ..)`: an object. A null value is a JSON null.
    JsonObject,
    /// An array of the values. A null is a JSON null.
    JsonArray,

    /// A function of PostgreSQL's arrays.
    Array(ArrayFunction),
    /// A function of geometries.
    Spatial(SpatialFunction),

    /// The parts of a key as one value, which is null if they are. It can only be counted.
    Key,
    /// As a grouping key: each prefix of the arguments.
    Rollup,
    /// As a grouping key: each subset of the arguments.
    Cube,
}

/// The ends of a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[expect(missing_docs)]
pub enum Ends {
    Leading,
    Trailing,
    Both,
}

/// A function of 64-bit floats. `Power` and `Atan2` take two, and `Pi` none.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[expect(missing_docs)]
pub enum Real {
    Sqrt,
    Power,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Degrees,
    Radians,
    Pi,
}

/// A length of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs)]
pub enum Unit {
    Microsecond,
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// A part of a date or time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    /// The year.
    Year,
    /// From 1 to 4.
    Quarter,
    /// From 1 to 12.
    Month,
    /// The ISO week, from 1 to 53.
    Week,
    /// The day of the month.
    Day,
    /// From 1 for Sunday to 7 for Saturday.
    DayOfWeek,
    /// From 1 to 366.
    DayOfYear,
    /// From 0 to 23.
    Hour,
    /// From 0 to 59.
    Minute,
    /// The whole seconds, from 0 to 59.
    Second,
    /// The whole seconds since 1970, rounded down. This one is a 64-bit integer.
    Epoch,
}

/// The steps from the top of a JSON document to a part of it.
pub type JsonPath = Arc<[JsonStep]>;

/// One step of a [`JsonPath`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum JsonStep {
    /// To the member of an object with this key.
    Key(String),
    /// To the element of an array at this position, from 0.
    Index(u32),
}

/// A function of arrays, whose positions count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ArrayFunction {
    /// An array of the arguments, which may be null.
    New,
    /// The number of elements.
    Length,
    /// `(array, position)`: that element, or null.
    Get,
    /// `(array, element)`: whether it has that element.
    Contains,
    /// `(array, element)`: where that first is, or 0.
    Position,
    /// `(array, array)`: whether the first has all of the second.
    Includes,
    /// `(array, array)`: whether they share an element.
    Intersects,
    /// `(array, array)`
    Concat,
    /// `(array, element)`, where the element may be null.
    Append,
    /// `(array, element)`: the array less each such element, which may be null.
    Remove,
    /// `(array, from, to)`, both included.
    Slice,
    /// `(array, separator)`: those of its elements that are not null, as one text.
    Join,
}

impl Function {
    /// The type of this function's value.
    pub(super) fn result(&self, arguments: &[Expr]) -> Type {
        let first = || arguments.first().map_or(Type::Text, Expr::ty);
        match self {
            Self::Lower | Self::Upper | Self::Concat | Self::Substring | Self::Trim(_) => {
                Type::Text
            }
            Self::Pad(_) | Self::Left | Self::Right | Self::Replace | Self::Repeat => Type::Text,
            Self::Character | Self::Format(_) | Self::JsonValue(_) | Self::Key => Type::Text,
            Self::Exact => Type::Text,
            Self::Extract(Field::Epoch) | Self::Elapsed(_) => Type::Int64,
            Self::Length | Self::ByteLength | Self::Locate | Self::CodePoint => Type::Int32,
            Self::Sign | Self::Extract(_) => Type::Int32,
            Self::Real(_) | Self::Seconds => Type::Float64,
            Self::Now(ty) => *ty,
            Self::JsonExists(_) => Type::Bool,
            Self::JsonQuery(_) | Self::JsonSet(_) | Self::JsonRemove(_) => Type::Json,
            Self::JsonObject | Self::JsonArray => Type::Json,
            Self::Array(function) => function.result(first()),
            Self::Spatial(function) => function.result(),
            Self::Negate | Self::Abs | Self::Floor | Self::Ceiling | Self::Round => first(),
            Self::Truncate | Self::Coalesce | Self::NullIf | Self::Least => first(),
            Self::Greatest | Self::Shift(_) | Self::StartOf(_) | Self::Rollup | Self::Cube => {
                first()
            }
        }
    }
}

impl ArrayFunction {
    fn result(self, first: Type) -> Type {
        match (self, first) {
            (Self::New, _) => first.array().unwrap_or(first),
            (Self::Length | Self::Position, _) => Type::Int32,
            (Self::Contains | Self::Includes | Self::Intersects, _) => Type::Bool,
            (Self::Get, Type::Array(element)) => element.ty(),
            (Self::Join, _) => Type::Text,
            _ => first,
        }
    }
}
