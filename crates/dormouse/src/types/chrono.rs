//! `chrono`'s types.

use chrono::{
    DateTime, Datelike, FixedOffset, Local, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta,
    Timelike, Utc,
};
use dormouse_sql::{Mismatch, Value};
use jiff::civil::{Date, Time};

use super::basic::{builtin, out_of_range};
use super::civil::{self, converter};
use super::temporal::duration;

builtin!(NaiveDate as Date, |this| Value::Date(date(this)?), |value| {
    naive_date(value.to_date()?)?
});

builtin!(NaiveTime as Time, |this| Value::Time(time(this)?), |value| {
    naive_time(value.to_time()?)?
});

builtin!(
    NaiveDateTime as DateTime,
    |this| Value::DateTime(date(this)?.to_datetime(time(this)?)),
    |value| {
        let stored = value.to_date_time()?;
        naive_date(stored.date())?.and_time(naive_time(stored.time())?)
    }
);

macro_rules! instants {
    ($($zone:ty),*) => {$(
        builtin!(
            DateTime<$zone> as Timestamp,
            |this| Value::Timestamp(this.naive_utc().to_value()?.as_ref().to_timestamp()?),
            |value| NaiveDateTime::from_value(value)?.and_utc().into()
        );
    )*};
}

instants!(Utc, FixedOffset, Local);

builtin!(
    TimeDelta as Int64,
    |this| duration(this.num_nanoseconds().ok_or(Mismatch::OutOfRange)?)?,
    |value| Self::nanoseconds(value.to_int()?)
);

builtin!(FixedOffset as Int32, |this| Value::Int(this.local_minus_utc().into()), |value| {
    Self::east_opt(value.to_int()?).ok_or(Mismatch::OutOfRange)?
});

converter!(AsDate to NaiveDate, by civil::date_part, for NaiveDateTime, DateTime<Utc>);
converter!(AsTime to NaiveTime, by civil::time_part, for NaiveDateTime, DateTime<Utc>);
converter!(
    Zoneless to NaiveDateTime, by civil::whole,
    for DateTime<Utc>, DateTime<FixedOffset>, DateTime<Local>
);

fn date(date: &impl Datelike) -> Result<Date, Mismatch> {
    let year = date.year().try_into().map_err(out_of_range)?;
    Date::new(year, date.month() as i8, date.day() as i8).map_err(out_of_range)
}

fn time(time: &impl Timelike) -> Result<Time, Mismatch> {
    civil::time([time.hour(), time.minute(), time.second()], time.nanosecond())
}

fn naive_date(date: Date) -> Result<NaiveDate, Mismatch> {
    let [month, day] = [date.month(), date.day()].map(|part| part.cast_unsigned().into());
    NaiveDate::from_ymd_opt(date.year().into(), month, day).ok_or(Mismatch::OutOfRange)
}

fn naive_time(time: Time) -> Result<NaiveTime, Mismatch> {
    let [hour, minute, second] =
        [time.hour(), time.minute(), time.second()].map(|part| part.cast_unsigned().into());
    NaiveTime::from_hms_nano_opt(hour, minute, second, time.subsec_nanosecond().cast_unsigned())
        .ok_or(Mismatch::OutOfRange)
}
