//! Collections of values and lazy attributes: filling them, and turning them into rows.

use dormouse_model::{AttributeId, Rows, RowsKind};
use dormouse_sql::Value;

use super::cells::{Reference, Resolve};
use super::writer::CellWriter;
use super::{Cell, Change, Entry, Store};
use crate::link::{Target, ToOne};
use crate::mapping::{
    AnyComposite, AnyField, Element, Mapping, Reader, Step, Values, View, ViewMut,
};
use crate::{Error, ErrorKind, Result};

/// The most absent elements that one gap in a list's positions may stand for.
const WIDEST_GAP: i64 = 1 << 20;

impl Store {
    /// Gives `owner`'s collection of values the elements in `rows`, each with its label if it has
    /// one.
    pub(crate) fn fill_elements(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        table: &Rows,
        steps: &[Step],
        rows: &[(&[Value], Option<i64>)],
    ) -> Result<()> {
        self.remember(mapping, owner);
        let Some(value) = self.value_mut(owner) else { return Ok(()) };
        let gaps = rows.first().map_or(Vec::new(), |(row, _)| vec![Value::Null; row.len()]);
        let mut filled = Vec::with_capacity(rows.len());
        for &(row, label) in rows {
            if let (RowsKind::List(_, base), Some(position), true) =
                (table.kind, label, mapping[table.value].optional)
            {
                if position < base {
                    let message = format!(
                        "`{}` has the position {position}, which is below its base of {base}",
                        mapping[table.collection].label
                    );
                    return Err(Error::new(ErrorKind::Data, message));
                }
                let gap = position.saturating_sub(base).saturating_sub(filled.len() as i64);
                if gap > WIDEST_GAP {
                    let message = format!(
                        "`{}` has a gap of {gap} in its positions",
                        mapping[table.collection].label
                    );
                    return Err(Error::new(ErrorKind::Data, message));
                }
                filled.extend((0..gap).map(|_| gaps.as_slice()));
            }
            filled.push(row);
        }
        read_elements(mapping, value, table.collection, steps, filled.into_iter())?;
        // Going back to a savepoint would bring the earlier elements back.
        if !self.seen_otherwise.is_empty() && self.journal.is_empty() {
            self.seen_otherwise.remove(&(owner, table.collection));
        }
        if table.kind.label().is_some() {
            self.labels.insert(
                (owner, table.collection),
                rows.iter().filter_map(|&(_, label)| label).collect(),
            );
        }
        let index =
            mapping[self.entity(owner)].elements.iter().position(|&it| it == table.collection);
        let change = self.change(owner).filter(|change| change.baseline.is_some());
        if let Some(place) = change.zip(index).map(|(change, index)| change.elements(index)) {
            let stored = self.rows_of(mapping, owner, table, &Reference::stored).ok().flatten();
            self.pending.elements[place] = stored;
        }
        Ok(())
    }

    /// Reads one attribute of `owner` from `row`, as something that is stored and not as an edit.
    pub(crate) fn fill_attribute(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        attribute: AttributeId,
        steps: &[Step],
        row: &[Value],
    ) -> Result<()> {
        self.remember(mapping, owner);
        // The only shadows that are read alone are formulas, which have no baseline.
        if let (Some(_), [Step::Key(step)]) = (mapping[attribute].shadow, steps) {
            let value = step.values(&Values(row))?.pop().unwrap_or_default();
            return self.assign(mapping, owner, attribute, value);
        }
        let Some(value) = self.value_mut(owner) else { return Ok(()) };
        value.read_at(&mapping[attribute].path, &mut Reader::new(&Values(row), steps))?;
        let (entity, mut baselines) = (self.entity(owner), self.take_baselines());
        if let Some(rows) =
            self.change(owner).and_then(|change| baselines.get_mut(change.baseline?..))
        {
            CellWriter::new(mapping, entity, rows, &Reference::stored)
                .field(attribute, self.view(mapping, owner, attribute));
        }
        self.pending.baselines = baselines;
        Ok(())
    }

