//! How a query is run, apart from what it asks for.

use std::time::{Duration, Instant};

use dormouse_model::Entity;
use dormouse_query::Locking;

use crate::load::{Delivery, Limits, Plan};
use crate::{Error, FlushMode, Lock, LockMode, Result};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Hints {
    pub(super) timeout: Option<Duration>,
    pub(super) flush_mode: Option<FlushMode>,
    pub(super) lock: Option<Lock>,
    pub(super) read_only: bool,
    pub(super) delivery: Delivery,
}

impl Hints {
    /// The same, with the lock that stands for theirs on `entity`.
    pub(super) fn on(&self, entity: &Entity) -> Result<Self> {
        let lock = self.lock.map(|lock| lock.on(entity)).transpose()?;
        Ok(Self { lock: lock.filter(|lock| lock.mode != LockMode::None), ..self.clone() })
    }

    pub(super) fn locking(&self) -> Locking {
        self.lock.map_or(Locking::None, |it| {
            if it.follow_on == Some(true) { Locking::Later } else { it.locking() }
        })
    }

    /// Fails unless what `plan` reads can be locked as they ask.
    pub(super) fn check(&self, plan: &Plan) -> Result<()> {
        let (Some(lock), entities) = (self.lock, &plan.layout.entities) else { return Ok(()) };
        let why = match lock {
            _ if plan.locks && entities.iter().all(|it| it.root) => return Ok(()),
            _ if entities.is_empty() => "it selects no entity",
            _ if lock.mode < LockMode::Read => return Ok(()),
            Lock { follow_on: Some(false), .. } => "a second one is forbidden",
            Lock { skips: true, .. } => "a second one cannot skip locked rows",
            _ => return Ok(()),
        };
        Err(Error::query(format!("the query's own statement cannot take its lock, and {why}")))
    }

    /// The limits of a run that starts now.
    #[inline]
    pub(super) fn limits(&self) -> Limits {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Limits { deadline, lock: self.lock, read_only: self.read_only }
    }
}
