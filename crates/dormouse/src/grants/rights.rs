//! What one session may do, and the checks against that.

use std::fmt::Display;
use std::sync::Arc;

use dormouse_model::{EntityId, Model};
use dormouse_query::Footprint;

use super::policy::Role;
use super::{Actions, Policy};
use crate::ambience::Ambience;
use crate::load::{Limits, Loader};
use crate::{Error, ErrorKind, Result};

/// All that some roles have been granted.
#[derive(Clone)]
pub(crate) struct Rights {
    policy: Arc<Policy>,
    roles: Vec<String>,
    granted: Role,
}

impl Rights {
    pub(crate) fn new(policy: &Arc<Policy>, roles: Vec<String>) -> Arc<Self> {
        let mut granted = Role::new(policy.dependants.len());
        roles.iter().filter_map(|it| policy.roles.get(it)).for_each(|role| granted.extend(role));
        Arc::new(Self { policy: Arc::clone(policy), roles, granted })
    }

    /// Fails unless each of `actions` on `entity` is granted.
    pub(crate) fn check(&self, model: &Model, entity: EntityId, actions: Actions) -> Result<()> {
        match actions.without(self.granted.actions[entity.index()]) {
            Actions::NONE => Ok(()),
            lacking => Err(self.refusal(format_args!("{lacking} `{}`", model[entity].name))),
        }
    }

    /// The same for taking away a row of `entity`, and so those that the database deletes with it.
    pub(crate) fn check_purge(&self, model: &Model, entity: EntityId) -> Result<()> {
        self.check(model, entity, Actions::DELETE)?;
        let lacks = |(other, action): &&(EntityId, Actions)| {
            !self.granted.actions[other.index()].contains(*action)
        };
        let Some(&(other, action)) = self.policy.dependants[entity.index()].iter().find(lacks)
        else {
            return Ok(());
        };
        let what = if action == Actions::DELETE { "which" } else { "whose elements" };
        Err(self.refusal(format_args!(
            "{action} `{}`, {what} the database deletes with `{}`",
            model[other].name, model[entity].name
        )))
    }

    /// Fails unless there is something that may be written, which `doing` needs.
    pub(crate) fn check_any_write(&self, doing: &str) -> Result<()> {
        let Role { actions, runs_sql } = &self.granted;
        if *runs_sql || actions.iter().any(|&it| !Actions::READ.contains(it)) {
            return Ok(());
        }
        Err(self.refusal(format_args!("{doing}, which needs a grant to write some entity")))
    }

    /// Fails unless all that a statement reads may be read.
    pub(crate) fn check_footprint(&self, model: &Model, footprint: &Footprint) -> Result<()> {
        if footprint.has_raw_sql {
            self.check_sql("use `sql(..)` or `function(..)` in a query")?;
        }
        footprint.entities.iter().try_for_each(|&it| self.check(model, it, Actions::READ))
    }

    fn check_sql(&self, doing: &str) -> Result<()> {
        if self.granted.runs_sql {
            return Ok(());
        }
        Err(self.refusal(format_args!("{doing}, which needs `grant_native_sql`")))
    }

    #[cold]
    fn refusal(&self, doing: impl Display) -> Error {
        let message = match &self.roles[..] {
            [] => format!(
                "a session with no roles may not {doing}; open it through `Database::with_roles`"
            ),
            roles => format!("a session with the roles {roles:?} may not {doing}"),
        };
        tracing::warn!(target: "dormouse::authorization", "{message}");
        Error::new(ErrorKind::Forbidden, message)
    }
}

impl Ambience {
    /// What it may do, unless it may do anything.
    #[inline]
    pub(crate) fn rights(&self) -> Option<&Rights> {
        self.get()?.rights.as_deref()
    }

    /// The same, bound by no grant.
    pub(crate) fn unrestricted(&self) -> Self {
        let mut free = self.clone();
        if self.rights().is_some() {
            free.edit().rights = None;
        }
        free
    }

    /// The same, and free to do anything with `entity`.
    pub(crate) fn free_with(&self, entity: EntityId) -> Self {
        let mut wider = self.clone();
        if let Some(mut rights) = self.rights().cloned() {
            rights.granted.actions[entity.index()] = Actions::ALL;
            wider.edit().rights = Some(Arc::new(rights));
        }
        wider
    }

    /// Fails unless it may take `actions` on `entity`.
    #[inline]
    pub(crate) fn check_granted(
        &self,
        model: &Model,
        entity: EntityId,
        actions: Actions,
    ) -> Result<()> {
        self.rights().map_or(Ok(()), |rights| rights.check(model, entity, actions))
    }

    /// Fails unless it may send SQL that no grant can be checked against, as `doing` would.
    #[inline]
    pub(crate) fn check_sql(&self, doing: &str) -> Result<()> {
        self.rights().map_or(Ok(()), |rights| rights.check_sql(doing))
    }
}

impl Loader<'_> {
    /// The same loader, for reads that are Dormouse's own and that need no grant. They must bring
    /// no entity into a session's store.
    pub(crate) fn trusted(&mut self) -> Loader<'_> {
        Loader {
            engine: self.engine,
            channel: self.channel,
            store: self.store,
            eagerness: self.eagerness,
            limits: Limits { is_trusted: true, ..self.limits },
        }
    }

    /// Fails unless it may read `entity`. A read that has no plan must ask.
    #[inline]
    pub(crate) fn check_read(&self, entity: EntityId) -> Result<()> {
        self.rights().map_or(Ok(()), |it| it.check(&self.engine.mapping, entity, Actions::READ))
    }

    #[inline]
    pub(crate) fn check_footprint(&self, footprint: &Footprint) -> Result<()> {
        self.rights().map_or(Ok(()), |it| it.check_footprint(&self.engine.mapping, footprint))
    }

    #[inline]
    fn rights(&self) -> Option<&Rights> {
        self.channel.ambience.rights().filter(|_| !self.limits.is_trusted)
    }
}
