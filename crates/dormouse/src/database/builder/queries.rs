//! The settings of queries: their names, their limits, and what is added to their language.

use std::time::Duration;

use dormouse_hql::Nulls;
use dormouse_query::Vocabulary;
use dormouse_sql::Product;

use super::Builder;
use crate::query::arguments::{Argument, Datum};
use crate::query::{Bind, Nameable, SqlFunction};
use crate::{Error, ErrorKind, Result};

/// What becomes a [`Vocabulary`] once the product is known.
#[derive(Clone, Default)]
pub(super) struct Words {
    functions: Vec<(String, SqlFunction)>,
    constants: Vec<(String, Argument)>,
    nulls: Option<Nulls>,
}

impl Builder {
    /// Gives a query a name, by which [`named_query`](crate::named_query) runs it. Its arguments and
    /// options hold for each call that gives no others.
    pub fn named_query(mut self, name: impl Into<String>, query: impl Nameable) -> Self {
        self.queries.add(name.into(), query);
        self
    }

    /// Whether [`connect`](Self::connect) checks the HQL of each named query, as it does by default.
    pub fn check_named_queries(mut self, checks: bool) -> Self {
        self.queries.is_unchecked = !checks;
        self
    }

    /// How long a statement may take if its query has no [`timeout`](crate::query::Query::timeout).
    /// This holds for lookups and loads too, but not for a flush. By default there is no limit.
    pub fn query_timeout(mut self, timeout: Duration) -> Self {
        self.policies.query_timeout = Some(timeout);
        self
    }

    /// Lets queries call `function` by `name`, in any case. It hides any that is built in.
    pub fn function(mut self, name: &str, function: SqlFunction) -> Self {
        self.words.functions.push((name.to_lowercase(), function));
        self
    }

    /// Lets HQL write a basic `value` as `name`, which may have dots: `Limits.MAX_BID`.
    pub fn constant(mut self, name: impl Into<String>, value: impl Bind) -> Self {
        self.words.constants.push((name.into(), value.into_argument()));
        self
    }

    /// Sorts nulls first in each query that does not say, ascending or descending.
    ///
    /// By default they are where the database puts them, so that its indexes serve.
    pub fn nulls_first(mut self) -> Self {
        self.words.nulls = Some(Nulls::First);
        self
    }

    /// Like [`nulls_first`](Self::nulls_first), but sorts them last.
    pub fn nulls_last(mut self) -> Self {
        self.words.nulls = Some(Nulls::Last);
        self
    }
}

impl Words {
    pub(super) fn vocabulary(&self, product: Product) -> Result<Vocabulary> {
        let constants = self.constants.iter().map(|(name, argument)| match argument {
            Argument::One(Datum::Value(value), Some(ty)) => {
                Ok((name.clone(), (value.clone(), *ty)))
            }
            _ => Err(Error::new(
                ErrorKind::Configuration,
                format!("the constant `{name}` is not a basic value that can be stored"),
            )),
        });
        let functions =
            self.functions.iter().map(|(name, it)| (name.clone(), it.registered(product)));
        Ok(Vocabulary {
            constants: constants.collect::<Result<_>>()?,
            functions: functions.collect(),
            nulls: self.nulls,
            ..Vocabulary::default()
        })
    }
}
