//! The collections of values that a field can be.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::mem;
use std::ops::{Deref, DerefMut};

use dormouse_model::definition::{Container as Behaviour, FieldDef, Shape};

use super::reflect::AnyElements;
use super::{AnyField, Catalog, Element, Field, FieldInfo, Reader, View, ViewMut};
use crate::Result;
use crate::query::path::Steps;
use crate::query::{ElementsPath, Mode};

/// A collection of values that is stored in a table of its own.
///
/// The standard sequences, sets and maps are fields as they are. To store another kind of
/// collection, implement this for it, and give the field the type [`Contained`] of it.
///
/// ```
/// use std::collections::BinaryHeap;
///
/// use dormouse::prelude::*;
/// use dormouse::types::{Contained, Container};
///
/// #[derive(Default)]
/// struct Queue(BinaryHeap<i32>);
///
/// impl Container for Queue {
///     type Item = i32;
///
///     const DISTINCT: bool = false;
///     const ORDERED: bool = false;
///
///     fn items(&self) -> impl Iterator<Item = &i32> {
///         self.0.iter()
///     }
///
///     fn into_items(self) -> impl Iterator<Item = i32> {
///         self.0.into_iter()
///     }
///
///     fn add(&mut self, item: i32) {
///         self.0.push(item);
///     }
/// }
///
/// #[derive(Entity)]
/// struct Printer {
///     #[orm(id)]
///     id: i64,
///     jobs: Contained<Queue>,
/// }
/// ```
pub trait Container: Default + Send + Sync + 'static {
    /// What it holds.
    type Item: Field;

    /// Whether it holds equal items only once, as a set does.
    const DISTINCT: bool;
    /// Whether it keeps its items in the order in which they were added.
    const ORDERED: bool;

    /// Its items.
    fn items(&self) -> impl Iterator<Item = &Self::Item>;

    /// Its items.
    fn into_items(self) -> impl Iterator<Item = Self::Item>;

    /// Adds an item after the others.
    fn add(&mut self, item: Self::Item);
}

/// Makes a field of the application's own [`Container`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Contained<C>(pub C);

impl<C> Deref for Contained<C> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.0
    }
}

impl<C> DerefMut for Contained<C> {
    fn deref_mut(&mut self) -> &mut C {
        &mut self.0
    }
}

impl<C: Container> Container for Contained<C> {
    type Item = C::Item;

    const DISTINCT: bool = C::DISTINCT;
    const ORDERED: bool = C::ORDERED;

    fn items(&self) -> impl Iterator<Item = &C::Item> {
        self.0.items()
    }

    fn into_items(self) -> impl Iterator<Item = C::Item> {
        self.0.into_items()
    }

    fn add(&mut self, item: C::Item) {
        self.0.add(item);
    }
}

/// What a `Vec` field can hold a table of: any field's type but `u8`, as a `Vec<u8>` is one value.
pub trait VecItem: Field {}

macro_rules! containers {
    ($([$($generics:tt)*] $ty:ty: distinct $distinct:literal, ordered $ordered:literal;)*) => {$(
        impl<$($generics)*> Container for $ty {
            type Item = T;

            const DISTINCT: bool = $distinct;
            const ORDERED: bool = $ordered;

            fn items(&self) -> impl Iterator<Item = &T> {
                self.iter()
            }

            fn into_items(self) -> impl Iterator<Item = T> {
                self.into_iter()
            }

            fn add(&mut self, item: T) {
                self.extend([item]);
            }
        }

        sequence!([$($generics)*] $ty, T);
    )*};
}

macro_rules! sequence {
    ([$($generics:tt)*] $ty:ty, $item:ty) => {
        impl<$($generics)*> AnyElements for $ty {
            fn elements(&self) -> Box<dyn Iterator<Item = Element<&dyn AnyField>> + '_> {
                Box::new(self.items().map(|value| Element { value: value as _, key: None }))
            }

            fn edit(&mut self, edit: &mut dyn FnMut(Element<&mut dyn AnyField>)) {
                for mut value in mem::take(self).into_items() {
                    edit(Element { value: &mut value, key: None });
                    self.add(value);
                }
            }

            fn read_element(&mut self, reader: &mut Reader<'_>) -> Result<()> {
                Field::read(reader, FieldInfo::NONE).map(|value| self.add(value))
            }
        }

        field!([$($generics)*] $ty, $item, (), |catalog| {
            let container = Behaviour { distinct: Self::DISTINCT, ordered: Self::ORDERED };
            Shape::Elements { container, value: part::<$item>("value", catalog), key: None }
        });
    };
}

macro_rules! map {
    ([$($generics:tt)*] $ty:ty) => {
        impl<$($generics)*> AnyElements for $ty {
            fn elements(&self) -> Box<dyn Iterator<Item = Element<&dyn AnyField>> + '_> {
                Box::new(self.iter().map(|(key, value)| Element { value: value as _, key: Some(key as _) }))
            }

            fn edit(&mut self, edit: &mut dyn FnMut(Element<&mut dyn AnyField>)) {
                for (mut key, mut value) in mem::take(self) {
                    edit(Element { value: &mut value, key: Some(&mut key) });
                    self.insert(key, value);
                }
            }

            fn read_element(&mut self, reader: &mut Reader<'_>) -> Result<()> {
                let value = V::read(reader, FieldInfo::NONE)?;
                self.insert(K::read(reader, FieldInfo::NONE)?, value);
                Ok(())
            }
        }

        field!([$($generics)*] $ty, V, K, |catalog| {
            let container = Behaviour { distinct: true, ordered: false };
            let (value, key) = (part::<V>("value", catalog), Some(part::<K>("key", catalog)));
            Shape::Elements { container, value, key }
        });
    };
}

macro_rules! field {
    ([$($generics:tt)*] $ty:ty, $value:ty, $key:ty, |$catalog:ident| $shape:expr) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Field for $ty {
            type Path<M: Mode> = ElementsPath<$value, $key>;

            fn shape($catalog: &mut Catalog) -> Shape {
                $shape
            }

            /// The elements are in other rows, which are read before a user sees the entity.
            fn read(_: &mut Reader<'_>, _: &'static FieldInfo) -> Result<Self> {
                Ok(Self::default())
            }

            fn view(&self) -> View<'_> {
                View::Elements(self)
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                ViewMut::Elements(self)
            }

            fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
                ElementsPath::new(steps)
            }
        }
    };
}

containers! {
    [T: VecItem] Vec<T>: distinct false, ordered true;
    [T: Field] VecDeque<T>: distinct false, ordered true;
    [T: Field + Ord] BTreeSet<T>: distinct true, ordered false;
    [T: Field + Eq + Hash, S: BuildHasher + Default + Send + Sync + 'static] HashSet<T, S>: distinct true, ordered false;
}

sequence!([C: Container] Contained<C>, C::Item);
map!([K: Field + Ord, V: Field] BTreeMap<K, V>);
map!([K: Field + Eq + Hash, V: Field, S: BuildHasher + Default + Send + Sync + 'static] HashMap<K, V, S>);

fn part<T: Field>(name: &str, catalog: &mut Catalog) -> Box<FieldDef> {
    Box::new(FieldDef::new(name, T::shape(catalog)))
}
