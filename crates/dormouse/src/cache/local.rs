//! The provider that keeps entries in the process.

use std::fmt;
use std::future::ready;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use moka::policy::EvictionPolicy;

use super::bounds::LONGEST;
use super::provider::{Entry, Found, Guard, Hit, Holder, Key, Provider, Region, Reply, Ticket};

const SIZE: u64 = 10_000;
const IDLE: Duration = Duration::from_secs(100);

type Entries = moka::sync::Cache<Vec<u8>, Hit, RandomState>;

/// Keeps entries in this process. Needs the `cache` feature, and is then the default.
///
/// Clones share everything, so several databases that write the same tables can be given one.
#[derive(Clone, Default)]
pub struct InProcess(Arc<RwLock<State>>);

#[derive(Default)]
struct State {
    count: u64,
    stamps: HashMap<Guard, u64>,
    /// Each lock's holder, and when it lapses. No list is empty.
    locks: HashMap<Guard, Vec<(Holder, Instant)>>,
    regions: HashMap<String, Entries>,
}

impl InProcess {
    /// An empty one.
    pub fn new() -> Self {
        Self::default()
    }

    fn read(&self) -> RwLockReadGuard<'_, State> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, State> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores those of `entries` that are `chosen`. It need not be atomic with that choice.
    fn store(&self, entries: &[Entry], chosen: &[bool], since: u64) {
        for (Entry { key, value }, _) in entries.iter().zip(chosen).filter(|(_, is)| **is) {
            let hit = Hit::new(Arc::clone(value), since);
            self.region(key.region()).insert(key.name().to_vec(), hit);
        }
    }

    fn region(&self, Region { name, bounds }: &Region) -> Entries {
        if let Some(entries) = self.read().regions.get(name) {
            return entries.clone();
        }
        let entries = moka::sync::Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bounds.size.unwrap_or(SIZE))
            .time_to_idle(bounds.idle.unwrap_or(IDLE).min(LONGEST));
        let entries = match bounds.lifetime {
            Some(lifetime) => entries.time_to_live(lifetime.min(LONGEST)),
            None => entries,
        };
        let entries: Entries = entries.build_with_hasher(RandomState::default());
        self.write().regions.entry(name.clone()).or_insert(entries).clone()
    }
}

impl State {
    fn ticket(&self) -> Ticket {
        Ticket { epoch: 0, count: self.count }
    }

    /// Whether an entry from `since` would be current, but for the locks of `own`.
    fn admits(&self, key: &Key, since: u64, own: Option<Holder>) -> bool {
        key.guards().iter().all(|guard| {
            self.stamps.get(guard).is_none_or(|&stamp| stamp <= since)
                && self.locks.get(guard).into_iter().flatten().all(|lock| Some(lock.0) == own)
        })
    }

    fn current(&self, key: &Key) -> Option<Hit> {
        let hit = self.regions.get(&key.region().name)?.get(key.name())?;
        self.admits(key, hit.since, None).then_some(hit)
    }

    fn stamp(&mut self, guard: Guard) {
        self.count += 1;
        self.stamps.insert(guard, self.count);
    }

    /// Takes away the locks on `guard` that are `over`, and says whether there were any.
    fn unlock(&mut self, guard: Guard, over: impl Fn(&(Holder, Instant)) -> bool) -> bool {
        let Some(locks) = self.locks.get_mut(&guard) else { return false };
        let before = locks.len();
        locks.retain(|lock| !over(lock));
        let after = locks.len();
        if after == 0 {
            self.locks.remove(&guard);
        }
        after < before
    }

    fn lapse<'a>(&mut self, guards: impl IntoIterator<Item = &'a Guard>) {
        let now = Instant::now();
        for &guard in guards {
            if self.unlock(guard, |lock| lock.1 <= now) {
                self.stamp(guard);
            }
        }
    }
}

fn guards_of(entries: &[Entry]) -> impl Iterator<Item = &Guard> {
    entries.iter().flat_map(|entry| entry.key.guards())
}

fn reply<'a, T: Send + 'a>(value: T) -> Reply<'a, T> {
    Box::pin(ready(Ok(value)))
}

impl Provider for InProcess {
    fn get<'a>(&'a self, keys: &'a [Key]) -> Reply<'a, Found> {
        let state = self.read();
        let hits = keys.iter().map(|key| state.current(key)).collect();
        reply(Found::new(state.ticket(), hits))
    }

    fn put<'a>(
        &'a self,
        since: Ticket,
        entries: &'a [Entry],
        overwrite: bool,
    ) -> Reply<'a, Vec<bool>> {
        self.write().lapse(guards_of(entries));
        let state = self.read();
        let is_wanted = |Entry { key, .. }: &Entry| {
            state.admits(key, since.count, None) && (overwrite || state.current(key).is_none())
        };
        let chosen: Vec<_> = entries.iter().map(is_wanted).collect();
        drop(state);
        self.store(entries, &chosen, since.count);
        reply(chosen)
    }

    fn lock<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        timeout: Duration,
    ) -> Reply<'a, Ticket> {
        let (mut state, end) = (self.write(), Instant::now() + timeout.min(LONGEST));
        state.lapse(guards);
        for &guard in guards {
            let locks = state.locks.entry(guard).or_default();
            locks.retain(|lock| lock.0 != holder);
            locks.push((holder, end));
        }
        reply(state.ticket())
    }

    fn release<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        since: Ticket,
        entries: &'a [Entry],
    ) -> Reply<'a, Vec<bool>> {
        let mut state = self.write();
        state.lapse(guards_of(entries));
        let chosen: Vec<_> =
            entries.iter().map(|it| state.admits(&it.key, since.count, Some(holder))).collect();
        for &guard in guards {
            state.unlock(guard, |lock| lock.0 == holder);
            state.stamp(guard);
        }
        let count = state.count;
        drop(state);
        self.store(entries, &chosen, count);
        reply(chosen)
    }

    fn names<'a>(&'a self, region: &'a Region) -> Reply<'a, Vec<Vec<u8>>> {
        let entries = self.region(region);
        entries.run_pending_tasks();
        reply(entries.iter().map(|(name, _)| Vec::clone(&name)).collect())
    }

    fn is_shared(&self) -> bool {
        false
    }
}

impl fmt::Debug for InProcess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InProcess").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cache::Bounds;

    #[test]
    fn a_region_keeps_ten_thousand_entries_until_they_are_idle_for_a_hundred_seconds() {
        let region = Region { name: "Item".to_owned(), bounds: Bounds::new() };
        let policy = InProcess::new().region(&region).policy();
        assert_eq!(policy.max_capacity(), Some(10_000));
        assert_eq!(policy.time_to_idle(), Some(Duration::from_secs(100)));
        assert_eq!(policy.time_to_live(), None);
    }
}
