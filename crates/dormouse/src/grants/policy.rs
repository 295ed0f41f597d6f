//! The grants that a builder is given, and what they come to for a mapping.

use std::any::TypeId;
use std::sync::Arc;

use dormouse_model::{AttributeId, EntityId, Model};
use foldhash::HashMap;

use super::Actions;
use crate::Result;
use crate::audit::DefaultRevision;
use crate::mapping::{Mapping, mapping_error};

/// What a builder has been told.
#[derive(Clone, Default)]
pub(crate) struct Config {
    /// Unless this says, security is on if anything is granted.
    pub(crate) is_on: Option<bool>,
    pub(crate) grants: Vec<(String, Subject, Actions)>,
    /// The roles that may run SQL of their own.
    pub(crate) sql_roles: Vec<String>,
}

/// What a grant is on.
#[derive(Clone)]
pub(crate) enum Subject {
    /// Each entity whose values are this struct, which has this name.
    Type(TypeId, &'static str),
    /// The entity of this name or Java class, or with `*` all of them.
    Named(String),
}

/// The grants of a database whose security is on.
pub(crate) struct Policy {
    pub(super) roles: HashMap<String, Role>,
    /// For each entity, what the database does to others as it deletes a row of that.
    pub(super) dependants: Vec<Vec<(EntityId, Actions)>>,
}

/// What one role may do.
#[derive(Clone)]
pub(super) struct Role {
    /// For each entity.
    pub(super) actions: Vec<Actions>,
    pub(super) runs_sql: bool,
}

impl Config {
    /// The policy, if security is on. `imports` are the other names that files give entities.
    pub(crate) fn resolve(
        &self,
        mapping: &Mapping,
        imports: &[(String, String)],
    ) -> Result<Option<Arc<Policy>>> {
        if !self.is_on.unwrap_or(!(self.grants.is_empty() && self.sql_roles.is_empty())) {
            return Ok(None);
        }
        let dependants = mapping.entities().map(|(id, _)| dependants(mapping, id)).collect();
        let (mut policy, mut faults) = (Policy { roles: HashMap::default(), dependants }, vec![]);
        for (role, subject, actions) in &self.grants {
            match subject.entities(mapping, imports) {
                Ok(entities) => {
                    entities.into_iter().for_each(|it| policy.role(role).add(mapping, it, *actions))
                }
                Err(fault) => faults.push(format!("the role `{role}` has a grant on {fault}")),
            }
        }
        self.sql_roles.iter().for_each(|role| policy.role(role).runs_sql = true);
        if faults.is_empty() { Ok(Some(Arc::new(policy))) } else { Err(mapping_error(faults)) }
    }
}

impl Policy {
    fn role(&mut self, name: &str) -> &mut Role {
        let count = self.dependants.len();
        self.roles.entry(name.to_owned()).or_insert_with(|| Role::new(count))
    }
}

impl Role {
    /// One that may do nothing with any of so many `entities`.
    pub(super) fn new(entities: usize) -> Self {
        Self { actions: vec![Actions::NONE; entities], runs_sql: false }
    }

    fn add(&mut self, mapping: &Mapping, entity: EntityId, actions: Actions) {
        self.actions[entity.index()] |= actions;
        // Dormouse's own revisions hold only the numbers and times that any history shows.
        if let Some(audit) = mapping.audit().filter(|_| actions.contains(Actions::READ))
            && mapping.type_of(audit.revisions.entity).id == TypeId::of::<DefaultRevision>()
            && audit.tables.iter().any(|table| table.entity == entity)
        {
            self.actions[audit.revisions.entity.index()] |= Actions::READ;
        }
    }

    pub(super) fn extend(&mut self, other: &Self) {
        self.actions.iter_mut().zip(&other.actions).for_each(|(own, &more)| *own |= more);
        self.runs_sql |= other.runs_sql;
    }
}

impl Subject {
    /// The entities that it stands for, or else what it is.
    fn entities(
        &self,
        mapping: &Mapping,
        imports: &[(String, String)],
    ) -> Result<Vec<EntityId>, String> {
        let all = mapping.entities().filter(|(_, it)| it.row_of.is_none()).map(|(id, _)| id);
        let name = match self {
            Self::Named(name) if name == "*" => return Ok(all.collect()),
            Self::Named(name) => name,
            &Self::Type(ty, name) => {
                let is_own =
                    |&it: &EntityId| mapping.type_of(it).id == ty && !mapping.is_record(it);
                return Some(Vec::from_iter(all.filter(is_own)))
                    .filter(|found| !found.is_empty())
                    .ok_or_else(|| format!("`{name}`, which is no struct of this mapping"));
            }
        };
        let named = |name: &str| mapping.type_named(name).ok().flatten();
        let imported = || named(&imports.iter().find(|it| it.0 == *name)?.1);
        match named(name).or_else(imported) {
            Some((entity, None)) => Ok(vec![entity]),
            Some((root, Some(_))) => Err(format!(
                "`{name}`, which is a subtype; a grant is on all of `{}`",
                mapping[root].name
            )),
            // In a key, what looks like a package may be the rest of the role's name.
            None if name.contains('.') => Err(format!(
                "`{name}`, which is no entity, nor a class of a mapping file; name the entity with \
                 no package, and grant in code a role that has a dot in its name"
            )),
            None => Err(format!("`{name}`, which is no entity")),
        }
    }
}

/// What `on_delete` does, at any distance, when a row of `entity` goes: the other entities that it
/// deletes, and those that it updates by taking from their collections.
fn dependants(model: &Model, entity: EntityId) -> Vec<(EntityId, Actions)> {
    let (mut reached, mut next) = (vec![(entity, Actions::DELETE)], 0);
    while let Some(&(target, action)) = reached.get(next) {
        next += 1;
        if action != Actions::DELETE {
            continue;
        }
        for (id, link) in model.attributes() {
            if link.to_one().is_some_and(|one| one.deleted_with_target && one.link.target == target)
                && let Some(effect) = effect_of_cascade(model, id)
                && !reached.contains(&effect)
            {
                reached.push(effect);
            }
        }
    }
    reached.split_off(1)
}

/// What it comes to that the row of `link` goes with its target. It is nothing for either end of a
/// collection's own rows, which any removal of that end takes away.
fn effect_of_cascade(model: &Model, link: AttributeId) -> Option<(EntityId, Actions)> {
    let entity = model[link].entity;
    let Some(collection) = model[entity].row_of.map(|it| &model[it]) else {
        return Some((entity, Actions::DELETE));
    };
    let rows = collection.rows()?;
    let is_end = link == rows.owner || (link == rows.value && collection.to_many().is_some());
    (!is_end).then_some((collection.entity, Actions::UPDATE))
}
