//! What a struct's attributes say of its callbacks and listeners.

use super::Moment;
use crate::types::BoxError;

/// The options of one struct.
#[derive(Debug, PartialEq, Eq)]
pub struct Lifecycle {
    /// When it has a callback.
    pub callbacks: &'static [Moment],
    /// When that takes the place of those that it inherits.
    pub overrides: &'static [Moment],
    /// The names of its listeners.
    pub listeners: &'static [&'static str],
    /// Whether it does without the listeners that are for all entities.
    pub excludes_default: bool,
    /// Whether it does without those of the types above it.
    pub excludes_inherited: bool,
}

/// What a callback may return.
#[diagnostic::on_unimplemented(
    message = "a callback cannot return `{Self}`",
    note = "return nothing, or a `Result<(), E>` whose error can be boxed"
)]
pub trait Outcome {
    /// The same, with its error boxed.
    fn into_result(self) -> Result<(), BoxError>;
}

impl Outcome for () {
    fn into_result(self) -> Result<(), BoxError> {
        Ok(())
    }
}

impl<E: Into<BoxError>> Outcome for Result<(), E> {
    fn into_result(self) -> Result<(), BoxError> {
        self.map_err(Into::into)
    }
}
