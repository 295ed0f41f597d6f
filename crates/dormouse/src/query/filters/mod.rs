//! Filters: conditions of the mapping that a session turns on, with arguments of its own.

mod definition;
mod enable;

use std::fmt;

pub use self::definition::FilterDefinition;
use super::arguments::{Argument, Datum};
use super::bind::{self, Bind};
use crate::Basic;

/// A filter with its arguments, for [`Session::enable_filter`](crate::Session::enable_filter).
///
/// ```
/// # use dormouse::Session;
/// # use dormouse::query::Filter;
/// # fn f(s: &mut Session) -> dormouse::Result<()> {
/// s.enable_filter(Filter::named("region").bind("region", "north"))?;
/// s.enable_filter("current")?; // One with no parameters needs only its name.
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use = "a filter does nothing until a session enables it"]
pub struct Filter {
    name: String,
    arguments: Vec<(String, Argument)>,
}

impl Filter {
    /// The filter of this name, with no arguments yet.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), arguments: Vec::new() }
    }

    /// Gives a parameter a value, in place of any that it had. An entity stands for its id.
    pub fn bind(self, parameter: impl Into<String>, value: impl Bind) -> Self {
        self.with(parameter.into(), value.into_argument())
    }

    /// Gives any number of values to a parameter that is written as `in (:name)`.
    pub fn bind_list<T: Bind>(
        self,
        parameter: impl Into<String>,
        values: impl IntoIterator<Item = T>,
    ) -> Self {
        self.with(parameter.into(), bind::list(values))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of a parameter, if it has been given just one and that is a `T`.
    pub fn argument<T: Basic>(&self, parameter: &str) -> Option<T> {
        let [only] = self.given(parameter)?.data() else { return None };
        read(only)
    }

    /// The values of a parameter, if it has been given any and each is a `T`.
    pub fn argument_list<T: Basic>(&self, parameter: &str) -> Option<Vec<T>> {
        self.given(parameter)?.data().iter().map(read).collect()
    }

    fn with(mut self, parameter: String, argument: Argument) -> Self {
        self.arguments.retain(|(known, _)| *known != parameter);
        self.arguments.push((parameter, argument));
        self
    }

    fn given(&self, parameter: &str) -> Option<&Argument> {
        self.arguments.iter().find(|(name, _)| name == parameter).map(|(_, argument)| argument)
    }
}

fn read<T: Basic>(datum: &Datum) -> Option<T> {
    let Datum::Value(value) = datum else { return None };
    T::from_value(value.as_ref()).ok()
}

impl From<&str> for Filter {
    fn from(name: &str) -> Self {
        Self::named(name)
    }
}

impl From<String> for Filter {
    fn from(name: String) -> Self {
        Self::named(name)
    }
}

/// It leaves out the arguments, as errors do.
impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Filter").field("name", &self.name).finish_non_exhaustive()
    }
}
