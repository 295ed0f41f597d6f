//! The session: a unit of work over a store and a transaction.

mod channel;
mod control;
mod counts;
mod deleted;
mod detach;
mod elements;
mod entities;
mod fetching;
mod flushing;
mod lending;
mod links;
mod listening;
mod lobs;
mod locks;
mod options;
mod reattach;
mod refresh;
mod savepoint;
mod sending;
mod stateless;
mod transaction;
mod waiting;

use std::any::Any;
use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub(crate) use self::channel::{Channel, Tenure};
pub(crate) use self::control::Outlook;
pub(crate) use self::entities::downcast;
pub(crate) use self::lending::{Host, Lender};
pub use self::lobs::LobReader;
pub use self::options::{FlushMode, TransactionOptions, TransactionStatus};
pub use self::reattach::Replication;
pub(crate) use self::sending::{Access, Call};
pub use self::stateless::{StatelessCursor, StatelessSession};
use self::transaction::Completion;
pub(crate) use self::waiting::{Told, Waiter};
use crate::database::Engine;
use crate::hooks::Context;
use crate::load::{Eagerness, Limits, Loader};
use crate::mapping::Zone;
use crate::store::Store;
use crate::{Database, Entity, Ref, Result, Statistics};

/// A unit of work: the entities that it has loaded or been given, and their unwritten changes.
///
/// A session owns its entities and hands out [`Ref`]s. Index it with one to read the entity, and
/// index it mutably to change it. There is no `save`: [`commit`](Self::commit) writes what changed.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)]
/// # struct Item { #[orm(id)] id: i64, price: i64 }
/// # async fn raise(db: &Database) -> dormouse::Result<()> {
/// let mut s = db.session();
/// let lamp = s.get::<Item>(7).await?;
/// s[lamp].price += 5;
/// s.commit().await
/// # }
/// ```
///
/// By default its transaction is read committed, and begins with its first write or lock. Until
/// then each read holds a connection only while it runs. Dropping a session rolls back, and never
/// flushes.
///
/// Each of its futures is safe to cancel: the work is then committed whole or not at all.
pub struct Session {
    pub(crate) database: Database,
    pub(crate) store: Store,
    pub(crate) channel: Channel,
    /// The fetch profiles that are enabled.
    profiles: Vec<String>,
    context: Vec<Context>,
    flush_mode: FlushMode,
    completion: Completion,
    /// Set while work of several statements runs, and so still set if that was cancelled.
    is_midway: bool,
    /// Whether its flushes leave out cascades and collections.
    pub(crate) is_stateless: bool,
}

impl Session {
    pub(crate) fn new(database: Database) -> Self {
        let Engine { zone, policies, ledger, .. } = database.engine();
        let tenure = if policies.keeps_connections { Tenure::Session } else { Tenure::Transaction };
        Self {
            channel: Channel::new(
                zone.clone(),
                tenure,
                policies.query_timeout,
                database.ambience().clone(),
                ledger.recorder(),
            ),
            flush_mode: policies.flush_mode,
            database,
            store: Store::new(),
            profiles: Vec::new(),
            context: Vec::new(),
            completion: Completion::default(),
            is_midway: false,
            is_stateless: false,
        }
    }

    /// The database that it belongs to.
    pub fn database(&self) -> &Database {
        &self.database
    }

    /// Keeps `value` for the application's own use, in place of any earlier one of its type.
    ///
    /// It is how a [generator](crate::Builder::generator) or a
    /// [listener](crate::Builder::listener) learns for whom the session works.
    pub fn set_context<C: Any + Send + Sync>(&mut self, value: C) {
        self.context.retain(|held| !held.is::<C>());
        self.context.push(Arc::new(value));
        if self.store.is_heard() {
            self.edit_audience(|_| ());
        }
    }

    /// The value of this type that [`set_context`](Self::set_context) was given.
    pub fn context<C: Any>(&self) -> Option<&C> {
        self.context.iter().find_map(|held| held.downcast_ref())
    }

    /// Overrides the database's [storage zone](crate::Builder::storage_zone) from now on.
    ///
    /// # Errors
    ///
    /// If no zone has that name.
    pub fn set_storage_zone(&mut self, zone: &str) -> Result<()> {
        Zone::named(zone).map(|zone| self.channel.zone = zone)
    }

    /// What it has done so far. All but its statements are counted only on request.
    pub fn statistics(&self) -> Statistics {
        let counts = self.channel.recorder.as_ref().map(|it| it.counts()).unwrap_or_default();
        Statistics { statements: self.channel.statements, ..counts }
    }

    #[inline]
    pub(crate) fn loader(&mut self) -> Loader<'_> {
        Loader {
            engine: self.database.engine(),
            channel: &mut self.channel,
            store: &mut self.store,
            eagerness: Eagerness::Mapped(&self.profiles),
            limits: Limits::default(),
        }
    }
}

/// # Panics
///
/// If the handle is another session's, or its entity has been evicted or cleared.
impl<T: Entity> Index<Ref<T>> for Session {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, handle: Ref<T>) -> &T {
        match self.store.own(Ref::raw(handle)).and_then(|entry| self.store.get(entry)) {
            Some(value) => value,
            None => wrong_handle(handle, self.store.entry(Ref::raw(handle)).err()),
        }
    }
}

/// The first mutable access since the last flush copies the entity's columns, for the flush to
/// compare with.
///
/// # Panics
///
/// If the handle is another session's, or its entity has been evicted or cleared.
impl<T: Entity> IndexMut<Ref<T>> for Session {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, handle: Ref<T>) -> &mut T {
        let mapping = &self.database.engine().mapping;
        match self.store.entry(Ref::raw(handle)).map(|entry| self.store.edit(mapping, entry)) {
            Ok(Some(value)) => value,
            missing => wrong_handle(handle, missing.err()),
        }
    }
}

#[cold]
#[track_caller]
fn wrong_handle<T: Entity>(handle: Ref<T>, why: Option<crate::Error>) -> ! {
    let why = why.map(|error| error.to_string()).unwrap_or_default();
    panic!("cannot index the session with {handle:?}: {why}")
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("statements", &self.channel.statements)
            .finish_non_exhaustive()
    }
}
