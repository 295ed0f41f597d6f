//! What the engine works out once for each entity.

use dormouse_model::{AttributeId, AttributeKind, Cascade, ColumnId, EntityId, Model, TableId};

use super::{Shelf, Step, StepWriter};
use crate::Result;

/// What the engine needs to know of one entity at hand.
pub(crate) struct Mapper {
    pub(crate) new_shelf: fn() -> Box<dyn Shelf>,
    /// Whether its id's type is too narrow for some ids that a database may generate.
    pub(crate) narrow_id: bool,
    /// Where each table's row starts when an entity's rows are laid end to end.
    pub(crate) rows: Vec<(TableId, usize)>,
    /// The length of all those rows.
    pub(crate) width: usize,
    /// Reads a value back from those rows.
    pub(crate) steps: Vec<Step>,
    /// Its to-one links that a collection mirrors.
    pub(crate) mirrored: Vec<Mirrored>,
    /// Its collections.
    pub(crate) collections: Vec<Mirrored>,
    /// The tables that deleting one of these may write to.
    pub(crate) deletion_reaches: Vec<TableId>,
}

/// A to-one link and the collection that mirrors it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Mirrored {
    pub(crate) link: AttributeId,
    pub(crate) collection: AttributeId,
}

impl Mapper {
    pub(super) fn new(
        model: &Model,
        entity: EntityId,
        new_shelf: fn() -> Box<dyn Shelf>,
        narrow_id: bool,
    ) -> Result<Self> {
        let mut width = 0;
        let mut place = |&table: &TableId| {
            let start = width;
            width += model[table].columns.len();
            (table, start)
        };
        let rows = model[entity].tables.iter().map(&mut place).collect();
        let (mut mirrored, mut collections) = (Vec::new(), Vec::new());
        for &attribute in &model[entity].links {
            match &model[attribute].kind {
                AttributeKind::ToOne(one) => {
                    mirrored.extend(
                        one.mirror.map(|collection| Mirrored { link: attribute, collection }),
                    );
                }
                AttributeKind::ToMany(many) => {
                    collections.push(Mirrored { link: many.mapped_by, collection: attribute });
                }
                _ => {}
            }
        }
        let deletion_reaches = deletion_reaches(model, entity);
        let steps = Vec::new();
        let mut mapper = Self {
            new_shelf,
            narrow_id,
            rows,
            width,
            steps,
            mirrored,
            collections,
            deletion_reaches,
        };
        let position = |column| Ok(mapper.offset(column));
        mapper.steps = StepWriter { model, position: &position }.entity(entity)?;
        Ok(mapper)
    }

    /// Where `column` is when the entity's rows are laid end to end.
    #[inline]
    pub(crate) fn offset(&self, column: ColumnId) -> usize {
        let row = self.rows.iter().find(|(table, _)| *table == column.table());
        row.map_or(0, |(_, start)| *start) + column.position()
    }
}

fn deletion_reaches(model: &Model, entity: EntityId) -> Vec<TableId> {
    let mut reached = vec![entity];
    let mut next = 0;
    while let Some(&entity) = reached.get(next) {
        let links = model[entity].links.iter().map(|&link| &model[link]);
        for target in
            links.filter(|link| link.cascades(Cascade::REMOVE)).filter_map(|link| link.target())
        {
            if !reached.contains(&target) {
                reached.push(target);
            }
        }
        next += 1;
    }
    reached.into_iter().flat_map(|entity| model[entity].tables.iter().copied()).collect()
}
