//! What a type asks of a result.

use std::any::{TypeId, type_name};

use dormouse_model::definition::{FieldDef, Shape};
use dormouse_sql::Type;

use crate::mapping::{Catalog, Plain};

/// The items that a type is made from.
#[derive(Debug, Clone)]
pub enum Wanted {
    /// One value, with the name of its Rust type if that is known.
    Value(Type, Option<&'static str>),
    /// An entity of this type and name.
    Entity(TypeId, &'static str),
    /// A copy of the embeddable of this name, or else a value for each of its fields.
    Embeddable(&'static str, Vec<(String, Wanted)>),
    /// A field of an embeddable that no value can fill, such as a link.
    Mapped,
    /// The fields of the struct of this name.
    Struct(&'static str, Vec<(String, Wanted)>),
    /// Parts that have no names.
    Tuple(Vec<Wanted>),
    /// Something that is absent if all its items are null.
    Optional(Box<Wanted>),
    /// One item of any kind.
    Any,
    /// All the items that are left.
    Rest {
        /// Whether their labels must differ.
        keyed: bool,
    },
}

impl Wanted {
    pub(super) fn plain<T: Plain>() -> Self {
        Self::of(T::shape(&mut Catalog::default()), Some(type_name::<T>()))
    }

    fn of(shape: Shape, name: Option<&'static str>) -> Self {
        let group = |fields: Vec<FieldDef>, wanted: fn(Shape) -> Self| {
            let name = name.or(fields.first().map(|field| field.declared_in)).unwrap_or_default();
            let fields = fields.into_iter().map(|field| (field.name, wanted(field.shape)));
            Self::Embeddable(name, fields.collect())
        };
        match shape {
            Shape::Basic(ty, ..) => Self::Value(ty, name),
            Shape::Optional(shape) => Self::Optional(Box::new(Self::of(*shape, name))),
            Shape::Embedded(fields) => group(fields, |shape| Self::of(shape, None)),
            Shape::Subtypes(variants) | Shape::AnyOf(variants) => group(variants, |_| Self::Mapped),
            _ => Self::Mapped,
        }
    }

    /// What is within any [`Optional`](Self::Optional).
    pub(crate) fn bare(&self) -> &Self {
        if let Self::Optional(inner) = self { inner.bare() } else { self }
    }

    /// Whether it is made of parts, which the items of a group can fill.
    pub(crate) fn has_parts(&self) -> bool {
        matches!(
            self.bare(),
            Self::Tuple(_) | Self::Struct(..) | Self::Embeddable(..) | Self::Rest { .. }
        )
    }

    /// The entities within it, in order.
    pub(crate) fn entities(&self) -> Vec<(TypeId, &'static str)> {
        match self.bare() {
            &Self::Entity(ty, name) => vec![(ty, name)],
            Self::Struct(_, fields) => fields.iter().flat_map(|(_, it)| it.entities()).collect(),
            Self::Tuple(parts) => parts.iter().flat_map(Self::entities).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether it takes nothing but entities.
    pub(crate) fn is_only_entities(&self) -> bool {
        match self.bare() {
            Self::Entity(..) => true,
            Self::Struct(_, fields) => fields.iter().all(|(_, it)| it.is_only_entities()),
            Self::Tuple(parts) => parts.iter().all(Self::is_only_entities),
            _ => false,
        }
    }
}
