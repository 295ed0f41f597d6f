//! Conditions that are made from a struct: query by example, and the equality of embeddables.

mod parts;

use std::any::type_name;
use std::fmt;

use dormouse_hql::Matching;
use dormouse_sql::{Type, Value};

use self::parts::{Held, Part};
use super::expr::{like, like_literally, text};
use super::path::{Steps, invalid};
use super::{Expr, Predicate};
use crate::Error;
use crate::mapping::{Composite, has_field, short_type_name};

/// A value for rows to be like. [`matches`](super::EntityOps::matches) makes a condition of it.
///
/// A row matches if it has each attribute that the value has, within embeddables too, and is of the
/// same subtype. `None`s, the id, the version, links and collections are ignored.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct User { #[orm(id)] id: i64, name: String, age: i32 }
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, seller: One<User> }
/// use dormouse::query::{Example, TextMatch};
///
/// let probe = User { name: "an".into(), ..Default::default() };
/// let example = Example::of(&probe).skip_zeroes().ignore_case().text(TextMatch::StartsWith);
/// let users = User::query().filter(|u| u.matches(&example));
/// let their_items = Item::query().filter(|i| i.seller().matches(&example));
/// ```
#[must_use = "an example does nothing until a query matches it"]
pub struct Example<'a, T> {
    value: &'a T,
    options: Options,
}

#[derive(Debug, Clone, Default)]
struct Options {
    skipped: Vec<String>,
    skips_zeroes: bool,
    skips_empty: bool,
    ignores_case: bool,
    text: TextMatch,
}

/// How the texts of an [`Example`] are matched. Enums and converted fields must always be equal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextMatch {
    /// A row's text is the example's.
    #[default]
    Equal,
    /// It starts with the example's.
    StartsWith,
    /// It ends with the example's.
    EndsWith,
    /// It holds the example's.
    Contains,
    /// The example's is a pattern for [`like`](Expr::like).
    Like,
}

impl<'a, T: Composite> Example<'a, T> {
    /// The example that `value` is, be it an entity or an embeddable.
    pub fn of(value: &'a T) -> Self {
        Self { value, options: Options::default() }
    }

    /// Ignores the attribute with this dotted name, and all within it. If there is none, the query
    /// fails before any SQL is sent.
    pub fn skip(mut self, name: &str) -> Self {
        self.options.skipped.push(name.to_owned());
        self
    }

    /// Ignores numbers that are zero.
    pub fn skip_zeroes(mut self) -> Self {
        self.options.skips_zeroes = true;
        self
    }

    /// Ignores texts, bytes and arrays that are empty.
    pub fn skip_empty(mut self) -> Self {
        self.options.skips_empty = true;
        self
    }

    /// Matches texts in any case.
    pub fn ignore_case(mut self) -> Self {
        self.options.ignores_case = true;
        self
    }

    /// Matches texts in this way.
    pub fn text(mut self, text: TextMatch) -> Self {
        self.options.text = text;
        self
    }

    /// Whether the struct at `steps` matches.
    pub(super) fn condition(&self, steps: Steps) -> Predicate {
        let parts = Part::all_of(self.value, steps);
        let is_known = |name: &str| {
            has_field(T::FIELDS, name) || parts.iter().any(|part| is_within(&part.name, name))
        };
        if let Some(name) = self.options.skipped.iter().find(|name| !is_known(name)) {
            let owner = short_type_name(type_name::<T>());
            return Expr::new(invalid(Error::query(format!(
                "`{owner}` has no attribute `{name}`"
            ))));
        }
        Predicate::all(parts.into_iter().filter_map(|part| self.options.condition(part)))
    }
}

impl Options {
    /// What `part` asks of a row, unless it is ignored.
    fn condition(&self, part: Part) -> Option<Predicate> {
        if part.identifies || self.skipped.iter().any(|name| is_within(&part.name, name)) {
            return None;
        }
        match &part.held {
            Held::Null | Held::Link(_) | Held::Unloaded => None,
            Held::Text(own) if self.skips_empty && own.is_empty() => None,
            Held::Value(value, _) if self.skips_empty && is_empty(value) => None,
            Held::Value(value, ty) if self.skips_zeroes && is_zero(value, *ty) => None,
            Held::Text(own) if self.ignores_case || self.text != TextMatch::Equal => {
                Some(self.text_condition(&part, own))
            }
            _ => Some(part.equality()),
        }
    }

    fn text_condition(&self, part: &Part, own: &str) -> Predicate {
        let (before, after) = match self.text {
            TextMatch::Equal => ("", ""),
            TextMatch::StartsWith => ("", "%"),
            TextMatch::EndsWith => ("%", ""),
            TextMatch::Contains => ("%", "%"),
            TextMatch::Like => {
                let matching = Matching::new(None, self.ignores_case);
                return like(part.node(), text(own.to_owned()), matching);
            }
        };
        like_literally(part.node(), [before, own, after], self.ignores_case)
    }
}

/// Whether the embeddable at `steps` holds just what `value` does.
pub(super) fn is_equal<T: Composite>(steps: Steps, value: &T) -> Predicate {
    Predicate::all(Part::all_of(value, steps).into_iter().map(Part::equality))
}

fn is_within(name: &str, outer: &str) -> bool {
    name.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::Text(text) => text.is_empty(),
        Value::Bytes(bytes) => bytes.is_empty(),
        Value::Array(values) => values.is_empty(),
        _ => false,
    }
}

fn is_zero(value: &Value, ty: Type) -> bool {
    let float = value.as_ref().coerce(Type::Float64).map(|it| it.to_value());
    (ty.is_numeric() || ty == Type::Int128) && matches!(float, Ok(Value::Float(0.0)))
}

impl<T> Clone for Example<'_, T> {
    fn clone(&self) -> Self {
        Self { value: self.value, options: self.options.clone() }
    }
}

/// Leaves out the value.
impl<T> fmt::Debug for Example<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Example").field("options", &self.options).finish_non_exhaustive()
    }
}
