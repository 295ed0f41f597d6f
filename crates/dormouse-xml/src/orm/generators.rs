//! JPA's id generators, with the defaults that Hibernate gives them.

use std::collections::HashMap;

use dormouse_model::definition::{GeneratedDef, Strategy};

use super::classes::Class;
use super::{Binder, tables};
use crate::document::{Document, Node};
use crate::hbm::Table;

const GENERATORS: &[&str] = &["sequence-generator", "table-generator"];
const STRATEGIES: &[(&str, Option<Strategy>)] = &[
    ("AUTO", None),
    ("IDENTITY", Some(Strategy::Identity)),
    ("SEQUENCE", Some(Strategy::Sequence)),
    ("TABLE", Some(Strategy::Table)),
    ("UUID", Some(Strategy::UuidV4)),
];
/// The `allocation-size` of a generator that gives none.
const BLOCK: u32 = 50;

/// The generators that have names, wherever they are declared.
pub(super) fn declared(documents: &[Document]) -> HashMap<&str, Node<'_>> {
    let holders = documents.iter().flat_map(Document::nodes);
    let holders = holders.filter(|it| matches!(it.name(), super::ROOT | "entity" | "id"));
    let mut declared = HashMap::new();
    for node in holders.flat_map(|it| it.all(GENERATORS)) {
        // It is no fault for being unused.
        let own = counter(node, "");
        let Some(name) = node.get("name") else { continue };
        let first = *declared.entry(name).or_insert(node);
        if format!("{:?}", counter(first, "")) != format!("{own:?}") {
            node.fault(format!("has the name of another generator, at {}", first.place()));
        }
    }
    declared
}

impl<'a> Binder<'a> {
    /// What makes the values of `id`, unless the application does.
    pub(super) fn generator(&self, id: Node<'a>, class: &Class<'a>) -> Option<GeneratedDef> {
        let node = id.child("generated-value")?;
        let (by, name) = (node.choice("strategy", STRATEGIES).flatten(), node.get("generator"));
        let plain = GeneratedDef { by, ..GeneratedDef::default() };
        if matches!(by, Some(Strategy::Identity | Strategy::UuidV4)) {
            return Some(plain);
        }
        let unnamed = || {
            let mut near = [id, class.node].into_iter().flat_map(|it| it.all(GENERATORS));
            near.find(|it| it.get("name").is_none())
        };
        let declared = name.map_or_else(unnamed, |name| self.generators.get(name).copied());
        Some(match (declared, name.map(str::to_owned), by) {
            (Some(declared), ..) => counter(declared, &tables::name_of(class)),
            (None, None, None) => GeneratedDef { by: Some(Strategy::Auto), ..plain },
            // An annotation declares it, so the application must.
            (None, using @ Some(_), None) => GeneratedDef { using, ..plain },
            (None, name, _) => GeneratedDef { name, ..plain },
        })
    }
}

/// The counter that `node` declares, for an entity that has this `table`.
fn counter(node: Node<'_>, table: &str) -> GeneratedDef {
    let is_table = node.name() == "table-generator";
    let name =
        if is_table { node.get("table") } else { node.get("sequence-name").or(node.get("name")) };
    let Table { name, schema, catalog } = tables::table_in(node, name.unwrap_or_default());
    let (name, start) =
        (Some(name).filter(|it| !it.is_empty()), node.number::<i64>("initial-value"));
    let block = Some(node.number("allocation-size").unwrap_or(BLOCK)).filter(|&it| it != 1);
    let counter = GeneratedDef {
        by: Some(Strategy::Sequence),
        name,
        schema,
        catalog,
        start,
        block,
        ..Default::default()
    };
    if !is_table {
        return counter;
    }
    GeneratedDef {
        by: Some(Strategy::Table),
        start: start.map(|last| last.saturating_add(1)),
        value_column: node.owned("value-column-name"),
        segment_column: node.owned("pk-column-name"),
        segment: Some(node.get("pk-column-value").unwrap_or(table).to_owned()),
        // No Hibernate before 5.3 reads a file of JPA 2.2, and since then the row holds the last id.
        stores_last: node.root().get("version").is_none_or(|version| version >= "2.2"),
        ..counter
    }
}
