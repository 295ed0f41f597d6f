//! Turns definitions into a model, gathering every fault on the way.

mod aliases;
mod associations;
mod attributes;
mod audit;
mod check;
mod collections;
mod columns;
mod constraints;
mod custom;
mod declarations;
mod derived_keys;
mod expressions;
mod filters;
mod generators;
mod hierarchy;
mod keys;
mod loaders;
mod markers;
mod named_tables;
mod names;
mod options;
mod specs;
mod tables;
mod tenants;
mod unions;
mod validation;
mod versions;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::{error, fmt};

use self::derived_keys::KeyId;
use crate::definition::{EntityDef, FieldDef};
use crate::{
    Attribute, AttributeId, Column, ColumnId, Entity, EntityId, Model, Naming, Settings, Table,
    TableId, with_deep_stack,
};

/// Everything that is wrong with a set of definitions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModelError {
    faults: Vec<String>,
}

impl ModelError {
    /// Each fault. One that is an entity's or an attribute's starts with its label, in backticks.
    pub fn faults(&self) -> &[String] {
        &self.faults
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the mapping is not valid:")?;
        self.faults.iter().try_for_each(|fault| write!(f, "\n- {fault}"))
    }
}

impl error::Error for ModelError {}

impl From<Vec<String>> for ModelError {
    fn from(faults: Vec<String>) -> Self {
        Self { faults }
    }
}

impl Model {
    /// Checks and resolves `definitions`. The entities keep their order.
    pub fn build(definitions: &[EntityDef], settings: &Settings) -> Result<Self, ModelError> {
        match Self::with_faults(definitions, settings) {
            (model, faults) if faults.is_empty() => Ok(model),
            (_, faults) => Err(ModelError { faults }),
        }
    }

    /// What can be made of `definitions` whatever their faults. It is good only for seeing which
    /// tables and columns they would have.
    pub fn sketch(definitions: &[EntityDef], settings: &Settings) -> Self {
        Self::with_faults(definitions, settings).0
    }

    fn with_faults(definitions: &[EntityDef], settings: &Settings) -> (Self, Vec<String>) {
        with_deep_stack(|| Self::run_phases(definitions, settings))
    }

    fn run_phases(definitions: &[EntityDef], settings: &Settings) -> (Self, Vec<String>) {
        let definitions = definitions.iter().cloned().map(Rc::new).collect();
        let (model, fields, keys, columns, faults) = Default::default();
        let naming = &settings.naming;
        let mut builder =
            Builder { definitions, settings, naming, model, fields, keys, columns, faults };
        builder.define_revisions();
        builder.add_attributes();
        builder.check_options();
        builder.add_collections();
        let markers = builder.add_markers();
        builder.add_keys();
        builder.add_generators();
        builder.resolve_associations();
        builder.add_hierarchies();
        builder.add_key_specs();
        builder.add_tables();
        builder.add_columns();
        builder.add_versions();
        builder.add_tenants();
        builder.add_constraints();
        builder.add_declarations();
        builder.declare_named_tables();
        builder.split_unions();
        builder.declare_kind_tables();
        builder.add_audit();
        builder.finish_tables();
        builder.note_markers(&markers);
        builder.note_tenants();
        builder.add_filters();
        builder.add_custom_statements();
        builder.apply_physical_names();
        builder.add_expressions();
        builder.add_validation();
        builder.add_loaders();
        builder.check_spatial_indexes();
        let mut seen = HashSet::new();
        builder.faults.retain(|fault| seen.insert(fault.clone()));
        (builder.model, builder.faults)
    }
}

/// A model in the making. Each phase tolerates what an earlier one found at fault.
struct Builder<'a> {
    /// The definition of each entity. Those of collections' rows are made here.
    definitions: Vec<Rc<EntityDef>>,
    settings: &'a Settings,
    naming: &'a Naming,
    model: Model,
    /// The definition of each attribute. Those of shadows are made here.
    fields: Vec<Rc<FieldDef>>,
    /// The columns of each key, before any is placed.
    keys: HashMap<KeyId, Vec<Column>>,
    /// The stored columns that are placed, by their tables and names.
    columns: HashMap<(TableId, String), ColumnId>,
    faults: Vec<String>,
}

impl Builder<'_> {
    fn definition(&self, entity: EntityId) -> Rc<EntityDef> {
        Rc::clone(&self.definitions[entity.index()])
    }

    fn field(&self, attribute: AttributeId) -> Rc<FieldDef> {
        Rc::clone(&self.fields[attribute.index()])
    }

    fn entity_ids(&self) -> impl Iterator<Item = EntityId> + use<> {
        (0..self.model.entities.len()).map(EntityId::new)
    }

    fn attribute_ids(&self) -> impl Iterator<Item = AttributeId> + use<> {
        (0..self.model.attributes.len()).map(AttributeId::new)
    }

    /// The attributes of `entity` at any depth, each before its parts.
    fn attributes_of(&self, entity: EntityId) -> Vec<AttributeId> {
        let mut all = [&self.model[entity].fields[..], &self.model[entity].shadows].concat();
        let mut next = 0;
        while let Some(&attribute) = all.get(next) {
            all.extend(self.model[attribute].fields());
            next += 1;
        }
        all.sort_unstable();
        all
    }

    fn entity_mut(&mut self, id: EntityId) -> &mut Entity {
        &mut self.model.entities[id.index()]
    }

    fn attribute_mut(&mut self, id: AttributeId) -> &mut Attribute {
        &mut self.model.attributes[id.index()]
    }

    fn table_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.model.tables[id.index()]
    }

    fn fault(&mut self, attribute: AttributeId, problem: impl fmt::Display) {
        self.add_fault(format!("`{}` {problem}", self.model[attribute].label));
    }

    fn entity_fault(&mut self, entity: EntityId, problem: impl fmt::Display) {
        self.add_fault(format!("`{}` {problem}", self.model[entity].name));
    }

    fn add_fault(&mut self, fault: String) {
        self.faults.push(fault);
    }
}
