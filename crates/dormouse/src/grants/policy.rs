//! The grants that a builder is given, and what they come to for a mapping.

use std::any::TypeId;
use std::sync::Arc;

use dormouse_model::{EntityId, Model};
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
    /// For each entity, the others that the database deletes with it.
    pub(super) dependants: Vec<Vec<EntityId>>,
}

/// What one role may do.
pub(super) struct Role {
    /// For each entity.
    pub(super) actions: Vec<Actions>,
    pub(super) runs_sql: bool,
}

impl Config {
    /// The policy, if security is on.
    pub(crate) fn resolve(&self, mapping: &Mapping) -> Result<Option<Arc<Policy>>> {
        if !self.is_on.unwrap_or(!(self.grants.is_empty() && self.sql_roles.is_empty())) {
            return Ok(None);
        }
        let dependants = mapping.entities().map(|(id, _)| dependants(mapping, id)).collect();
        let (mut policy, mut faults) = (Policy { roles: HashMap::default(), dependants }, vec![]);
        for (role, subject, actions) in &self.grants {
            match subject.entities(mapping) {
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
        self.actions[entity.index()] = self.actions[entity.index()] | actions;
        // Dormouse's own revisions hold only the numbers and times that any history shows.
        if let Some(audit) = mapping.audit().filter(|_| actions.includes(Actions::READ))
            && mapping.type_of(audit.revisions.entity).id == TypeId::of::<DefaultRevision>()
            && audit.tables.iter().any(|table| table.entity == entity)
        {
            let revisions = &mut self.actions[audit.revisions.entity.index()];
            *revisions = *revisions | Actions::READ;
        }
    }

    pub(super) fn extend(&mut self, other: &Self) {
        self.actions.iter_mut().zip(&other.actions).for_each(|(own, &more)| *own = *own | more);
        self.runs_sql |= other.runs_sql;
    }
}

impl Subject {
    /// The entities that it stands for, or else what it is.
    fn entities(&self, mapping: &Mapping) -> Result<Vec<EntityId>, String> {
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
        let class = name.rsplit(['.', '$']).next().unwrap_or(name);
        let named = |name: &str| mapping.type_named(name).ok().flatten();
        match named(name).or_else(|| named(class)) {
            Some((entity, None)) => Ok(vec![entity]),
            Some((root, Some(_))) => Err(format!(
                "`{name}`, which is a subtype; a grant is on all of `{}`",
                mapping[root].name
            )),
            None => Err(format!("`{name}`, which is no entity")),
        }
    }
}

/// The other entities whose rows go with those of `entity`, by `on_delete`, at any distance.
fn dependants(model: &Model, entity: EntityId) -> Vec<EntityId> {
    let (mut reached, mut next) = (vec![entity], 0);
    while let Some(&target) = reached.get(next) {
        for (_, link) in model.attributes() {
            if link.to_one().is_some_and(|one| one.deleted_with_target && one.link.target == target)
                && model[link.entity].row_of.is_none()
                && !reached.contains(&link.entity)
            {
                reached.push(link.entity);
            }
        }
        next += 1;
    }
    reached.split_off(1)
}
