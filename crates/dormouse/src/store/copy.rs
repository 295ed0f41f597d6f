//! Copies an entity out of the store, as an owned tree.

use dormouse_model::{AttributeId, EntityId, Rows};
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::elements::read_elements;
use super::links::edit_views;
use super::{Cell, Change, Collection, Entry, Store};
use crate::Result;
use crate::link::{Base, Owned, Target};
use crate::mapping::{AnyComposite, Mapping, Reader, Values, ViewMut};

/// A copy, unless it would lack an id that the next flush gives.
type Copied<T> = Result<Option<T>>;

impl Store {
    /// Copies `entry` and the links in `fetch`, which must be loaded. It goes by way of the
    /// entity's columns, so the entity need not be `Clone`.
    pub(crate) fn copy(
        &self,
        mapping: &Mapping,
        entry: Entry,
        fetch: &Fetch,
    ) -> Copied<Box<dyn AnyComposite>> {
        self.hand_out(entry);
        let copy = self.key(entry).map(|_| self.copy_columns(mapping, entry));
        let Some(mut copy) = copy.transpose()?.flatten() else { return Ok(None) };
        for (link, further) in fetch.links() {
            let copied = match Collection::of(mapping, entry, link) {
                Some(collection) => self.copy_members(mapping, collection, further, &mut *copy)?,
                None => self.copy_targets(mapping, link, further, &mut *copy)?,
            };
            if copied.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(copy))
    }

    fn copy_members(
        &self,
        mapping: &Mapping,
        collection: Collection,
        fetch: &Fetch,
        copy: &mut dyn AnyComposite,
    ) -> Copied<()> {
        let members = self.targets(mapping, collection.owner, collection.attribute());
        let copies = members.iter().map(|&member| self.copy(mapping, member, fetch));
        let (Some(copies), Some(owner)) =
            (copies.collect::<Copied<Vec<_>>>()?, self.key(collection.owner).cloned())
        else {
            return Ok(None);
        };
        match (copy.view_mut(&mapping[collection.attribute()].path), Owned::collect(copies)) {
            (ViewMut::One(link), owned) => {
                link.target = owned.map_or(Target::Absent, Target::Owned)
            }
            (ViewMut::Many(links), owned) => {
                let members =
                    members.iter().filter_map(|&member| self.key(member).cloned()).collect();
                links.reset(Base::Copied { owner, members }, owned);
            }
            _ => {}
        }
        Ok(Some(()))
    }

    /// Puts a copy of its target in place of the key in each of `copy`'s fields for `link`.
    fn copy_targets(
        &self,
        mapping: &Mapping,
        link: AttributeId,
        fetch: &Fetch,
        copy: &mut dyn AnyComposite,
    ) -> Copied<()> {
        let Some(entity) = mapping[link].target() else { return Ok(Some(())) };
        let mut outcome = Ok(Some(()));
        edit_views(mapping, copy, link, &mut |field| {
            if let (ViewMut::One(field), Ok(Some(()))) = (field, &outcome)
                && let Target::Key(key) = &field.target
            {
                let Some(target) = self.find(entity, key) else { return field.mark_dangling() };
                let copy = self.copy(mapping, target, fetch);
                outcome = copy
                    .map(|copy| copy.map(|copy| field.target = Target::Owned(copy.into_owned())));
            }
        });
        outcome
    }

    pub(crate) fn copy_columns(
        &self,
        mapping: &Mapping,
        entry: Entry,
    ) -> Copied<Box<dyn AnyComposite>> {
        let (entity, mut cells) = (self.entity(entry), Vec::new());
        self.append_rows(mapping, entry, &mut cells)?;
        let copy = read_cells(mapping, entity, cells, |it| self.is_unloaded(mapping, entry, it))?;
        with_elements(mapping, entity, copy, |table| self.element_rows(mapping, entry, table))
    }

    /// The entity of `change` as its rows have it, if those have been read.
    pub(crate) fn stored_value(
        &self,
        mapping: &Mapping,
        change: &Change,
    ) -> Option<Box<dyn AnyComposite>> {
        let entity = self.entity(change.entry);
        let cells = self.baseline(mapping, change).filter(|_| change.presumed.is_none())?;
        let rows = |table: &Rows| self.stored_element_rows(mapping, change, table);
        let is_blank = |&column: &_| cells[mapping.mapper(entity).offset(column)].is_blank();
        let is_unloaded = |lazy: AttributeId| match mapping[lazy].elements() {
            Some(table) => rows(table).is_none(),
            None => mapping[lazy].columns.iter().all(is_blank),
        };
        let copy = read_cells(mapping, entity, cells.to_vec(), is_unloaded).ok()?;
        with_elements(mapping, entity, copy, |table| Ok(rows(table).map(<[_]>::to_vec))).ok()?
    }
}

/// `copy`, with each collection of values that there are `rows` for.
fn with_elements(
    mapping: &Mapping,
    entity: EntityId,
    copy: Option<Box<dyn AnyComposite>>,
    rows: impl Fn(&Rows) -> Result<Option<Vec<Cell>>>,
) -> Copied<Box<dyn AnyComposite>> {
    let Some(mut copy) = copy else { return Ok(None) };
    for table in mapping[entity].elements.iter().filter_map(|&it| mapping[it].elements()) {
        let Some(cells) = rows(table)? else { continue };
        let (Some(values), mapper) = (values(cells), mapping.mapper(table.entity)) else {
            return Ok(None);
        };
        let elements = values.chunks(mapper.width);
        read_elements(mapping, &mut *copy, table.collection, &mapper.steps, elements)?;
    }
    Ok(Some(copy))
}

/// The `entity` whose rows are `cells`, with empty collections.
pub(super) fn read_cells(
    mapping: &Mapping,
    entity: EntityId,
    cells: Vec<Cell>,
    is_unloaded: impl Fn(AttributeId) -> bool,
) -> Copied<Box<dyn AnyComposite>> {
    let Some(values) = values(cells) else { return Ok(None) };
    let (mapper, row) = (mapping.mapper(entity), &Values(&values));
    let mut shelf = (mapper.new_shelf)();
    shelf.read(&mut Reader::new(row, &mapper.steps))?;
    let Some(mut copy) = shelf.take(0) else { return Ok(None) };
    for (attribute, steps) in mapper.lazy.iter().filter(|&&(lazy, _)| !is_unloaded(lazy)) {
        copy.read_at(&mapping[*attribute].path, &mut Reader::new(row, steps))?;
    }
    Ok(Some(copy))
}

fn values(cells: Vec<Cell>) -> Option<Vec<Value>> {
    let value = |cell| match cell {
        Cell::Value(value) => Some(value),
        Cell::Blank => Some(Value::Null),
        Cell::Generated(_) => None,
    };
    cells.into_iter().map(value).collect()
}
