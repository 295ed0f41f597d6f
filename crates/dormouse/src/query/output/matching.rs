//! Decides which item of a result fills each part of a type.

use std::ops::Range;

use super::{Holds, ResultItem, Wanted};
use crate::mapping::{Mapping, short_type_name};
use crate::{Error, Result};

type Fields = [(String, Wanted)];

pub(super) struct Matcher<'a> {
    pub(super) mapping: &'a Mapping,
    pub(super) items: &'a [ResultItem],
    /// Whether each part takes the next item, whatever that is called.
    pub(super) is_positional: bool,
}

impl Matcher<'_> {
    /// The number of each item that `wanted` takes, in the order of its parts.
    pub(super) fn order(&self, wanted: &Wanted) -> Result<Vec<usize>> {
        if let Wanted::Struct(_, fields) | Wanted::Embeddable(_, fields) = wanted.bare()
            && let Some(order) = self.by_name(fields, 0..self.items.len())
        {
            return order.iter().try_for_each(|&at| self.check_unique(at)).map(|()| order);
        }
        let mut order = Vec::new();
        self.in_order(wanted, &mut order);
        if order.len() == self.items.len() { Ok(order) } else { Err(self.miscount(wanted, &order)) }
    }

    /// Each part takes the next items, so `order` is always a permutation of the first so many.
    fn in_order(&self, wanted: &Wanted, order: &mut Vec<usize>) {
        let start = order.len();
        match wanted.bare() {
            Wanted::Embeddable(..) if self.is_embedded(start) => order.push(start),
            Wanted::Struct(_, fields) | Wanted::Embeddable(_, fields) => {
                fields.iter().for_each(|(_, field)| self.part(field, order));
                let named = self.by_name(fields, start..order.len().min(self.items.len()));
                if let Some(named) = named.filter(|named| named.len() == order.len() - start) {
                    order[start..].copy_from_slice(&named);
                }
            }
            Wanted::Tuple(parts) => parts.iter().for_each(|part| self.part(part, order)),
            Wanted::Rest { .. } => order.extend(start..self.items.len()),
            _ => order.push(start),
        }
    }

    /// A part of a type takes a group as a whole.
    fn part(&self, wanted: &Wanted, order: &mut Vec<usize>) {
        if self.is_group(order.len()) {
            order.push(order.len())
        } else {
            self.in_order(wanted, order)
        }
    }

    /// The items `among` these that have the names of `fields`, if each has one to itself.
    fn by_name(&self, fields: &Fields, among: Range<usize>) -> Option<Vec<usize>> {
        if self.is_positional {
            return None;
        }
        let order = self.named(fields, "", &among)?;
        (0..order.len()).all(|at| !order[..at].contains(&order[at])).then_some(order)
    }

    fn named(&self, fields: &Fields, prefix: &str, among: &Range<usize>) -> Option<Vec<usize>> {
        let mut order = Vec::new();
        for (name, wanted) in fields {
            let name = format!("{prefix}{name}");
            let found = among.clone().find(|&at| self.is_called(at, &name));
            match wanted.bare() {
                _ if found.is_some_and(|at| self.is_group(at)) => order.extend(found),
                Wanted::Value(..) | Wanted::Any => order.push(found?),
                &Wanted::Entity(ty, _) => {
                    let mut all = among.clone().filter(|&at| {
                        matches!(self.items[at].holds, Holds::Entity { entity, .. } if self.mapping.type_of(entity).id == ty)
                    });
                    order.push(found.or(all.next().filter(|_| all.next().is_none()))?);
                }
                Wanted::Embeddable(..) if found.is_some_and(|at| self.is_embedded(at)) => {
                    order.extend(found);
                }
                Wanted::Struct(_, inner) | Wanted::Embeddable(_, inner) => {
                    let prefixed = self.named(inner, &format!("{name}_"), among);
                    order.extend(prefixed.or_else(|| self.named(inner, prefix, among))?);
                }
                _ => return None,
            }
        }
        Some(order)
    }

    fn is_called(&self, at: usize, name: &str) -> bool {
        self.items[at].label.as_deref().is_some_and(|label| is_same_name(label, name))
    }

    fn is_embedded(&self, at: usize) -> bool {
        self.items.get(at).is_some_and(|item| matches!(item.holds, Holds::Embedded { .. }))
    }

    fn is_group(&self, at: usize) -> bool {
        self.items.get(at).is_some_and(|item| matches!(item.holds, Holds::Group { .. }))
    }

    fn check_unique(&self, at: usize) -> Result<()> {
        let Some(label) = &self.items[at].label else { return Ok(()) };
        if (0..self.items.len()).any(|other| other != at && self.is_called(other, label)) {
            return Err(ambiguous(label));
        }
        Ok(())
    }

    fn miscount(&self, wanted: &Wanted, order: &[usize]) -> Error {
        let counts =
            format!("the result has {} item(s), but is read as {}", self.items.len(), order.len());
        let (Wanted::Struct(name, fields) | Wanted::Embeddable(name, fields)) = wanted.bare()
        else {
            return Error::query(counts);
        };
        let lacking = fields.chunks(1).find(|it| self.by_name(it, 0..self.items.len()).is_none());
        let name = short_type_name(name);
        Error::query(match lacking {
            Some([(field, _)]) if !self.is_positional => {
                format!("{counts}, and has none by the name of `{name}.{field}`")
            }
            _ => format!("{counts}, the fields of `{name}`"),
        })
    }
}

/// Whether two names differ at most in case.
pub(super) fn is_same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

pub(super) fn ambiguous(label: &str) -> Error {
    Error::query(format!("the result has more than one item called `{label}`; give each an alias"))
}
