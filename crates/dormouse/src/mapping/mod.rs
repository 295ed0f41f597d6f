//! The bridge between Rust types and the model: what the derives implement, and how the engine,
//! which is not generic, reaches into their values.

mod catalog;
mod entity;
mod field;
mod id;
mod key;
mod mapper;
mod reader;
mod reflect;
mod shelf;
mod steps;

pub use self::catalog::Catalog;
pub(crate) use self::catalog::Mapping;
pub use self::entity::{Composite, Embeddable, Entity};
pub use self::field::{Field, FieldInfo, Generated, Plain, Version, has_field};
pub(crate) use self::id::id_of;
pub use self::id::{Id, IdField, IntoId};
pub use self::key::Key;
pub(crate) use self::mapper::Mirrored;
pub use self::reader::Reader;
pub(crate) use self::reader::Values;
pub use self::reflect::{AnyComposite, AnyField, View, ViewMut};
pub(crate) use self::shelf::{Shelf, Slots};
pub(crate) use self::steps::{KeyStep, Step, StepWriter};
