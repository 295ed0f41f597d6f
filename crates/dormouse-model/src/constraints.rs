//! What an attribute's values must be for a session to write them.

use std::fmt;
use std::ops::RangeInclusive;

use dormouse_sql::{Decimal, Type, ValueRef};

use crate::definition::{PatternDef, RangeDef};

/// The constraints of one attribute. All but `required` hold for an absent value.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Constraints {
    /// Whether it must have a value, whatever its type allows.
    pub required: bool,
    /// The fewest characters of a text, or bytes of a byte string.
    pub min_length: Option<u32>,
    /// The most of those.
    pub max_length: Option<u32>,
    /// The numbers that it may be.
    pub range: Option<Range>,
    /// What all of its text must match.
    pub pattern: Option<PatternDef>,
    /// Whether the struct that it is a field of has checks in code.
    pub has_checked_owner: bool,
}

/// The numbers from one bound to another, both included. It displays as `at least 1`.
#[derive(Debug, Clone)]
pub struct Range {
    min: Option<Decimal>,
    max: Option<Decimal>,
    /// The same, for an attribute that is a float.
    floats: Option<RangeInclusive<f64>>,
}

impl Range {
    /// The range that is `declared` for values of the type `ty`, or what is wrong with it.
    pub(crate) fn new(declared: &RangeDef, ty: Type) -> Result<Self, &'static str> {
        let read = |bound: &Option<String>| {
            let number = |text| Decimal::parse(text).ok_or("has a `range` with too many digits");
            bound.as_deref().map(number).transpose()
        };
        let (min, max) = (read(&declared.min)?, read(&declared.max)?);
        if !ty.is_numeric() && ty != Type::Int128 {
            return Err("has a `range`, which only a number has");
        }
        if min.or(max).is_none() || max.is_some_and(|max| min > Some(max)) {
            return Err("has a `range` that needs a `min`, a `max`, or both in that order");
        }
        // The `f32` that is written as a bound may lie just beyond it.
        let float = |bound: Option<Decimal>, outer: fn(f64, f64) -> f64| {
            let exact = ValueRef::Decimal(bound?).to_float().ok()?;
            Some(if ty == Type::Float32 { outer(exact, f64::from(exact as f32)) } else { exact })
        };
        let floats = matches!(ty, Type::Float32 | Type::Float64).then(|| {
            float(min, f64::min).unwrap_or(f64::NEG_INFINITY)
                ..=float(max, f64::max).unwrap_or(f64::INFINITY)
        });
        Ok(Self { min, max, floats })
    }

    /// Whether `value` is within it, which NaN never is.
    pub fn contains(&self, value: ValueRef<'_>) -> bool {
        match &self.floats {
            Some(floats) => value.to_float().is_ok_and(|it| floats.contains(&it)),
            None => value.to_decimal().is_ok_and(|it| {
                self.min.is_none_or(|min| min <= it) && self.max.is_none_or(|max| it <= max)
            }),
        }
    }

    /// The SQL that says so of `number`.
    pub(crate) fn condition(&self, number: &str) -> String {
        let floats = self.floats.as_ref();
        let bounds = [
            (">=", self.min, floats.map(RangeInclusive::start)),
            ("<=", self.max, floats.map(RangeInclusive::end)),
        ];
        let terms = bounds.into_iter().filter_map(|(operator, exact, float)| {
            let exact = exact?.to_string();
            Some(format!("{number} {operator} {}", float.map_or(exact, f64::to_string)))
        });
        Vec::from_iter(terms).join(" and ")
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (Some(min), Some(max)) => write!(f, "from {min} to {max}"),
            (Some(min), None) => write!(f, "at least {min}"),
            (None, Some(max)) => write!(f, "at most {max}"),
            (None, None) => f.write_str("a number"),
        }
    }
}
