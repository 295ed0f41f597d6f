//! Filters that a builder defines.

use dormouse_model::definition::{FilterDef, FilterParameterDef, Shape};

use crate::Basic;
use crate::mapping::Catalog;

/// What `#[orm(filter_def(..))]` says, for [`Builder::filter`](crate::Builder::filter).
///
/// ```
/// let region = dormouse::query::FilterDefinition::named("region")
///     .condition("region = :region")
///     .parameter::<String>("region");
/// ```
#[derive(Debug, Clone)]
#[must_use = "a definition does nothing until it is given to a builder"]
pub struct FilterDefinition {
    name: String,
    condition: Option<String>,
    parameters: Vec<(String, Shaper)>,
}

/// Gives the shape of a type, once all of a builder's converters are known.
type Shaper = fn(&mut Catalog) -> Shape;

impl FilterDefinition {
    /// A filter with no parameters, and no condition but those of the places where it applies.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), condition: None, parameters: Vec::new() }
    }

    /// Its SQL, at each entity or collection that gives it none.
    pub fn condition(mut self, sql: impl Into<String>) -> Self {
        self.condition = Some(sql.into());
        self
    }

    /// Lets its conditions have `:name`, which takes a `T`, or a list of them within `in (..)`.
    pub fn parameter<T: Basic>(mut self, name: impl Into<String>) -> Self {
        self.parameters.push((name.into(), Catalog::basic::<T>));
        self
    }

    pub(crate) fn define(self, catalog: &mut Catalog) -> FilterDef {
        let typed =
            |(name, shape): (_, Shaper)| FilterParameterDef { name, ty: Some(shape(catalog)) };
        let parameter = self.parameters.into_iter().map(typed).collect();
        FilterDef { name: self.name, condition: self.condition, parameter }
    }
}
