//! The derives add no warning to a strict crate. Clippy checks this file as a module of the suite,
//! and `compiler` builds it outside a test harness, where `missing_docs` applies.

#![deny(warnings, missing_docs, missing_debug_implementations, unused, unused_qualifications)]
#![deny(unused_results, rust_2018_idioms, clippy::pedantic, clippy::nursery)]

use dormouse::prelude::*;

/// An entity with every kind of field.
#[derive(Debug, Entity)]
#[orm(table = "nodes")]
pub struct Node {
    /// Its id.
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    version: i32,
    /// An embeddable.
    pub label: Option<Label>,
    /// A link to its own type.
    pub parent: Maybe<Self>,
    /// The other side.
    #[orm(mapped_by = parent, cascade = all, orphan_removal)]
    pub children: Many<Self>,
    /// Not stored.
    #[orm(transient)]
    pub notes: Vec<String>,
    _unused: bool,
}

/// An embeddable.
#[derive(Debug, Embeddable)]
pub struct Label {
    /// A field whose name suggests another signature for its method.
    #[orm(length = 80)]
    pub into_text: String,
    /// Another such.
    pub len: u32,
}

#[test]
fn self_names_the_entity_in_a_field_type() {
    let query = Node::query().filter(|n| n.parent().parent().label().len().gt(0));
    assert!(format!("{query:?}").contains("Node"));
}
