//! Works out which entities and collections are cached, from the mapping and the configuration.

use std::collections::BTreeMap;

use dormouse_model::definition::CacheDef;
use dormouse_model::{AttributeId, EntityId};

use super::config::Config;
use super::{Selection, Strategy};
use crate::mapping::Mapping;
use crate::{Error, ErrorKind, Result};

/// What a role's name stands for.
#[derive(Clone, Copy)]
pub(super) enum Named {
    Entity(EntityId),
    Collection(AttributeId),
}

#[derive(Default)]
pub(super) struct Chosen {
    pub(super) entities: BTreeMap<EntityId, CacheDef>,
    pub(super) collections: BTreeMap<AttributeId, CacheDef>,
}

impl Chosen {
    pub(super) fn new(config: &Config, mapping: &Mapping) -> Result<Self> {
        let mut chosen = Self::default();
        let takes_all = matches!(config.selection, Selection::All | Selection::UnlessOptedOut);
        for (id, entity) in mapping.entities().filter(|(_, it)| it.row_of.is_none()) {
            let implied = (takes_all && entity.loader.is_none()).then(CacheDef::default);
            chosen.entities.extend(entity.cache.clone().or(implied).map(|it| (id, it)));
        }
        for (id, attribute) in mapping.attributes().filter(|&(id, _)| is_collection(mapping, id)) {
            chosen.collections.extend(attribute.fetching.cache.clone().map(|it| (id, it)));
        }
        for (role, declared) in &config.roles {
            match resolve(mapping, role, ErrorKind::Mapping)? {
                Named::Entity(id) => chosen.entities.insert(id, declared.clone()),
                Named::Collection(id) => chosen.collections.insert(id, declared.clone()),
            };
        }
        if config.selection == Selection::None {
            return Ok(Self::default());
        }
        chosen.entities.retain(|&id, declared| {
            if config.selection == Selection::All {
                declared.strategy.take_if(|it| *it == Strategy::None);
            }
            is_wanted(declared, &mapping[id].name, mapping[id].loader.is_some())
        });
        chosen.collections.retain(|&id, declared| {
            is_wanted(declared, &mapping[id].label, mapping[id].fetching.sql.is_some())
        });
        Ok(chosen)
    }
}

fn is_wanted(declared: &CacheDef, role: &str, has_loader: bool) -> bool {
    let is_asked = declared.strategy != Some(Strategy::None);
    if is_asked && has_loader {
        let why = "nothing says which tables its own query reads";
        tracing::warn!(target: "dormouse::cache", "`{role}` is not cached, as {why}");
    }
    is_asked && !has_loader
}

fn is_collection(mapping: &Mapping, attribute: AttributeId) -> bool {
    mapping[attribute].listing().is_some()
}

/// What `role` names, with or without a Java package before it. An error is of `kind`.
pub(super) fn resolve(mapping: &Mapping, role: &str, kind: ErrorKind) -> Result<Named> {
    let names: Vec<_> = role.split('.').collect();
    let count = names.len();
    for (start, end) in (0..count).flat_map(|start| (start + 1..=count).map(move |it| (start, it)))
    {
        let (owner, path) = (names[start..end].join("."), &names[end..]);
        let subtype = mapping
            .attributes()
            .find(|&(id, it)| it.name == owner && mapping.is_subtype(id))
            .map(|(id, _)| id);
        let found = match (mapping.entity_named(&owner), subtype) {
            (Some(entity), _) if path.is_empty() && mapping[entity].row_of.is_none() => {
                return Ok(Named::Entity(entity));
            }
            (Some(entity), _) => mapping.attribute_at(entity, &path.join(".")),
            (None, subtype) => subtype.and_then(|subtype| {
                path.iter()
                    .try_fold(subtype, |it, name| mapping.field_named(mapping[it].fields(), name))
            }),
        };
        match found {
            Some(found) if is_collection(mapping, found) => return Ok(Named::Collection(found)),
            Some(found) if mapping.is_subtype(found) => {
                let root = &mapping[mapping[found].entity].name;
                let why = format!("a hierarchy is cached as a whole, by its root `{root}`");
                return Err(Error::new(kind, format!("`{role}` is a subtype, and {why}")));
            }
            _ => {}
        }
    }
    Err(Error::new(kind, format!("the cache's role `{role}` is no entity and no collection")))
}
