//! Where each part of a result is in its rows.

use dormouse_model::{ColumnId, EntityId};
use dormouse_query::{Fill, Item, Load, Positions, Repeats, Scope, Translation};

use crate::mapping::{KeyStep, Mapping, Recodings, ShadowStep, Shelf, Step, StepWriter};
use crate::{Error, Result};

#[derive(Default)]
pub(crate) struct Layout {
    /// The entities among the items, in order, then those that are only fetched.
    pub(crate) entities: Vec<EntityLayout>,
    /// The steps for all the other items.
    pub(crate) steps: Vec<Step>,
    /// For a load into entities that the store has already.
    pub(super) parts: Option<PartsLayout>,
    /// What its rows hold of their entities' collections and lazy attributes.
    pub(super) fills: Vec<Fill>,
    pub(super) repeats: Option<Repeats>,
    /// What must be converted before any step reads it.
    pub(crate) recodings: Recodings,
}

pub(crate) struct EntityLayout {
    pub(crate) entity: EntityId,
    /// Where its columns are, if a translation says.
    pub(crate) positions: Positions,
    pub(super) key: KeyStep,
    pub(super) steps: Vec<Step>,
    pub(super) shadows: Vec<ShadowStep>,
    pub(super) new_shelf: fn() -> Box<dyn Shelf>,
    /// Whether it is what the query ranges over, and so is in every row and seldom repeats.
    pub(crate) root: bool,
}

/// The layout of rows that each hold some attributes of an entity, or an element of its collection.
pub(super) struct PartsLayout {
    /// The key of that entity.
    pub(super) owner: KeyStep,
    pub(super) label: Option<KeyStep>,
    /// The steps for each attribute, or for the element.
    pub(super) steps: Vec<Vec<Step>>,
}

impl EntityLayout {
    fn new(
        mapping: &Mapping,
        entity: EntityId,
        root: bool,
        position: &dyn Fn(ColumnId) -> Result<usize>,
    ) -> Result<Self> {
        let writer = StepWriter { model: mapping, position };
        let shadows =
            mapping[entity].shadows.iter().map(|&shadow| ShadowStep::new(&writer, shadow));
        let (key, steps, shadows) =
            (writer.id(entity)?, writer.entity(entity)?, shadows.collect::<Result<_>>()?);
        let (positions, new_shelf) = (Positions::default(), mapping.mapper(entity).new_shelf);
        Ok(Self { entity, positions, key, steps, shadows, new_shelf, root })
    }

    fn at(mapping: &Mapping, entity: EntityId, root: bool, positions: &Positions) -> Result<Self> {
        let layout = Self::new(mapping, entity, root, &lookup(positions))?;
        Ok(Self { positions: positions.clone(), ..layout })
    }
}

impl PartsLayout {
    pub(super) fn new(writer: &StepWriter<'_>, load: Option<&Load>) -> Result<Option<Self>> {
        Ok(match load {
            Some(Load::Attributes(entity, attributes)) => {
                let steps = attributes
                    .iter()
                    .map(|&attribute| writer.loading(attribute))
                    .collect::<Result<_>>()?;
                Some(Self { owner: writer.id(*entity)?, label: None, steps })
            }
            Some(&Load::Elements(collection)) => match writer.model[collection].elements() {
                Some(rows) => {
                    let label = rows.kind.label().map(|label| writer.columns(label)).transpose()?;
                    Some(Self {
                        owner: writer.columns(rows.owner)?,
                        label,
                        steps: vec![writer.entity(rows.entity)?],
                    })
                }
                None => None,
            },
            _ => None,
        })
    }
}

impl Layout {
    pub(super) fn new(
        mapping: &Mapping,
        translation: &Translation,
        load: Option<&Load>,
    ) -> Result<Self> {
        let mut layout = Self {
            fills: translation.fills.clone(),
            repeats: translation.repeats.clone(),
            recodings: Recodings(translation.outputs.clone()),
            ..Self::default()
        };
        for (item, number) in translation.items.iter().zip(1..) {
            layout.add_item(mapping, item, number, load)?;
        }
        for (entity, positions) in &translation.joined {
            layout.entities.push(EntityLayout::at(mapping, *entity, false, positions)?);
        }
        Ok(layout)
    }

    /// Adds an `entity` whose columns `position` finds in rows that no translation describes.
    pub(crate) fn add_entity(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        root: bool,
        position: &dyn Fn(ColumnId) -> Result<usize>,
    ) -> Result<()> {
        self.recodings.0.extend(
            Recodings::of(mapping, mapping.eager_columns(entity), |it| position(it).ok()).0,
        );
        self.entities.push(EntityLayout::new(mapping, entity, root, position)?);
        Ok(())
    }

    /// The same rows, with their one entity read as a plain value.
    pub(super) fn untracked(mut self) -> Self {
        self.steps.extend(self.entities.drain(..).flat_map(|entity| entity.steps));
        self
    }

    /// The same rows, with the id of each entity read after the other items.
    pub(super) fn keyed(mut self) -> Self {
        self.steps.extend(self.entities.iter().map(|entity| Step::Key(entity.key.clone())));
        self
    }

    /// The same rows, as they are in `scope`.
    pub(super) fn seeing(self, scope: &Scope) -> Self {
        if scope.is_past { self.of_history() } else { self }
    }

    /// The same rows, as audit tables have them: with no key for a link that is not audited.
    pub(super) fn of_history(mut self) -> Self {
        for step in self.entities.iter_mut().flat_map(|entity| &mut entity.steps) {
            if let Step::Key(link) = step {
                link.may_be_absent = true;
            }
        }
        self
    }

    fn add_item(
        &mut self,
        mapping: &Mapping,
        item: &Item,
        number: usize,
        load: Option<&Load>,
    ) -> Result<()> {
        match item {
            Item::Value(position) => {
                self.steps.push(Step::value(*position, format!("item {number} of the result")))
            }
            Item::Key(link, positions) => {
                self.steps.push(Step::Key(
                    StepWriter { model: mapping, position: &lookup(positions) }.columns(*link)?,
                ));
            }
            Item::Id(entity, positions) => {
                self.steps.push(Step::Key(
                    StepWriter { model: mapping, position: &lookup(positions) }.id(*entity)?,
                ));
            }
            Item::Columns(positions) => {
                self.parts = PartsLayout::new(
                    &StepWriter { model: mapping, position: &lookup(positions) },
                    load,
                )?;
            }
            Item::Embedded(attribute, positions) => {
                StepWriter { model: mapping, position: &lookup(positions) }
                    .attribute(*attribute, &mut self.steps)?;
            }
            Item::Entity { entity, positions, root } => {
                self.entities.push(EntityLayout::at(mapping, *entity, *root, positions)?);
            }
        }
        Ok(())
    }
}

/// Finds each column among `positions`, which must have it.
pub(crate) fn lookup(positions: &Positions) -> impl Fn(ColumnId) -> Result<usize> {
    |column| positions.of(column).ok_or_else(|| Error::query("the result lacks a mapped column"))
}
