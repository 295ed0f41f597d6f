//! Finds an attribute by its name.
//!
//! Each derive emits a struct with a [`Declared`] field for each attribute. It derefs to the
//! structs of its bases and subtypes in turn, so a plain field access searches them all and minds
//! privacy. Last comes an `End`, which the query declares with the very name that it looks for. So
//! the access never fails, and what it finds is refused in the query's own words. A name
//! that is refused is then sought again with no `End`, so that rustc suggests the nearest one.

use std::ops::Deref;

use super::of::{And, Or, markers};
use super::{Based, Coded, Flag, Named, No, Of, Sort, Subtype, Yes, of};
use crate::link::WithLazy;
use crate::mapping::{Composite, Own, With, WithOption};
use crate::types::Converter;
use crate::{Basic, Embeddable, Entity, Lazy, Maybe, One, Ref};

markers! {
    /// A field of the type `F`, with the [`Mapping`] `M` and the [`Role`] `R`, in the [`Lineage`] `L`.
    Declared<F, M, R, L>;
    /// The attributes of a subtype that holds a `T`.
    Below<T>;
    /// What a name finds that is no attribute's.
    Unknown;
    /// Maps a link to its target's id.
    TargetId;

    /// The role of most fields.
    Plain;
    /// The role of a part of the id, which a link to its entity holds too.
    Key;
    /// The role of a link that holds other attributes of its target than the id.
    Referring;
    /// The role of a name that stands for an entity: an any-reference's variant, or a root's own.
    Target;
}

/// The role of the variant at `POSITION` in the enum of subtypes `E`.
#[derive(Debug)]
pub struct Variant<E, const POSITION: usize>(std::marker::PhantomData<E>);

/// The type of a field, as a query sees it.
pub trait Attribute {
    /// Its sort.
    type Sort: Sort;
    /// Whether it can be null.
    type Null: Flag;
}

macro_rules! attributes {
    ($([$($generics:tt)*] $field:ty => $sort:ty, $null:ty;)*) => {$(
        impl<$($generics)*> Attribute for $field {
            type Sort = $sort;
            type Null = $null;
        }
    )*};
}

attributes! {
    [T: Sort] T => T, No;
    [T: Attribute] Option<T> => T::Sort, Yes;
    [T: Attribute] Lazy<T> => T::Sort, T::Null;
    [T: Entity] One<T> => Ref<T>, No;
    [T: Entity] Maybe<T> => Ref<T>, Yes;
}

/// What maps a field of the type `F`.
pub trait Mapping<F> {
    /// What a query takes the field for.
    type As: Attribute;
}

impl<F: Attribute> Mapping<F> for Own {
    type As = F;
}

impl<T, C: Converter<T, Stored: Stores<T, C>>> Mapping<T> for With<C> {
    type As = <C::Stored as Stores<T, C>>::As;
}

impl<T, C: Converter<T, Stored: Stores<T, C>>> Mapping<Option<T>> for WithOption<C> {
    type As = Option<<C::Stored as Stores<T, C>>::As>;
}

impl<T, M: Mapping<T>> Mapping<Lazy<T>> for WithLazy<M> {
    type As = M::As;
}

impl<T: Entity<Id: Attribute>> Mapping<One<T>> for TargetId {
    type As = T::Id;
}

/// What the converter `C` stores a `T` as.
pub trait Stores<T, C> {
    /// What a query takes the `T` for.
    type As: Attribute;
}

impl<S: Basic, T, C: Converter<T, Stored: Sort>> Stores<T, C> for S {
    type As = Coded<T, C>;
}

/// What a field's place in its entity says of its nulls.
pub trait Role {
    /// Whether it is read from a link to its entity, with no join.
    type IsKey: Flag;
    /// Whether it can be null whatever its type.
    type Null: Flag;
    /// Whether a row in which it is null may stay, whatever its sort.
    type Keeps: Flag;
}

macro_rules! roles {
    ($([$($generics:tt)*] $role:ty => $is_key:ty, $null:ty, $keeps:ty;)*) => {$(
        impl<$($generics)*> Role for $role {
            type IsKey = $is_key;
            type Null = $null;
            type Keeps = $keeps;
        }
    )*};
}

roles! {
    [] Plain => No, No, No;
    [] Key => Yes, No, No;
    [] Referring => No, No, Yes;
    [] Target => No, Yes, No;
    [E, const POSITION: usize] Variant<E, POSITION> => No, Yes, No;
}

/// The embeddables of the subtypes that an entity may not be, as nested pairs, the deepest first.
pub trait Lineage {
    /// Whether there is any.
    type Null: Flag;
}

impl Lineage for () {
    type Null = No;
}

impl<T, L> Lineage for (T, L) {
    type Null = Yes;
}

