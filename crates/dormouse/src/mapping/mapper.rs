//! What the engine works out once for each entity.

use dormouse_model::{
    Attribute, AttributeId, AttributeKind, Cascade, ColumnId, ColumnSource, EntityId, FetchMode,
    Model, RowsKind, Storage, TableId, Verb,
};
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::{FieldInfo, Mapping, Shelf, Slots, Step, StepWriter, Unit};
use crate::Result;
use crate::store::unset_id;

/// What the engine needs to know of one entity at hand.
pub(crate) struct Mapper {
    pub(crate) new_shelf: fn() -> Box<dyn Shelf>,
    /// Whether its id's type is too narrow for some ids that a database may generate.
    pub(crate) narrow_id: bool,
    /// The generated part of its id, and what that holds until it has been generated.
    pub(crate) unset_id: Option<(AttributeId, Value)>,
    /// The column of its main table that an insert generates.
    pub(crate) identity: Option<ColumnId>,
    /// Whether its id is generated ahead of its insert.
    pub(crate) has_early_id: bool,
    /// Where each table's row starts when an entity's rows are laid end to end.
    pub(crate) rows: Vec<(TableId, usize)>,
    /// The length of all those rows.
    pub(crate) width: usize,
    /// Reads a value back from those rows.
    pub(crate) steps: Vec<Step>,
    /// Reads each lazy attribute back from them.
    pub(crate) lazy: Vec<(AttributeId, Vec<Step>)>,
    /// Its to-one links, once for each collection that mirrors one.
    pub(crate) mirrored: Vec<Mirrored>,
    /// Its collections of entities.
    pub(crate) collections: Vec<Mirrored>,
    /// What is loaded with it by further statements, always or under some profile.
    pub(crate) eager: Vec<AttributeId>,
    /// What a lookup joins to it.
    pub(crate) joins: Fetch,
    /// The one collection that a lookup joins too. More would multiply its rows.
    pub(crate) joined_collection: Option<AttributeId>,
    /// The lazy attributes that a user's own update takes.
    pub(crate) needed_by_update: Vec<AttributeId>,
    /// Whether its id holds a link, and so may be known only once that is.
    pub(crate) derived_id: bool,
    /// The read-only values that show a column of its id, each with that column's place in the key.
    pub(crate) id_copies: Vec<(AttributeId, usize)>,
    /// For each of its fields that is one basic value with a column of its own, where that is in
    /// its rows.
    pub(crate) plain: Vec<Option<usize>>,
    /// Its other fields that have columns, each with its position.
    pub(crate) complex: Vec<(u16, AttributeId)>,
    /// Whether it has one table, and all the columns of that are among `plain`.
    pub(crate) is_flat: bool,
    /// Whether any of its links has columns.
    pub(crate) has_to_ones: bool,
    /// Its own to-one links that have a formula for a column.
    pub(crate) formula_links: Vec<AttributeId>,
    /// Whether any of its collections of entities has a table of links.
    pub(crate) has_link_tables: bool,
    /// Whether an edit to it must be settled.
    pub(crate) settles: bool,
    /// The tables that changing one of these may write to.
    pub(crate) change_reaches: Vec<TableId>,
    /// The tables that deleting one of these may write to.
    pub(crate) deletion_reaches: Vec<TableId>,
    /// What must be checked as it runs, if it is a record, holds one or links to one.
    pub(crate) dynamic: Option<Dynamic>,
}

/// Where a struct has records. A record checks its own parts.
#[derive(Default)]
pub(crate) struct Dynamic {
    pub(crate) components: Vec<AttributeId>,
    /// Its to-one links to records, each with its target.
    pub(crate) links: Vec<(AttributeId, EntityId)>,
}

/// A collection of entities, and the to-one link that names its owner: that of each member, or that
/// of each row of its table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Mirrored {
    pub(crate) link: AttributeId,
    pub(crate) collection: AttributeId,
}

impl Mirrored {
    #[inline]
    pub(crate) fn of(model: &Model, collection: AttributeId) -> Option<Self> {
        model[collection].to_many()?;
        Some(Self { link: model[collection].owner_link()?, collection })
    }

    /// Whether the order of its members, or how often each is there, is stored.
    pub(crate) fn is_sequence(self, model: &Model) -> bool {
        model[self.collection].to_many().is_some_and(|many| match many.storage {
            Storage::Link { position, .. } => position.is_some(),
            Storage::Table { rows, inverse } => !inverse && rows.kind != RowsKind::Set,
        })
    }
}

