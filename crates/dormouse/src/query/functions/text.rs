//! Patterns, and the functions of texts. Positions count characters, from 1.

use dormouse_hql::Matching;

use super::{IntoExpr, bound, functions};
use crate::query::expr::{call, like, like_literally};
use crate::query::{Expr, Operand, Predicate, Scalar};

impl<T: Scalar<Base = String>> Expr<T> {
    /// Whether it matches `pattern`, where `_` is any character and `%` is any text.
    pub fn like(&self, pattern: impl Operand<String>) -> Predicate {
        like(self.node(), pattern.into_node(), Matching::new(None, false))
    }

    /// The same as [`like`](Self::like), in any case.
    pub fn ilike(&self, pattern: impl Operand<String>) -> Predicate {
        like(self.node(), pattern.into_node(), Matching::new(None, true))
    }

    /// The same as [`like`](Self::like), but a character after `escape` stands for itself.
    pub fn like_escaped(&self, pattern: impl Operand<String>, escape: char) -> Predicate {
        like(self.node(), pattern.into_node(), Matching::new(Some(escape), false))
    }

    /// The same as [`like_escaped`](Self::like_escaped), in any case.
    pub fn ilike_escaped(&self, pattern: impl Operand<String>, escape: char) -> Predicate {
        like(self.node(), pattern.into_node(), Matching::new(Some(escape), true))
    }

    /// Whether it holds `part`, taken literally.
    pub fn contains(&self, part: &str) -> Predicate {
        like_literally(self.node(), ["%", part, "%"], false)
    }

    /// Whether it starts with `prefix`, taken literally.
    pub fn starts_with(&self, prefix: &str) -> Predicate {
        like_literally(self.node(), ["", prefix, "%"], false)
    }

    /// Whether it ends with `suffix`, taken literally.
    pub fn ends_with(&self, suffix: &str) -> Predicate {
        like_literally(self.node(), ["%", suffix, ""], false)
    }

    /// The text, and then `other` as a text. It is `NULL` if either is.
    pub fn concat(&self, other: impl IntoExpr) -> Self {
        call("concat", [self.node(), bound(other)])
    }

    /// The position of the first `part` in the text, from 1, or 0 if there is none.
    pub fn position(&self, part: impl Operand<String>) -> Expr<T::With<i32>> {
        call("locate", [part.into_node(), self.node()])
    }

    /// The same as [`position`](Self::position), looking only from the position `from` on.
    pub fn position_from(
        &self,
        part: impl Operand<String>,
        from: impl Operand<i32>,
    ) -> Expr<T::With<i32>> {
        call("locate", [part.into_node(), self.node(), from.into_node()])
    }

    functions! {
        /// The text in lower case.
        lower() -> T = "lower";
        /// The text in upper case.
        upper() -> T = "upper";
        /// The number of characters in the text.
        length() -> T::With<i32> = "length";
        /// The number of bytes in the text.
        byte_length() -> T::With<i32> = "octet_length";
        /// At most `length` characters, from the position `from`, which is 1 for the first.
        substring(from: i32, length: i32) -> T = "substring";
        /// The characters from the position `from` on.
        substring_from(from: i32) -> T = "substring";
        /// At most the first `length` characters.
        left(length: i32) -> T = "left";
        /// At most the last `length` characters.
        right(length: i32) -> T = "right";
        /// The text with `new` in place of each `old`.
        replace(old: String, new: String) -> T = "replace";
        /// The text with `new` in place of `length` characters from the position `from`.
        overlay(new: String, from: i32, length: i32) -> T = "overlay";
        /// The text, so many times over.
        repeat(times: i32) -> T = "repeat";
        /// The text with no spaces at either end.
        trim() -> T = "trim";
        /// The text with no spaces at its start.
        trim_start() -> T = "ltrim";
        /// The text with no spaces at its end.
        trim_end() -> T = "rtrim";
        /// The text with no `character` at either end.
        trim_matches(character: char) -> T = "trim";
        /// The text with no `character` at its start.
        trim_start_matches(character: char) -> T = "ltrim";
        /// The text with no `character` at its end.
        trim_end_matches(character: char) -> T = "rtrim";
        /// The text made `length` long, with `filler` before it.
        pad_start(length: i32, filler: char) -> T = "lpad";
        /// The text made `length` long, with `filler` after it.
        pad_end(length: i32, filler: char) -> T = "rpad";
    }
}
