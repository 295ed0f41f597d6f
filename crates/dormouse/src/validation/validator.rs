//! What a mapping's constraints come to: which parts of which entities there are to check.

use std::sync::Arc;

use dormouse_model::{AttributeId, EntityId, TableId};
use foldhash::HashMap;
use regex_lite::Regex;

use crate::Result;
use crate::mapping::{Mapping, mapping_error};

pub(crate) struct Validator {
    /// For each entity, whether there is anything to check.
    entities: Vec<bool>,
    /// The same for each attribute, with all that is within it.
    attributes: Vec<bool>,
    /// For each entity, whether it has checks in code, which can see its collections of entities.
    has_code: Vec<bool>,
    /// For each table, whether a write to it may call for a check.
    tables: Vec<bool>,
    pub(super) patterns: HashMap<AttributeId, Regex>,
}

impl Validator {
    /// The validator, unless nothing has a constraint.
    pub(crate) fn of(mapping: &Mapping) -> Result<Option<Arc<Self>>> {
        let mut validator = Self {
            entities: vec![false; mapping.entities().len()],
            attributes: vec![false; mapping.attributes().len()],
            has_code: vec![false; mapping.entities().len()],
            tables: vec![false; mapping.tables().len()],
            patterns: HashMap::default(),
        };
        let mut faults = Vec::new();
        for (id, attribute) in mapping.attributes() {
            let Some(constraints) = &attribute.constraints else { continue };
            validator.add(mapping, id);
            validator.has_code[attribute.entity.index()] |= constraints.has_checked_owner;
            match constraints.pattern.as_ref().map(|pattern| whole(&pattern.regex)) {
                Some(Ok(regex)) => drop(validator.patterns.insert(id, regex)),
                Some(Err(why)) => {
                    faults.push(format!("`{}` has a faulty `pattern`: {why}", attribute.label));
                }
                None => {}
            }
        }
        if !faults.is_empty() {
            return Err(mapping_error(faults));
        }
        for (id, entity) in mapping.entities() {
            let owner = entity.row_of.map_or(id, |collection| mapping[collection].entity);
            for table in &entity.tables {
                validator.tables[table.index()] |= validator.entities[owner.index()];
            }
            let links = entity.links.iter().filter(|_| validator.has_code[id.index()]);
            for link in links.map(|&it| &mapping[it]).filter(|it| it.to_many().is_some()) {
                let holders = link.target().into_iter().chain(link.rows().map(|it| it.entity));
                for table in holders.flat_map(|it| &mapping[it].tables) {
                    validator.tables[table.index()] = true;
                }
            }
        }
        Ok(validator.entities.contains(&true).then(|| Arc::new(validator)))
    }

    #[inline]
    pub(super) fn checks_entity(&self, entity: EntityId) -> bool {
        self.entities[entity.index()]
    }

    #[inline]
    pub(super) fn has_code(&self, entity: EntityId) -> bool {
        self.has_code[entity.index()]
    }

    #[inline]
    pub(super) fn checks(&self, attribute: AttributeId) -> bool {
        self.attributes[attribute.index()]
    }

    #[inline]
    pub(super) fn checks_table(&self, table: TableId) -> bool {
        self.tables[table.index()]
    }

    /// Notes the way from its entity to `attribute`.
    fn add(&mut self, mapping: &Mapping, attribute: AttributeId) {
        let collection = mapping[mapping[attribute].entity].row_of;
        let entity = mapping[collection.unwrap_or(attribute)].entity;
        // A record's lengths are from a file or a table, and its rows may never have kept to them.
        if mapping.is_record(entity) {
            return;
        }
        self.entities[entity.index()] = true;
        for outer in collection.into_iter().chain([attribute]).flat_map(|it| mapping.lineage(it)) {
            self.attributes[outer.index()] = true;
        }
    }
}

/// What matches a text if `pattern` matches all of it.
fn whole(pattern: &str) -> Result<Regex, regex_lite::Error> {
    // By itself first, or a stray parenthesis could close the group.
    Regex::new(pattern).and_then(|_| Regex::new(&format!(r"\A(?:{pattern})\z")))
}
