//! When a session may take an entry, and when it may store one.

use dormouse_model::{Filtering, Model};
use dormouse_query::Scope;
use dormouse_sql::Value;

use super::provider::{Entry, Found, Hit, Key, Ticket};
use super::shared::{Area, Shared};
use super::work::Work;
use super::{Mode, codec};
use crate::Error;
use crate::hooks::{Recalled, Token};
use crate::load::Loader;
use crate::session::Outlook;
use crate::statistics::Recorder;

/// What one load may do with the cache.
#[derive(Clone, Copy)]
pub(super) struct Rights {
    pub(super) takes: bool,
    pub(super) stores: bool,
    overwrites: bool,
}

impl Rights {
    pub(super) fn any(self) -> bool {
        self.takes || self.stores
    }

    /// Whether what it reads takes the place of an entry that is there.
    pub(super) fn replaces(self) -> bool {
        self.stores && self.overwrites
    }
}

impl Ticket {
    fn to_token(self) -> Token {
        Token([self.epoch, self.count])
    }

    pub(super) fn from_token(Token([epoch, count]): Token) -> Self {
        Self { epoch, count }
    }
}

impl Shared {
    pub(super) fn rights(&self, loader: &Loader<'_>) -> Rights {
        let (channel, pool) = (&*loader.channel, &loader.engine.pool);
        let may_lag = channel.replica.is_some() && pool.has_replicas();
        let is_fit = match channel.outlook(pool) {
            Outlook::Latest => true,
            Outlook::Snapshot => !may_lag,
            Outlook::Other => false,
        };
        let is_fit = is_fit
            && !channel.keeping.is_barred
            && loader.limits.lock.is_none()
            && channel.check().is_ok();
        let mode = mode_of(loader);
        Rights {
            takes: is_fit && matches!(mode, Mode::Normal | Mode::Get),
            stores: is_fit && !may_lag && matches!(mode, Mode::Normal | Mode::Put | Mode::Refresh),
            overwrites: mode == Mode::Refresh
                || !self.config.minimal_puts.unwrap_or(self.is_remote),
        }
    }

    /// The values of those of `keys` that `loader` may take, counted for `area`.
    pub(super) async fn take(
        &self,
        loader: &mut Loader<'_>,
        area: &Area,
        keys: &[Key],
    ) -> Recalled {
        let rights = self.rights(loader);
        if !rights.takes {
            let since = self.ticket(loader).await.map(Ticket::to_token);
            return Recalled { found: vec![None; keys.len()], since };
        }
        let stopwatch = loader.channel.stopwatch();
        let answer = self.provider.get(keys).await.inspect_err(report).ok();
        loader.channel.time(stopwatch, Recorder::called_cache);
        let mut recalled = Recalled { found: Vec::with_capacity(keys.len()), since: None };
        if let Some(Found { ticket, hits }) = answer {
            let since = self.since(loader, ticket).filter(|since| since.epoch == ticket.epoch);
            let work = loader.channel.attached.get::<Work>();
            let value = |(key, hit): (&Key, Option<Hit>)| {
                let (hit, since) = hit.zip(since)?;
                let is_hidden =
                    work.as_ref().is_some_and(|it| hit.since > since.count || it.has_written(key));
                (!is_hidden).then(|| codec::decode(key, &hit.value, self.is_remote))?
            };
            recalled.found.extend(keys.iter().zip(hits).map(value));
            recalled.since = since.filter(|_| rights.stores).map(Ticket::to_token);
        }
        recalled.found.resize(keys.len(), None);
        let hits = recalled.found.iter().flatten().count();
        area.count_lookups(hits, keys.len() - hits, loader.channel.recorder.as_deref());
        let region = &area.region.name;
        tracing::trace!(target: "dormouse::cache", "{hits} of {} found in `{region}`", keys.len());
        recalled
    }

    /// The ticket to store what `loader` reads next with, if it may.
    pub(super) async fn ticket(&self, loader: &mut Loader<'_>) -> Option<Ticket> {
        if !self.rights(loader).stores {
            return None;
        }
        if let Some(began) = loader.channel.attached.get::<Work>().and_then(|work| work.began) {
            return Some(began);
        }
        let found = self.provider.get(&[]).await.inspect_err(report).ok()?;
        self.since(loader, found.ticket)
    }

    /// A ticket from before all that `loader` can read next was true, given a `fresh` one.
    pub(super) fn since(&self, loader: &mut Loader<'_>, fresh: Ticket) -> Option<Ticket> {
        let is_latest = loader.channel.outlook(&loader.engine.pool) == Outlook::Latest;
        let has_begun = loader.channel.is_in_transaction();
        if is_latest && !has_begun {
            return Some(fresh);
        }
        self.work(loader.channel, |work| {
            // A snapshot that has been taken may be older than any ticket that is to be had now.
            if is_latest || !has_begun {
                work.began.get_or_insert(fresh);
            }
            work.began
        })
    }

    /// Stores those of `entries` that `loader`'s own transaction cannot have written.
    pub(super) async fn store(
        &self,
        loader: &mut Loader<'_>,
        area: &Area,
        since: Ticket,
        mut entries: Vec<Entry>,
    ) {
        if let Some(work) = loader.channel.attached.get::<Work>() {
            entries.retain(|entry| !(work.is_opaque || work.has_written(&entry.key)));
        }
        if entries.is_empty() {
            return;
        }
        let stopwatch = loader.channel.stopwatch();
        let stored = self.provider.put(since, &entries, self.rights(loader).overwrites).await;
        loader.channel.time(stopwatch, Recorder::called_cache);
        match stored {
            Ok(stored) => area.count_puts(&stored, loader.channel.recorder.as_deref()),
            Err(error) => report(&error),
        }
    }

    pub(super) fn entry(&self, key: Key, values: &[Value]) -> Option<Entry> {
        Some(Entry { value: codec::encode(&key, values, self.is_remote)?, key })
    }
}

/// Whether `scope` sees the rows that a plain session does, where only `filters` could hide any.
pub(super) fn is_plain<'f>(
    scope: &Scope,
    mut filters: impl Iterator<Item = &'f Filtering>,
) -> bool {
    if scope.is_usual() {
        return true;
    }
    let mut rest = scope.clone();
    rest.filters.clear();
    rest.is_usual() && filters.all(|it| scope.filters.iter().all(|on| on.filter != it.filter))
}

/// Whether a filter that is enabled in `scope` has a subquery, at any place where it applies.
pub(super) fn has_subquery(model: &Model, scope: &Scope) -> bool {
    let of_entities = model.entities().flat_map(|(_, entity)| &entity.filters);
    let listings = model.attributes().filter_map(|(_, attribute)| attribute.listing());
    !scope.filters.is_empty()
        && of_entities
            .chain(listings.flat_map(|listing| &listing.filters))
            .filter(|it| scope.filters.iter().any(|on| on.filter == it.filter))
            .flat_map(|it| it.condition.split(|c: char| !c.is_alphanumeric() && c != '_'))
            .any(|word| word.eq_ignore_ascii_case("select") || word.eq_ignore_ascii_case("table"))
}

/// The mode of the query that `loader` serves, or else of its session.
pub(super) fn mode_of(loader: &Loader<'_>) -> Mode {
    loader.limits.cache_mode.unwrap_or(loader.channel.keeping.mode)
}

/// Logs a failure that the database makes up for.
pub(super) fn report(error: &Error) {
    tracing::warn!(target: "dormouse::cache", "the cache's provider failed: {error}");
}
