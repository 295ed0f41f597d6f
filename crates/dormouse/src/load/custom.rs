//! Loads by the queries that a mapping gives in place of the generated ones.

use std::sync::Arc;

use dormouse_driver::RowSink;
use dormouse_model::{AttributeId, ColumnId, EntityId, Loader as Query};
use dormouse_sql::ParameterName;
use foldhash::HashSet;

use super::{Admitted, Layout, Loader, RawRows, Rows};
use crate::mapping::{Key, Mapping, Recodings, Values};
use crate::store::Entry;
use crate::{Error, Result};

impl Loader<'_> {
    /// Runs `sql` for the `entity` that has `key`.
    pub(super) async fn read_custom(
        &mut self,
        sql: &str,
        entity: EntityId,
        key: &Key,
    ) -> Result<RawRows> {
        let (mapping, native) = (&self.engine.mapping, self.engine.native(sql)?);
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
        self.read_raw(&native.statement(&vec![1; native.parameters().len()]), arguments).await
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
        let (mapping, mut layout) = (&self.engine.mapping, Layout::default());
        let read = self.read_custom(&query.sql, entity, key).await?;
        layout.add_entity(mapping, entity, true, &|it| {
            position_named(mapping, entity, it, &read.columns)
        })?;
        for (nth, target) in
            query.joined.iter().filter_map(|&link| mapping[link].target()).enumerate()
        {
            let position =
                |it| position_of(mapping, (target, it), &Query::name_of(nth, it), &read.columns);
            layout.add_entity(mapping, target, false, &position)?;
        }
        let admitted = self.admit_raw(layout, &read)?;
        let Some(&owner) = admitted.roots().first() else { return Ok(None) };
        for (&link, column) in query.joined.iter().zip(&admitted.entities[1..]) {
            let (rows, mut seen) = (admitted.roots().iter().enumerate(), HashSet::default());
            let members =
                rows.filter(|&(_, &it)| it == owner).filter_map(|(row, _)| column.at(row));
            self.fill_joined(
                owner,
                link,
                (members.filter(|&it| seen.insert(it)).collect(), Vec::new()),
            );
        }
        Ok(Some(owner))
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
        self.decode(layout, read).admit(&self.engine.mapping, self.store)
    }

    fn decode(&self, layout: Layout, read: &RawRows) -> Rows {
        let mut rows = Rows::new(Arc::new(layout), None, &self.channel.zone);
        let _ = read.rows().try_for_each(|row| rows.row(&Values(row)));
        rows
    }
}

/// Finds a column by its name, in any case.
pub(crate) fn position_named(
    mapping: &Mapping,
    entity: EntityId,
    column: ColumnId,
    names: &[impl AsRef<str>],
) -> Result<usize> {
    position_of(mapping, (entity, column), &mapping[column].name, names)
}

fn position_of(
    mapping: &Mapping,
    (entity, column): (EntityId, ColumnId),
    called: &str,
    names: &[impl AsRef<str>],
) -> Result<usize> {
    let mut found = (0..names.len()).filter(|&at| names[at].as_ref().eq_ignore_ascii_case(called));
    let problem = match (found.next(), found.next()) {
        (Some(position), None) => return Ok(position),
        (None, _) => "no",
        _ => "more than one",
    };
    let (name, column) = (&mapping[entity].name, &mapping[column].name);
    Err(Error::query(format!(
        "the result has {problem} column `{column}`, which `{name}` is read from"
    )))
}
