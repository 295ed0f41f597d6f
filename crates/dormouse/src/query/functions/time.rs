//! The functions of dates and times.

use dormouse_hql::{Arithmetic, Unit};
use dormouse_sql::Type;

use super::{functions, word, written};
use crate::query::expr::call;
use crate::query::{Expr, Node, Operand, Scalar};
use crate::types::Basic;

/// A [`Basic`] type that is stored as a date, a time of day, both, or an instant.
///
/// Implement it for a type of your own that is stored as one of those.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a date or a time")]
pub trait Temporal: Basic {}

macro_rules! temporal {
    ($($ty:ty),*) => {$(impl Temporal for $ty {})*};
}

temporal!(std::time::SystemTime);
#[cfg(feature = "jiff")]
temporal!(jiff::civil::Date, jiff::civil::Time, jiff::civil::DateTime);
#[cfg(feature = "jiff")]
temporal!(jiff::Timestamp, jiff::ZonedDateTime);
#[cfg(feature = "chrono")]
temporal!(chrono::NaiveDate, chrono::NaiveTime, chrono::NaiveDateTime);
#[cfg(feature = "chrono")]
impl<Z: chrono::TimeZone> Temporal for chrono::DateTime<Z> where Self: Basic {}
#[cfg(feature = "time")]
temporal!(time::Date, time::Time, time::PrimitiveDateTime, time::OffsetDateTime, time::UtcDateTime);

macro_rules! units {
    ($($unit:ident $name:literal,)*) => {
        /// A length of time that a query counts in.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum TimeUnit {
            $(#[doc = concat!("One ", $name, ".")] $unit,)*
        }

        impl TimeUnit {
            fn unit(self) -> Unit {
                match self {
                    $(Self::$unit => Unit::$unit,)*
                }
            }

            fn name(self) -> &'static str {
                match self {
                    $(Self::$unit => $name,)*
                }
            }
        }
    };
}

units! {
    Microsecond "microsecond",
    Second "second",
    Minute "minute",
    Hour "hour",
    Day "day",
    Week "week",
    Month "month",
    Quarter "quarter",
    Year "year",
}

/// The date, the time or the instant on the database's clock, as `T` says.
pub fn now<T: Temporal>() -> Expr<T> {
    let name = match T::TYPE {
        Type::Date => "current_date",
        Type::Time => "current_time",
        Type::DateTime => "local_datetime",
        _ => "current_timestamp",
    };
    call(name, Vec::new())
}

impl<T: Scalar<Base: Temporal>> Expr<T> {
    functions! {
        /// Its year.
        year() -> T::With<i32> = "year";
        /// Its quarter of the year, from 1.
        quarter() -> T::With<i32> = "quarter";
        /// Its month, from 1.
        month() -> T::With<i32> = "month";
        /// Its ISO week of the year, from 1.
        week() -> T::With<i32> = "week";
        /// Its day of the month, from 1.
        day() -> T::With<i32> = "day";
        /// Its hour, from 0.
        hour() -> T::With<i32> = "hour";
        /// Its minute.
        minute() -> T::With<i32> = "minute";
        /// Its whole second.
        second() -> T::With<i32> = "second";
    }

    /// Its day of the week, from 1 for Sunday.
    pub fn day_of_week(&self) -> Expr<T::With<i32>> {
        call("extract", [word("day of week"), self.node()])
    }

    /// Its day of the year, from 1.
    pub fn day_of_year(&self) -> Expr<T::With<i32>> {
        call("extract", [word("day of year"), self.node()])
    }

    /// The number of seconds from the start of 1970 to it.
    pub fn epoch(&self) -> Expr<T::With<i64>> {
        call("extract", [word("epoch"), self.node()])
    }

    /// The start of the `unit` that it is in.
    pub fn start_of(&self, unit: TimeUnit) -> Self {
        match unit {
            // No time is stored more finely.
            TimeUnit::Microsecond => self.clone(),
            _ => call("trunc", [self.node(), word(unit.name())]),
        }
    }

    /// It as a text, in a `pattern` such as `yyyy-MM-dd HH:mm`.
    pub fn format(&self, pattern: &str) -> Expr<T::With<String>> {
        call("format", [self.node(), written(pattern)])
    }

    /// The time so many units later. Adding months stops at the end of a shorter month.
    pub fn plus(&self, count: impl Operand<i64>, unit: TimeUnit) -> Self {
        Self::new(self.with(Arithmetic::Add, duration(count.into_node(), unit)))
    }

    /// The time so many units earlier.
    pub fn minus(&self, count: impl Operand<i64>, unit: TimeUnit) -> Self {
        Self::new(self.with(Arithmetic::Subtract, duration(count.into_node(), unit)))
    }

    /// The number of whole units from `earlier` to it.
    pub fn since(&self, earlier: impl Operand<T::Base>, unit: TimeUnit) -> Expr<T::With<i64>> {
        let elapsed = self.with(Arithmetic::Subtract, earlier.into_node());
        Expr::new(Node::By(Box::new(elapsed), unit.unit()))
    }

    fn with(&self, operator: Arithmetic, other: Node) -> Node {
        Node::Arithmetic(operator, Box::new([self.node(), other]))
    }
}

fn duration(count: Node, unit: TimeUnit) -> Node {
    Node::Duration(Box::new(count), unit.unit())
}
