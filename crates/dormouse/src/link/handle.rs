//! The typed handle.

use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use crate::Entity;
use crate::store::Handle;

/// A handle to an entity that a [`Session`](crate::Session) holds.
///
/// It is `Copy`, and always names a loaded entity. Index the session with it to read or write the
/// entity: `s[lamp].price += 5`. Two handles are equal if they name the same entity.
///
/// Each link field of the entity is an async method of the handle, which loads the link if need
/// be: `lamp.seller(&mut s).await?` gives a `Ref`, a [`Maybe`](crate::Maybe) gives an `Option` of
/// one, and a [`Many`](crate::Many) gives a `Vec` of them.
pub struct Ref<T: Entity>(T::Links);

/// The generated type that holds a [`Ref`]'s methods.
pub trait Links: Copy + Send + Sync + Unpin + 'static {
    /// Wraps a handle.
    fn new(handle: Handle) -> Self;

    /// Unwraps it.
    fn handle(links: Self) -> Handle;
}

// These take no `self`, so that they cannot hide a link of the same name.
impl<T: Entity> Ref<T> {
    #[inline]
    pub(crate) fn wrap(handle: Handle) -> Self {
        Self(Links::new(handle))
    }

    #[inline]
    pub(crate) fn raw(this: Self) -> Handle {
        Links::handle(this.0)
    }
}

impl<T: Entity> Deref for Ref<T> {
    type Target = T::Links;

    fn deref(&self) -> &T::Links {
        &self.0
    }
}

impl<T: Entity> Clone for Ref<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Entity> Copy for Ref<T> {}

impl<T: Entity> PartialEq for Ref<T> {
    fn eq(&self, other: &Self) -> bool {
        Self::raw(*self) == Self::raw(*other)
    }
}

impl<T: Entity> Eq for Ref<T> {}

impl<T: Entity> Hash for Ref<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Self::raw(*self).hash(state);
    }
}

impl<T: Entity> fmt::Debug for Ref<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Ref<{}>({:?})", T::NAME, Self::raw(*self))
    }
}

/// A handle to an entity whose type is known only at run time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AnyRef {
    pub(crate) handle: Handle,
    pub(crate) ty: TypeId,
    pub(crate) name: &'static str,
}

impl AnyRef {
    /// The typed handle, if the entity is a `T`.
    pub fn downcast<T: Entity>(self) -> Option<Ref<T>> {
        (self.ty == TypeId::of::<T>()).then(|| Ref::wrap(self.handle))
    }

    /// The [name](Entity::NAME) of the entity's type.
    pub fn entity_name(self) -> &'static str {
        self.name
    }
}

impl<T: Entity> From<Ref<T>> for AnyRef {
    fn from(handle: Ref<T>) -> Self {
        Self { handle: Ref::raw(handle), ty: TypeId::of::<T>(), name: T::NAME }
    }
}

impl fmt::Debug for AnyRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Ref<{}>({:?})", self.name, self.handle)
    }
}
