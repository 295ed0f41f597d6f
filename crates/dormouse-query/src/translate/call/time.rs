//! Functions of dates and times.

use dormouse_sql::Type;
use dormouse_sql::tree::{Arithmetic, Field, Function, Unit};

use super::{Call, Expr, Sql, Translator, counted, text, word};
use crate::error::{QueryError, Result};
use crate::translate::expr::{Want, calculable};
use crate::translate::operand::cast;

pub(super) const NAMES: &[&str] = &[
    "current_date",
    "current_time",
    "current_timestamp",
    "local_date",
    "local_time",
    "local_datetime",
    "current_instant",
    "instant",
    "extract",
    "year",
    "quarter",
    "month",
    "week",
    "day",
    "hour",
    "minute",
    "second",
    "trunc",
    "truncate",
    "format",
    "timestampadd",
    "timestampdiff",
];

impl Translator<'_> {
    pub(super) fn time_function(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let now = |ty| counted(call, 0..=0).map(|_| Sql::Function(Function::Now(ty), Vec::new()));
        match name {
            "current_date" | "local_date" => now(Type::Date),
            "current_time" | "local_time" => now(Type::Time),
            "local_datetime" => now(Type::DateTime),
            "current_timestamp" | "current_instant" | "instant" => now(Type::Timestamp),
            "trunc" | "truncate" => self.truncate(call),
            "timestampadd" | "timestampdiff" => {
                let given = counted(call, 3..=3)?;
                let (first, last, unit) = (given[1].clone(), given[2].clone(), unit(&given[0])?);
                let spelt = match name {
                    "timestampadd" => Expr::Arithmetic(
                        Arithmetic::Add,
                        Box::new([last, Expr::Duration(Box::new(first), unit)]),
                    ),
                    _ => Expr::By(
                        Box::new(Expr::Arithmetic(Arithmetic::Subtract, Box::new([last, first]))),
                        unit,
                    ),
                };
                self.value(&spelt, Want::Any)
            }
            "format" => {
                let arguments = counted(call, 2..=2)?;
                let time = self.value(&arguments[0], Want::Temporal)?;
                Ok(Sql::Function(Function::Format(text(&arguments[1])?.into()), vec![time]))
            }
            "extract" => {
                let arguments = counted(call, 2..=2)?;
                let (field, time) =
                    (word(&arguments[0])?, self.value(&arguments[1], Want::Temporal)?);
                match &*field {
                    "second" => Ok(Sql::Function(Function::Seconds, vec![timed(time)])),
                    "date" | "time" => super::convert::checked_cast(
                        timed(time),
                        if field == "date" { Type::Date } else { Type::Time },
                    ),
                    _ => extract(&field, time).map_err(|error| error.at(arguments[0].span())),
                }
            }
            _ => extract(name, self.value(&counted(call, 1..=1)?[0], Want::Temporal)?),
        }
    }

    /// Cuts a time to a unit, or a number to some places.
    fn truncate(&mut self, call: &Call) -> Result<Sql> {
        let [time, word @ Expr::Word(_)] = &call.arguments[..] else {
            let arguments = self.arguments(call, &[Want::Number, Want::Integer], 1)?;
            return Ok(Sql::Function(
                Function::Truncate,
                arguments.into_iter().map(calculable).collect(),
            ));
        };
        let time = self.value(time, Want::Temporal)?;
        let unit = unit(word)?;
        match time.ty() {
            Type::Time if unit >= Unit::Day => Err(dateless()),
            Type::Date if unit <= Unit::Day => Ok(time),
            _ => Ok(Sql::Function(Function::StartOf(unit), vec![time])),
        }
    }
}

fn unit(unit: &Expr) -> Result<Unit> {
    Ok(match &*word(unit)? {
        "year" => Unit::Year,
        "quarter" => Unit::Quarter,
        "month" => Unit::Month,
        "week" => Unit::Week,
        "day" => Unit::Day,
        "hour" => Unit::Hour,
        "minute" => Unit::Minute,
        "second" => Unit::Second,
        other => {
            return Err(QueryError::new(format!("`{other}` is no unit of time")).at(unit.span()));
        }
    })
}

fn extract(field: &str, time: Sql) -> Result<Sql> {
    let field = match field {
        "year" => Field::Year,
        "quarter" => Field::Quarter,
        "month" => Field::Month,
        "week" => Field::Week,
        "day" | "day of month" => Field::Day,
        "day of week" => Field::DayOfWeek,
        "day of year" => Field::DayOfYear,
        "hour" => Field::Hour,
        "minute" => Field::Minute,
        "second" => Field::Second,
        "epoch" => Field::Epoch,
        _ => {
            return Err(QueryError::new(format!(
                "`{field}` is no part of a time that can be extracted"
            )));
        }
    };
    match field {
        Field::Hour | Field::Minute | Field::Second => {
            Ok(Sql::Function(Function::Extract(field), vec![timed(time)]))
        }
        _ if time.ty() == Type::Time => Err(dateless()),
        _ => Ok(Sql::Function(Function::Extract(field), vec![time])),
    }
}

/// `time`, at midnight if it is a date.
fn timed(time: Sql) -> Sql {
    if time.ty() == Type::Date { cast(time, Type::DateTime) } else { time }
}

fn dateless() -> QueryError {
    QueryError::new("a time of day has no date")
}
