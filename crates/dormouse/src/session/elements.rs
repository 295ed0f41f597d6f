//! Asking about a collection of values without loading it.
//!
//! A lazy one that is unloaded has no pending edits, so the database alone has the answer.

use std::any::Any;

use dormouse_model::{Rows, RowsKind};

use super::Session;
use crate::mapping::{AnyField, Element};
use crate::query::path::{Steps, root};
use crate::query::{FromRow, Path, Peek, ValuesPath};
use crate::{Basic, Entity, Error, Ref, Result};

type Elements<'a, 'e> = &'a mut dyn Iterator<Item = Element<&'e dyn AnyField>>;

/// The answer to a question, or else the table that has it.
#[expect(clippy::large_enum_variant, reason = "it is matched at once, and never stored")]
enum Answer<R> {
    Known(R),
    Stored(Peek, Rows),
}

impl Session {
    /// How many elements a collection of values has. If it is not loaded, one small query tells,
    /// and it stays so.
    pub async fn count_elements<O: Entity, P: ValuesPath>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> P,
    ) -> Result<u64> {
        let (steps, database) = (P::steps(&collection(root::<O>())), self.database.clone());
        let mapping = &database.engine().mapping;
        match self.answer(owner, steps, |all| all.count() as u64).await? {
            Answer::Known(count) => Ok(count),
            Answer::Stored(rows, Rows { kind: RowsKind::List(position, base), value, .. })
                if mapping[value].optional =>
            {
                let highest = rows.at::<i64>(&mapping[position]).max();
                let highest = rows.first(highest, self).await?.flatten();
                Ok(highest.map_or(0, |it| {
                    it.saturating_sub(base).saturating_add(1).max(0).unsigned_abs()
                }))
            }
            Answer::Stored(rows, _) => rows.count(self).await,
        }
    }

    /// Whether `value` is in a collection of values, which is not loaded for that.
    pub async fn has_element<O: Entity, P: ValuesPath<Value: Basic + PartialEq>>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> P,
        value: P::Value,
    ) -> Result<bool> {
        let steps = P::steps(&collection(root::<O>()));
        match self
            .answer(owner, steps, |all| {
                all.filter_map(|it| typed(it.value)).any(|it: &P::Value| *it == value)
            })
            .await?
        {
            Answer::Known(found) => Ok(found),
            Answer::Stored(rows, table) => {
                let is_equal =
                    rows.at::<P::Value>(&self.database.engine().mapping[table.value]).eq(value);
                Ok(rows.filter(is_equal).count(self).await? > 0)
            }
        }
    }

    /// The element at `index` of a collection of values, which is not loaded for that. A gap in
    /// the positions of an unloaded list gives `None`.
    pub async fn element_at<O: Entity, P: ValuesPath<Value: FromRow + Clone>>(
        &mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> P,
        index: usize,
    ) -> Result<Option<P::Value>> {
        let (steps, database) = (P::steps(&collection(root::<O>())), self.database.clone());
        let (rows, table) =
            match self.answer(owner, steps, |all| typed(all.nth(index)?.value).cloned()).await? {
                Answer::Known(element) => return Ok(element),
                Answer::Stored(rows, table) => (rows, table),
            };
        let mapping = &database.engine().mapping;
        let value = rows.at(&mapping[table.value]);
        let rows = match table.kind {
            RowsKind::List(position, base) if mapping[table.value].optional => {
                let is_there = rows
                    .at::<i64>(&mapping[position])
                    .eq(base.saturating_add_unsigned(index as u64));
                rows.filter(is_there)
            }
            _ => rows.nth(index),
        };
        rows.first(value, self).await
    }

    /// The value that `key` has in a map, which is not loaded for that.
    pub async fn element_by_key<
        O: Entity,
        P: ValuesPath<Value: FromRow + Clone, Key: Basic + PartialEq>,
    >(
        &mut self,
        owner: Ref<O>,
        map: impl FnOnce(Path<O>) -> P,
        key: P::Key,
    ) -> Result<Option<P::Value>> {
        let steps = P::steps(&map(root::<O>()));
        let find = |all: Elements<'_, '_>| {
            let mut found = all.filter(|it| it.key.and_then(typed) == Some(&key));
            typed(found.next()?.value).cloned()
        };
        match self.answer(owner, steps, find).await? {
            Answer::Known(value) => Ok(value),
            Answer::Stored(rows, Rows { kind: RowsKind::Map(stored), value, .. }) => {
                let mapping = &self.database.engine().mapping;
                let (is_equal, value) =
                    (rows.at::<P::Key>(&mapping[stored]).eq(key), rows.at(&mapping[value]));
                rows.filter(is_equal).first(value, self).await
            }
            Answer::Stored(..) => Ok(None),
        }
    }

    async fn answer<O: Entity, R>(
        &mut self,
        owner: Ref<O>,
        steps: Steps,
        read: impl FnOnce(Elements<'_, '_>) -> R,
    ) -> Result<Answer<R>> {
        let (database, entry) = (self.database.clone(), self.store.entry(Ref::raw(owner))?);
        let mapping = &database.engine().mapping;
        let route = steps.route(mapping, self.store.entity(entry))?;
        let table = route
            .first()
            .filter(|_| route.len() == 1)
            .and_then(|&collection| mapping[collection].elements());
        let table =
            *table.ok_or_else(|| Error::misuse("the collection is not the entity's own"))?;
        // What a user's own query gives can be known no other way.
        if mapping[table.collection].fetching.sql.is_some() {
            self.loader().follow(entry, table.collection).await?;
        }
        Ok(match self.store.with_elements(mapping, entry, table.collection, read) {
            Some(known) => Answer::Known(known),
            None => Answer::Stored(Peek::new(owner, steps)?, table),
        })
    }
}

fn typed<T: 'static>(field: &dyn AnyField) -> Option<&T> {
    (field as &dyn Any).downcast_ref()
}
