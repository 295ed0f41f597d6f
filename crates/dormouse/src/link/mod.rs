//! Handles, and the fields that link one entity to another.
//!
//! A link holds a key, a handle or an owned value, so one struct is a node of a graph inside a
//! session and a plain tree outside. The public types are thin, typed shells around [`ToOne`] and
//! [`ToMany`], which the engine works on.

mod compare;
mod handle;
mod lazy;
mod many;
mod map;
mod one;
mod owned;
#[cfg(feature = "serde")]
mod serde;
mod to_many;
mod to_one;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt;

pub(crate) use self::compare::Outline;
pub use self::handle::{AnyRef, Links, Ref};
pub use self::lazy::{Deferred, Lazy, WithLazy};
pub use self::many::{Many, Member, Sortable};
pub use self::map::ManyMap;
pub use self::one::{Maybe, One};
pub use self::owned::Owned;
pub use self::to_many::ToMany;
pub(crate) use self::to_many::{Base, Edit, Listed, Stamp, State};
pub(crate) use self::to_one::Target;
pub use self::to_one::ToOne;
use crate::mapping::{Contained, Container, FieldInfo};
use crate::store::Handle;
use crate::{Error, ErrorKind, Result, Session};

/// A field that `cascade` can be written on: a link, or something that holds links.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a link",
    label = "nothing cascades along this",
    note = "only a `One`, a `Maybe`, a `Many`, an any-reference or a collection of those takes \
            `cascade`"
)]
pub trait Cascading {}

macro_rules! cascading {
    ($([$($generics:tt)*] $ty:ty),* $(,)?) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Cascading for $ty {}
    )*};
}

cascading! {
    [T] One<T>,
    [T] Maybe<T>,
    [T] Many<T>,
    [K, T] ManyMap<K, T>,
    [T: Cascading] Option<T>,
    [T: Cascading] Lazy<T>,
    [T: Cascading] Vec<T>,
    [T: Cascading] VecDeque<T>,
    [T: Cascading] BTreeSet<T>,
    [T: Cascading, S] HashSet<T, S>,
    [K, V: Cascading] BTreeMap<K, V>,
    [K, V: Cascading, S] HashMap<K, V, S>,
    [C: Container<Item: Cascading>] Contained<C>,
}

/// A field that links to other entities.
pub trait Link {
    /// What following it gives.
    type Loaded;

    /// Follows the link at `position` among `owner`'s fields.
    fn follow(
        session: &mut Session,
        owner: Handle,
        position: u16,
    ) -> impl Future<Output = Result<Self::Loaded>> + Send;
}

/// A link that can mirror one of its target's.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a link",
    label = "not a `One`, a `Maybe` or a `Many`",
    note = "`mapped_by`, `references` and `orphan_removal` go on a link to an entity"
)]
pub trait Mirror {
    /// The target's fields.
    const TARGET_FIELDS: &'static [FieldInfo];
    /// The names of its groups of fields.
    const TARGET_GROUPS: &'static [&'static str];
}

/// What to call a link in a message: its field, if it was read from a row.
#[derive(Clone, Copy)]
struct Name {
    field: Option<&'static FieldInfo>,
    target: &'static str,
}

impl Name {
    fn not_loaded(self) -> Error {
        let advice = "follow it from its owner's handle, or name it in `fetch` or `detach`";
        Error::new(ErrorKind::NotLoaded, format!("{self} is not loaded; {advice}"))
    }

    fn managed(self, instead: &str) -> Error {
        Error::misuse(format!("{self} belongs to a session and owns no value; use `{instead}`"))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.field {
            Some(field) => write!(f, "`{}.{}`", field.owner, field.name),
            None => write!(f, "this link to `{}`", self.target),
        }
    }
}
