//! What stands in for the Java classes that files name.

use std::fmt;

use dormouse_model::definition::EntityDef;
use dormouse_model::{Conversion, Recoding};
use dormouse_sql::Type;

use crate::hbm::simple;

/// Gives the definition of the struct that has an unqualified class name, if there is one.
pub type Structs<'a> = &'a (dyn Fn(&str) -> Option<EntityDef> + Sync);

/// The Rust side of a mapping.
#[derive(Clone, Copy)]
pub struct Application<'a> {
    /// Its structs. A class that has none is mapped by its file alone.
    pub structs: Structs<'a>,
    /// Its converters. A later one hides an earlier one of its name.
    pub converters: &'a [NamedConverter],
}

/// A converter that a file can name.
#[derive(Debug, Clone)]
pub struct NamedConverter {
    /// The class that it stands for, with its package or without.
    pub name: String,
    /// The type of the values that it converts.
    pub ty: Type,
    /// What it does.
    pub conversion: Conversion,
    /// Whether it converts each field of its Rust type, unasked.
    pub is_applied: bool,
}

impl<'a> Application<'a> {
    /// One with these `structs`, and no converters.
    pub fn of(structs: Structs<'a>) -> Self {
        Self { structs, converters: &[] }
    }

    /// The converter that stands for a Java `class`.
    pub(crate) fn converter(self, class: &str) -> Option<&'a NamedConverter> {
        let named = |name: &str| self.converters.iter().rfind(|it| it.name == name);
        named(class).or_else(|| named(simple(class)))
    }
}

impl fmt::Debug for Application<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Application").field("converters", &self.converters).finish_non_exhaustive()
    }
}

impl NamedConverter {
    pub(crate) fn recoding(&self) -> Recoding {
        Recoding::Converter(self.conversion)
    }
}
