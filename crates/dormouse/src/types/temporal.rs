//! What the date and time types of every crate share, and the standard library's own.
//!
//! A time is cut to the microsecond before any driver sees it. So each database stores the
//! same value, and an id or an argument with nanoseconds equals the one that was stored for it.

use std::time::{Duration, SystemTime};

use dormouse_sql::{Mismatch, Value};
use jiff::Timestamp;

use super::basic::{builtin, out_of_range};

/// Stores only the date of a date and time, or of an instant in UTC. It is read as midnight.
#[derive(Debug)]
pub enum AsDate {}

/// Stores only the time of day of a date and time, or of an instant in UTC. It is read as a time
/// on 1 January 1970.
#[derive(Debug)]
pub enum AsTime {}

/// Stores an instant as its date and time in the storage zone, in a column with no zone: on
/// PostgreSQL, `timestamp` in place of `timestamptz`.
#[derive(Debug)]
pub enum Zoneless {}

builtin!(Duration as Int64, |this| duration(this.as_nanos())?, |value| {
    Duration::from_nanos(value.to_int()?)
});

builtin!(
    SystemTime as Timestamp,
    |this| instant(Timestamp::try_from(*this).map_err(out_of_range)?.as_nanosecond())?,
    |value| value.to_timestamp()?.try_into().map_err(out_of_range)?
);

/// The value of a duration.
pub(super) fn duration(nanoseconds: impl TryInto<i64>) -> Result<Value, Mismatch> {
    nanoseconds.try_into().map(Value::Int).map_err(out_of_range)
}

/// The value of the instant this long after the Unix epoch.
pub(super) fn instant(nanoseconds: i128) -> Result<Value, Mismatch> {
    let microseconds = nanoseconds.div_euclid(1000).try_into().map_err(out_of_range)?;
    Timestamp::from_microsecond(microseconds).map(Value::Timestamp).map_err(out_of_range)
}
