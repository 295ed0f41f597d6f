//! Looks up revisions, and what they changed.

use std::time::SystemTime;

use dormouse_hql::{Comparison, Range, Select};
use dormouse_model::{EntityId, Model, StoredName};
use dormouse_sql::tree::{self, Alias, Param};
use dormouse_sql::{Type, Value as Stored};

use super::snapshots::{Event, of_events};
use crate::audit::Change;
use crate::load::{Collector, Goal};
use crate::mapping::Reader;
use crate::query::arguments::{Argument, Datum};
use crate::query::expr::{call, compare};
use crate::query::hints::Hints;
use crate::query::path::{Steps, fresh_variable, value_at};
use crate::query::{Expr, Node, Predicate, SortKeys};
use crate::{Entity, Error, ErrorKind, IntoId, Result, Session, Value};

/// What every revision has, whichever entity holds it.
///
/// For the other fields of an application's own revision entity, get the one whose id is `number`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct RevisionInfo {
    /// Its number, which is greater than that of each revision before it.
    pub number: i64,
    /// When it was made.
    pub time: SystemTime,
}

impl RevisionInfo {
    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Ok(Self { number: reader.value()?, time: reader.value()? })
    }
}

impl Session {
    /// The revision that has this number.
    ///
    /// # Errors
    ///
    /// [`NotFound`](ErrorKind::NotFound) if none has.
    pub async fn revision(&mut self, number: i64) -> Result<RevisionInfo> {
        let found = self.last_revision(|own, _| own.eq(number)).await?;
        found.ok_or_else(|| Error::new(ErrorKind::NotFound, "no revision has that number"))
    }

    /// The last revision that was made at or before `time`, if any was.
    pub async fn revision_at(&mut self, time: SystemTime) -> Result<Option<RevisionInfo>> {
        self.last_revision(|_, own| own.le(time)).await
    }

    /// The revisions that inserted, changed or deleted the entity with this id, in ascending order.
    ///
    /// # Errors
    ///
    /// If `T` is not audited.
    pub async fn revisions_of<T: Entity>(
        &mut self,
        id: impl IntoId<T::Id>,
    ) -> Result<Vec<RevisionInfo>> {
        let (entity, key) = self.lookup::<T>(&id.into_key()?)?;
        let mut select = history_of(&self.database.engine().mapping, entity);
        let (root, id) = (root_of(&select), Argument::One(Datum::Key(key), None));
        select.filter.push(compare(Comparison::Equal, root, Node::Parameter(id)).0);
        let mut select = of_events(select);
        select.items.truncate(2);
        self.rows_of(select, Goal::Rows, RevisionInfo::read).await
    }

    /// The names of the entities and subtypes that a revision changed, in order. A type that is no
    /// longer mapped has the name that was stored for it.
    ///
    /// # Errors
    ///
    /// If types are not tracked, or no revision has that number.
    pub async fn changed_types(&mut self, revision: i64) -> Result<Vec<String>> {
        let (database, mut names) = (self.database.clone(), Vec::new());
        let model: &Model = &database.engine().mapping;
        for stored in self.stored_types(revision).await? {
            let Some(&StoredName { entity, variant, .. }) = type_stored_as(model, &stored) else {
                names.push(stored);
                continue;
            };
            // The table of types is shared, and must not tell of another tenant's work.
            if model[entity].tenant.is_none() || !self.events(entity, revision).await?.is_empty() {
                names.push(variant.map_or(&model[entity].name, |it| &model[it].name).clone());
            }
        }
        names.sort_unstable();
        names.dedup();
        Ok(names)
    }

    /// What a revision did to each entity that it changed, by the name of its root and its id.
    ///
    /// # Errors
    ///
    /// As for [`changed_types`](Self::changed_types).
    pub async fn changes(&mut self, revision: i64) -> Result<Vec<Change>> {
        let (database, mut changes) = (self.database.clone(), Vec::new());
        let (model, stored): (&Model, _) =
            (&database.engine().mapping, self.stored_types(revision).await?);
        let mut entities: Vec<_> =
            stored.iter().filter_map(|it| Some(type_stored_as(model, it)?.entity)).collect();
        entities.sort_by_key(|&it| &model[it].name);
        entities.dedup();
        for entity in entities {
            for (own, Event { kind, key, .. }) in self.events(entity, revision).await? {
                let entity = own.unwrap_or_else(|| model[entity].name.clone());
                changes.push(Change { entity, id: Value::of_key(&key), kind });
            }
        }
        Ok(changes)
    }

