//! An exact number in transit between a field and a column.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// An exact number, `mantissa / 10^scale`, in a value whose type is known only at run time.
///
/// It holds every `i128`, which no decimal crate does without allocating. It is not for fields:
/// those are `rust_decimal::Decimal`, with the `decimal` feature.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(8))] // An aligned `i128` would make every `Value` larger.
pub struct Decimal {
    mantissa: i128,
    scale: u16,
}

impl Decimal {
    /// The number `mantissa / 10^scale`.
    pub fn new(mantissa: i128, scale: u16) -> Self {
        Self { mantissa, scale }
    }

    /// The digits, as an integer.
    pub fn mantissa(self) -> i128 {
        self.mantissa
    }

    /// How many of the digits follow the point.
    pub fn scale(self) -> u16 {
        self.scale
    }

    /// The same number with no zeros at the end of its fraction.
    pub fn normalized(mut self) -> Self {
        while self.scale > 0 && self.mantissa % 10 == 0 {
            self = Self::new(self.mantissa / 10, self.scale - 1);
        }
        self
    }

    /// The same number with a larger scale, if it fits.
    pub fn rescaled(self, scale: u16) -> Option<Self> {
        let shift = u32::from(scale.checked_sub(self.scale)?);
        let factor = if self.mantissa == 0 { 1 } else { 10_i128.checked_pow(shift)? };
        Some(Self::new(self.mantissa.checked_mul(factor)?, scale))
    }

    /// Reads `-12.50` or `1.25e3`. Gives `None` for other text, or if a digit would be lost.
    pub fn parse(text: &str) -> Option<Self> {
        let (number, exponent) = match text.split_once(['e', 'E']) {
            Some((number, exponent)) => (number, i64::from(exponent.parse::<i16>().ok()?)),
            None => (text, 0),
        };
        let sign = if number.starts_with('-') { -1 } else { 1 };
        let number = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let read = |fraction: &str| {
            let mantissa =
                whole.chars().chain(fraction.chars()).try_fold(0_i128, |sum, digit| {
                    sum.checked_mul(10)?.checked_add(sign * i128::from(digit.to_digit(10)?))
                })?;
            let scale = i64::try_from(fraction.len()).ok()? - exponent;
            let shift = u16::try_from(scale.unsigned_abs()).ok()?;
            if scale >= 0 {
                return Some(Self::new(mantissa, shift));
            }
            Some(Self::new(Self::new(mantissa, 0).rescaled(shift)?.mantissa, 0))
        };
        // A column with a large scale pads its values with more zeros than a mantissa holds.
        read(fraction).or_else(|| read(fraction.trim_end_matches('0')))
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        match (self.rescaled(scale), other.rescaled(scale)) {
            (Some(a), Some(b)) => a.mantissa().cmp(&b.mantissa()),
            // The side that overflows has the larger magnitude, so its sign decides.
            (None, _) => self.mantissa().cmp(&0),
            (_, None) => 0.cmp(&other.mantissa()),
        }
    }
}

impl Hash for Decimal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let normal = self.normalized();
        (normal.mantissa(), normal.scale()).hash(state);
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = usize::from(self.scale);
        let digits = self.mantissa().unsigned_abs().to_string();
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        let sign = if self.mantissa() < 0 { "-" } else { "" };
        write!(f, "{sign}{whole:0>1}")?;
        if scale > 0 {
            write!(f, ".{fraction:0>scale$}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn text_round_trips_with_its_scale() {
        for text in ["0", "-0.05", "12.50", "-170141183460469231731687303715884105728"] {
            assert_eq!(parse(text).to_string(), text);
        }
        assert_eq!(parse("1.25e3").to_string(), "1250");
        assert_eq!(parse("1e-3").to_string(), "0.001");
    }

    #[test]
    fn padding_is_dropped_but_digits_never_are() {
        assert_eq!(parse(&format!("12345678901.5{}", "0".repeat(29))).to_string(), "12345678901.5");
        for text in ["", "-", ".", "1.2.3", "1e", "NaN", "1e40", &"9".repeat(40)] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
    }

    #[test]
    fn order_is_by_value() {
        assert_eq!(parse("9"), parse("9.0"));
        assert!(parse("9.5") < parse("10"));
        assert!(parse("1e-60") < parse("1"));
        assert!(parse("-1") < parse("-1e-60"));
        assert!(parse("0") < parse("1e-60"));
    }
}
