//! Arithmetic on dates and times. A duration is no SQL value: it is kept as its terms until it is
//! added to a time, compared, or given a unit.

use dormouse_hql::{Arithmetic, Span, Unit};
use dormouse_sql::tree::Function;
use dormouse_sql::{Type, Value};

use super::expr::{Want, calculate};
use super::operand::{Operand, Sort, cast};
use super::{Expr, Sql, Translator};
use crate::error::{QueryError, Result, reject};

/// One term of a duration.
#[derive(Clone)]
pub(super) enum Term {
    Count(Sql, Unit),
    /// From one time to another of its type.
    Between(Sql, Sql),
}

impl Term {
    /// The term as a count, in the smallest unit that it needs.
    fn counted(self) -> (Sql, Unit) {
        match self {
            Self::Count(count, unit) => (count, unit),
            Self::Between(from, to) => {
                let unit = if from.ty() == Type::Date { Unit::Day } else { Unit::Microsecond };
                (Sql::Function(Function::Elapsed(unit), vec![from, to]), unit)
            }
        }
    }
}

impl Translator<'_> {
    pub(super) fn duration(&mut self, count: &Expr, unit: Unit) -> Result<Operand> {
        Ok(duration(vec![Term::Count(self.value(count, Want::Integer)?, unit)]))
    }

    pub(super) fn duration_by(&mut self, expr: &Expr, unit: Unit) -> Result<Operand> {
        let Sort::Duration(terms) = self.operand(expr)?.sort else {
            return Err(QueryError::new(
                "`by` needs a duration, such as the difference of two times",
            ));
        };
        let terms = match <[Term; 1]>::try_from(terms) {
            Ok([Term::Between(from, to)]) => {
                return Ok(Operand::value(Sql::Function(Function::Elapsed(unit), vec![from, to])));
            }
            Ok(only) => only.into(),
            Err(terms) => terms,
        };
        let (base, size) = measure(unit);
        Ok(Operand::value(calculate(Arithmetic::Divide, total(terms, base)?, integer(size))))
    }

    pub(super) fn time_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Operand,
        right: Operand,
    ) -> Result<Operand> {
        use Arithmetic::{Add, Multiply, Subtract};
        match (operator, terms_of(left), terms_of(right)) {
            (Add, Ok(left), Ok(right)) => Ok(duration([left, right].concat())),
            (Subtract, Ok(left), Ok(right)) => Ok(duration([left, opposite(right)].concat())),
            (Add, Ok(terms), Err(time)) | (Add, Err(time), Ok(terms)) => self.shift(*time, terms),
            (Subtract, Err(time), Ok(terms)) => self.shift(*time, opposite(terms)),
            (Subtract, Err(to), Err(from)) => {
                let (rows, _) = self.widen(vec![*to, *from])?;
                let [to, from] = rows.concat().try_into().map_err(|_| no_arithmetic())?;
                Ok(duration(vec![Term::Between(from, to)]))
            }
            (Multiply, Ok(terms), Err(factor)) | (Multiply, Err(factor), Ok(terms)) => {
                let factor = self.value_of(*factor, Want::Integer)?;
                let scale = |(count, unit)| {
                    Ok(Term::Count(calculate(Multiply, count, self.copy(&factor)?), unit))
                };
                terms.into_iter().map(Term::counted).map(scale).collect::<Result<_>>().map(duration)
            }
            _ => Err(no_arithmetic()),
        }
    }

    /// Makes numbers of `operands`, if they are durations.
    pub(super) fn align_durations(&mut self, operands: &mut [Operand]) -> Result<()> {
        let base = operands.iter().find_map(|operand| match &operand.sort {
            Sort::Duration(terms) => Some(match terms.first() {
                Some(Term::Count(_, unit)) => measure(*unit).0,
                _ => Unit::Microsecond,
            }),
            _ => None,
        });
        let Some(base) = base else { return Ok(()) };
        for operand in operands {
            let (span, sort) = (operand.span, std::mem::replace(&mut operand.sort, Sort::Value));
            let Sort::Duration(terms) = sort else {
                return reject(span, "a duration can be compared only with one, such as `3 day`");
            };
            *operand = Operand { span, ..Operand::value(total(terms, base)?) };
        }
        Ok(())
    }

    fn shift(&mut self, time: Operand, terms: Vec<Term>) -> Result<Operand> {
        let mut time = self.value_of(time, Want::Temporal)?;
        for (count, unit) in terms.into_iter().map(Term::counted) {
            match time.ty() {
                Type::Date if unit < Unit::Day => time = cast(time, Type::DateTime),
                Type::Time if unit >= Unit::Day => {
                    return Err(QueryError::new("a time of day has no days to add to"));
                }
                _ => {}
            }
            time = Sql::Function(Function::Shift(unit), vec![time, count]);
        }
        Ok(Operand::value(time))
    }
}

pub(super) fn negated(terms: Vec<Term>) -> Operand {
    duration(opposite(terms))
}

fn duration(terms: Vec<Term>) -> Operand {
    Operand { cells: Vec::new(), sort: Sort::Duration(terms), span: Span::default() }
}

fn terms_of(operand: Operand) -> std::result::Result<Vec<Term>, Box<Operand>> {
    if let Sort::Duration(terms) = operand.sort { Ok(terms) } else { Err(Box::new(operand)) }
}

fn opposite(terms: Vec<Term>) -> Vec<Term> {
    let opposite = |term| match term {
        Term::Count(count, unit) => Term::Count(Sql::Function(Function::Negate, vec![count]), unit),
        Term::Between(from, to) => Term::Between(to, from),
    };
    terms.into_iter().map(opposite).collect()
}

/// The smallest unit of which `unit` is always the same number, and that number.
fn measure(unit: Unit) -> (Unit, i64) {
    const SECOND: i64 = 1_000_000;
    match unit {
        Unit::Microsecond => (Unit::Microsecond, 1),
        Unit::Second => (Unit::Microsecond, SECOND),
        Unit::Minute => (Unit::Microsecond, 60 * SECOND),
        Unit::Hour => (Unit::Microsecond, 3_600 * SECOND),
        Unit::Day => (Unit::Microsecond, 86_400 * SECOND),
        Unit::Week => (Unit::Microsecond, 604_800 * SECOND),
        Unit::Month => (Unit::Month, 1),
        Unit::Quarter => (Unit::Month, 3),
        Unit::Year => (Unit::Month, 12),
    }
}

/// The sum of `terms` in the unit `base`.
fn total(terms: Vec<Term>, base: Unit) -> Result<Sql> {
    let mut sum = integer(0);
    for (count, unit) in terms.into_iter().map(Term::counted) {
        let (own, size) = measure(unit);
        if own != base {
            return Err(QueryError::new("a month has no fixed length; use `(a - b) by month`"));
        }
        let term = calculate(Arithmetic::Multiply, cast(count, Type::Int64), integer(size));
        sum = if sum == integer(0) { term } else { calculate(Arithmetic::Add, sum, term) };
    }
    Ok(sum)
}

fn integer(value: i64) -> Sql {
    Sql::Literal(Value::Int(value), Type::Int64)
}

fn no_arithmetic() -> QueryError {
    QueryError::new(
        "a time can only be moved by a duration, such as `3 day`, or taken from another",
    )
}
