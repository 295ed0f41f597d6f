//! Where each part of a result is in its rows.

use dormouse_model::{ColumnId, EntityId};
use dormouse_query::{Item, Positions, Translation};

use crate::mapping::{KeyStep, Mapping, Shelf, Step, StepWriter};
use crate::{Error, Result};

#[derive(Default)]
pub(crate) struct Layout {
    /// The entities among the items, in order, then those that are only fetched.
    pub(crate) entities: Vec<EntityLayout>,
    /// The steps for all the other items.
    pub(crate) steps: Vec<Step>,
}

pub(crate) struct EntityLayout {
    pub(super) entity: EntityId,
    pub(super) key: KeyStep,
    pub(super) steps: Vec<Step>,
    pub(super) new_shelf: fn() -> Box<dyn Shelf>,
    /// Whether it is what the query ranges over, and so is in every row and seldom repeats.
    pub(super) root: bool,
}

impl EntityLayout {
    pub(crate) fn new(
        mapping: &Mapping,
        entity: EntityId,
        root: bool,
        position: &dyn Fn(ColumnId) -> Result<usize>,
    ) -> Result<Self> {
        let writer = StepWriter { model: mapping, position };
        let new_shelf = mapping.mapper(entity).new_shelf;
        Ok(Self {
            entity,
            key: writer.key(entity)?,
            steps: writer.entity(entity)?,
            new_shelf,
            root,
        })
    }
}

impl Layout {
    pub(super) fn new(mapping: &Mapping, translation: &Translation) -> Result<Self> {
        let mut layout = Self::default();
        for (item, number) in translation.items.iter().zip(1..) {
            layout.add_item(mapping, item, number)?;
        }
        for (entity, positions) in &translation.joined {
            layout.entities.push(EntityLayout::new(mapping, *entity, false, &lookup(positions))?);
        }
        Ok(layout)
    }

    /// The same rows, with their one entity read as a plain value.
    pub(super) fn untracked(mut self) -> Self {
        self.steps.extend(self.entities.drain(..).flat_map(|entity| entity.steps));
        self
    }

    fn add_item(&mut self, mapping: &Mapping, item: &Item, number: usize) -> Result<()> {
        match item {
            Item::Value(position) => {
                self.steps.push(Step::value(*position, format!("item {number} of the result")));
            }
            Item::Key(entity, positions) => {
                let key =
                    mapping[*entity].key.iter().copied().zip(positions.iter().copied()).collect();
                let step = StepWriter { model: mapping, position: &lookup(&key) }.key(*entity)?;
                self.steps.push(Step::Key(step));
            }
            Item::Embedded(attribute, positions) => {
                let position = &lookup(positions);
                StepWriter { model: mapping, position }.attribute(*attribute, &mut self.steps)?;
            }
            Item::Entity { entity, positions, root } => {
                self.entities.push(EntityLayout::new(mapping, *entity, *root, &lookup(positions))?);
            }
        }
        Ok(())
    }
}

fn lookup(positions: &Positions) -> impl Fn(ColumnId) -> Result<usize> {
    |column| positions.of(column).ok_or_else(|| Error::query("the result lacks a mapped column"))
}
