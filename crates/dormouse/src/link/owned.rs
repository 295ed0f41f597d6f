//! Entities that a link owns.

use std::any::Any;
use std::{fmt, iter};

use crate::Result;
use crate::mapping::{AnyComposite, Composite, FieldMut, ViewMut};

/// A list of values of one entity type.
///
/// Dropping it is iterative, so a chain of any length drops on a small stack.
pub struct Owned(Box<dyn List>);

/// A `Vec` of any entity type. It is compiled for each, so it uses little of `Vec`.
trait List: Any + Send + Sync {
    fn value(&self, index: usize) -> Option<&dyn AnyComposite>;
    fn value_mut(&mut self, index: usize) -> Option<&mut dyn AnyComposite>;
    fn add(&mut self, value: Box<dyn AnyComposite>);
    fn take_last(&mut self) -> Option<Box<dyn AnyComposite>>;
}

impl<T: Composite> List for Vec<T> {
    fn value(&self, index: usize) -> Option<&dyn AnyComposite> {
        Some(self.get(index)?)
    }

    fn value_mut(&mut self, index: usize) -> Option<&mut dyn AnyComposite> {
        Some(self.get_mut(index)?)
    }

    fn add(&mut self, value: Box<dyn AnyComposite>) {
        if let Ok(value) = (value as Box<dyn Any>).downcast() {
            self.push(*value);
        }
    }

    fn take_last(&mut self) -> Option<Box<dyn AnyComposite>> {
        Some(Box::new(self.pop()?))
    }
}

impl Owned {
    pub(crate) fn new<T: Composite>(values: Vec<T>) -> Self {
        Self(Box::new(values))
    }

    /// The list of `values`, which are all of one type, unless there are none.
    pub(crate) fn collect(values: impl IntoIterator<Item = Box<dyn AnyComposite>>) -> Option<Self> {
        let mut values = values.into_iter();
        let mut owned = values.next()?.into_owned();
        values.for_each(|value| owned.0.add(value));
        Some(owned)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn AnyComposite> {
        (0..).map_while(|index| self.0.value(index))
    }

    /// Has `edit` change each value, up to the first that it fails for.
    pub(crate) fn try_each(
        &mut self,
        mut edit: impl FnMut(&mut dyn AnyComposite) -> Result<()>,
    ) -> Result<()> {
        let count = self.iter().count();
        (0..count).try_for_each(|index| self.0.value_mut(index).map_or(Ok(()), &mut edit))
    }

    pub(crate) fn into_values(mut self) -> Vec<Box<dyn AnyComposite>> {
        let mut values: Vec<_> = iter::from_fn(|| self.0.take_last()).collect();
        values.reverse();
        values
    }

    pub(super) fn as_slice<T: 'static>(&self) -> &[T] {
        (&*self.0 as &dyn Any).downcast_ref::<Vec<T>>().map_or(&[], Vec::as_slice)
    }

    pub(super) fn as_vec<T: 'static>(&mut self) -> Option<&mut Vec<T>> {
        (&mut *self.0 as &mut dyn Any).downcast_mut()
    }

    /// Moves to `lists` whatever these values own.
    fn strip(&mut self, lists: &mut Vec<Self>) {
        let mut index = 0;
        while let Some(value) = self.0.value_mut(index) {
            strip_fields(value, lists);
            index += 1;
        }
    }
}

fn strip_fields(value: &mut dyn AnyComposite, lists: &mut Vec<Owned>) {
    for position in (0..).take(value.infos().len()) {
        match value.part_mut(position).map_or(ViewMut::Other, FieldMut::view) {
            ViewMut::Group(group) => strip_fields(group, lists),
            ViewMut::One(link) => lists.extend(link.take_owned()),
            ViewMut::Many(links) => lists.extend(links.take_owned()),
            ViewMut::Elements(_) | ViewMut::Other => {}
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        let mut lists = Vec::new();
        self.strip(&mut lists);
        while let Some(mut list) = lists.pop() {
            list.strip(&mut lists);
        }
    }
}

impl fmt::Debug for Owned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Owned").finish_non_exhaustive()
    }
}