/// A type that has attributes, or nested pairs of such types.
pub trait Attributes<L, Rest> {
    /// The struct of those, in the lineage `L`, which derefs to `Rest` in the end.
    type All;
}

/// A sort from which a path can go on.
pub trait Navigable<End> {
    /// The struct of its attributes, which derefs to `End` in the end.
    type All;
}

/// The attributes that an entity has even if it does not declare them.
#[derive(Debug)]
pub struct Implicit<T: 'static, End> {
    /// Its id, if that is several fields.
    pub id: Declared<One<T>, TargetId, Key, ()>,
    /// The name of its type.
    pub class: Declared<String, Own, Key, ()>,
    __end: End,
}

impl<T, End> Deref for Implicit<T, End> {
    type Target = End;

    fn deref(&self) -> &End {
        &self.__end
    }
}

macro_rules! chains {
    ($trait:path { $([$($generics:tt)*] $ty:ty => $all:ty;)* }) => {$(
        impl<$($generics)*> $trait for $ty {
            type All = $all;
        }
    )*};
}

chains!(Attributes<L, Rest> {
    [L, Rest] () => Rest;
    [L, Rest, A: Attributes<L, B::All>, B: Attributes<L, Rest>] (A, B) => A::All;
    [L, Rest, T: Attributes<L, Rest>] Option<T> => T::All;
    [L, Rest, T: Attributes<(T, L), Rest>] Below<T> => T::All;
});

chains!(Navigable<End> {
    [End, T: Embeddable + Attributes<(), End>] T => T::All;
    [End, T: Entity + Attributes<(), Implicit<T, End>>] Ref<T> => T::All;
    [End, T: Attributes<(), End>] Based<T> => T::All;
    [End, S: Navigable<End>, V, L: Attributes<(), S::All>] Subtype<S, V, L> => L::All;
});

/// What a name finds that is an attribute's.
pub trait Known {
    /// The same type.
    type Itself;
}

impl<F, M, R, L> Known for Declared<F, M, R, L> {
    type Itself = Self;
}

/// What a name has found in the sort `S`.
pub trait Sought<S, End> {
    /// The struct in which to seek it again, which lacks it only if it is no attribute's.
    type Among;
}

impl<S, End, F, M, R, L> Sought<S, End> for Declared<F, M, R, L> {
    type Among = End;
}

impl<S: Navigable<()>, End> Sought<S, End> for Unknown {
    type Among = S::All;
}

/// Where to seek again the name that has found `D`.
pub fn among<D: Sought<S, End>, S, End>(_: Of<D>, _: Of<S>, _: Of<End>) -> Of<D::Among> {
    of()
}

type SortOf<F, M> = <<M as Mapping<F>>::As as Attribute>::Sort;

/// A field, as it is reached from an owner that is null if `N`, and past a join if `K`.
pub trait Reached<N, K> {
    /// Its sort.
    type Sort;
    /// Whether it can be null.
    type Null: Flag;
    /// Whether it can be null past a join.
    type Kept;
}

impl<F, M: Mapping<F>, R: Role, L: Lineage, N: Flag, K: Flag> Reached<N, K>
    for Declared<F, M, R, L>
{
    type Sort = SortOf<F, M>;
    type Null = Or<Or<K, And<R::IsKey, N>>, Or<Or<L::Null, R::Null>, <M::As as Attribute>::Null>>;
    type Kept = And<Self::Null, Or<R::Keeps, <SortOf<F, M> as Sort>::Keeps>>;
}

/// A sort, whether it can be null, and whether it can be null past a join.
pub type Place<S, N, K> = (Of<S>, Of<N>, Of<K>);

/// The attribute `D`, of an owner that is null if `N`, and past a join if `K`.
pub fn attribute<D: Reached<N, K>, N, K>(
    _: Of<D>,
    _: Of<N>,
    _: Of<K>,
) -> Place<D::Sort, D::Null, D::Kept> {
    (of(), of(), of())
}

/// The declaration that `field` picks.
pub fn declaration<All, D>(_: Of<All>, _field: impl FnOnce(&All) -> &D) -> Of<D> {
    of()
}

/// The declaration of a type that the sort `S` can be treated as.
pub trait Narrows<S> {
    /// The sort that it then has.
    type Sort;
}

impl<S, T, E, L, const POSITION: usize> Narrows<S> for Declared<T, Own, Variant<E, POSITION>, L> {
    type Sort = Subtype<S, Variant<E, POSITION>, (T, L)>;
}

impl<S, F: Attribute, L> Narrows<S> for Declared<F, Own, Target, L> {
    type Sort = F::Sort;
}

impl<E: Composite, const POSITION: usize> Named for Variant<E, POSITION> {
    fn name() -> &'static str {
        const { E::FIELDS[POSITION].name }
    }
}
