//! Makes an entity of a detached value's own columns, as if its row had been read.

use std::cell::OnceCell;

use dormouse_model::{Attribute, AttributeId, EntityId, OptimisticLock};

use super::adopt::Node;
use super::cells::Reference;
use super::copy::read_cells;
use super::dynamic::check_records;
use super::hidden::filtered_elements;
use super::merge::swap_at;
use super::writer::CellWriter;
use super::{Cell, Entry, State, Store};
use crate::link::{Target, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, View};
use crate::{Error, Result};

impl Store {
    /// The rows of a value that is outside the store, and the first link whose key is not known.
    /// If it `is_new`, a default link that is optional names nothing.
    pub(super) fn cells_of(
        &self,
        mapping: &Mapping,
        (entity, value): Node<'_>,
        is_new: bool,
    ) -> Result<(Vec<Cell>, Option<AttributeId>)> {
        check_records(mapping, (entity, value))?;
        let (mut rows, unknown) =
            (vec![Cell::Blank; mapping.mapper(entity).width], OnceCell::new());
        let resolve = |link: AttributeId, field: &ToOne| {
            let attribute = &mapping[link];
            let key = match &field.target {
                Target::Absent => return Ok(Reference::Null),
                Target::Unset
                    if attribute.optional && (is_new || !attribute.rules.is_written()) =>
                {
                    return Ok(Reference::Null);
                }
                target => self.key_named(mapping, attribute, target)?,
            };
            Ok(key.filter(|key| key.candidate() == attribute.candidate()).map_or_else(
                || {
                    unknown.get_or_init(|| link);
                    Reference::Unknown
                },
                Reference::Key,
            ))
        };
        let mut writer = CellWriter::new(mapping, entity, &mut rows, &resolve);
        writer.fields(&mapping[entity].fields, value);
        writer.finish()?;
        Ok((rows, unknown.into_inner()))
    }

    /// The key of the entity that `link` has as its `target`, if that is known.
    pub(super) fn key_named(
        &self,
        mapping: &Mapping,
        link: &Attribute,
        target: &Target,
    ) -> Result<Option<Key>> {
        Ok(match target {
            Target::Key(key) => Some(key.clone()),
            Target::Handle(handle) => {
                self.linked(mapping, link, *handle).ok().and_then(|it| self.key(it).cloned())
            }
            Target::Owned(owned) => match link.target().zip(owned.iter().next()) {
                Some(node) => self.key_of(mapping, node)?,
                None => None,
            },
            _ => None,
        })
    }

    /// A copy of a value's columns, with keys in its links and nothing in its collections.
    pub(crate) fn twin(
        &self,
        mapping: &Mapping,
        node @ (entity, value): Node<'_>,
        is_new: bool,
    ) -> Result<Box<dyn AnyComposite>> {
        let (cells, unknown) = self.cells_of(mapping, node, is_new)?;
        let is_unloaded = |lazy: AttributeId| {
            mapping[lazy].elements().is_some()
                || matches!(value.view(&mapping[lazy].path), View::Unloaded)
        };
        let twin = unknown
            .is_none()
            .then(|| read_cells(mapping, entity, cells, is_unloaded))
            .transpose()?;
        twin.flatten().ok_or_else(|| {
            let label = unknown.map_or(&mapping[entity].name, |link| &mapping[link].label);
            Error::misuse(format!(
                "`{label}` must hold the key of a stored entity, as nothing cascades here"
            ))
        })
    }

    /// Takes in a twin of a new value.
    pub(crate) fn persist_twin(&mut self, mapping: &Mapping, node: Node<'_>) -> Result<Entry> {
        self.check_new(mapping, node)?;
        let twin = self.twin(mapping, node, true)?;
        Ok(self.add_value(mapping, node.0, twin))
    }

    /// Moves to `value` the id, the version and the other values that were generated for `entry`.
    pub(crate) fn give_generated(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        value: &mut dyn AnyComposite,
    ) {
        let entity = &mapping[self.entity(entry)];
        let mut attributes: Vec<_> =
            entity.generator.iter().chain(&entity.generated).map(|it| it.attribute).collect();
        attributes.extend(
            entity.version.map(|(version, _)| version).filter(|it| !attributes.contains(it)),
        );
        attributes.extend(entity.tenant.map(|(tenant, _)| tenant));
        if let Some(managed) = self.value_mut(entry) {
            attributes.into_iter().for_each(|it| swap_at(managed, value, &mapping[it].path));
        }
    }

    /// Whether a twin can stand for the row of an `entity`, which may have `changed` since.
    pub(super) fn can_do_without_row(
        &self,
        mapping: &Mapping,
        id: EntityId,
        changed: bool,
    ) -> bool {
        let (entity, mirrored) = (&mapping[id], &mapping.mapper(id).mirrored);
        let needs_old_target = |&link: &AttributeId| {
            mapping[link].to_one().is_some_and(|one| {
                one.link.orphan_removal
                    || one.link.mirrors.iter().any(|&it| mapping[it].rules.versioned)
            })
        };
        let is_restricted = |collection: AttributeId| {
            mapping[collection].to_many().is_some_and(|it| it.listing.restriction.is_some())
        };
        let needs_old_row = || {
            entity.select_before_update
                || matches!(entity.optimistic_lock, OptimisticLock::All | OptimisticLock::Dirty)
                || entity.hierarchy.is_some()
                || entity.elements.iter().any(|&it| mapping[it].rules.immutable)
                || filtered_elements(mapping, id).next().is_some()
                || entity.links.iter().any(needs_old_target)
                || mirrored.iter().any(|it| is_restricted(it.collection))
                || (!mirrored.is_empty()
                    && self.rosters.keys().any(|it| mirrored.contains(&it.mirror)))
        };
        // Only its row can show whose an id is.
        entity.shadows.is_empty() && entity.tenant.is_none() && !(changed && needs_old_row())
    }

    /// Takes in `twin` as the stored entity that has `key`.
    pub(super) fn admit_twin(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        key: Key,
        twin: Box<dyn AnyComposite>,
    ) -> Entry {
        let arena = self.arena_for(mapping, entity);
        let own = &mut self.arenas[arena as usize];
        own.shelf.add(twin);
        let entry = Entry { arena, slot: own.add_slot(Some(key), State::Stored) };
        own.register(entry.slot);
        self.index_keys(mapping, entry);
        entry
    }

    /// Forgets what the rows of a stored entity hold, so that the flush writes all that it can.
    pub(super) fn forget_baseline(&mut self, mapping: &Mapping, entry: Entry) {
        let (id, change) = (self.entity(entry), self.touch(mapping, entry));
        let (entity, change) = (&mapping[id], &self.pending.changes[change.index()]);
        let Some(start) = change.baseline else { return };
        let elements = change.elements(0)..change.elements(entity.elements.len());
        self.pending.elements[elements].fill(None);
        for &(table, offset) in &mapping.mapper(id).rows {
            let columns = mapping[table]
                .columns
                .iter()
                .zip(start + offset..)
                .skip(mapping[table].primary_key.len());
            for (column, at) in columns {
                let is_version =
                    entity.version.is_some_and(|(version, _)| column.attribute == Some(version));
                if column.rules.updatable && !column.rules.immutable && !is_version {
                    self.pending.baselines[at] = Cell::Blank;
                }
            }
        }
    }
}
