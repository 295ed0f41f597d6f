//! Links to one entity.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use dormouse_model::definition::Shape;

use super::{Link, Mirror, Owned, Ref, Target, ToOne};
use crate::mapping::{Catalog, Field, FieldInfo, IntoId, Reader, VecItem, View, ViewMut};
use crate::query::Mode;
use crate::query::path::{Steps, StructPath};
use crate::store::Handle;
use crate::{Entity, Error, ErrorKind, Result, Session};

/// A link to exactly one entity, stored as a `NOT NULL` foreign key.
///
/// Make one from a handle or a value with `.into()`, or from an id with [`with_id`](Self::with_id).
/// Follow it through its owner's handle: `bid.item(&mut s).await?`.
///
/// The default is unloaded. A flush fails if it is still so, and a merge leaves the stored link.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item {
/// #     #[orm(id)] id: i64, #[orm(mapped_by = item, cascade = all)] bids: Many<Bid>,
/// # }
/// # #[derive(Default, Entity)] struct Bid { #[orm(id, generated)] id: i64, amount: i64, item: One<Item> }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let bid = s.persist(Bid { amount: 5, item: One::with_id(7), ..Default::default() })?;
/// let item: Ref<Item> = bid.item(s).await?;
/// # Ok(()) }
/// ```
pub struct One<T>(pub(super) ToOne, PhantomData<fn() -> T>);

/// A link to one entity or none, stored as a nullable foreign key.
///
/// It is made and followed as a [`One`] is. Only [`none`](Self::none) means "no entity": the
/// default is unloaded, which `persist` reads as none and `merge` as "leave the stored link".
pub struct Maybe<T>(pub(super) ToOne, PhantomData<fn() -> T>);

impl<T: Entity> One<T> {
    /// The target's id, with no SQL.
    ///
    /// # Errors
    ///
    /// If the link is unloaded, or was made from a handle and has not been flushed since.
    pub fn id(&self) -> Result<T::Id> {
        self.required(self.0.id::<T>())
    }

    /// The target, if the link owns it or `session` has loaded it.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotLoaded`] otherwise.
    pub fn get<'a>(&'a self, session: &'a Session) -> Result<&'a T> {
        self.required(self.0.get(session))
    }

    /// The target, in a tree that is outside any session.
    ///
    /// # Errors
    ///
    /// If the link does not own its target.
    pub fn value(&self) -> Result<&T> {
        self.required(self.0.value())
    }

    /// Like [`value`](Self::value), to change the target.
    pub fn value_mut(&mut self) -> Result<&mut T> {
        let name = self.0.name::<T>();
        self.0.values_mut()?.and_then(|values| values.first_mut()).ok_or_else(|| name.not_loaded())
    }

    /// Like [`value`](Self::value), to keep the target.
    pub fn into_value(mut self) -> Result<T> {
        let value = self.0.values_mut().map(|values| values.and_then(Vec::pop));
        self.required(value)
    }

    pub(crate) fn target(&self) -> &Target {
        &self.0.target
    }

    fn required<V>(&self, found: Result<Option<V>>) -> Result<V> {
        found?.ok_or_else(|| self.0.name::<T>().not_loaded())
    }
}

impl<T> Maybe<T> {
    /// A link to no entity.
    pub fn none() -> Self {
        Self::wrap(ToOne::new(Target::Absent))
    }

    /// Whether the link is known to name no entity. An unloaded link is neither none nor some.
    pub fn is_none(&self) -> bool {
        matches!(self.0.target, Target::Absent)
    }

    /// Whether the link is known to name an entity.
    pub fn is_some(&self) -> bool {
        !matches!(self.0.target, Target::Absent | Target::Unset | Target::Mirror(_))
    }

    /// Makes this a link to no entity.
    pub fn clear(&mut self) {
        self.0.target = Target::Absent;
    }
}

impl<T: Entity> Maybe<T> {
    /// See [`One::id`].
    pub fn id(&self) -> Result<Option<T::Id>> {
        self.0.id::<T>()
    }

    /// See [`One::get`].
    pub fn get<'a>(&'a self, session: &'a Session) -> Result<Option<&'a T>> {
        self.0.get(session)
    }

    /// See [`One::value`].
    pub fn value(&self) -> Result<Option<&T>> {
        self.0.value()
    }

    /// See [`One::value_mut`].
    pub fn value_mut(&mut self) -> Result<Option<&mut T>> {
        Ok(self.0.values_mut()?.and_then(|values| values.first_mut()))
    }

