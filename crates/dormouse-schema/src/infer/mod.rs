//! Works out entities from what was found in a database.
//!
//! Every table and column is named outright, so the definitions depend on no naming rules.

mod collections;
mod entities;
mod inflect;
mod intern;
mod keys;
mod links;
mod names;
mod relations;
mod values;

use std::fmt;

use dormouse_model::definition::EntityDef;
use dormouse_model::{Model, Settings};
use dormouse_sql::Dialect;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::Schema;

use self::names::Names;
use self::relations::Relation;
use crate::Catalog;

/// The entities of a database, and what they do not say of it.
#[derive(Debug, Clone, Default)]
pub struct Inferred {
    /// One for each table or view, in the schema's order, except for the tables of links.
    ///
    /// Names are Rust identifiers, though a field's may need `r#`. An enum has an identifier
    /// for each variant, and is `Native` unless its type is in another schema.
    /// What has no key is a `subselect`.
    pub entities: Vec<EntityDef>,
    /// By table.
    pub gaps: Vec<Gap>,
}

/// Something in a database that the entities do not have as it is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Gap {
    /// The table or view.
    pub table: TableName,
    /// How much it matters.
    pub kind: GapKind,
    /// What is missing and why, as the rest of a sentence that begins with the table.
    pub problem: String,
}

/// How much a [`Gap`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum GapKind {
    /// It has no entity, field or link.
    LeftOut,
    /// It is mapped, in a way that its user should know of.
    Approximated,
    /// It works as it should, but a schema that is created from the entities would lack it.
    NotRecreated,
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` {}", self.table, self.problem)
    }
}

/// The entities for all of `schema`, which was found in a database of `dialect`. They make a model
/// under the default settings.
pub fn infer(schema: &Schema, dialect: Dialect) -> Inferred {
    let mut inference = Inference::new(schema, dialect);
    inference.add_relations(|_| true);
    inference.finish()
}

/// The entities for what `model` does not map, which make a model with its own under `settings`.
/// They link to its entities, which gain nothing.
///
/// If the settings have a default schema or catalog, only what is in that counts.
pub fn infer_rest(catalog: &Catalog, model: &Model, settings: &Settings) -> Inferred {
    let mut inference = Inference::new(catalog.schema(), catalog.dialect());
    inference.quotes = settings.naming.hibernate;
    let mapped = crate::describe(model).tables.into_iter();
    let mapped: Vec<_> = mapped.filter_map(|it| Some(catalog.relation(&it.name)?.0)).collect();
    let home = home(settings);
    let home = catalog.dialect().schema_of(&home);
    inference.add_relations(|name| {
        let namespace = name.schema.as_ref().or(catalog.own_namespace());
        !mapped.contains(&name) && (home.is_none() || home == namespace)
    });
    inference.add_known(catalog, model);
    inference.finish()
}

/// A name in the default schema and catalog of `settings`, for [`Catalog::read`].
pub fn home(settings: &Settings) -> TableName {
    let [catalog, schema] =
        [&settings.catalog, &settings.schema].map(|it| it.as_deref().map(Into::into));
    TableName { catalog, schema, ..TableName::new("") }
}

/// Entities in the making. A relation refers to another by its position.
struct Inference<'a> {
    schema: &'a Schema,
    dialect: Dialect,
    /// Whether a name needs quotes to keep its case, as under Hibernate's conventions.
    quotes: bool,
    relations: Vec<Relation>,
    entity_names: Names,
    gaps: Vec<Gap>,
}

impl<'a> Inference<'a> {
    fn new(schema: &'a Schema, dialect: Dialect) -> Self {
        let (relations, entity_names, gaps) = Default::default();
        Self { schema, dialect, quotes: false, relations, entity_names, gaps }
    }

    fn finish(mut self) -> Inferred {
        self.add_links();
        self.find_link_tables();
        self.assign_columns();
        self.name_entities();
        self.name_fields();
        let mut entities: Vec<_> = self.positions().map(|at| self.entity(at)).collect();
        self.add_collections(&mut entities);
        self.gaps.sort_by_cached_key(|gap| (gap.table.to_string(), gap.kind));
        Inferred { entities: entities.into_iter().flatten().collect(), gaps: self.gaps }
    }

    fn positions(&self) -> std::ops::Range<usize> {
        0..self.relations.len()
    }

    /// A name in the database, as a definition has it.
    fn spell(&self, name: &str) -> String {
        if self.quotes { format!("`{name}`") } else { name.to_owned() }
    }

    /// The name of a constraint or an index, unless it has none.
    fn spell_given(&self, name: &str) -> Option<String> {
        (!name.is_empty()).then(|| self.spell(name))
    }

    fn gap(&mut self, table: &TableName, kind: GapKind, problem: impl Into<String>) {
        self.gaps.push(Gap { table: table.clone(), kind, problem: problem.into() });
    }
}

/// Names as a message has them.
fn listed(names: &[dormouse_sql::tree::Name]) -> String {
    format!("`{}`", names.join("`, `"))
}
