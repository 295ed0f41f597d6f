//! Gathers the registered entity types, and ties each to its place in the model.

use std::any::{TypeId, type_name};
use std::ops::Deref;

use dormouse_model::definition::{EntityDef, FieldDef};
use dormouse_model::{Conversion, EntityId, Model, ModelError, Recoding, Settings};
use dormouse_sql::Type;
use foldhash::HashMap;

use super::{Composite, Entity, Id, Key, Mapper, Shelf, Slots, Unit};
use crate::store::Handle;
use crate::types::{Basic, Converter};
use crate::{AnyRef, Error, ErrorKind, Result};

/// The entity types that are registered, or reached from one that is.
#[derive(Debug, Clone, Default)]
pub struct Catalog {
    types: Vec<EntityType>,
    /// The embeddables that are being defined, outermost first.
    open: Vec<TypeId>,
    /// The converters that hold for all fields of a type.
    conversions: Vec<Conversion>,
    /// What is wrong with those.
    faults: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
struct EntityType {
    id: TypeId,
    name: &'static str,
    define: fn(&mut Catalog) -> EntityDef,
    new_shelf: fn() -> Box<dyn Shelf>,
    narrow_id: bool,
}

impl Catalog {
    /// The fields of an embeddable. One that holds a collection of itself is cut short, but only
    /// where the model can see that it has a collection within a collection.
    pub fn fields_of<T: Composite>(&mut self) -> Vec<FieldDef> {
        if self.open.iter().filter(|&&outer| outer == TypeId::of::<T>()).count() > 1 {
            return Vec::new();
        }
        self.open.push(TypeId::of::<T>());
        let mut fields = T::define_fields(self);
        fields.iter_mut().for_each(|field| field.declared_in = type_name::<T>());
        self.open.pop();
        fields
    }

    /// Has `C` convert every `T`, in place of any converter that did.
    pub(crate) fn convert<T: Basic, C: Converter<T, Stored: Basic>>(&mut self) {
        // Among a statement's arguments, an array is not told from a list of values to convert.
        if matches!(T::TYPE, Type::Array(_)) {
            self.faults.push(format!(
                "`{}` is an array, so the builder cannot convert it; use `with` on each field",
                type_name::<T>()
            ));
        }
        self.conversions.retain(|known| known.of != TypeId::of::<T>());
        self.conversions.push(Conversion {
            of: TypeId::of::<T>(),
            ty: C::Stored::TYPE,
            in_storage_zone: C::IN_STORAGE_ZONE,
            encode: |value| C::to_stored(&T::from_value(value)?)?.into_value(),
            decode: |stored| C::from_stored(Basic::from_value(stored)?)?.into_value(),
        });
    }

    /// The converter of `T`, or of the type that `T` wraps.
    pub(crate) fn recoding<T: Basic>(&self) -> Option<Recoding> {
        let own = self.conversions.iter().find(|known| known.of == TypeId::of::<T>());
        let wraps = TypeId::of::<T>() != TypeId::of::<T::Stored>()
            && T::TYPE == T::Stored::TYPE
            && T::ENUMERATION == T::Stored::ENUMERATION;
        own.copied()
            .map(Recoding::Converter)
            .or_else(|| wraps.then(|| self.recoding::<T::Stored>())?)
    }

    /// Adds `T` if it is new, and gives its name.
    pub(crate) fn add<T: Entity>(&mut self) -> String {
        let id = TypeId::of::<T>();
        if self.types.iter().all(|known| known.id != id) {
            let new_shelf = || Box::new(Slots::<T>::new()) as _;
            let narrow_id = T::Id::from_key(&Key::Int(i64::MAX)).is_err();
            self.types.push(EntityType {
                id,
                name: T::NAME,
                define: T::define,
                new_shelf,
                narrow_id,
            });
        }
        T::NAME.to_owned()
    }

    /// `join_depth` is how many links deep a lookup joins those that are mapped so.
    pub(crate) fn build(mut self, settings: &Settings, join_depth: u8) -> Result<Mapping> {
        if !self.faults.is_empty() {
            return Err(Error::new(ErrorKind::Mapping, ModelError::from(self.faults)));
        }
        let mut definitions = Vec::new();
        // Defining a type adds those that it links to.
        while let Some(&EntityType { define, .. }) = self.types.get(definitions.len()) {
            definitions.push(define(&mut self));
        }
        let model = Model::build(&definitions, settings)
            .map_err(|faults| Error::new(ErrorKind::Mapping, faults))?;
        let mapper = |(entity, _)| match self.types.get(EntityId::index(entity)) {
            Some(ty) => Mapper::new(&model, entity, ty.new_shelf, ty.narrow_id, join_depth),
            // The rows of a collection are never kept as entities.
            None => Mapper::new(&model, entity, || Box::new(Slots::<Unit>::new()), false, 0),
        };
        Ok(Mapping {
            by_type: self
                .types
                .iter()
                .zip(model.entities())
                .map(|(ty, (entity, _))| (ty.id, entity))
                .collect(),
            mappers: model.entities().map(mapper).collect::<Result<_>>()?,
            model,
            types: self.types,
        })
    }
}

/// The model, with what the engine works out from it once.
pub(crate) struct Mapping {
    model: Model,
    by_type: HashMap<TypeId, EntityId>,
    types: Vec<EntityType>,
    mappers: Vec<Mapper>,
}

impl Mapping {
    pub(crate) fn entity_of<T: Entity>(&self) -> Result<EntityId> {
        self.entity_by_type(TypeId::of::<T>(), T::NAME)
    }

    pub(crate) fn entity_by_type(&self, ty: TypeId, name: &str) -> Result<EntityId> {
        self.by_type.get(&ty).copied().ok_or_else(|| {
            let advice = format!("add `.entity::<{name}>()` to its builder");
            Error::new(
                ErrorKind::Mapping,
                format!("`{name}` is not an entity of this database; {advice}"),
            )
        })
    }

    /// `handle`, which names an `entity`, with its type.
    pub(crate) fn any_ref(&self, entity: EntityId, handle: Handle) -> AnyRef {
        let EntityType { id, name, .. } = self.types[entity.index()];
        AnyRef { handle, ty: id, name }
    }

    #[inline]
    pub(crate) fn mapper(&self, entity: EntityId) -> &Mapper {
        &self.mappers[entity.index()]
    }
}

impl Deref for Mapping {
    type Target = Model;

    #[inline]
    fn deref(&self) -> &Model {
        &self.model
    }
}
