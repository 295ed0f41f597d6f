//! Links to any number of entities.

use std::any::Any;
use std::cmp::Ordering;
use std::marker::PhantomData;
use std::{fmt, mem};

use dormouse_model::definition::Shape;

use super::{Base, Edit, Link, Listed, Mirror, Name, Owned, Ref, Stamp, ToMany};
use crate::mapping::{Catalog, Field, FieldInfo, Reader, View, ViewMut};
use crate::query::path::Steps;
use crate::query::{ManyPath, Mode};
use crate::store::Handle;
use crate::{Entity, Error, Result, Session};

/// Links to any number of entities: a set, or with the right options a bag or a list.
///
/// Follow it through its owner's handle: `lamp.bids(&mut s).await?`. A change to either side of the
/// association is written and shown on the other.
///
/// Editing it loads nothing at once. Nor does the flush load an unloaded set or bag to add to it,
/// unless it has a `sql_insert` or is the other end of a list.
///
/// The default is unloaded, which `persist` reads as empty and `merge` as "leave the stored
/// members". Only [`empty`](Self::empty), [`clear`](Self::clear) and a collection built from no
/// members mean empty. Assigning a collection replaces the old one.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item {
/// #     #[orm(id)] id: i64, #[orm(mapped_by = item, cascade = all)] bids: Many<Bid>,
/// # }
/// # #[derive(Default, Entity)] struct Bid { #[orm(id, generated)] id: i64, amount: i64, item: One<Item> }
/// # async fn f(s: &mut Session, lamp: Ref<Item>) -> dormouse::Result<()> {
/// s[lamp].bids.push(Bid { amount: 9, ..Default::default() });
/// for bid in lamp.bids(s).await? {
///     println!("{}", s[bid].amount);
/// }
/// # Ok(()) }
/// ```
pub struct Many<T>(pub(crate) ToMany, PhantomData<fn() -> T>);

/// What a [`Many<T>`] takes: a handle to a `T`, or a `T` itself.
pub trait Member<T> {
    #[doc(hidden)]
    fn add_to(self, collection: &mut Many<T>);
}

impl<T: Entity> Member<T> for T {
    fn add_to(self, collection: &mut Many<T>) {
        if let Some(values) = collection.owned_mut() {
            values.push(self);
        }
    }
}

impl<T: Entity> Member<T> for Ref<T> {
    fn add_to(self, collection: &mut Many<T>) {
        collection.list(Listed::Handle(Ref::raw(self)));
    }
}

/// A member, however the collection holds it.
enum Placed<T> {
    Value(T),
    Listed(Listed),
}

/// All the members in order, given how many of `values` come before each that is `listed`.
fn interleave<T>(
    listed: Vec<(Listed, usize)>,
    values: impl IntoIterator<Item = T>,
) -> Vec<Placed<T>> {
    let mut values = values.into_iter().zip(0..).peekable();
    let mut members = Vec::with_capacity(listed.len());
    for (member, after) in listed {
        while let Some((value, _)) = values.next_if(|&(_, index)| index < after) {
            members.push(Placed::Value(value));
        }
        members.push(Placed::Listed(member));
    }
    members.extend(values.map(|(value, _)| Placed::Value(value)));
    members
}

impl<T> Many<T> {
    /// A collection with no members.
    pub fn empty() -> Self {
        let mut empty = Self::default();
        empty.clear();
        empty
    }

    /// Takes out every member. In a detached copy, that is every member that was copied.
    pub fn clear(&mut self) {
        let (base, distinct) = match mem::take(&mut self.0.state_mut().base) {
            copied @ Base::Copied { .. } => (copied, false),
            Base::Managed(stamp) => (Base::Empty, !stamp.repeats && !stamp.cloned),
            Base::Empty | Base::Unloaded => (Base::Empty, self.0.state().distinct),
        };
        self.0.reset(base, None);
        self.0.state_mut().distinct = distinct;
    }

    /// Whether all the members are at hand. It sends no SQL.
    pub fn is_loaded(&self) -> bool {
        self.0.state().base_members().is_some()
    }
}

impl<T: Entity> Many<T> {
    /// How many members it has, with its own edits applied. It needs no session, so a
    /// [check](crate::validation) can ask. Until a flush, it may count one that has been removed.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotLoaded`](crate::ErrorKind::NotLoaded) if they are not loaded.
    pub fn len(&self) -> Result<usize> {
        let listed = self.0.state().listed().ok_or_else(|| self.name().not_loaded())?;
        Ok(listed.len() + self.owned().len())
    }

