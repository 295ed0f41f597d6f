//! Dates and times of day from their parts, and the converters between them, for any crate's types.

use dormouse_sql::{Mismatch, ValueRef};
use jiff::civil::{Date, DateTime, Time};

use super::basic::out_of_range;
use super::{Basic, BoxError};

const EPOCH: Date = Date::constant(1970, 1, 1);

/// The time of day that is stored for these parts. A leap second is out of range.
pub(super) fn time<N: TryInto<i8>>(
    [hour, minute, second]: [N; 3],
    nanosecond: impl TryInto<i32>,
) -> Result<Time, Mismatch> {
    let nanosecond = nanosecond.try_into().map_err(out_of_range)?;
    let part = |part: N| part.try_into().map_err(out_of_range);
    Time::new(part(hour)?, part(minute)?, part(second)?, nanosecond / 1000 * 1000)
        .map_err(out_of_range)
}

/// Converts between two types, by what `part` keeps of the date and time in UTC.
pub(super) fn recast<A: Basic, B: Basic>(
    from: &A,
    part: fn(DateTime) -> ValueRef<'static>,
) -> Result<B, BoxError> {
    let moment = match from.to_value()?.as_ref() {
        ValueRef::Time(time) => EPOCH.to_datetime(time),
        other => other.to_date_time()?,
    };
    B::from_value(part(moment))
}

/// Implements `$converter` for each type listed, storing the `$part` of it as a `$stored`.
macro_rules! converter {
    (@zoned Zoneless) => { true };
    (@zoned $other:ident) => { false };
    ($converter:ident to $stored:ty, by $part:path, for $($ty:ty),+) => {$(
        impl $crate::types::Converter<$ty> for $crate::types::$converter {
            type Stored = $stored;

            const IN_STORAGE_ZONE: bool = $crate::types::civil::converter!(@zoned $converter);

            fn to_stored(value: &$ty) -> Result<$stored, $crate::types::BoxError> {
                $crate::types::civil::recast(value, $part)
            }

            fn from_stored(stored: $stored) -> Result<$ty, $crate::types::BoxError> {
                $crate::types::civil::recast(&stored, $crate::types::civil::whole)
            }
        }
    )+};
}

pub(super) use converter;

pub(super) fn date_part(moment: DateTime) -> ValueRef<'static> {
    ValueRef::Date(moment.date())
}

pub(super) fn time_part(moment: DateTime) -> ValueRef<'static> {
    ValueRef::Time(moment.time())
}

pub(super) fn whole(moment: DateTime) -> ValueRef<'static> {
    ValueRef::DateTime(moment)
}
