//! The values of one entity type, side by side in one allocation.

use std::any::Any;

use super::{AnyComposite, Composite, Reader};
use crate::Result;

/// A [`Shelf`]'s concrete type. A slot is emptied when its value is evicted, and never reused.
pub(crate) type Slots<T> = Vec<Option<T>>;

/// [`Slots`] of any type.
pub(crate) trait Shelf: Any + Send + Sync {
    fn value(&self, slot: usize) -> Option<&dyn AnyComposite>;

    fn value_mut(&mut self, slot: usize) -> Option<&mut dyn AnyComposite>;

    fn take(&mut self, slot: usize) -> Option<Box<dyn AnyComposite>>;

    /// Puts back a value that was taken.
    fn put(&mut self, slot: usize, value: Box<dyn AnyComposite>);

    /// Adds a slot for `value`.
    fn add(&mut self, value: Box<dyn AnyComposite>);

    /// Adds a slot for a value read from a row.
    fn read(&mut self, reader: &mut Reader<'_>) -> Result<()>;

    /// Drops these slots, which ascend, and closes up the others.
    fn discard(&mut self, slots: &[usize]);

    /// Adds `other`'s values.
    fn absorb(&mut self, other: &mut dyn Shelf);
}

impl dyn Shelf {
    #[inline]
    pub(crate) fn slots<T: 'static>(&self) -> Option<&Slots<T>> {
        (self as &dyn Any).downcast_ref()
    }

    #[inline]
    pub(crate) fn slots_mut<T: 'static>(&mut self) -> Option<&mut Slots<T>> {
        (self as &mut dyn Any).downcast_mut()
    }
}

impl<T: Composite> Shelf for Slots<T> {
    fn value(&self, slot: usize) -> Option<&dyn AnyComposite> {
        Some(self.get(slot)?.as_ref()?)
    }

    fn value_mut(&mut self, slot: usize) -> Option<&mut dyn AnyComposite> {
        Some(self.get_mut(slot)?.as_mut()?)
    }

    fn take(&mut self, slot: usize) -> Option<Box<dyn AnyComposite>> {
        Some(Box::new(self.get_mut(slot)?.take()?))
    }

    fn put(&mut self, slot: usize, value: Box<dyn AnyComposite>) {
        self[slot] = (value as Box<dyn Any>).downcast().ok().map(|value| *value);
    }

    fn add(&mut self, value: Box<dyn AnyComposite>) {
        self.push((value as Box<dyn Any>).downcast().ok().map(|value| *value));
    }

    fn read(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        self.push(Some(T::read(reader)?));
        Ok(())
    }

    fn discard(&mut self, slots: &[usize]) {
        // `retain` would take several times as long to compile, for each entity.
        let Some(&first) = slots.first() else { return };
        let mut dropped = 0;
        for slot in first..self.len() {
            if slots.get(dropped) == Some(&slot) {
                dropped += 1;
            } else {
                self.swap(slot - dropped, slot);
            }
        }
        self.truncate(self.len() - dropped);
    }

    fn absorb(&mut self, other: &mut dyn Shelf) {
        let Some(other) = other.slots_mut::<T>() else { return };
        if self.is_empty() { std::mem::swap(self, other) } else { self.append(other) }
    }
}