    /// Whether its [`len`](Self::len) is 0, with the same errors.
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.len()? == 0)
    }

    /// Adds a member, by handle or by value. A new value needs `cascade = persist` on the field.
    pub fn push(&mut self, member: impl Member<T>) {
        member.add_to(self);
    }

    /// Takes a member out. With `orphan_removal` the flush deletes it, and otherwise unlinks it.
    pub fn remove(&mut self, member: Ref<T>) {
        self.0.state_mut().edits.push(Edit::Remove(Ref::raw(member)));
    }

    /// Puts a member at `index` of a list, or last if the list is shorter. A one-to-many that
    /// has the member already moves it there.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotLoaded`](crate::ErrorKind::NotLoaded) if the list is not loaded.
    pub fn insert(&mut self, index: usize, member: impl Member<T>) -> Result<()> {
        self.rearrange(|_| ())?;
        self.push(member);
        self.rearrange(|members| {
            let index = index.min(members.len() - 1);
            members[index..].rotate_right(1);
        })
    }

    /// Trades the places of two members of a list.
    ///
    /// # Errors
    ///
    /// If the list is not loaded, or has no member at one of those places.
    pub fn swap(&mut self, a: usize, b: usize) -> Result<()> {
        let mut found = false;
        self.rearrange(|members| {
            found = a.max(b) < members.len();
            if found {
                members.swap(a, b);
            }
        })?;
        if found {
            Ok(())
        } else {
            Err(Error::misuse(format!("{} has no member at {}", self.name(), a.max(b))))
        }
    }

    /// Puts all the members in the order that `arrange` gives them.
    fn rearrange(&mut self, arrange: impl FnOnce(&mut [Placed<T>])) -> Result<()> {
        let listed = self.0.state().listed().ok_or_else(|| self.name().not_loaded())?;
        let mut members = interleave(listed, self.owned_mut().map(mem::take).unwrap_or_default());
        arrange(&mut members);
        self.clear();
        for member in members {
            match member {
                Placed::Value(value) => self.push(value),
                Placed::Listed(member) => self.list(member),
            }
        }
        Ok(())
    }

    fn list(&mut self, member: Listed) {
        let edit = Edit::Add(member, self.owned().len());
        self.0.state_mut().edits.push(edit);
    }

    /// The members, if they are loaded, with this collection's own edits applied, and less any
    /// that the session has removed.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotLoaded`](crate::ErrorKind::NotLoaded) if they are not.
    pub fn iter<'a>(
        &'a self,
        session: &'a Session,
    ) -> Result<impl ExactSizeIterator<Item = &'a T> + DoubleEndedIterator + use<'a, T>> {
        let not_loaded = || self.name().not_loaded();
        let mut listed = self.0.state().listed().ok_or_else(not_loaded)?;
        listed.retain(
            |(member, _)| !matches!(*member, Listed::Handle(it) if session.store.is_removed(it)),
        );
        let members = interleave(listed, self.owned()).into_iter().map(|member| match member {
            Placed::Value(value) => Ok(value),
            Placed::Listed(Listed::Handle(handle)) => session.peek(handle)?.ok_or_else(not_loaded),
            Placed::Listed(Listed::Key(key)) => session.peek_by_key(&key)?.ok_or_else(not_loaded),
        });
        let mut members = members.collect::<Result<Vec<_>>>()?;
        if let Base::Managed(Stamp { attribute: Some(attribute), owner, .. }) = self.0.state().base
            && let Some(compare) = session.comparator(owner, attribute)
        {
            members.sort_by(|a, b| compare(*a, *b));
        }
        Ok(members.into_iter())
    }

    /// The members, in a tree that is outside any session.
    ///
    /// # Errors
    ///
    /// If the collection is unloaded, or does not own its members.
    pub fn values(&self) -> Result<&[T]> {
        let state = self.0.state();
        match state.base {
            Base::Empty | Base::Copied { .. } if state.edits.is_empty() => Ok(self.owned()),
            Base::Unloaded | Base::Managed(Stamp { members: None, .. }) => {
                Err(self.name().not_loaded())
            }
            _ => Err(self.name().managed("iter(&session)")),
        }
    }

    /// Like [`values`](Self::values), to change, add and take out members.
    pub fn values_mut(&mut self) -> Result<&mut Vec<T>> {
        self.values()?;
        let name = self.name();
        self.owned_mut().ok_or_else(|| name.not_loaded())
    }

    /// Like [`values`](Self::values), to keep the members.
    pub fn into_values(mut self) -> Result<Vec<T>> {
        self.values_mut().map(mem::take)
    }

    fn owned_mut(&mut self) -> Option<&mut Vec<T>> {
        self.0.state_mut().owned.get_or_insert_with(|| Owned::new(Vec::<T>::new())).as_vec()
    }

    pub(super) fn name(&self) -> Name {
        Name { field: self.0.field.filter(|field| !field.name.is_empty()), target: T::NAME }
    }
}

impl<T: 'static> Many<T> {
    fn owned(&self) -> &[T] {
        self.0.state().owned.as_ref().map_or(&[], Owned::as_slice)
    }
}

