//! Functions of dates and times. Each works on a date and time with no zone, to which its arguments
//! are converted first.

use super::Call;
use crate::Type;
use crate::render::Syntax;
use crate::render::form::Form;
use crate::tree::{Field, Unit};

/// The start of a year and of a week, and so of every unit.
const ORIGIN: &str = "'0001-01-01 00:00:00'";

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;

/// How long a unit is.
#[derive(Debug, Clone, Copy)]
enum Length {
    Microseconds(i64),
    Months(i64),
}

/// A unit's name in SQL, and its length.
fn describe(unit: Unit) -> (&'static str, Length) {
    match unit {
        Unit::Microsecond => ("microsecond", Length::Microseconds(1)),
        Unit::Second => ("second", Length::Microseconds(SECOND)),
        Unit::Minute => ("minute", Length::Microseconds(60 * SECOND)),
        Unit::Hour => ("hour", Length::Microseconds(3_600 * SECOND)),
        Unit::Day => ("day", Length::Microseconds(DAY)),
        Unit::Week => ("week", Length::Microseconds(7 * DAY)),
        Unit::Month => ("month", Length::Months(1)),
        Unit::Quarter => ("quarter", Length::Months(3)),
        Unit::Year => ("year", Length::Months(12)),
    }
}

impl<'a> Call<'a> {
    /// The time at which the statement began, even within a transaction.
    pub(super) fn now(self, ty: Type) -> Form<'a> {
        let on_sqlite = "strftime('%Y-%m-%d %H:%M:%f', 'now')";
        let clock = self.syntax.pick("statement_timestamp()", "utc_timestamp(6)", on_sqlite);
        self.convert(Form::new(clock, []), Type::Timestamp, ty)
    }

    pub(super) fn extract(self, field: Field) -> Form<'a> {
        let (postgres, mysql, sqlite) = match field {
            Field::Year => ("year", "year", 'Y'),
            Field::Quarter => ("quarter", "quarter", 'q'),
            Field::Month => ("month", "month", 'm'),
            Field::Week => ("week", "weekofyear", 'V'),
            Field::Day => ("day", "dayofmonth", 'd'),
            Field::DayOfWeek => ("dow", "dayofweek", 'w'),
            Field::DayOfYear => ("doy", "dayofyear", 'j'),
            Field::Hour => ("hour", "hour", 'H'),
            Field::Minute => ("minute", "minute", 'M'),
            Field::Second => ("second", "second", 'S'),
            Field::Epoch => return self.epoch(),
        };
        let part = self.moment(0).within(match self.syntax {
            Syntax::Postgres => format!("floor(extract({postgres} FROM {{0}}))::int4"),
            Syntax::MySql => format!("{mysql}({{0}})"),
            Syntax::Sqlite => format!("CAST(format_time({{0}}, '%{sqlite}') AS integer)"),
        });
        let counts_from_zero = field == Field::DayOfWeek && self.syntax != Syntax::MySql;
        if counts_from_zero { part.within("({0} + 1)") } else { part }
    }

    fn epoch(self) -> Form<'a> {
        self.moment(0).within(self.syntax.pick(
            "floor(extract(epoch FROM {0}))::int8",
            "(to_seconds({0}) - to_seconds('1970-01-01'))",
            "unixepoch(format_time({0}, '%F %T'))",
        ))
    }

    pub(super) fn seconds(self) -> Form<'a> {
        self.moment(0).within(self.syntax.pick(
            "extract(second FROM {0})::float8",
            "(extract(second_microsecond FROM {0}) / 1e6)",
            "(format_time({0}, '%S%6f') / 1e6)",
        ))
    }

    pub(super) fn shift(self, unit: Unit) -> Form<'a> {
        self.in_own_type(self.shifted(self.moment(0), self.operand(1), unit))
    }

    pub(super) fn elapsed(self, unit: Unit) -> Form<'a> {
        self.between(self.moment(0), self.moment(1), unit)
    }

    pub(super) fn start_of(self, unit: Unit) -> Form<'a> {
        let origin =
            || Form::new(format!("{}{ORIGIN}", self.syntax.pick("", "TIMESTAMP ", "")), []);
        self.in_own_type(match self.syntax {
            Syntax::Postgres => {
                self.moment(0).within(format!("date_trunc('{}', {{0}})", describe(unit).0))
            }
            _ => self.shifted(origin(), self.between(origin(), self.moment(0), unit), unit),
        })
    }

    fn shifted(self, moment: Form<'a>, count: Form<'a>, unit: Unit) -> Form<'a> {
        let (name, length) = describe(unit);
        let sql = match (self.syntax, length) {
            (Syntax::Postgres, Length::Months(months)) => {
                format!("({{0}} + {{1}} * INTERVAL '{months} month')")
            }
            (Syntax::Postgres, _) => format!("({{0}} + {{1}} * INTERVAL '1 {name}')"),
            (Syntax::MySql, _) => format!("timestampadd({name}, {{1}}, {{0}})"),
            (Syntax::Sqlite, Length::Months(size)) => format!("add_months({{0}}, {{1}} * {size})"),
            (Syntax::Sqlite, Length::Microseconds(size)) => {
                format!("add_microseconds({{0}}, {{1}} * {size})")
            }
        };
        Form::new(sql, [moment, count])
    }

    fn between(self, from: Form<'a>, to: Form<'a>, unit: Unit) -> Form<'a> {
        let (name, length) = describe(unit);
        let sql = match (self.syntax, length) {
            // It counts 365.25 days to a year and 30 to a month, which is always within half a month
            // of the mean length by which they are divided.
            (Syntax::Postgres, Length::Months(size)) => format!(
                "(round(extract(epoch FROM date_trunc('month', age({{1}}, {{0}}))) / 2629800)::int8 \
                 / {size})"
            ),
            (Syntax::Postgres, Length::Microseconds(size)) => {
                format!("((extract(epoch FROM {{1}} - {{0}}) * {SECOND})::int8 / {size})")
            }
            (Syntax::MySql, _) => format!("timestampdiff({name}, {{0}}, {{1}})"),
            (Syntax::Sqlite, Length::Months(size)) => {
                format!("(months_between({{0}}, {{1}}) / {size})")
            }
            (Syntax::Sqlite, Length::Microseconds(size)) => {
                format!("(microseconds_between({{0}}, {{1}}) / {size})")
            }
        };
        Form::new(sql, [from, to])
    }

    /// An argument as a date and time. SQLite's functions read every form for themselves.
    pub(super) fn moment(self, index: usize) -> Form<'a> {
        match self.syntax {
            Syntax::Sqlite => self.operand(index),
            Syntax::Postgres | Syntax::MySql => self.typed(index, Type::DateTime),
        }
    }

    /// A computed date and time, in the type of the first argument.
    fn in_own_type(self, moment: Form<'a>) -> Form<'a> {
        match (self.ty(0), self.syntax) {
            (Type::DateTime, _) | (Type::Timestamp, Syntax::Sqlite) => moment,
            (ty, _) => self.convert(moment, Type::DateTime, ty),
        }
    }
}
