//! Queries over unrelated entities that share a base.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{Range, Select};
use dormouse_query::Fetch;

use super::arguments::Argument;
use super::hints::Hints;
use super::output::required;
use super::path::{Steps, StructPath, fresh_variable};
use super::{FromRow, Path, Predicate, SortKeys};
use crate::load::{Collector, Goal};
use crate::mapping::{Key, Reader};
use crate::{AnyRef, Embeddable, Result, Session};

/// A query over all the entities that have `B` as a `base`, which its clauses can speak of.
/// [`Embeddable::query`] starts one.
///
/// One statement filters, sorts and pages them all together, and one more for each type among the
/// rows loads those that the session lacks.
#[must_use = "a query does nothing until it is run"]
pub struct GroupQuery<B> {
    select: Select<Argument>,
    base: PhantomData<fn() -> B>,
}

impl<B: Embeddable> GroupQuery<B> {
    pub(crate) fn new() -> Self {
        Self {
            select: Select::new(fresh_variable(), Range::Group(type_name::<B>().into())),
            base: PhantomData,
        }
    }

    /// See [`Query::filter`](super::Query::filter).
    pub fn filter(mut self, condition: impl FnOnce(Path<B>) -> Predicate) -> Self {
        self.select.filter.push(condition(self.root()).0);
        self
    }

    /// See [`Query::order_by`](super::Query::order_by).
    pub fn order_by<K: SortKeys>(mut self, keys: impl FnOnce(Path<B>) -> K) -> Self {
        keys(self.root()).append_to(&mut self.select.order_by);
        self
    }

    /// Gives at most `rows` entities.
    pub fn limit(mut self, rows: u64) -> Self {
        self.select.limit = Some(Argument::count(rows));
        self
    }

    /// Skips the first `rows` entities.
    pub fn offset(mut self, rows: u64) -> Self {
        self.select.offset = Some(Argument::count(rows));
        self
    }

    /// The number of entities, whatever the limit and offset.
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        let collector = Collector::new(<u64 as FromRow>::read);
        required(
            session
                .run(&self.select, Goal::Count, Hints::default(), collector)
                .await?
                .take_values()
                .pop(),
        )
    }

    /// All the entities.
    pub async fn all(self, session: &mut Session) -> Result<Vec<AnyRef>> {
        let mut read = session
            .run(&self.select, Goal::Rows, Hints::default(), Collector::new(identify))
            .await?;
        let found: Vec<_> =
            read.take_values::<Option<(usize, Key)>>().into_iter().flatten().collect();
        let mut loader = session.loader();
        let mapping = &loader.engine.mapping;
        let bases = mapping.entities().flat_map(|(_, entity)| &entity.groups);
        let bases = bases.filter(|(name, _)| *name == type_name::<B>());
        let entities: Vec<_> = bases.map(|&(_, base)| mapping[base].entity).collect();
        for (nth, &entity) in entities.iter().enumerate() {
            let keys: Vec<_> =
                found.iter().filter(|(of, _)| *of == nth).map(|(_, key)| key.clone()).collect();
            loader.find_all(entity, &keys, &Fetch::default()).await?;
        }
        loader.complete().await?;
        let handle = |(nth, key): &(usize, Key)| {
            let entry = loader.store.find(entities[*nth], key)?;
            Some(mapping.any_ref(entities[*nth], loader.store.hand_out(entry)))
        };
        Ok(found.iter().filter_map(handle).collect())
    }

    fn root(&self) -> Path<B> {
        StructPath::new(Steps::at(self.select.variable()))
    }
}

/// Which of the group's entity types a row is of, and its id.
fn identify(reader: &mut Reader<'_>) -> Result<Option<(usize, Key)>> {
    let mut nth = 0;
    while reader.has_more() {
        if let Some(key) = reader.key()? {
            return Ok(Some((nth, key)));
        }
        nth += 1;
    }
    Ok(None)
}

impl<B> Clone for GroupQuery<B> {
    fn clone(&self) -> Self {
        Self { select: self.select.clone(), base: PhantomData }
    }
}

/// Leaves out the clauses, which hold bound values.
impl<B> fmt::Debug for GroupQuery<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroupQuery").field("base", &type_name::<B>()).finish_non_exhaustive()
    }
}
