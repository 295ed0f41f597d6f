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
    synonyms: Vec<(String, String)>,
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
    pub fn check_named_queries(self, checks: bool) -> Self {
        self.choose(move |it| it.queries.is_unchecked = !checks)
    }

    /// How long a statement may take if its query has no [`timeout`](crate::query::Query::timeout).
    /// This holds for lookups and loads too, but not for a flush. By default there is no limit.
    pub fn query_timeout(self, timeout: Duration) -> Self {
        self.choose(move |it| it.policies.query_timeout = Some(timeout))
    }

    /// The most rows that a cursor takes into the session at once, if its query has no
    /// [`fetch_size`](crate::query::Query::fetch_size). The default is 1,000.
    pub fn fetch_size(self, rows: u32) -> Self {
        self.choose(move |it| it.policies.fetch_size = rows)
    }

    /// Lets queries call `function` by `name`, in any case. It hides any that is built in.
    ///
    /// `hql!` cannot see that. It checks a call of a name that it knows, such as `lower` or
    /// `st_distance`, against the built-in function.
    pub fn function(mut self, name: &str, function: SqlFunction) -> Self {
        self.words.functions.push((name.to_lowercase(), function));
        self
    }

    /// Lets queries call `function` by `name` too, unless one is registered under that.
    pub(crate) fn function_synonym(mut self, name: &str, function: &str) -> Self {
        self.words.synonyms.push((name.to_lowercase(), function.to_lowercase()));
        self
    }

    /// Lets HQL write a basic `value` as `name`, which may have dots: `Limits.MAX_BID`.
    pub fn constant(self, name: impl Into<String>, value: impl Bind) -> Self {
        let constant = (name.into(), value.into_argument());
        self.choose(move |it| it.words.constants.push(constant.clone()))
    }

    /// Sorts nulls first in each query that does not say, ascending or descending.
    ///
    /// By default they are where the database puts them, so that its indexes serve.
    pub fn nulls_first(self) -> Self {
        self.choose(|it| it.words.nulls = Some(Nulls::First))
    }

    /// Like [`nulls_first`](Self::nulls_first), but sorts them last.
    pub fn nulls_last(self) -> Self {
        self.choose(|it| it.words.nulls = Some(Nulls::Last))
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
            synonyms: self.synonyms.iter().cloned().collect(),
            nulls: self.nulls,
            ..Vocabulary::default()
        })
    }
}
