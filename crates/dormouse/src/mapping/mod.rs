//! The bridge between Rust types and the model: what the derives implement, and how the engine,
//! which is not generic, reaches into their values.

mod adapter;
mod built;
mod catalog;
mod converting;
mod definitions;
mod elements;
mod entity;
mod field;
mod id;
mod key;
mod mapper;
mod options;
mod reader;
mod recode;
mod reflect;
mod shadow;
mod shelf;
mod sites;
mod steps;

pub use self::adapter::{Adapter, Own, With, WithOption};
pub(crate) use self::built::{Mapping, mapping_error};
pub use self::catalog::Catalog;
pub(crate) use self::catalog::EntityType;
pub use self::converting::{Converting, Opaque};
pub(crate) use self::definitions::{Declared, Definitions};
pub use self::elements::{Contained, Container, VecItem};
pub use self::entity::{Composite, Embeddable, Entity, Identified, Unit};
pub use self::field::{Field, FieldInfo, Generated, Plain, Version, has_field, has_name};
pub(crate) use self::id::id_of;
pub use self::id::{Id, IdField, IntoId};
pub use self::key::Key;
pub(crate) use self::key::Parts;
pub(crate) use self::mapper::{Mapper, Mirrored};
pub use self::options::{Group, Set};
pub use self::reader::Reader;
pub(crate) use self::reader::{Values, short_type_name};
pub(crate) use self::recode::{Recodings, Zone};
pub use self::reflect::{AnyComposite, AnyElements, AnyField, Element, FieldMut, View, ViewMut};
pub(crate) use self::shadow::{Shadow, ShadowStep};
pub(crate) use self::shelf::{Shelf, Slots};
pub(crate) use self::sites::bare;
pub(crate) use self::steps::{KeyStep, Label, Step, StepWriter, stored_tag};