    /// Makes a lazy attribute of an unchanged entity unloaded.
    pub(crate) fn unload(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        lazy: AttributeId,
    ) -> Result<()> {
        self.remember(mapping, owner);
        let (row, steps) = (Values(&[]), [Step::Lazy { loaded: false }]);
        self.value_mut(owner)
            .map_or(Ok(()), |it| it.read_at(&mapping[lazy].path, &mut Reader::new(&row, &steps)))
    }

    /// What `read` makes of the elements of `owner`'s `collection`, if that is loaded.
    pub(crate) fn with_elements<R>(
        &self,
        mapping: &Mapping,
        owner: Entry,
        collection: AttributeId,
        read: impl FnOnce(&mut dyn Iterator<Item = Element<&dyn AnyField>>) -> R,
    ) -> Option<R> {
        match self.view(mapping, owner, collection) {
            View::Unloaded => None,
            View::Elements(elements) => Some(read(&mut elements.elements())),
            _ => Some(read(&mut std::iter::empty())),
        }
    }

    /// The rows that `owner`'s collection of values should have, end to end, unless it is unloaded.
    pub(crate) fn element_rows(
        &self,
        mapping: &Mapping,
        owner: Entry,
        table: &Rows,
    ) -> Result<Option<Vec<Cell>>> {
        self.rows_of(mapping, owner, table, &|attribute, link| {
            self.reference(mapping, owner, attribute, link)
        })
    }

    /// The rows that it had when `change` began, unless it was unloaded.
    pub(crate) fn stored_element_rows(
        &self,
        mapping: &Mapping,
        change: &Change,
        table: &Rows,
    ) -> Option<&[Cell]> {
        let index = mapping[self.entity(change.entry)]
            .elements
            .iter()
            .position(|&it| it == table.collection)?;
        let stored = |_| self.pending.elements.get(change.elements(index))?.as_deref();
        change.baseline.map_or(Some(&[]), stored)
    }

    /// The stored label of each row of a list or id-bag, if those have been read or written.
    pub(crate) fn labels(&self, owner: Entry, collection: AttributeId) -> Option<&[i64]> {
        self.labels.get(&(owner, collection)).map(Vec::as_slice)
    }

    /// Forgets which rows the lists and id-bags of `owner` have.
    pub(super) fn forget_labels(&mut self, mapping: &Mapping, owner: Entry) {
        let entity = &mapping[self.entity(owner)];
        for &collection in entity.elements.iter().chain(&entity.links) {
            self.labels.remove(&(owner, collection));
        }
    }

    /// A row of a collection's table in which only `link` is filled, and names `target`.
    pub(crate) fn row_naming(
        &self,
        mapping: &Mapping,
        link: AttributeId,
        target: Entry,
    ) -> Result<Vec<Cell>> {
        let entity = mapping[link].entity;
        let candidate = mapping[link].candidate();
        let mut row = vec![Cell::Blank; mapping.mapper(entity).width];
        let reference = self.reference_to(mapping, target, candidate)?;
        CellWriter::new(mapping, entity, &mut row, &Reference::stored)
            .sharing()
            .link(link, &reference);
        Ok(row)
    }

    /// The rows of a table of links that would link `owner` to `members`, end to end.
    pub(crate) fn member_rows(
        &self,
        mapping: &Mapping,
        owner: Entry,
        table: &Rows,
        members: &[Entry],
    ) -> Result<Vec<Cell>> {
        let template = self.row_naming(mapping, table.owner, owner)?;
        let candidate = mapping[table.value].candidate();
        let mut rows = Vec::with_capacity(members.len() * template.len());
        for &member in members {
            let start = rows.len();
            rows.extend_from_slice(&template);
            let mut writer =
                CellWriter::new(mapping, table.entity, &mut rows[start..], &Reference::stored);
            writer.link(table.value, &self.reference_to(mapping, member, candidate)?);
            writer.finish()?;
        }
        Ok(rows)
    }

