//! How a query is run, apart from what it asks for.

use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_model::Entity;
use dormouse_query::Locking;
use dormouse_sql::Statement;

use crate::cache::Mode;
use crate::load::{Delivery, Limits, Plan};
use crate::statistics::QueryRun;
use crate::{Error, FlushMode, Lock, LockMode, Result, Session};

#[derive(Clone, Default, PartialEq)]
pub(super) struct Hints {
    pub(super) timeout: Option<Duration>,
    pub(super) flush_mode: Option<FlushMode>,
    pub(super) lock: Option<Lock>,
    pub(super) read_only: bool,
    pub(super) fetch_size: Option<u32>,
    pub(super) comment: Option<Arc<str>>,
    pub(super) optimizer_hint: Option<Arc<str>>,
    pub(super) delivery: Delivery,
    /// Where its result is cached, if it is.
    pub(super) region: Option<Arc<str>>,
    pub(super) cache_mode: Option<Mode>,
    /// Whether a bulk delete takes away the rows that it would otherwise mark.
    pub(super) purges: bool,
    /// What statistics list it under, if not its SQL.
    pub(super) text: Option<Arc<str>>,
}

impl Hints {
    /// The same, with the lock that stands for theirs on `entity`.
    pub(super) fn on(&self, entity: &Entity) -> Result<Self> {
        let lock = self.lock.map(|lock| lock.on(entity)).transpose()?;
        Ok(Self { lock: lock.filter(|lock| lock.mode != LockMode::None), ..self.clone() })
    }

    /// These, with what `others` say where these say nothing.
    pub(super) fn or(&self, others: &Self) -> Self {
        Self {
            timeout: self.timeout.or(others.timeout),
            flush_mode: self.flush_mode.or(others.flush_mode),
            lock: self.lock.or(others.lock).filter(|lock| lock.mode != LockMode::None),
            fetch_size: self.fetch_size.or(others.fetch_size),
            comment: self.comment.as_ref().or(others.comment.as_ref()).cloned(),
            optimizer_hint: self
                .optimizer_hint
                .as_ref()
                .or(others.optimizer_hint.as_ref())
                .cloned(),
            region: self.region.as_ref().or(others.region.as_ref()).cloned(),
            cache_mode: self.cache_mode.or(others.cache_mode),
            text: self.text.as_ref().or(others.text.as_ref()).cloned(),
            ..*others
        }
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
            _ if plan.entities().next().is_none() => "it selects no entity",
            _ if lock.mode < LockMode::Read => return Ok(()),
            Lock { follow_on: Some(false), .. } => "a second one is forbidden",
            Lock { skips: true, .. } => "a second one cannot skip locked rows",
            _ => return Ok(()),
        };
        Err(Error::query(format!("the query's own statement cannot take its lock, and {why}")))
    }

    /// Fails unless a bulk statement can be run so.
    pub(super) fn check_change(&self) -> Result<()> {
        only_for_selects([
            (self.lock.is_some(), "a lock"),
            (self.read_only, "read-only entities"),
            (self.fetch_size.is_some(), "a fetch size"),
            (self.region.is_some(), "a cached result"),
        ])
    }

    /// `statement`, with their comment and optimizer hint.
    pub(super) fn annotate(&self, statement: &Statement) -> Statement {
        statement.annotated(self.comment.as_deref(), self.optimizer_hint.as_deref())
    }

    /// The same for the statement of `plan`, with the `usual` comment if they have none. The
    /// plan gets their region too.
    pub(super) fn annotate_plan(&self, plan: Arc<Plan>, usual: Option<&str>) -> Arc<Plan> {
        let (comment, hint) = (self.comment.as_deref().or(usual), self.optimizer_hint.as_deref());
        if comment.is_none() && hint.is_none() && self.region.is_none() {
            return plan;
        }
        let mut plan = plan.with_statement(plan.statement.annotated(comment, hint));
        plan.region.clone_from(&self.region);
        Arc::new(plan)
    }

    /// These, with the `usual` comment if they have none.
    pub(super) fn commented(&self, usual: Option<Arc<str>>) -> Self {
        Self { comment: self.comment.clone().or(usual), ..self.clone() }
    }

    /// Starts to count a run of their query, whose first `statement` this is.
    #[inline]
    pub(super) fn count_run(&self, session: &Session, statement: &Statement) -> QueryRun {
        QueryRun::start(&session.channel, || {
            Arc::clone(self.text.as_ref().unwrap_or(statement.text()))
        })
    }

    /// The limits of a run that starts now.
    #[inline]
    pub(super) fn limits(&self) -> Limits {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Limits {
            deadline,
            lock: self.lock,
            read_only: self.read_only,
            cache_mode: self.cache_mode,
            ..Limits::default()
        }
    }
}

/// Fails if a bulk statement has any of these options, each of which says whether it is given.
pub(super) fn only_for_selects<const N: usize>(options: [(bool, &str); N]) -> Result<()> {
    match options.into_iter().find(|&(is_given, _)| is_given) {
        Some((_, what)) => Err(Error::query(format!("only a select can have {what}"))),
        None => Ok(()),
    }
}

/// Defines the methods that every kind of query has alike, for the [`Hints`] at a path.
macro_rules! options {
    ($($hints:tt).+) => {
        /// The most rows that its cursor takes into the session at once. The default is 1,000.
        pub fn fetch_size(mut self, rows: u32) -> Self {
            self.$($hints).+.fetch_size = Some(rows);
            self
        }

        /// Has its result cached, if the [query cache](crate::Builder::query_cache) is on and it
        /// takes no lock. The result lasts until one of the tables that it reads is written.
        pub fn cached(self) -> Self {
            self.cached_in($crate::cache::QUERIES)
        }

        /// Like [`cached`](Self::cached), in a region of this name.
        pub fn cached_in(mut self, region: impl Into<String>) -> Self {
            self.$($hints).+.region = Some(region.into().into());
            self
        }

        /// What it does with the second-level cache, in place of what its session does.
        pub fn cache_mode(mut self, mode: $crate::cache::Mode) -> Self {
            self.$($hints).+.cache_mode = Some(mode);
            self
        }

        /// Puts `/* text */` before its SQL, for the database's logs. No text can end the comment.
        ///
        /// Each different text makes a different prepared statement.
        pub fn comment(mut self, text: impl Into<String>) -> Self {
            self.$($hints).+.comment = Some(text.into().into());
            self
        }

        /// Puts `/*+ text */` after the first word of its SQL, where MySQL and PostgreSQL's
        /// `pg_hint_plan` look for hints. To any other planner it is a comment.
        pub fn optimizer_hint(mut self, text: impl Into<String>) -> Self {
            self.$($hints).+.optimizer_hint = Some(text.into().into());
            self
        }
    };
}

pub(super) use options;
