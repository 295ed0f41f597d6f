//! Arithmetic, and the functions of numbers.

use std::ops;

use dormouse_hql::Arithmetic;

use super::functions;
use crate::query::{Expr, Node, Operand, Scalar};
use crate::types::Number;

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:ident,)*) => {$(
        impl<T: Scalar<Base: Number>, R: Operand<T::Base>> ops::$trait<R> for Expr<T> {
            type Output = Self;

            fn $method(self, other: R) -> Self {
                let sides = Box::new([self.0, other.into_node()]);
                Self::new(Node::Arithmetic(Arithmetic::$operator, sides))
            }
        }
    )*};
}

arithmetic! {
    Add add Add,
    Sub sub Subtract,
    Mul mul Multiply,
    Div div Divide,
    Rem rem Remainder,
}

impl<T: Scalar<Base: Number>> ops::Neg for Expr<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(Node::Negate(Box::new(self.0)))
    }
}

impl<T: Scalar<Base: Number>> Expr<T> {
    functions! {
        /// The number with no sign.
        abs() -> T = "abs";
        /// -1, 0 or 1.
        sign() -> T::With<i32> = "sign";
        /// The largest whole number that is not above it.
        floor() -> T = "floor";
        /// The smallest whole number that is not below it.
        ceil() -> T = "ceiling";
        /// The nearest number with so many decimal `places`.
        round(places: i32) -> T = "round";
        /// The number, cut off after so many decimal `places`.
        truncate(places: i32) -> T = "trunc";
        /// Its square root.
        sqrt() -> T::With<f64> = "sqrt";
        /// The number to the power of `exponent`.
        pow(exponent: f64) -> T::With<f64> = "power";
        /// *e* to the power of the number.
        exp() -> T::With<f64> = "exp";
        /// Its natural logarithm.
        ln() -> T::With<f64> = "ln";
        /// Its logarithm to the base 10.
        log10() -> T::With<f64> = "log10";
    }
}
