//! Reads dates and times. It is laxer than ISO 8601, as HQL is: `2030-1-5 9:00` is one.

use dormouse_sql::{Type, Value};
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use crate::parse::lexer::run;

/// The year, month and day.
type Day = [i32; 3];
/// The hour, minute, second and nanosecond.
type Clock = [i32; 4];

/// The numbers of a date or time, which may be an impossible one.
#[derive(Clone, Copy)]
pub(super) enum Written {
    Date(Day),
    Time(Clock),
    DateTime(Day, Clock),
    /// With the hours and minutes of its offset, which share a sign.
    Instant(Day, Clock, [i32; 2]),
}

/// The length of the date or time that `text` starts with.
pub(in crate::parse) fn length(text: &str) -> Option<usize> {
    let mut scanner = Scanner(text);
    scanner.written().map(|_| text.len() - scanner.0.len())
}

/// The date or time that is the whole of `text`.
pub(super) fn read(text: &str) -> Option<Written> {
    let mut scanner = Scanner(text);
    scanner.written().filter(|_| scanner.0.is_empty())
}

impl Written {
    pub(super) fn ty(self) -> Type {
        match self {
            Self::Date(_) => Type::Date,
            Self::Time(_) => Type::Time,
            Self::DateTime(..) => Type::DateTime,
            Self::Instant(..) => Type::Timestamp,
        }
    }

    /// Its value, unless it is impossible.
    pub(super) fn value(self) -> Option<Value> {
        let both = |day, clock| Some(DateTime::from_parts(date(day)?, time(clock)?));
        match self {
            Self::Date(day) => date(day).map(Value::Date),
            Self::Time(clock) => time(clock).map(Value::Time),
            Self::DateTime(day, clock) => both(day, clock).map(Value::DateTime),
            Self::Instant(day, clock, [hours @ -23..=23, minutes @ -59..=59]) => {
                let offset = Offset::from_seconds(hours * 3600 + minutes * 60).ok()?;
                offset.to_timestamp(both(day, clock)?).ok().map(Value::Timestamp)
            }
            Self::Instant(..) => None,
        }
    }
}

fn date([year, month, day]: Day) -> Option<Date> {
    // SQL has no year 0.
    let year = narrow(year).filter(|&year| year > 0)?;
    Date::new(year, narrow(month)?, narrow(day)?).ok()
}

fn time([hour, minute, second, nanosecond]: Clock) -> Option<Time> {
    Time::new(narrow(hour)?, narrow(minute)?, narrow(second)?, nanosecond).ok()
}

fn narrow<T: TryFrom<i32>>(number: i32) -> Option<T> {
    number.try_into().ok()
}

/// The text that is not read yet.
struct Scanner<'t>(&'t str);

impl Scanner<'_> {
    fn written(&mut self) -> Option<Written> {
        let Some(day) = self.attempt(Self::day) else { return self.clock().map(Written::Time) };
        let clock = self.attempt(|scanner| {
            scanner.eat("T").unwrap_or_else(|| scanner.skip_spaces());
            scanner.clock()
        });
        let Some(clock) = clock else { return Some(Written::Date(day)) };
        Some(match self.attempt(Self::offset) {
            Some(offset) => Written::Instant(day, clock, offset),
            None => Written::DateTime(day, clock),
        })
    }

    fn day(&mut self) -> Option<Day> {
        Some([self.number()?, self.number_after("-")?, self.number_after("-")?])
    }

    fn clock(&mut self) -> Option<Clock> {
        let (hour, minute) = (self.number()?, self.number_after(":")?);
        let Some(second) = self.number_after(":") else { return Some([hour, minute, 0, 0]) };
        Some([hour, minute, second, self.attempt(Self::nanoseconds).unwrap_or(0)])
    }

    fn nanoseconds(&mut self) -> Option<i32> {
        self.eat(".")?;
        let digits = u32::try_from(run(self.0, |c| c.is_ascii_digit())).ok()?;
        let scale = 10_i32.pow(9_u32.checked_sub(digits)?);
        Some(self.number()? * scale)
    }

    fn offset(&mut self) -> Option<[i32; 2]> {
        self.skip_spaces();
        let word = &self.0[..run(self.0, unicode_ident::is_xid_continue)];
        if matches!(word, "Z" | "UTC" | "GMT") {
            return self.eat(word).map(|()| [0, 0]);
        }
        let sign = if self.eat("-").is_some() { -1 } else { self.eat("+").map(|()| 1)? };
        let hours = self.number()?;
        // With no minutes it is an offset only if it is last, and so is not the start of `+1 day`.
        let is_last = self.0.is_empty() || self.0.trim_start().starts_with('}');
        let minutes = if is_last { 0 } else { self.number_after(":")? };
        Some([sign * hours, sign * minutes])
    }

    /// Reads with `read`, and takes nothing if that fails.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut trial = Self(self.0);
        let result = read(&mut trial)?;
        *self = trial;
        Some(result)
    }

    fn number_after(&mut self, separator: &str) -> Option<i32> {
        self.attempt(|scanner| scanner.eat(separator).and_then(|()| scanner.number()))
    }

    fn number(&mut self) -> Option<i32> {
        let digits;
        (digits, self.0) = self.0.split_at(run(self.0, |c| c.is_ascii_digit()));
        digits.parse().ok()
    }

    fn eat(&mut self, prefix: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(prefix)?;
        Some(())
    }

    fn skip_spaces(&mut self) {
        self.0 = self.0.trim_start();
    }
}
