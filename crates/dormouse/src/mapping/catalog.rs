//! Gathers the registered entity types, and what a builder says of them.

use std::any::{TypeId, type_name};
use std::mem;

use dormouse_model::definition::{EntityDef, FieldDef, FilterDef, Shape};
use dormouse_model::{Conversion, Recoding};
use dormouse_sql::Type;
#[cfg(feature = "xml")]
use dormouse_xml::NamedConverter;

use super::{Composite, Entity, Field, FieldInfo, Id, Key, Shelf, Slots};
use crate::Record;
use crate::events::Lifecycle;
use crate::query::FilterDefinition;
use crate::types::{Basic, Converter};

/// What a link to a record names until it is told which entity. No struct has this name.
pub(super) const SOME_RECORD: &str = "dormouse::Record";

/// The entity types that are registered, or reached from one that is.
#[derive(Debug, Clone, Default)]
pub struct Catalog {
    pub(super) types: Vec<EntityType>,
    /// The names that structs are given in place of their own.
    pub(super) aliases: Vec<Alias>,
    pub(super) attributes: Vec<DynamicAttribute>,
    pub(crate) filters: Vec<FilterDefinition>,
    /// How many dynamic components have been defined.
    pub(super) components: usize,
    /// How many embeddables with callbacks or listeners have been.
    pub(super) lifecycles: usize,
    /// The embeddables that are being defined, outermost first.
    open: Vec<TypeId>,
    /// The converters that hold for all fields of a type.
    conversions: Vec<Conversion>,
    /// Each converter under the name that a mapping file knows it by.
    #[cfg(feature = "xml")]
    pub(super) converters: Vec<NamedConverter>,
    /// What is wrong with those.
    pub(super) faults: Vec<String>,
}

/// The Rust type of an entity.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EntityType {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    pub(super) fields: &'static [FieldInfo],
    pub(super) define: fn(&mut Catalog) -> EntityDef,
    pub(super) new_shelf: fn() -> Box<dyn Shelf>,
    pub(super) narrow_id: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Alias {
    pub(super) of: TypeId,
    pub(super) name: String,
    pub(super) table: String,
}

/// An attribute of a dynamic component.
#[derive(Debug, Clone)]
pub(super) struct DynamicAttribute {
    /// The names of its entity, of the fields on the way, and its own.
    pub(super) path: String,
    pub(super) column: String,
    pub(super) shape: fn(&mut Catalog) -> Shape,
}

impl EntityType {
    pub(super) fn of<T: Entity>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: T::NAME,
            fields: T::FIELDS,
            define: T::define,
            new_shelf: || Box::new(Slots::<T>::new()),
            narrow_id: T::Id::from_key(&Key::Int(i64::MAX)).is_err(),
        }
    }

    /// What the struct at these positions says of callbacks and listeners.
    pub(crate) fn lifecycle_at(&self, path: &[u16]) -> Option<&'static Lifecycle> {
        let within =
            |fields: &'static [FieldInfo], &at: &u16| Some(fields.get(usize::from(at))?.fields);
        FieldInfo::lifecycle_of(path.iter().try_fold(self.fields, within)?)
    }

    pub(super) fn is_record(&self) -> bool {
        self.id == TypeId::of::<Record>()
    }
}

impl Catalog {
    /// The fields of an embeddable. One that holds a collection of itself is cut short, but only
    /// where the model can see that it has a collection within a collection.
    pub fn fields_of<T: Composite>(&mut self) -> Vec<FieldDef> {
        if self.open.iter().filter(|&&outer| outer == TypeId::of::<T>()).count() > 1 {
            return Vec::new();
        }
        self.lifecycles += usize::from(FieldInfo::lifecycle_of(T::FIELDS).is_some());
        self.open.push(TypeId::of::<T>());
        let mut fields = T::define_fields(self);
        fields.iter_mut().for_each(|field| field.declared_in = type_name::<T>());
        self.open.pop();
        fields
    }

    /// The shape of a value that is no field's.
    pub fn basic<T: Basic>(&mut self) -> Shape {
        T::shape(self)
    }

    /// Has `C` convert every `T`, in place of any converter that did.
    pub(crate) fn convert<T: Basic, C: Converter<T, Stored: Basic>>(&mut self) {
        let conversion = self.conversion::<T, C>(TypeId::of::<T>());
        self.conversions.retain(|known| known.of != conversion.of);
        self.conversions.push(conversion);
        #[cfg(feature = "xml")]
        self.converters.push(NamedConverter {
            name: type_name::<C>().rsplit("::").next().unwrap_or_default().to_owned(),
            ty: T::TYPE,
            conversion,
            is_applied: true,
        });
    }

    /// Has `C` convert each `T` that a mapping file gives the converter `name`.
    #[cfg(feature = "xml")]
    pub(crate) fn name_converter<T: Basic, C: Converter<T, Stored: Basic> + 'static>(
        &mut self,
        name: String,
    ) {
        let conversion = self.conversion::<T, C>(TypeId::of::<(T, C)>());
        self.converters.push(NamedConverter { name, ty: T::TYPE, conversion, is_applied: false });
    }

    /// What `C` does. `of` tells it from other conversions.
    fn conversion<T: Basic, C: Converter<T, Stored: Basic>>(&mut self, of: TypeId) -> Conversion {
        // Among a statement's arguments, an array is not told from a list of values to convert.
        if matches!(T::TYPE, Type::Array(_)) {
            self.faults.push(format!(
                "`{}` is an array, so the builder cannot convert it; use `with` on each field",
                type_name::<T>()
            ));
        }
        Conversion {
            of,
            ty: C::Stored::TYPE,
            in_storage_zone: C::IN_STORAGE_ZONE,
            encode: |value| C::to_stored(&T::from_value(value)?)?.into_value(),
            decode: |stored| C::from_stored(Basic::from_value(stored)?)?.into_value(),
        }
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

    /// Adds `T` if it is new, and gives the name that a link to it has.
    pub(crate) fn add<T: Entity>(&mut self) -> String {
        if TypeId::of::<T>() == TypeId::of::<Record>() {
            return SOME_RECORD.to_owned();
        }
        if self.types.iter().all(|known| known.id != TypeId::of::<T>()) {
            self.types.push(EntityType::of::<T>());
        }
        T::NAME.to_owned()
    }

    /// Adds `T` as the entity `name`.
    pub(crate) fn add_as<T: Entity>(&mut self, name: String, table: String) {
        if self.add::<T>() == SOME_RECORD {
            self.faults
                .push(format!("`{name}` is to be a record, which only a mapping file can declare"));
        }
        self.aliases.push(Alias { of: TypeId::of::<T>(), name, table });
    }

    pub(crate) fn add_attribute<T: Basic>(&mut self, path: String, column: String) {
        self.attributes.push(DynamicAttribute { path, column, shape: Option::<T>::shape });
    }

    pub(crate) fn take_filters(&mut self) -> Vec<FilterDef> {
        mem::take(&mut self.filters).into_iter().map(|filter| filter.define(self)).collect()
    }

    /// The shape of a dynamic component, before it is given its attributes.
    pub(crate) fn dynamic_component(&mut self) -> Shape {
        self.components += 1;
        Shape::Embedded(Vec::new())
    }
}
