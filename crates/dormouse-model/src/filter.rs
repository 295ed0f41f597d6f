//! Filters: conditions that a session can turn on.

use std::sync::Arc;

use dormouse_sql::Type;
use dormouse_sql::tree::Name;

use crate::{AttributeId, FilterId, Model, Recoding, TableId};

/// A filter, wherever it applies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// Its name.
    pub name: String,
    /// Its condition, at each place that has none of its own.
    pub condition: Option<Arc<str>>,
    /// Its parameters.
    pub parameters: Vec<FilterParameter>,
}

/// A parameter of a [`Filter`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilterParameter {
    /// Its name.
    pub name: Name,
    /// The type of its values, unless they may be of any.
    pub ty: Option<Type>,
    /// What becomes of them on their way to the database.
    pub recoding: Option<Recoding>,
    /// Whether it takes a list, which it does if it is only ever all of the list of an `IN`.
    pub takes_list: bool,
}

/// A filter, on the rows of one entity or collection.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Filtering {
    /// Which one.
    pub filter: FilterId,
    /// The SQL condition that the rows meet while it is enabled.
    pub condition: Arc<str>,
    /// The table that each name in braces stands for.
    pub aliases: Vec<(Name, TableId)>,
    /// Whether the condition may read more of a row than the columns that are mapped.
    pub reads_unmapped: bool,
}

impl Model {
    /// The filters.
    pub fn filters(&self) -> impl ExactSizeIterator<Item = (FilterId, &Filter)> {
        self.filters.iter().enumerate().map(|(index, filter)| (FilterId::new(index), filter))
    }

    /// The filter of this name.
    pub fn filter_named(&self, name: &str) -> Option<FilterId> {
        self.filters.iter().position(|filter| filter.name == name).map(FilterId::new)
    }

    /// The filters that can hide something that `attribute` leads to or holds.
    pub fn filters_along(&self, attribute: AttributeId) -> impl Iterator<Item = &Filtering> {
        let attribute = &self[attribute];
        let entities = attribute.target().into_iter().chain(attribute.rows().map(|it| it.entity));
        let own = attribute.listing().into_iter().flat_map(|listing| &listing.filters);
        own.chain(entities.flat_map(|entity| &self[entity].filters))
    }
}