    /// Copies the rows of each collection of values of an entity that has not been changed yet.
    pub(super) fn snapshot_elements(
        &self,
        mapping: &Mapping,
        owner: Entry,
    ) -> Vec<Option<Vec<Cell>>> {
        let tables =
            mapping[self.entity(owner)].elements.iter().filter_map(|&it| mapping[it].elements());
        tables
            .map(|table| self.rows_of(mapping, owner, table, &Reference::stored).ok().flatten())
            .collect()
    }

    fn rows_of(
        &self,
        mapping: &Mapping,
        owner: Entry,
        table: &Rows,
        resolve: Resolve<'_>,
    ) -> Result<Option<Vec<Cell>>> {
        let View::Elements(elements) = self.view(mapping, owner, table.collection) else {
            return Ok(None);
        };
        let (template, mut rows) = (self.row_naming(mapping, table.owner, owner)?, Vec::new());
        for element in elements.elements() {
            let start = rows.len();
            rows.extend_from_slice(&template);
            let mut writer = CellWriter::new(mapping, table.entity, &mut rows[start..], resolve);
            mapping[table.entity]
                .fields
                .iter()
                .zip(0..)
                .for_each(|(&field, at)| writer.field(field, element.view(&[at])));
            writer.finish()?;
        }
        Ok(Some(rows))
    }

    /// Whether two values outside the store have both loaded `collection`, with different elements.
    pub(super) fn elements_differ(
        &self,
        mapping: &Mapping,
        values: [&dyn AnyComposite; 2],
        collection: AttributeId,
    ) -> bool {
        let is_list =
            mapping[collection].elements().is_some_and(|it| matches!(it.kind, RowsKind::List(..)));
        let rows = values.map(|value| {
            let mut rows = self.ownerless_rows(mapping, value, collection)?;
            if !is_list {
                rows.sort_unstable();
            }
            Some(rows)
        });
        matches!(rows, [Some(a), Some(b)] if a != b)
    }

    /// A row for each element that `value` has in `collection`, if that is loaded. None names an
    /// owner.
    pub(super) fn ownerless_rows(
        &self,
        mapping: &Mapping,
        value: &dyn AnyComposite,
        collection: AttributeId,
    ) -> Option<Vec<Vec<Cell>>> {
        let table = mapping[collection].elements()?;
        let View::Elements(elements) = value.view(&mapping[collection].path) else { return None };
        let resolve = |link: AttributeId, field: &ToOne| self.compared(mapping, link, field);
        let mut rows = Vec::new();
        for element in elements.elements() {
            let mut row = vec![Cell::Blank; mapping.mapper(table.entity).width];
            let mut writer = CellWriter::new(mapping, table.entity, &mut row, &resolve);
            let fields = mapping[table.entity].fields.iter().zip(0..);
            fields.for_each(|(&field, at)| writer.field(field, element.view(&[at])));
            rows.push(row);
        }
        Some(rows)
    }

    /// What the columns of `link` would hold, whether `field` has a key, a handle or a value.
    fn compared(&self, mapping: &Mapping, link: AttributeId, field: &ToOne) -> Result<Reference> {
        let link = &mapping[link];
        match self.key_named(mapping, link, &field.target)? {
            Some(key) if key.candidate() == link.candidate() => Ok(Reference::Key(key)),
            Some(key) => match link.target().and_then(|target| self.find(target, &key)) {
                Some(target) => self.reference_to(mapping, target, link.candidate()),
                None => Ok(Reference::Unknown),
            },
            None if matches!(field.target, Target::Absent | Target::Unset) => Ok(Reference::Null),
            None => Ok(Reference::Unknown),
        }
    }
}

/// Makes a collection of `value` loaded, with just the elements in `rows`.
pub(super) fn read_elements<'r>(
    mapping: &Mapping,
    value: &mut dyn AnyComposite,
    collection: AttributeId,
    steps: &[Step],
    mut rows: impl Iterator<Item = &'r [Value]>,
) -> Result<()> {
    let path = &mapping[collection].path;
    value.read_at(path, &mut Reader::in_order(&Values(&[])))?;
    let ViewMut::Elements(elements) = value.view_mut(path) else { return Ok(()) };
    rows.try_for_each(|row| elements.read_element(&mut Reader::new(&Values(row), steps)))
}
