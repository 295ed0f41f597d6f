//! Loads by the queries that a mapping gives in place of the generated ones, and reads the rows of
//! any SQL that a user wrote.

mod columns;

use std::sync::Arc;

use dormouse_driver::{Cost, RowSink};
use dormouse_model::{AttributeId, EntityId, Loader as Query};
use dormouse_sql::ParameterName;

pub(crate) use self::columns::{Found, Place, position_called, position_named, position_of};
use super::{Admitted, Layout, Loader, RawRows, Rows};
use crate::mapping::{Key, Recodings, Values};
use crate::query::native::FirstResult;
use crate::store::Entry;
use crate::{Error, Result};

impl Loader<'_> {
    /// Whether a mapping's own queries will do. They read live tables, so for history they do not.
    pub(super) fn uses_own_sql(&self) -> bool {
        !self.channel.ambience.is_past()
    }

    /// Runs `sql` for the `entity` that has `key`.
    pub(super) async fn read_custom(
        &mut self,
        sql: &str,
        entity: EntityId,
        key: &Key,
    ) -> Result<RawRows> {
        self.check_read(entity)?;
        let (mapping, mut native) = (&self.engine.mapping, self.engine.native(sql)?);
        let has_cursors = native.may_open_cursors();
        if native.is_call() {
            native = self.engine.native(&native.query_text().map_err(Error::query)?)?;
        }
        let (columns, mut values) = (mapping[entity].key(), Vec::from_iter(key.values()));
        let recodings = Recodings::of(mapping, columns.iter().copied(), |column| {
            columns.iter().position(|&it| it == column)
        });
        recodings.encode(&self.channel.zone, &mut values).map_err(|(_, error)| error)?;
        let value = |name: &ParameterName| match *name {
            ParameterName::Numbered(number) => values.get(number - 1).cloned(),
            ParameterName::Named(_) => None,
        };
        let arguments: Vec<_> = native.parameters().iter().filter_map(value).collect();
        let statement = native.statement(&[]);
        if !has_cursors {
            return self.read_raw(&statement, arguments).await;
        }
        // Like a lock, a cursor lasts only in a transaction.
        let call = self.call(Cost::General, true);
        let sink = FirstResult::new(true, |_| Ok(RawRows::default()));
        let read = self.channel.query(&self.engine.pool, &statement, arguments, call, sink);
        read.await?.finish()?.checked()
    }

    /// The members that `sql` gives for the owner of `collection` that has `key`.
    pub(super) async fn load_custom_members(
        &mut self,
        sql: &str,
        collection: AttributeId,
        key: &Key,
    ) -> Result<Vec<Entry>> {
        let mapping = &self.engine.mapping;
        let Some(target) = mapping[collection].target() else { return Ok(Vec::new()) };
        let (read, mut layout) =
            (self.read_custom(sql, mapping[collection].entity, key).await?, Layout::default());
        layout.add_entity(mapping, target, true, &|it| {
            position_named(mapping, target, it, &read.columns)
        })?;
        Ok(self.admit_raw(layout, &read)?.roots().to_vec())
    }

    /// The `entity` that `query` gives for `key`, with the links that it joins.
    pub(super) async fn load_custom(
        &mut self,
        query: &Query,
        entity: EntityId,
        key: &Key,
    ) -> Result<Option<Entry>> {
        let read = self.read_custom(&query.sql, entity, key).await?;
        let Found { layout, mut joins, .. } =
            Found::new(&self.engine.mapping, &query.aliases, &read.columns)?;
        let _ = read.rows().try_for_each(|row| joins.row(&Values(row)));
        let admitted = self.admit_raw(layout, &read)?;
        self.fill_joins(joins, &admitted)?;
        Ok(admitted.entities.first().and_then(|owners| owners.at(0)))
    }

    /// The row that `query` gives for an `entity` that the store has.
    pub(super) async fn read_custom_again(
        &mut self,
        query: &Query,
        entity: EntityId,
        key: &Key,
    ) -> Result<Rows> {
        let (mapping, mut layout) = (&self.engine.mapping, Layout::default());
        let read = self.read_custom(&query.sql, entity, key).await?;
        layout.add_entity(mapping, entity, false, &|it| {
            position_named(mapping, entity, it, &read.columns)
        })?;
        Ok(self.decode(layout, &read))
    }

    fn admit_raw(&mut self, layout: Layout, read: &RawRows) -> Result<Admitted> {
        layout.entities.iter().try_for_each(|it| self.check_read(it.entity))?;
        self.admit(self.decode(layout, read))
    }

    fn decode(&self, layout: Layout, read: &RawRows) -> Rows {
        let mut rows = Rows::new(Arc::new(layout), None, &self.channel.zone);
        let _ = read.rows().try_for_each(|row| rows.row(&Values(row)));
        rows
    }
}
