//! The query of each state that entities have had.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::mem;

use dormouse_hql::{Direction, Order, Select};
use dormouse_model::EntityId;
use dormouse_query::Fetch;

use super::RevisionInfo;
use crate::ambience::Ambience;
use crate::audit::ChangeKind;
use crate::load::{Collector, Eagerness, Goal, Limits, Loader};
use crate::mapping::{Composite, Id, Key, Reader};
use crate::query::Query;
use crate::query::arguments::Argument;
use crate::query::expr::call;
use crate::query::path::Steps;
use crate::session::downcast;
use crate::store::Store;
use crate::{Entity, Error, Result, Session};

/// What one revision did to one entity. [`Query::revisions`] finds these.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot<T: Entity> {
    /// The entity's id.
    pub id: T::Id,
    /// The revision.
    pub revision: RevisionInfo,
    /// What it did.
    pub kind: ChangeKind,
    /// The entity as it left it, with the links that the query fetches. A deletion has none, unless
    /// its data was stored.
    pub value: Option<T>,
}

impl<T: Entity> Query<T> {
    /// Ranges over the history of its entity, with a row for each revision of each one, deletions
    /// included. Its links and collections lead to what they did at that row's revision.
    ///
    /// It ends in [`snapshots`](Self::snapshots) or [`count`](Self::count), unless it
    /// [selects](Self::select) values. [`history`](crate::history) has expressions for its clauses.
    pub fn revisions(mut self) -> Query<T, Snapshot<T>> {
        self.select.from[0].revisions = true;
        self.retyped()
    }
}

impl<S, T: Entity> Query<S, Snapshot<T>> {
    /// Runs a query of [`revisions`](Self::revisions). Its rows come by ascending revision, after any
    /// order of its own, and are plain values that the session does not track.
    ///
    /// That takes one statement. Collections of values and fetched links are then loaded for each
    /// revision in turn.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn snapshots(mut self, session: &mut Session) -> Result<Vec<Snapshot<T>>> {
        let (entity, fetch) = self.take_fetch(session)?;
        let mapping = &session.database.engine().mapping;
        let mut eager = mapping.mapper(entity).eager.iter();
        let is_one_row =
            fetch.is_empty() && !eager.any(|&it| Eagerness::None.includes(&mapping[it]));
        let keeps_deleted = session.audit_model()?.settings.data_at_delete;

        let read = move |reader: &mut Reader<'_>| {
            let event = Event::read(reader)?;
            let value = match event.kind {
                _ if !is_one_row => None,
                // It may be older than the setting.
                ChangeKind::Delete if keeps_deleted => <T as Composite>::read(reader).ok(),
                ChangeKind::Delete => None,
                _ => Some(<T as Composite>::read(reader)?),
            };
            Ok((event, value))
        };
        let (select, limits) = (of_events(self.select), self.hints.limits());
        let mut found =
            session.run(&select, Goal::Snapshots, self.hints, Collector::new(read)).await?;
        let mut rows: Vec<(Event, Option<T>)> = found.take_values();

        let mut wanted = BTreeMap::<_, Vec<_>>::new();
        for (event, value) in rows.iter_mut().filter(|_| !is_one_row) {
            let is_deletion = event.kind == ChangeKind::Delete;
            if keeps_deleted || !is_deletion {
                let revision = event.revision.number.saturating_sub(is_deletion.into());
                wanted.entry(revision).or_default().push((event.key.clone(), value));
            }
        }
        for (revision, values) in wanted {
            Visit::new(session, revision).load(entity, values, &fetch, limits).await?;
        }
        let snapshot = |(Event { revision, kind, key }, value)| {
            Ok(Snapshot { id: Id::from_key(&key)?, revision, kind, value })
        };
        rows.into_iter().map(snapshot).collect()
    }

    /// Its entity and what it fetches for that, which its own statement then does not.
    fn take_fetch(&mut self, session: &Session) -> Result<(EntityId, Fetch)> {
        self.resolve_graph(session)?;
        let (mapping, mut fetch) = (&session.database.engine().mapping, Fetch::default());
        let entity = self.resolve_root(session)?;
        let Some(entity) = entity.filter(|&it| mapping.type_of(it).id == TypeId::of::<T>()) else {
            return Err(Error::query(format!("the query's entity is no `{}`", T::NAME)));
        };
        for path in mem::take(&mut self.select.fetch) {
            if path.variable != self.select.variable() {
                return Err(Error::query(
                    "a query fetches links of an entity that it does not select",
                ));
            }
            fetch.add(mapping, entity, &path.steps).map_err(Error::query)?;
        }
        Ok((entity, fetch))
    }
}

/// What an audit row says before the state of its entity.
pub(super) struct Event {
    pub(super) revision: RevisionInfo,
    pub(super) kind: ChangeKind,
    pub(super) key: Key,
}

impl Event {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let (revision, kind) = (RevisionInfo::read(reader)?, reader.value()?);
        let key = reader.key()?.ok_or_else(|| Error::query("a row of history has no id"))?;
        Ok(Self { revision, kind, key })
    }
}

/// `select`, whose root has every revision, with the items that an [`Event`] is read from.
pub(super) fn of_events(mut select: Select<Argument>) -> Select<Argument> {
    let root = Steps::at(select.variable()).node();
    let [number, time, kind] = ["revision", "revision_time", "revision_kind"]
        .map(|name| call::<()>(name, [root.clone()]).0);
    let ascending = |expr| Order { expr, direction: Direction::Ascending, nulls: None };
    select.order_by.extend([number.clone(), root.clone()].map(ascending));
    select.items = [number, time, kind, root].map(Into::into).into();
    select
}

/// A session that sees one revision until this is dropped.
struct Visit<'s> {
    session: &'s mut Session,
    own: Ambience,
}

impl<'s> Visit<'s> {
    fn new(session: &'s mut Session, revision: i64) -> Self {
        let past = session.channel.ambience.as_of(revision);
        let own = mem::replace(&mut session.channel.ambience, past);
        Self { session, own }
    }

    /// Puts beside each key in `values` the `entity` that has it, by way of a store of their own.
    async fn load<T: Entity>(
        self,
        entity: EntityId,
        values: Vec<(Key, &mut Option<T>)>,
        fetch: &Fetch,
        limits: Limits,
    ) -> Result<()> {
        let (mut scratch, eagerness) = (Store::new(), Eagerness::None);
        let mut loader = Loader { store: &mut scratch, eagerness, limits, ..self.session.loader() };
        let keys: Vec<_> = values.iter().map(|(key, _)| key.clone()).collect();
        loader.find_all(entity, &keys, fetch).await?;
        let entries: Vec<_> =
            keys.iter().filter_map(|key| loader.store.find(entity, key)).collect();
        loader.fetch(&entries, fetch).await?;
        for (key, value) in values {
            if let Some(entry) = loader.store.find(entity, &key) {
                *value =
                    loader.store.copy(&loader.engine.mapping, entry, fetch)?.and_then(downcast);
            }
        }
        Ok(())
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.session.channel.ambience = mem::take(&mut self.own);
    }
}