impl<T> Default for Many<T> {
    fn default() -> Self {
        Self(ToMany::default(), PhantomData)
    }
}

impl<T: Entity, M: Member<T>> Extend<M> for Many<T> {
    fn extend<I: IntoIterator<Item = M>>(&mut self, members: I) {
        members.into_iter().for_each(|member| self.push(member));
    }
}

impl<T: Entity, M: Member<T>> FromIterator<M> for Many<T> {
    fn from_iter<I: IntoIterator<Item = M>>(members: I) -> Self {
        let mut collection = Self::empty();
        collection.extend(members);
        collection
    }
}

impl<T: Entity> From<Vec<T>> for Many<T> {
    fn from(values: Vec<T>) -> Self {
        let mut collection = Self::default();
        collection.0.reset(Base::Empty, Some(Owned::new(values)));
        collection
    }
}

impl<T: Entity> From<Vec<Ref<T>>> for Many<T> {
    fn from(members: Vec<Ref<T>>) -> Self {
        members.into_iter().collect()
    }
}

impl<T: Entity, const N: usize> From<[T; N]> for Many<T> {
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}

/// Arrays of handles have one impl for each length but 0, so that `[].into()` has only one meaning.
macro_rules! from_handles {
    ($($len:literal)*) => {$(
        impl<T: Entity> From<[Ref<T>; $len]> for Many<T> {
            fn from(members: [Ref<T>; $len]) -> Self {
                members.into_iter().collect()
            }
        }
    )*};
}

from_handles!(1 2 3 4 5 6 7 8 9 10 11 12);

/// The clone of a managed collection is unloaded, so that a cloned owner cannot take its members.
impl<T: Entity + Clone> Clone for Many<T> {
    fn clone(&self) -> Self {
        let state = self.0.state();
        let base = match &state.base {
            Base::Managed(stamp) => Base::Managed(Stamp { members: None, cloned: true, ..*stamp }),
            base => base.clone(),
        };
        let mut clone = Self::default();
        clone.0.field = self.0.field;
        clone.0.reset(base, Some(Owned::new(self.owned().to_vec())));
        clone.0.state_mut().edits.clone_from(&state.edits);
        clone.0.state_mut().keys.clone_from(&state.keys);
        clone
    }
}

/// Collections are equal if both are loaded or neither is, and they hold equal members in order.
impl<T: PartialEq + 'static> PartialEq for Many<T> {
    fn eq(&self, other: &Self) -> bool {
        let members = |many: &Self| many.0.state().base_members().map(Vec::from_iter);
        members(self) == members(other)
            && self.0.state().edits == other.0.state().edits
            && self.owned() == other.owned()
    }
}

impl<T: Eq + 'static> Eq for Many<T> {}

impl<T: fmt::Debug + 'static> fmt::Debug for Many<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (state, mut list) = (self.0.state(), f.debug_list());
        match state.base_members() {
            Some(members) => list.entries(members),
            None => list.entry(&format_args!("Unloaded")),
        };
        list.entries(&state.edits).entries(self.owned()).finish()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Field for Many<T> {
    type Path<M: Mode> = ManyPath<T>;

    fn shape(catalog: &mut Catalog) -> Shape {
        Shape::ToMany(catalog.add::<T>(), None)
    }

    #[inline]
    fn read(_: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Self> {
        Ok(Self(ToMany::stored(field), PhantomData))
    }

    fn view(&self) -> View<'_> {
        View::Many(&self.0)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Many(&mut self.0)
    }

    fn path<M: Mode>(steps: Steps) -> ManyPath<T> {
        ManyPath::new(steps)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Link for Many<T> {
    type Loaded = Vec<Ref<T>>;

    async fn follow(session: &mut Session, owner: Handle, position: u16) -> Result<Vec<Ref<T>>> {
        let members = session.follow_many(owner, position).await?;
        Ok(members.to_vec().into_iter().map(|member| Ref::wrap(owner.beside(member))).collect())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Mirror for Many<T> {
    const TARGET_FIELDS: &'static [FieldInfo] = T::FIELDS;
    const TARGET_GROUPS: &'static [&'static str] = T::FIELD_GROUPS;
}

/// A field that `sorted` can be written on.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be `sorted`",
    label = "not a `Many`",
    note = "for values, use a `BTreeSet` or a `BTreeMap`"
)]
pub trait Sortable {
    /// What it holds.
    type Member: Any;

    /// Compares two of those by `compare`.
    fn compare(
        a: &dyn Any,
        b: &dyn Any,
        compare: fn(&Self::Member, &Self::Member) -> Ordering,
    ) -> Ordering {
        a.downcast_ref().zip(b.downcast_ref()).map_or(Ordering::Equal, |(a, b)| compare(a, b))
    }
}

impl<T: Entity> Sortable for Many<T> {
    type Member = T;
}
