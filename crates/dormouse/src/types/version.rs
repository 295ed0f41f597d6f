//! Versions of the application's own types.

use dormouse_model::Convert;

use super::Basic;

/// The type of a field that is `#[orm(version(custom))]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not make the values of a version",
    note = "implement `dormouse::types::Version` for it"
)]
pub trait Version: Basic {
    /// The version that an entity is inserted with.
    fn first() -> Self;

    /// The version that an update gives an entity that had this one. It must be a new one.
    fn next(&self) -> Self;
}

/// A field that holds a [`Version`].
#[doc(hidden)]
pub trait CustomVersion {
    const NEXT: Convert;
}

impl<T: Version> CustomVersion for T {
    const NEXT: Convert = |old| match old.is_null() {
        true => T::first().into_value(),
        false => T::from_value(old)?.next().into_value(),
    };
}

impl<T: Version> CustomVersion for Option<T> {
    const NEXT: Convert = T::NEXT;
}