    /// See [`One::into_value`].
    pub fn into_value(mut self) -> Result<Option<T>> {
        Ok(self.0.values_mut()?.and_then(Vec::pop))
    }
}

impl<T> From<One<T>> for Maybe<T> {
    fn from(link: One<T>) -> Self {
        Self::wrap(link.0)
    }
}

impl<T: Entity> From<Option<Ref<T>>> for Maybe<T> {
    fn from(target: Option<Ref<T>>) -> Self {
        target.map_or_else(Self::none, Self::from)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Link for One<T> {
    type Loaded = Ref<T>;

    async fn follow(session: &mut Session, owner: Handle, position: u16) -> Result<Ref<T>> {
        let target = session.follow_one(owner, position).await?;
        let unset =
            || Error::new(ErrorKind::NotFound, format!("the link to `{}` is not set", T::NAME));
        target.map(Ref::wrap).ok_or_else(unset)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Link for Maybe<T> {
    type Loaded = Option<Ref<T>>;

    async fn follow(session: &mut Session, owner: Handle, position: u16) -> Result<Self::Loaded> {
        Ok(session.follow_one(owner, position).await?.map(Ref::wrap))
    }
}

macro_rules! to_one {
    ($link:ident, optional: $optional:literal, mode: $mode:ident) => {
        impl<T> $link<T> {
            #[inline]
            pub(super) fn wrap(link: ToOne) -> Self {
                Self(link, PhantomData)
            }
        }

        impl<T: Entity> $link<T> {
            /// A link to the entity with this id. It sends no SQL, so the row may not exist.
            pub fn with_id(id: impl IntoId<T::Id>) -> Self {
                Self::wrap(ToOne::with_id(id))
            }

            /// Whether [`get`](Self::get) would succeed. It sends no SQL.
            pub fn is_loaded(&self, session: &Session) -> bool {
                self.get(session).is_ok()
            }
        }

        impl<T> Default for $link<T> {
            fn default() -> Self {
                Self::wrap(ToOne::default())
            }
        }

        impl<T: Entity> From<Ref<T>> for $link<T> {
            fn from(target: Ref<T>) -> Self {
                Self::wrap(ToOne::new(Target::Handle(Ref::raw(target))))
            }
        }

        impl<T: Entity> From<T> for $link<T> {
            fn from(target: T) -> Self {
                Self::wrap(ToOne::new(Target::Owned(Owned::new(vec![target]))))
            }
        }

        impl<T: Entity + Clone> Clone for $link<T> {
            fn clone(&self) -> Self {
                Self::wrap(self.0.clone_as::<T>())
            }
        }

        /// Links are equal if they hold equal ids, equal handles or values with equal stored
        /// fields. A flush turns a handle or a value into its id.
        impl<T> PartialEq for $link<T> {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl<T> Eq for $link<T> {}

        impl<T> PartialOrd for $link<T> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        /// Links that hold ids are in the order of those.
        impl<T> Ord for $link<T> {
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.outline().cmp(&other.0.outline())
            }
        }

        impl<T> Hash for $link<T> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.outline().hash(state);
            }
        }

        impl<T: Entity> VecItem for $link<T> {}

        #[diagnostic::do_not_recommend]
        impl<T: Entity> Mirror for $link<T> {
            const TARGET_FIELDS: &'static [FieldInfo] = T::FIELDS;
            const TARGET_GROUPS: &'static [&'static str] = T::FIELD_GROUPS;
        }

        impl<T: fmt::Debug + 'static> fmt::Debug for $link<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.debug::<T>(f)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: Entity> Field for $link<T> {
            type Path<M: Mode> = T::Path<M::$mode>;

            fn shape(catalog: &mut Catalog) -> Shape {
                let link = Shape::ToOne(catalog.add::<T>());
                if $optional { Shape::Optional(Box::new(link)) } else { link }
            }

            #[inline]
            fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Self> {
                Ok(Self::wrap(ToOne::stored(reader.link::<T::Id>($optional)?, field)))
            }

            fn view(&self) -> View<'_> {
                View::One(&self.0)
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                ViewMut::One(&mut self.0)
            }

            fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
                StructPath::new(steps)
            }
        }
    };
}

to_one!(One, optional: false, mode: ViaOne);
to_one!(Maybe, optional: true, mode: ViaMaybe);
