//! `time`'s types.

use dormouse_sql::{Mismatch, Value};
use time::{
    Date, Duration, Month, OffsetDateTime, PrimitiveDateTime, Time, UtcDateTime, UtcOffset,
};

use super::basic::{builtin, out_of_range};
use super::civil::{self, converter};
use super::temporal::{duration, instant};

builtin!(Date as Date, |this| Value::Date(store_date(*this)?), |value| {
    read_date(value.to_date()?)?
});

builtin!(Time as Time, |this| Value::Time(store_time(*this)?), |value| {
    read_time(value.to_time()?)?
});

builtin!(
    PrimitiveDateTime as DateTime,
    |this| Value::DateTime(store_date(this.date())?.to_datetime(store_time(this.time())?)),
    |value| {
        let stored = value.to_date_time()?;
        Self::new(read_date(stored.date())?, read_time(stored.time())?)
    }
);

builtin!(OffsetDateTime as Timestamp, |this| instant(this.unix_timestamp_nanos())?, |value| {
    PrimitiveDateTime::from_value(value)?.assume_utc()
});

builtin!(UtcDateTime as Timestamp, |this| instant(this.unix_timestamp_nanos())?, |value| {
    PrimitiveDateTime::from_value(value)?.as_utc()
});

builtin!(Duration as Int64, |this| duration(this.whole_nanoseconds())?, |value| {
    Self::nanoseconds(value.to_int()?)
});

builtin!(UtcOffset as Int32, |this| Value::Int(this.whole_seconds().into()), |value| {
    Self::from_whole_seconds(value.to_int()?).map_err(out_of_range)?
});

converter!(AsDate to Date, by civil::date_part, for PrimitiveDateTime, UtcDateTime);
converter!(AsTime to Time, by civil::time_part, for PrimitiveDateTime, UtcDateTime);
converter!(Zoneless to PrimitiveDateTime, by civil::whole, for UtcDateTime, OffsetDateTime);

fn store_date(date: Date) -> Result<jiff::civil::Date, Mismatch> {
    let year = date.year().try_into().map_err(out_of_range)?;
    let [month, day] = [date.month().into(), date.day()].map(u8::cast_signed);
    jiff::civil::Date::new(year, month, day).map_err(out_of_range)
}

fn store_time(time: Time) -> Result<jiff::civil::Time, Mismatch> {
    civil::time(time.as_hms().into(), time.nanosecond())
}

fn read_date(date: jiff::civil::Date) -> Result<Date, Mismatch> {
    let month = Month::try_from(date.month().cast_unsigned()).map_err(out_of_range)?;
    Date::from_calendar_date(date.year().into(), month, date.day().cast_unsigned())
        .map_err(out_of_range)
}

fn read_time(time: jiff::civil::Time) -> Result<Time, Mismatch> {
    let [hour, minute, second] = [time.hour(), time.minute(), time.second()].map(i8::cast_unsigned);
    Time::from_hms_nano(hour, minute, second, time.subsec_nanosecond().cast_unsigned())
        .map_err(out_of_range)
}
