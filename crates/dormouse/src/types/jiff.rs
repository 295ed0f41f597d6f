//! `jiff`'s types.

use dormouse_sql::{Mismatch, Value};
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

use super::basic::{builtin, out_of_range};
use super::civil::{self, converter};
use super::temporal::{duration, instant};

builtin!(Date as Date, |this| Value::Date(*this), |value| value.to_date()?);
builtin!(Time as Time, |this| Value::Time(time(*this)?), |value| value.to_time()?);

builtin!(
    DateTime as DateTime,
    |this| Value::DateTime(this.date().to_datetime(time(this.time())?)),
    |value| value.to_date_time()?
);

builtin!(Timestamp as Timestamp, |this| instant(this.as_nanosecond())?, |value| {
    value.to_timestamp()?
});

builtin!(ZonedDateTime as Timestamp, |this| this.timestamp().to_value()?, |value| {
    value.to_timestamp()?.to_zoned_datetime(TimeZone::UTC)
});

builtin!(SignedDuration as Int64, |this| duration(this.as_nanos())?, |value| {
    Self::from_nanos(value.to_int()?)
});

builtin!(Span as Text, |this| Value::Text(this.to_string()), |value| value.to_text()?.parse()?);

builtin!(Offset as Int32, |this| Value::Int(this.seconds().into()), |value| {
    Self::from_seconds(value.to_int()?).map_err(out_of_range)?
});

builtin!(
    TimeZone as Text,
    |this| {
        let name = DateTimePrinter::new().time_zone_to_string(this);
        Value::Text(name.map_err(|_| Mismatch::Other("a time zone with no name"))?)
    },
    |value| DateTimeParser::new().parse_time_zone(value.to_text()?)?
);

converter!(AsDate to Date, by civil::date_part, for DateTime, Timestamp);
converter!(AsTime to Time, by civil::time_part, for DateTime, Timestamp);
converter!(Zoneless to DateTime, by civil::whole, for Timestamp, ZonedDateTime);

fn time(time: Time) -> Result<Time, Mismatch> {
    civil::time([time.hour(), time.minute(), time.second()], time.subsec_nanosecond())
}
