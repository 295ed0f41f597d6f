//! What a source of mappings says, before names are filled in and references are resolved.

use dormouse_sql::Type;

use crate::{Cascade, Size};

/// An entity, as declared.
#[derive(Debug, Clone)]
pub struct EntityDef {
    /// Its name in queries and messages.
    pub name: String,
    /// The name of its table, if given.
    pub table: Option<String>,
    /// Its stored fields, in declared order.
    pub fields: Vec<FieldDef>,
}

impl EntityDef {
    /// An entity with no options.
    pub fn new(name: impl Into<String>, fields: Vec<FieldDef>) -> Self {
        Self { name: name.into(), table: None, fields }
    }
}

/// A field of an entity or an embeddable, as declared.
#[derive(Debug, Clone)]
pub struct FieldDef {
    /// Its name.
    pub name: String,
    /// What its type says.
    pub shape: Shape,
    /// Whether it is the id, or a part of it.
    pub id: bool,
    /// Whether its value is made by the database.
    pub generated: bool,
    /// Whether it is the version.
    pub version: bool,
    /// Whether its columns are unique together.
    pub unique: bool,
    /// The names of its columns, if given.
    pub column: Vec<String>,
    /// The secondary table that holds its columns.
    pub table: Option<String>,
    /// See [`Size::length`].
    pub length: Option<u32>,
    /// See [`Size::precision`].
    pub precision: Option<u16>,
    /// See [`Size::scale`].
    pub scale: Option<u16>,
    /// The dotted path of the target's field that this one mirrors.
    pub mapped_by: Option<String>,
    /// The operations that follow it.
    pub cascade: Cascade,
    /// Whether a target that is taken out of it is deleted.
    pub orphan_removal: bool,
}

impl FieldDef {
    /// A field with no options.
    pub fn new(name: impl Into<String>, shape: Shape) -> Self {
        Self {
            name: name.into(),
            shape,
            id: false,
            generated: false,
            version: false,
            unique: false,
            column: Vec::new(),
            table: None,
            length: None,
            precision: None,
            scale: None,
            mapped_by: None,
            cascade: Cascade::NONE,
            orphan_removal: false,
        }
    }

    pub(crate) fn size(&self) -> Size {
        Size { length: self.length, precision: self.precision, scale: self.scale }
    }
}

/// What a field's type says about its mapping.
#[derive(Debug, Clone)]
pub enum Shape {
    /// One value.
    Basic {
        /// Its type.
        ty: Type,
        /// Whether it may be absent.
        optional: bool,
    },
    /// A group of fields.
    Embedded {
        /// The fields, in declared order.
        fields: Vec<FieldDef>,
        /// Whether the whole group may be absent.
        optional: bool,
    },
    /// A link to one entity.
    ToOne {
        /// The entity's name.
        target: String,
        /// Whether it may be absent.
        optional: bool,
    },
    /// Links to any number of entities.
    ToMany {
        /// The entity's name.
        target: String,
    },
}

impl Shape {
    /// The same shape, allowed to be absent.
    #[must_use]
    pub fn optional(mut self) -> Self {
        match &mut self {
            Self::Basic { optional, .. }
            | Self::Embedded { optional, .. }
            | Self::ToOne { optional, .. } => *optional = true,
            Self::ToMany { .. } => {}
        }
        self
    }
}
