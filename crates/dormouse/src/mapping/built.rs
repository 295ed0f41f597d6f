//! The finished mapping: the model, tied to the Rust type of each of its entities.

use std::any::TypeId;
use std::ops::Deref;

use dormouse_model::{EntityId, Model, ModelError, Settings};
use foldhash::HashMap;

use super::{Declared, EntityType, Mapper};
use crate::record::Forms;
use crate::store::Handle;
use crate::{AnyRef, Entity, Error, ErrorKind, Record, Result};

/// The model, with what the engine works out from it once.
pub(crate) struct Mapping {
    model: Model,
    /// The entity of each struct that has only one.
    by_type: HashMap<TypeId, EntityId>,
    /// The type of each entity, other than those that describe collections' rows.
    pub(super) types: Vec<EntityType>,
    mappers: Vec<Mapper>,
    pub(crate) forms: Forms,
}

impl Mapping {
    /// `join_depth` is how many links deep a lookup joins those that are mapped so.
    pub(crate) fn new(
        entities: Vec<Declared>,
        settings: &Settings,
        join_depth: u8,
    ) -> Result<Self> {
        let (definitions, types): (Vec<_>, Vec<_>) =
            entities.into_iter().map(|it| (it.definition, it.ty)).unzip();
        let model = Model::build(&definitions, settings)
            .map_err(|faults| Error::new(ErrorKind::Mapping, faults))?;
        let is_alone = |ty: &EntityType| {
            !ty.is_record() && types.iter().filter(|other| other.id == ty.id).count() == 1
        };
        let typed = types.iter().zip(model.entities()).filter(|(ty, _)| is_alone(ty));
        let by_type = typed.map(|(ty, (entity, _))| (ty.id, entity)).collect();
        let forms = Forms::new(&model, &types);
        let mut mapping = Self { model, by_type, types, mappers: Vec::new(), forms };
        let mappers = mapping.entities().map(|(id, _)| Mapper::new(&mapping, id, join_depth));
        mapping.mappers = mappers.collect::<Result<_>>()?;
        match mapping.untyped_id_faults() {
            faults if faults.is_empty() => Ok(mapping),
            faults => Err(mapping_error(faults)),
        }
    }

    pub(crate) fn entity_of<T: Entity>(&self) -> Result<EntityId> {
        self.entity_by_type(TypeId::of::<T>(), T::NAME)
    }

    #[inline]
    pub(crate) fn entity_by_type(&self, ty: TypeId, name: &str) -> Result<EntityId> {
        self.by_type.get(&ty).copied().ok_or_else(|| self.no_one_entity(ty, name))
    }

    pub(crate) fn type_of(&self, entity: EntityId) -> &EntityType {
        &self.types[entity.index()]
    }

    pub(crate) fn is_record(&self, entity: EntityId) -> bool {
        self.types.get(entity.index()).is_some_and(EntityType::is_record)
    }

    /// `handle`, which names an `entity`, with its type.
    pub(crate) fn any_ref(&self, entity: EntityId, handle: Handle) -> AnyRef {
        let &EntityType { id, name, .. } = self.type_of(entity);
        AnyRef { handle, ty: id, name }
    }

    #[inline]
    pub(crate) fn mapper(&self, entity: EntityId) -> &Mapper {
        &self.mappers[entity.index()]
    }

    #[cold]
    fn no_one_entity(&self, ty: TypeId, name: &str) -> Error {
        let own = self.types.iter().zip(self.entities()).filter(|(own, _)| own.id == ty);
        let names: Vec<_> = own.map(|(_, (_, entity))| format!("`{}`", entity.name)).collect();
        let advice = "say which with `as_entity`, or follow a link from its owner's handle";
        let message = match names.as_slice() {
            _ if ty == TypeId::of::<Record>() => {
                format!("a `Record` can be of any entity; {advice}")
            }
            [] => format!(
                "`{name}` is not an entity of this database; add `.entity::<{name}>()` to its builder"
            ),
            _ => format!("`{name}` is mapped as {}; {advice}", names.join(" and ")),
        };
        Error::new(ErrorKind::Mapping, message)
    }

    /// In a struct's id, nothing would say how many columns the `Value` of a record's id takes.
    fn untyped_id_faults(&self) -> Vec<String> {
        let structs = self.entities().filter(|&(id, _)| !self.is_record(id));
        let links = structs.flat_map(|(_, entity)| {
            let in_id = move |&&link: &&_| self.lineage(link).any(|it| entity.id().contains(&it));
            entity.links.iter().filter(in_id).map(|&link| &self[link])
        });
        links
            .filter(|link| {
                link.columns.len() > 1 && link.target().is_some_and(|it| self.is_record(it))
            })
            .map(|link| {
                format!("`{}` is in an id, and links to a record by several columns", link.label)
            })
            .collect()
    }
}

pub(crate) fn mapping_error(faults: Vec<String>) -> Error {
    Error::new(ErrorKind::Mapping, ModelError::from(faults))
}

impl Deref for Mapping {
    type Target = Model;

    #[inline]
    fn deref(&self) -> &Model {
        &self.model
    }
}
