//! Exact arithmetic, for a database that has none. A result that does not fit is `None`.

use super::Decimal;

// `dormouse` exports the type, but these follow the rules of its SQL functions.
#[doc(hidden)]
impl Decimal {
    /// `self + other`, with the larger of their scales.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        self.combine(other, i128::checked_add)
    }

    /// `self - other`, with the larger of their scales.
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.combine(other, i128::checked_sub)
    }

    /// `self * other`, with the sum of their scales if there is room for it.
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        let multiply = |a: Self, b: Self| {
            let mantissa = a.mantissa().checked_mul(b.mantissa())?;
            Some(Self::new(mantissa, a.scale().checked_add(b.scale())?))
        };
        multiply(self, other).or_else(|| multiply(self.normalized(), other.normalized()))
    }

    /// `self / other`, rounded half away from zero to `places`, or to as many as there is room for.
    /// It keeps at least the places by which `self` exceeds `other`. A zero divisor gives `None`.
    pub fn checked_div(self, other: Self, places: u16) -> Option<Self> {
        let (dividend, divisor) = (self.mantissa().unsigned_abs(), other.mantissa().unsigned_abs());
        let mut quotient = i128::try_from(dividend.checked_div(divisor)?).ok()?;
        let mut remainder = dividend % divisor;
        let mut scale = i32::from(self.scale()) - i32::from(other.scale());

        // Long division, a digit at a time, so that nothing wider than the result is needed.
        while scale < 0 || (remainder > 0 && scale < places.into()) {
            let carried = remainder.checked_mul(10)?;
            let digit = i128::try_from(carried / divisor).ok()?;
            let Some(longer) = quotient.checked_mul(10).and_then(|tens| tens.checked_add(digit))
            else {
                break;
            };
            (quotient, remainder, scale) = (longer, carried % divisor, scale + 1);
        }

        let rounded = quotient.checked_add((remainder >= divisor - remainder).into())?;
        let sign = self.mantissa().signum() * other.mantissa().signum();
        Some(Self::new(sign * rounded, scale.try_into().ok()?))
    }

    /// `self % other`, with the sign of `self`. A zero divisor gives `None`.
    pub fn checked_rem(self, other: Self) -> Option<Self> {
        self.combine(other, i128::checked_rem)
    }

    fn combine(self, other: Self, operation: fn(i128, i128) -> Option<i128>) -> Option<Self> {
        let aligned = |a: Self, b: Self| {
            let scale = a.scale().max(b.scale());
            let mantissa = operation(a.rescaled(scale)?.mantissa(), b.rescaled(scale)?.mantissa())?;
            Some(Self::new(mantissa, scale))
        };
        aligned(self, other).or_else(|| aligned(self.normalized(), other.normalized()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn apply(a: &str, operation: fn(Decimal, Decimal) -> Option<Decimal>, b: &str) -> String {
        let result = operation(Decimal::parse(a).unwrap(), Decimal::parse(b).unwrap());
        result.map_or("none".to_owned(), |result| result.to_string())
    }

    #[test]
    fn sums_and_products_are_exact_or_refused() {
        assert_eq!(apply("0.1", Decimal::checked_add, "0.20"), "0.30");
        assert_eq!(apply("0.1", Decimal::checked_sub, "2"), "-1.9");
        assert_eq!(apply("1.10", Decimal::checked_mul, "-3.0"), "-3.300");
        assert_eq!(apply("1e30", Decimal::checked_mul, "1.000000000000"), format!("1{:030}", 0));
        assert_eq!(apply("1e30", Decimal::checked_mul, "1e30"), "none");
        assert_eq!(apply("1e30", Decimal::checked_add, "1e-30"), "none");
    }

    #[test]
    fn a_quotient_is_rounded_only_if_it_must_be() {
        let divide = |a: Decimal, b| a.checked_div(b, 4);
        assert_eq!(apply("9", divide, "2"), "4.5");
        assert_eq!(apply("-2", divide, "3"), "-0.6667");
        assert_eq!(apply("1", divide, "-0.001"), "-1000");
        assert_eq!(apply("0.000009", divide, "3"), "0.000003");
        assert_eq!(apply("1e37", divide, "3"), format!("{}.3", "3".repeat(37)));
        assert_eq!(apply("1e37", divide, "0.001"), "none");
        assert_eq!(apply("1", divide, "0"), "none");
    }
}
