//! Sets the fields of a definition from the options that a derive has read, whatever their types.

use dormouse_model::Cascade;

/// A field of a definition that an option with a value of the type `V` sets.
pub trait Set<V> {
    /// Sets it.
    fn set(&mut self, value: V);
}

impl Set<bool> for bool {
    fn set(&mut self, value: bool) {
        *self = value;
    }
}

impl Set<Self> for Cascade {
    fn set(&mut self, value: Self) {
        *self = value;
    }
}

impl<V> Set<V> for Option<V> {
    fn set(&mut self, value: V) {
        *self = Some(value);
    }
}

impl Set<String> for String {
    fn set(&mut self, value: String) {
        *self = value;
    }
}

impl<V> Set<Vec<V>> for Vec<V> {
    fn set(&mut self, value: Vec<V>) {
        *self = value;
    }
}

/// A field of a definition that an option with options of its own sets.
pub trait Group {
    /// What those options set.
    type Options;

    /// Adds a group of options, which `set` fills in.
    fn add(&mut self, set: impl FnOnce(&mut Self::Options));
}

impl<T: Default> Group for Option<T> {
    type Options = T;

    fn add(&mut self, set: impl FnOnce(&mut T)) {
        set(self.insert(T::default()));
    }
}

impl<T: Default> Group for Vec<T> {
    type Options = T;

    fn add(&mut self, set: impl FnOnce(&mut T)) {
        let mut options = T::default();
        set(&mut options);
        self.push(options);
    }
}