impl Mapper {
    /// `model` has no mappers yet.
    pub(super) fn new(model: &Mapping, id: EntityId, join_depth: u8) -> Result<Self> {
        // The rows of a collection are never kept as entities, and so have no type.
        let (ty, dynamic) = (model.types.get(id.index()), Dynamic::of(model, id));
        let no_shelf: fn() -> Box<dyn Shelf> = || Box::new(Slots::<Unit>::new());
        let (entity, mut width) = (&model[id], 0);
        let mut place = |&table: &TableId| {
            let start = width;
            width += model[table].columns.len();
            (table, start)
        };
        let rows = entity.tables.iter().map(&mut place).collect();
        let to_ones = entity.links.iter().filter_map(|&link| model[link].to_one());
        let mirrors = to_ones.flat_map(|one| &one.link.mirrors);
        let in_id =
            |link: AttributeId| model.lineage(link).any(|outer| entity.id().contains(&outer));
        let is_formula = |&it: &ColumnId| matches!(model[it].source, ColumnSource::Formula(_));
        let is_formula_link = |&link: &AttributeId| {
            let is_lazy = model.lineage(link).any(|it| model[it].lazy.is_some());
            let link = &model[link];
            link.entity == id
                && !is_lazy
                && link.shadow.is_none()
                && link.to_one().is_some()
                && link.columns.iter().any(is_formula)
        };
        let mut mapper = Self {
            new_shelf: ty.map_or(no_shelf, |ty| ty.new_shelf),
            narrow_id: ty.is_some_and(|ty| ty.narrow_id),
            unset_id: entity.generated_id().map(|id| (id, unset_id(model, id))),
            identity: entity.tables.first().and_then(|&main| model[main].identity),
            has_early_id: entity.generator.as_ref().is_some_and(|it| !it.source.is_with_insert()),
            rows,
            width,
            steps: Vec::new(),
            lazy: Vec::new(),
            mirrored: mirrors.filter_map(|&collection| Mirrored::of(model, collection)).collect(),
            collections: entity
                .links
                .iter()
                .filter_map(|&collection| Mirrored::of(model, collection))
                .collect(),
            eager: eager(model, id),
            joins: Fetch::joined(model, id, join_depth),
            joined_collection: entity.links.iter().copied().find(|&it| {
                join_depth > 0
                    && model[it].to_many().is_some()
                    && model[it].fetching.mode == Some(FetchMode::Join)
            }),
            needed_by_update: needed_by_update(model, id),
            derived_id: entity.links.iter().any(|&link| in_id(link)),
            id_copies: id_copies(model, id),
            plain: Vec::new(),
            complex: Vec::new(),
            is_flat: false,
            has_to_ones: entity.links.iter().any(|&link| model[link].to_one().is_some()),
            formula_links: entity.links.iter().copied().filter(is_formula_link).collect(),
            has_link_tables: entity.links.iter().any(|&link| model[link].rows().is_some()),
            settles: !entity.links.is_empty() || entity.candidates.len() > 1 || dynamic.is_some(),
            change_reaches: change_reaches(model, id).collect(),
            deletion_reaches: deletion_reaches(model, id),
            dynamic,
        };
        for (&field, position) in entity.fields.iter().zip(0..) {
            let Attribute { kind, columns, shared, lazy, .. } = &model[field];
            let is_plain =
                matches!(kind, AttributeKind::Basic(_)) && shared.is_empty() && lazy.is_none();
            mapper.plain.push(columns.first().filter(|_| is_plain).map(|&it| mapper.offset(it)));
            mapper.complex.extend((!is_plain && !columns.is_empty()).then_some((position, field)));
        }
        mapper.is_flat =
            mapper.complex.is_empty() && entity.shadows.is_empty() && entity.tables.len() == 1;
        let position = |column| Ok(mapper.offset(column));
        let writer = StepWriter { model, position: &position };
        let lazy = model
            .attributes()
            .filter(|(_, attribute)| attribute.entity == id && attribute.lazy.is_some());
        let lazy = lazy
            .map(|(attribute, _)| Ok((attribute, writer.loading(attribute)?)))
            .collect::<Result<_>>()?;
        (mapper.steps, mapper.lazy) = (writer.entity(id)?, lazy);
        Ok(mapper)
    }

    /// Where `column` is when the entity's rows are laid end to end.
    #[inline]
    pub(crate) fn offset(&self, column: ColumnId) -> usize {
        let row = self.rows.iter().find(|(table, _)| *table == column.table());
        row.map_or(0, |(_, start)| *start) + column.position()
    }
}

