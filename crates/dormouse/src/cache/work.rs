//! The cache's part in a transaction: locks before its writes, and their release at its end.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_model::{EntityId, TableId};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::Strategy;
use super::access::report;
use super::provider::{self, Entry, Holder, Provider, Ticket};
use super::reached::{Holds, Reached};
use super::shared::{Area, Shared, new_holder};
use crate::hooks::{Attachment, Blind, Hook, RowChange, Step};
use crate::load::Loader;
use crate::mapping::Key;
use crate::session::{Channel, Outlook};
use crate::statistics::Recorder;
use crate::store::State;
use crate::{Error, Result, Session, TransactionStatus};

/// The most entities of one type whose new state a commit stores.
const MOST_INSTALLED: usize = 1000;

/// What the cache remembers of one transaction. Going back to a savepoint undoes none of it: a lock
/// too many is only a miss, and what is installed is read at the commit.
pub(super) struct Work {
    provider: Arc<dyn Provider>,
    holder: Holder,
    lock_timeout: Duration,
    /// A ticket from before all that it reads.
    pub(super) began: Option<Ticket>,
    /// Whether it may have written what it has not locked.
    pub(super) is_opaque: bool,
    /// The guards of all that it may have written. The provider may have lost their locks.
    written: Reached,
    /// The entities that it has inserted or updated.
    changed: BTreeMap<EntityId, BTreeSet<Key>>,
    /// Their entries, each with its region, once it is about to commit.
    staged: Vec<(Arc<Area>, Entry)>,
    recorder: Option<Arc<Recorder>>,
}

impl Work {
    pub(super) fn has_written(&self, key: &provider::Key) -> bool {
        self.written.has_any(key.guards())
    }
}

impl Attachment for Work {
    /// The locks may have lapsed or been lost, and must stand while the commit lands. What has no
    /// lock is stamped, so that no commit goes ahead whose release is sure to fail.
    fn confirm(&self) -> Step<'_> {
        Box::pin(async move {
            let Holds { locked, stamped } = self.written.holds();
            if !stamped.is_empty() {
                let stamping =
                    self.provider.release(new_holder(), &stamped, Ticket::default(), &[]);
                stamping.await.map_err(unlocked)?;
            }
            if !locked.is_empty() {
                self.provider
                    .lock(self.holder, &locked, self.lock_timeout)
                    .await
                    .map_err(unlocked)?;
            }
            Ok(())
        })
    }

    fn end(self: Box<Self>, status: TransactionStatus) -> Option<BoxFuture<'static, ()>> {
        let Self { provider, holder, began, written, mut staged, recorder, .. } = *self;
        if written.is_empty() {
            return None;
        }
        if status != TransactionStatus::Committed {
            staged.clear();
        }
        // A commit that is in doubt may yet land, so its locks stand until they lapse.
        let holder =
            if status == TransactionStatus::OutcomeUnknown { new_holder() } else { holder };
        let is_remote = provider.is_shared();
        let mut release: BoxFuture<'static, ()> = Box::pin(async move {
            let Holds { locked, stamped } = written.holds();
            let guards = [locked, stamped].concat();
            let (areas, entries): (Vec<_>, Vec<_>) = staged.into_iter().unzip();
            let started = recorder.as_deref().map(|recorder| (recorder, Instant::now()));
            let stored =
                provider.release(holder, &guards, began.unwrap_or_default(), &entries).await;
            started.iter().for_each(|(recorder, at)| recorder.called_cache(at.elapsed()));
            match stored {
                Ok(stored) => areas
                    .iter()
                    .zip(stored)
                    .for_each(|(area, it)| area.count_puts(&[it], recorder.as_deref())),
                Err(error) => report(&error),
            }
        });
        // In process it is done at once, even where nothing can wait for it.
        (is_remote || release.as_mut().now_or_never().is_none()).then_some(release)
    }
}

impl Hook for Arc<Shared> {
    fn watches(&self, table: TableId) -> bool {
        self.watches.has(table)
    }

    fn writing<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(async move {
            rows.iter().try_for_each(|row| self.check_updatable(session, row))?;
            self.lock_rows(&mut session.loader(), rows).await
        })
    }

    fn written<'a>(&'a self, session: &'a mut Session, rows: &'a [RowChange]) -> Step<'a> {
        Box::pin(async move {
            let mut loader = session.loader();
            self.note_changed(&mut loader, rows);
            self.lock_rows(&mut loader, rows).await
        })
    }

    fn committing<'a>(&'a self, session: &'a mut Session) -> Step<'a> {
        Box::pin(async move {
            let mut loader = session.loader();
            let Some(work) = loader.channel.attached.get::<Work>() else { return Ok(()) };
            let changed = mem::take(&mut work.changed);
            let may_install = work.began.is_some() && !work.is_opaque;
            if may_install {
                self.stage(&mut loader, changed).await?;
            }
            match loader.channel.attached.get::<Work>() {
                Some(work) => work.confirm().await,
                None => Ok(()),
            }
        })
    }
}

