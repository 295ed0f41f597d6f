//! The queries of a database that have names.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_hql::nearest;
use dormouse_model::definition::QueryDef;

use super::{NamedQuery, named_query};
use crate::query::bulk::BuiltChange;
use crate::query::request::Request;
use crate::query::results::Erased;
use crate::query::{Delete, Hql, Insert, Query, Sql, Update};
use crate::{Database, Error, FromRow, Result, Session, hql, sql};

/// What can be [given a name](crate::Builder::named_query): an [`Hql`], an [`Sql`], a [`Query`],
/// an [`Update`], a [`Delete`] or an [`Insert`].
pub trait Nameable {
    #[doc(hidden)]
    fn declared(self) -> Declaration;
}

/// Keeps [`Nameable`] from being implemented elsewhere.
pub struct Declaration(Declared);

impl fmt::Debug for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Declaration").finish_non_exhaustive()
    }
}

#[derive(Clone)]
pub(super) enum Declared {
    Hql(Hql),
    Sql(Sql),
    Built(Arc<Build>),
    Change(Box<BuiltChange>),
}

type Build = dyn Fn(&Session) -> Result<Request> + Send + Sync;

impl Nameable for Hql {
    fn declared(self) -> Declaration {
        Declaration(Declared::Hql(self))
    }
}

impl Nameable for Sql {
    fn declared(self) -> Declaration {
        Declaration(Declared::Sql(self))
    }
}

impl<T: 'static, R: FromRow> Nameable for Query<T, R> {
    fn declared(self) -> Declaration {
        built(self.erased())
    }
}

fn built(query: Erased) -> Declaration {
    Declaration(Declared::Built(Arc::new(move |session| query.clone().request(session))))
}

macro_rules! changes {
    ($($statement:ty $(where $entity:ident)?),*) => {$(
        impl$(<$entity>)? Nameable for $statement {
            fn declared(self) -> Declaration {
                Declaration(Declared::Change(Box::new(self.into())))
            }
        }
    )*};
}

changes!(Update, Delete, Insert<T> where T);

#[derive(Clone, Default)]
pub(crate) struct NamedQueries {
    queries: BTreeMap<String, Declared>,
    /// What a message starts with, for each that a file declares.
    places: BTreeMap<String, String>,
    /// Those that derives declare, which a file may declare again.
    derived: BTreeSet<String>,
    /// What is wrong with their declarations.
    faults: Vec<String>,
    /// Whether their HQL is checked only when it is run.
    pub(crate) is_unchecked: bool,
}

impl NamedQueries {
    pub(crate) fn add(&mut self, name: String, query: impl Nameable) {
        if self.queries.contains_key(&name) {
            self.faults.push(format!("two queries are called `{name}`"));
        }
        self.queries.insert(name, query.declared().0);
    }

    /// Adds one that an entity declares.
    pub(crate) fn add_derived(&mut self, definition: &QueryDef) {
        self.derived.insert(definition.name.clone());
        let mut options = named_query(&definition.name);
        options.read_only = Some(definition.read_only);
        let seconds = definition.timeout.filter(|&seconds| seconds > 0);
        options.hints.timeout = seconds.map(|it| Duration::from_secs(it.into()));
        options.hints.fetch_size = definition.fetch_size;
        options.hints.comment = definition.comment.as_deref().map(Into::into);
        match (&definition.hql, &definition.sql) {
            _ if definition.name.is_empty() => self.faults.push("a `query` needs a `name`".into()),
            (Some(text), None) => self.add_hql(text, options),
            (None, Some(text)) => self.add_sql(sql(text), options),
            _ => self
                .faults
                .push(format!("the query `{}` needs one of `hql` and `sql`", options.name)),
        }
    }

    /// Makes way for the query of this name that a file declares at `place`.
    #[cfg(feature = "xml")]
    pub(super) fn make_way(&mut self, name: &str, place: &dyn fmt::Display) {
        if self.derived.remove(name) {
            self.queries.remove(name);
        }
        self.places.insert(name.to_owned(), format!("{place}: "));
    }

    pub(super) fn add_hql(&mut self, text: &str, options: NamedQuery) {
        let query = hql(text).called(&options);
        self.add(options.name, query);
    }

    pub(super) fn add_sql(&mut self, statement: Sql, options: NamedQuery) {
        let query = statement.called(&options);
        self.add(options.name, query);
    }

    /// What is wrong with them, as queries of `database`.
    pub(crate) fn faults(&self, database: &Database) -> Vec<String> {
        let wrong = self.queries.iter().filter_map(|(name, query)| {
            let checked = match query {
                Declared::Hql(hql) if !self.is_unchecked => hql.check(database),
                Declared::Change(built) => built.hints.check_change(),
                _ => Ok(()),
            };
            let place = self.places.get(name).map_or("", String::as_str);
            Some(format!("{place}the query `{name}` is wrong: {}", checked.err()?))
        });
        self.faults.iter().cloned().chain(wrong).collect()
    }

    pub(super) fn get(&self, name: &str) -> Result<&Declared> {
        self.queries.get(name).ok_or_else(|| {
            let near = nearest(name, self.queries.keys().map(String::as_str));
            let advice = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            Error::query(format!("no query is called `{name}`{advice}"))
        })
    }
}
