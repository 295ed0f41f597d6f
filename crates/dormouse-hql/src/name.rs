//! Names, and the places in a query's text that errors point at.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;

/// A run of bytes in a query's text. What a builder made has the empty default.
///
/// All spans are equal, so that where something is written is no part of what it is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The span of these bytes.
    pub fn new(bytes: Range<usize>) -> Self {
        let offset = |at: usize| u32::try_from(at).unwrap_or(u32::MAX);
        Self { start: offset(bytes.start), end: offset(bytes.end) }
    }

    /// Its bytes, unless it is in no text.
    pub fn bytes(self) -> Option<Range<usize>> {
        (self.end > 0).then_some(self.start as usize..self.end as usize)
    }

    /// The shortest span that covers both.
    #[must_use]
    pub fn to(self, other: Self) -> Self {
        match (self.bytes(), other.bytes()) {
            (None, _) => other,
            (_, None) => self,
            _ => Self { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Span {}

impl Hash for Span {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl FromIterator<Self> for Span {
    fn from_iter<I: IntoIterator<Item = Self>>(spans: I) -> Self {
        spans.into_iter().fold(Self::default(), Self::to)
    }
}

/// The name of an entity, an attribute, an alias or a function, in the case that it was written in.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name {
    /// The name, with no quotes. The parts of a qualified one are joined by dots.
    pub text: Cow<'static, str>,
    /// Where it is.
    pub span: Span,
}

impl Name {
    /// Whether it is `other` in any case, as an alias or a function may be.
    pub fn is_like(&self, other: &str) -> bool {
        if self.text.is_ascii() && other.is_ascii() {
            return self.text.eq_ignore_ascii_case(other);
        }
        let (own, other) = (self.text.chars(), other.chars());
        own.flat_map(char::to_lowercase).eq(other.flat_map(char::to_lowercase))
    }
}

impl From<&'static str> for Name {
    fn from(text: &'static str) -> Self {
        Self { text: text.into(), span: Span::default() }
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self { text: text.into(), span: Span::default() }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