impl Shared {
    /// Has `work` use what is remembered of the transaction of `channel`.
    pub(super) fn work<T>(&self, channel: &mut Channel, work: impl FnOnce(&mut Work) -> T) -> T {
        let new = || Work {
            provider: Arc::clone(&self.provider),
            holder: new_holder(),
            lock_timeout: self.lock_timeout(),
            began: None,
            is_opaque: false,
            written: Reached::default(),
            changed: BTreeMap::new(),
            staged: Vec::new(),
            recorder: channel.recorder.clone(),
        };
        channel.attached.with(new, work)
    }

    pub(super) async fn lock_blindly(
        &self,
        loader: &mut Loader<'_>,
        blind: Blind<'_>,
    ) -> Result<()> {
        let mut reached = Reached::default();
        match blind {
            Blind::Unlikely => self.work(loader.channel, |work| work.is_opaque = true),
            Blind::Anything => reached.add_whole(self.everything, true),
            Blind::Tables(names) => {
                self.watches.add_tables(&loader.engine.mapping, names, &mut reached);
                let read = names.iter().filter(|_| self.config.has_queries);
                read.for_each(|name| reached.add_whole(self.table_guard(name), true));
            }
        }
        self.lock(loader, reached).await
    }

    async fn lock_rows(&self, loader: &mut Loader<'_>, rows: &[RowChange]) -> Result<()> {
        let mut reached = Reached::default();
        rows.iter().for_each(|row| self.watches.add_row(row, &mut reached));
        self.lock(loader, reached).await
    }

    /// Locks or stamps those of the guards that the transaction has not `reached` before.
    async fn lock(&self, loader: &mut Loader<'_>, reached: Reached) -> Result<()> {
        if reached.is_empty() {
            return Ok(());
        }
        // They are noted first, so that they are released even if this is cancelled.
        let (holder, Holds { locked, stamped }) = self.work(loader.channel, |work| {
            work.staged.clear();
            (work.holder, work.written.absorb(reached))
        });
        self.invalidate(&stamped).await.map_err(unlocked)?;
        if locked.is_empty() {
            return Ok(());
        }
        let ticket =
            self.provider.lock(holder, &locked, self.lock_timeout()).await.map_err(unlocked)?;
        if let Some(since) = self.since(loader, ticket) {
            self.work(loader.channel, |work| work.began = work.began.or(Some(since)));
        }
        Ok(())
    }

    fn check_updatable(&self, session: &Session, row: &RowChange) -> Result<()> {
        let (mapping, store) = (&session.database.engine().mapping, &session.store);
        let entity = store.entity(row.entry);
        let is_refused = self.form(entity).is_some_and(|it| it.role.strategy == Strategy::ReadOnly)
            && row.before.is_some()
            && row.after.is_some()
            && mapping[entity].tables.contains(&row.table)
            && store.state(row.entry) == State::Stored;
        if !is_refused {
            return Ok(());
        }
        let what = store.describe(mapping, row.entry);
        Err(Error::misuse(format!("cannot update {what}, which is cached as read-only")))
    }

    fn note_changed(&self, loader: &mut Loader<'_>, rows: &[RowChange]) {
        let (mapping, store) = (&loader.engine.mapping, &*loader.store);
        for row in rows.iter().filter(|row| row.after.is_some()) {
            let entity = store.entity(row.entry);
            if self.form(entity).is_some_and(|form| form.installs)
                && mapping[entity].tables.contains(&row.table)
                && let Some(id) = store.key(row.entry)
            {
                self.work(loader.channel, |work| {
                    let ids = work.changed.entry(entity).or_default();
                    if ids.len() < MOST_INSTALLED {
                        ids.insert(id.clone());
                    }
                });
            }
        }
    }

    /// Reads the rows that have `changed`, as only the database knows what it has made of them.
    async fn stage(
        &self,
        loader: &mut Loader<'_>,
        changed: BTreeMap<EntityId, BTreeSet<Key>>,
    ) -> Result<()> {
        let is_latest = loader.channel.outlook(&loader.engine.pool) == Outlook::Latest;
        if !(is_latest && self.rights(loader).stores) {
            return Ok(());
        }
        let mut staged = Vec::new();
        for (entity, ids) in changed {
            let ids = Vec::from_iter(ids);
            let (plan, rows) = loader.rows_by_id(entity, &ids).await?;
            for (area, entries) in self.entries_in(loader, &plan, &rows) {
                staged.extend(entries.into_iter().map(|entry| (Arc::clone(area), entry)));
            }
        }
        self.work(loader.channel, |work| work.staged.append(&mut staged));
        Ok(())
    }
}

pub(super) fn unlocked(error: Error) -> Error {
    error.context("cannot invalidate the cache for a write")
}