    /// The last revision whose number and time meet `condition`.
    async fn last_revision(
        &mut self,
        condition: impl FnOnce(&Expr<i64>, &Expr<SystemTime>) -> Predicate + Send,
    ) -> Result<Option<RevisionInfo>> {
        let (model, revisions) = (&self.database.engine().mapping, self.audit_model()?.revisions);
        let mut select = all_of(model, revisions.entity);
        let number = value_at(Steps::at(select.variable()), &model[revisions.number]);
        let time = call("revision_time", [root_of(&select)]);
        select.filter.push(condition(&number, &time).0);
        number.desc().append_to(&mut select.order_by);
        (select.items, select.limit) =
            (vec![number.0.into(), time.0.into()], Some(Argument::count(1)));
        Ok(self.rows_of(select, Goal::Rows, RevisionInfo::read).await?.pop())
    }

    /// What `revision` did to the instances of `entity`, each with the name of its type.
    async fn events(
        &mut self,
        entity: EntityId,
        revision: i64,
    ) -> Result<Vec<(Option<String>, Event)>> {
        let mut select = history_of(&self.database.engine().mapping, entity);
        let number = call::<i64>("revision", [root_of(&select)]);
        select.filter.push(number.eq(revision).0);
        let mut select = of_events(select);
        let own = call::<String>("type", [root_of(&select)]);
        select.items.insert(0, own.0.into());
        self.rows_of(select, Goal::Snapshots, |it| Ok((it.optional_value()?, Event::read(it)?)))
            .await
    }

    /// The names that the table of changed types has for `revision`.
    async fn stored_types(&mut self, revision: i64) -> Result<Vec<String>> {
        let untracked = || Error::misuse("the types that a revision changes are not tracked");
        let types = self.audit_model()?.changed_types.ok_or_else(untracked)?;
        self.revision(revision).await?;

        let (engine, alias) = (self.database.engine(), Alias(0));
        let model: &Model = &engine.mapping;
        let [number, name] = [types.revision, types.name].map(|it| tree::Expr::Column {
            alias,
            name: model[it].name.clone(),
            ty: model[it].ty,
        });
        let table = tree::Table::Named(model[types.table].name.clone());
        let mut select = tree::Select::new(tree::Source { table, alias });
        select.columns.push(name);
        select.filter.push(number.equals(tree::Expr::Param(Param { index: 0, ty: Type::Int64 })));
        let statement = engine.pool.dialect().render(&select).map_err(Error::query)?;
        let rows = self.loader().read_raw(&statement, vec![Stored::Int(revision)]).await?;
        Ok(rows
            .values
            .iter()
            .filter_map(|it| Some(it.as_ref().to_text().ok()?.to_owned()))
            .collect())
    }

    async fn rows_of<R: Send + Sync + 'static>(
        &mut self,
        select: Select<Argument>,
        goal: Goal,
        read: fn(&mut Reader<'_>) -> Result<R>,
    ) -> Result<Vec<R>> {
        Ok(self.run(&select, goal, Hints::default(), Collector::new(read)).await?.take_values())
    }
}

fn all_of(model: &Model, entity: EntityId) -> Select<Argument> {
    Select::new(fresh_variable(), Range::Entity(model[entity].name.clone().into()))
}

fn history_of(model: &Model, entity: EntityId) -> Select<Argument> {
    let mut select = all_of(model, entity);
    select.from[0].revisions = true;
    select
}

fn root_of(select: &Select<Argument>) -> Node {
    Steps::at(select.variable()).node()
}

fn type_stored_as<'m>(model: &'m Model, name: &str) -> Option<&'m StoredName> {
    let mut names = model.audit()?.names.iter();
    names.find(|it| it.name == name || it.former.iter().any(|former| former == name))
}
