//! What a field's type says about its mapping.

use dormouse_sql::{Type, Value};

use super::FieldDef;
use crate::Recoding;

#[derive(Debug, Clone)]
pub enum Shape {
    /// One value, the enum that it or its elements are variants of, and its type's conversion.
    Basic(Type, Option<Enumeration>, Option<Recoding>),
    /// A group of fields, in declared order.
    Embedded(Vec<FieldDef>),
    /// One of several subtypes, each a group of fields.
    Subtypes(Vec<FieldDef>),
    /// A link to one of several unrelated entities.
    AnyOf(Vec<FieldDef>),
    /// A link to the entity of this name.
    ToOne(String),
    /// Links to any number of the entity of this name, with their key if it is a map.
    ToMany(String, Option<Box<FieldDef>>),
    /// A collection of values, with their keys if it is a map.
    Elements { container: Container, value: Box<FieldDef>, key: Option<Box<FieldDef>> },
    /// Something that may be absent.
    Optional(Box<Shape>),
    /// Something that is loaded on request.
    Lazy(Box<Shape>),
}

/// What a collection's type does with what is put in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Container {
    /// Whether it holds equal values, or equal keys, only once.
    pub distinct: bool,
    /// Whether it keeps the order in which they were added.
    pub ordered: bool,
}

/// What a mapping needs to know of an enum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Enumeration {
    /// The stored name of each variant, in order.
    pub variants: &'static [&'static str],
    /// The name in Rust of each, or none if those are the same.
    pub idents: &'static [&'static str],
    /// How the enum asks to be stored.
    pub form: EnumForm,
}

impl Enumeration {
    /// Each name of a variant, with what a column of the type `ty` holds for it.
    pub fn named_values(self, ty: Type) -> impl Iterator<Item = (String, Value)> {
        let stored = self.variants.iter().zip(0..).map(move |(&name, position)| {
            if ty.is_integer() { Value::Int(position) } else { Value::Text(name.into()) }
        });
        let named = self.idents.iter().zip(stored.clone()).chain(self.variants.iter().zip(stored));
        named.map(|(&name, value)| (name.to_owned(), value))
    }
}

/// How an enum asks to be stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EnumForm {
    /// It does not say, so it is stored by name.
    Default,
    /// By name, some of which it gives.
    Named,
    /// By position.
    Ordinal,
    /// By name, in the database's enum type of this name.
    Native(&'static str),
}

impl Shape {
    /// One value that is no enum.
    pub fn basic(ty: Type) -> Self {
        Self::Basic(ty, None, None)
    }

    /// The same, but if it is one value, with `recoding` in place of its type's own.
    #[must_use]
    pub fn recoded(self, recoding: Option<Recoding>) -> Self {
        match self {
            Self::Basic(ty, enumeration, _) => Self::Basic(ty, enumeration, recoding),
            other => other,
        }
    }

    /// The shape within any [`Optional`](Self::Optional) and [`Lazy`](Self::Lazy).
    pub fn bare(&self) -> &Self {
        match self {
            Self::Optional(inner) | Self::Lazy(inner) => inner.bare(),
            bare => bare,
        }
    }

    pub fn is_optional(&self) -> bool {
        match self {
            Self::Lazy(inner) => inner.is_optional(),
            shape => matches!(shape, Self::Optional(_)),
        }
    }

    pub fn is_lazy(&self) -> bool {
        matches!(self, Self::Lazy(_))
    }

    /// The fields or variants directly within it, which a dotted path can name.
    pub(crate) fn parts_mut(&mut self) -> Vec<&mut FieldDef> {
        match self {
            Self::Optional(inner) | Self::Lazy(inner) => inner.parts_mut(),
            Self::Embedded(parts) | Self::Subtypes(parts) | Self::AnyOf(parts) => {
                parts.iter_mut().collect()
            }
            Self::Elements { value, key, .. } => {
                value.shape.parts_mut().into_iter().chain(key.as_deref_mut()).collect()
            }
            Self::Basic(..) | Self::ToOne(_) | Self::ToMany(..) => Vec::new(),
        }
    }
}