impl Dynamic {
    fn of(mapping: &Mapping, entity: EntityId) -> Option<Self> {
        let ty = mapping.types.get(entity.index())?;
        if ty.is_record() {
            return Some(Self::default());
        }
        let is_component = |attribute: &Attribute| {
            let within = |fields: &'static [FieldInfo], &at: &u16| {
                fields.get(usize::from(at)).map(|field| field.fields)
            };
            attribute.entity == entity
                && attribute.path.iter().try_fold(ty.fields, within) == Some(FieldInfo::DYNAMIC)
        };
        let components: Vec<_> =
            mapping.attributes().filter(|(_, it)| is_component(it)).map(|(id, _)| id).collect();
        let links = mapping[entity].links.iter().filter(|&&link| mapping[link].shadow.is_none());
        let links = links.filter_map(|&link| Some((link, mapping[link].to_one()?.link.target)));
        let links: Vec<_> = links.filter(|&(_, target)| mapping.is_record(target)).collect();
        (!components.is_empty() || !links.is_empty()).then_some(Self { components, links })
    }
}

/// Its collections of values come first, since links may be in them.
fn eager(model: &Model, entity: EntityId) -> Vec<AttributeId> {
    let elements = model[entity].elements.iter().copied().filter(|&it| model[it].lazy.is_none());
    let fetched = model.attributes().filter(|&(id, Attribute { fetching, entity: own, .. })| {
        (fetching.mode.is_some() || !fetching.profiles.is_empty())
            && (*own == entity || model[entity].links.contains(&id))
    });
    elements.chain(fetched.map(|(id, _)| id)).collect()
}

fn needed_by_update(model: &Model, entity: EntityId) -> Vec<AttributeId> {
    let updates = model[entity].tables.iter().filter_map(|&it| model[it].custom(Verb::Update));
    let attributes =
        updates.flat_map(|it| &it.parameters.set).filter_map(|&it| model[it].attribute);
    attributes.filter_map(|it| model.holder(it)).filter(|&it| model[it].entity == entity).collect()
}

/// The entity's own tables and those of its collections, under whichever entity's name.
fn own_tables(model: &Model, entity: EntityId) -> impl Iterator<Item = TableId> {
    let collections = model[entity].links.iter().chain(&model[entity].elements);
    let entities = collections.filter_map(|&it| Some(model[it].rows()?.entity)).chain([entity]);
    entities.flat_map(|entity| &model[entity].tables).flat_map(move |&own| {
        model.tables().filter(move |(_, it)| it.name == model[own].name).map(|(id, _)| id)
    })
}

/// A change also reaches the orphans of to-one links, which only the flush finds, and the owners
/// whose versions their members raise.
fn change_reaches(model: &Model, entity: EntityId) -> impl Iterator<Item = TableId> {
    let links =
        model[entity].links.iter().filter_map(|&link| model[link].to_one()).map(|one| &one.link);
    let others = links.filter(|link| {
        link.orphan_removal || link.mirrors.iter().any(|&it| model[it].rules.versioned)
    });
    own_tables(model, entity).chain(others.flat_map(|link| deletion_reaches(model, link.target)))
}

fn deletion_reaches(model: &Model, entity: EntityId) -> Vec<TableId> {
    let mut reached = vec![entity];
    let mut next = 0;
    while let Some(&entity) = reached.get(next) {
        let cascades = model[entity].links.iter().filter(|&&link| {
            let owns_links =
                Mirrored::of(model, link).is_some_and(|mirror| model[mirror.link].shadow.is_some());
            model[link].cascades(Cascade::REMOVE) || owns_links
        });
        let referrers = model.attributes().filter(|(_, link)| {
            link.to_one().is_some_and(|one| one.deleted_with_target && one.link.target == entity)
        });
        for other in cascades
            .filter_map(|&link| model[link].target())
            .chain(referrers.map(|(_, link)| link.entity))
        {
            if !reached.contains(&other) {
                reached.push(other);
            }
        }
        next += 1;
    }
    reached.into_iter().flat_map(|entity| own_tables(model, entity)).collect()
}

fn id_copies(model: &Model, entity: EntityId) -> Vec<(AttributeId, usize)> {
    let (mut pending, mut copies) = (model[entity].fields.clone(), Vec::new());
    while let Some(id) = pending.pop() {
        let attribute = &model[id];
        pending.extend(attribute.fields());
        if let (AttributeKind::Basic(_), [column]) = (&attribute.kind, &attribute.shared[..]) {
            let place = model[entity].key().iter().position(|it| it == column);
            copies.extend(place.map(|place| (id, place)));
        }
    }
    copies
}
