//! Functions of dates and times. SQLite's own keep only milliseconds, and overflow a short month.
//!
//! Each takes text in any form that a column may hold, and gives the form that Dormouse stores, so
//! results compare and sort as text.

use dormouse_sql::ValueRef;
use jiff::civil::{Date, DateTime, date};
use jiff::fmt::strtime;
use jiff::{SignedDuration, Span};
use rusqlite::{Connection, Error, Result};

use super::text::text;
use super::{integer, scalar, unfit};
use crate::sqlite::value;

/// The date that goes with a time of day.
const EPOCH: Date = date(1970, 1, 1);

pub(super) fn register(connection: &Connection) -> Result<()> {
    scalar(connection, "as_date", |[t]| value::date(moment(t)?.date()).map_err(out_of_range))?;
    scalar(connection, "as_time", |[t]| Ok(moment(t)?.time().to_string()))?;
    scalar(connection, "as_datetime", |[t]| stored(moment(t)?))?;
    scalar(connection, "format_time", |[t, pattern]| {
        strtime::format(text(pattern).as_bytes(), moment(t)?).map_err(|_| unfit("not a format"))
    })?;

    scalar(connection, "add_months", |[t, count]| {
        let months = Span::new().try_months(integer(count)?).map_err(out_of_range)?;
        stored(moment(t)?.checked_add(months).map_err(out_of_range)?)
    })?;
    scalar(connection, "add_microseconds", |[t, count]| {
        let duration = SignedDuration::from_micros(integer(count)?);
        stored(moment(t)?.checked_add(duration).map_err(out_of_range)?)
    })?;
    scalar(connection, "months_between", |[from, to]| {
        let (from, to) = (moment(from)?, moment(to)?);
        Ok(if from <= to { whole_months(from, to) } else { -whole_months(to, from) })
    })?;
    scalar(connection, "microseconds_between", |[from, to]| {
        i64::try_from(moment(from)?.duration_until(moment(to)?).as_micros()).map_err(out_of_range)
    })
}

fn whole_months(earlier: DateTime, later: DateTime) -> i64 {
    let month = |it: DateTime| i64::from(it.year()) * 12 + i64::from(it.month());
    let is_short = (later.day(), later.time()) < (earlier.day(), earlier.time());
    month(later) - month(earlier) - i64::from(is_short)
}

/// An argument as a date and time in UTC, to the microsecond.
fn moment(value: ValueRef<'_>) -> Result<DateTime> {
    let read =
        value.to_time().map(|time| EPOCH.to_datetime(time)).or_else(|_| value.to_date_time());
    let moment = read.map_err(|_| unfit("not a date or time"))?;
    moment.with().nanosecond(0).build().map_err(out_of_range)
}

fn stored(moment: DateTime) -> Result<String> {
    value::date_time(moment).map_err(out_of_range)
}

fn out_of_range<E>(_: E) -> Error {
    unfit("outside the years 0 to 9999")
}
