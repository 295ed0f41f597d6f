//! What is wrong with a value, as data.

use std::fmt::{self, Display};

use hashlink::LinkedHashSet;

use crate::store::Handle;
use crate::{Entity, Ref};

/// One constraint that one entity breaks. [`Error::violations`](crate::Error::violations) lists
/// them.
///
/// It displays as its path and its message: `address.city must have at most 40 characters`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    pub(super) entity: String,
    pub(super) handle: Handle,
    pub(super) path: String,
    pub(super) message: String,
}

impl Violation {
    /// The name of its entity.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// The fields that lead from the entity to the value, such as `address.city` or `tags[2]`. An
    /// element of a set or a map has no position: `labels[]`. It is empty for the entity as a whole.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What is asked of the value, such as `must be at least 1`. Dormouse's own messages never
    /// quote the value.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether it is about this entity, of all those that the flush was to write.
    pub fn concerns<T: Entity>(&self, entity: Ref<T>) -> bool {
        self.handle == Ref::raw(entity)
    }
}

impl Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gap = if self.path.is_empty() { "" } else { " " };
        write!(f, "{}{gap}{}", self.path, self.message)
    }
}

/// Takes what a struct's `#[orm(validate = ..)]` function finds wrong with it.
///
/// ```
/// use dormouse::prelude::*;
/// use dormouse::validation::Findings;
///
/// #[derive(Embeddable)]
/// #[orm(validate = Stay::check)]
/// struct Stay {
///     first_day: i32,
///     last_day: i32,
/// }
///
/// impl Stay {
///     fn check(&self, findings: &mut Findings) {
///         if self.last_day < self.first_day {
///             findings.add("last_day", "must not be before the first");
///         }
///     }
/// }
/// ```
#[derive(Debug)]
pub struct Findings {
    /// The path to the value that is being checked.
    pub(super) place: String,
    /// Paths and messages. A struct's own check may repeat that of a struct within it.
    pub(super) found: LinkedHashSet<(String, String)>,
}

impl Findings {
    pub(super) fn new() -> Self {
        Self { place: String::new(), found: LinkedHashSet::new() }
    }

    /// Reports the field at `path` within the struct, or with `""` the struct as a whole.
    ///
    /// The message becomes a part of the error's, so it should not quote a value that is secret.
    pub fn add(&mut self, path: impl Display, message: impl Display) {
        let (place, path) = (&self.place, path.to_string());
        let gap = if place.is_empty() || path.is_empty() { "" } else { "." };
        self.found.replace((format!("{place}{gap}{path}"), message.to_string()));
    }
}
