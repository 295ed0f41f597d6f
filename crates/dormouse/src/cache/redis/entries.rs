//! The entries. Each is a key that expires, in one slot with the rest of its region.

use std::collections::BTreeSet;
use std::iter;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::script::Script;
use super::{LONGEST, Redis};
use crate::Result;
use crate::cache::codec;
use crate::cache::provider::{Entry, Key, Region, Ticket};

const IDLE: Duration = Duration::from_secs(60 * 60);
/// The most entries in one call, as Redis does nothing else while a script runs.
const BATCH: usize = 500;
/// A region's name is a hash tag, so it must have no brace.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'_').remove(b'-').remove(b'#');

static FETCH: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("fetch.lua")));
static STORE: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("store.lua")));
static SCAN: LazyLock<Script> =
    LazyLock::new(|| Script::new("return redis.call('ZSCAN', KEYS[1], ARGV[1], 'COUNT', ARGV[2])"));

/// An entry that is whole, and may or may not be current.
pub(super) struct Stored {
    pub(super) since: Ticket,
    pub(super) value: Arc<[u8]>,
}

impl Redis {
    /// What is stored for each of `keys`.
    pub(super) async fn fetch(&self, keys: &[&Key]) -> Result<Vec<Option<Stored>>> {
        let mut found = Vec::with_capacity(keys.len());
        for batch in batches(keys, |key| key.region()) {
            let region = batch[0].region();
            let call = FETCH.on(places(region, batch.iter().copied())).with([idle(region)]);
            let mut sealed = self.link.send::<Vec<Option<Vec<u8>>>>(call).await?.into_iter();
            found.extend(batch.iter().map(|key| unseal(key, &sealed.next()??)));
        }
        Ok(found)
    }

    /// Stores those of `entries` that are `chosen`. It need not be atomic with that choice.
    pub(super) async fn store(
        &self,
        entries: &[Entry],
        chosen: &[bool],
        since: Ticket,
    ) -> Result<()> {
        let entries: Vec<&Entry> =
            entries.iter().zip(chosen).filter_map(|(entry, is)| is.then_some(entry)).collect();
        for batch in batches(&entries, |entry| entry.key.region()) {
            let region = batch[0].key.region();
            let lifetime = millis(region.bounds.lifetime.unwrap_or(LONGEST));
            if idle(region).min(lifetime) == 0 {
                continue;
            }
            let call = STORE
                .on(places(region, batch.iter().map(|entry| &entry.key)))
                .with([idle(region), lifetime, region.bounds.size.unwrap_or(u64::MAX)])
                .with(batch.iter().map(|entry| seal(entry, since)));
            self.link.send::<()>(call).await?;
        }
        Ok(())
    }

    /// The names in the index of `region`, some of whose entries may be gone.
    pub(super) async fn scan(&self, region: &Region) -> Result<Vec<Vec<u8>>> {
        let (index, mut names, mut cursor) = (index(region), BTreeSet::new(), 0);
        loop {
            let call = SCAN.on(vec![index.clone()]).with([cursor, BATCH as u64]);
            let (next, keys_and_scores) = self.link.send::<(u64, Vec<Vec<u8>>)>(call).await?;
            for key in keys_and_scores.iter().step_by(2) {
                names.extend(key.get(index.len() + 1..).map(<[u8]>::to_vec));
            }
            if next == 0 {
                return Ok(names.into_iter().collect());
            }
            cursor = next;
        }
    }
}

/// Splits `items` into runs that one call can take. None is empty.
fn batches<T>(items: &[T], region: fn(&T) -> &Region) -> Vec<&[T]> {
    let runs = items.chunk_by(|one, other| region(one).name == region(other).name);
    runs.flat_map(|run| run.chunks(BATCH)).collect()
}

fn index(region: &Region) -> Vec<u8> {
    format!("dormouse:{{region:{}}}", utf8_percent_encode(&region.name, ESCAPED)).into_bytes()
}

/// The Redis keys of the index of `region`, and of each of `keys`.
fn places<'k>(region: &Region, keys: impl Iterator<Item = &'k Key>) -> Vec<Vec<u8>> {
    let index = index(region);
    iter::once(index.clone())
        .chain(keys.map(|key| [&index[..], b":", key.name()].concat()))
        .collect()
}

fn idle(region: &Region) -> u64 {
    millis(region.bounds.idle.unwrap_or(IDLE))
}

fn millis(time: Duration) -> u64 {
    time.min(LONGEST).as_millis() as u64
}

/// The ticket, the value, and a hash of those and of the name. With a damaged ticket a stale entry
/// could pass for current, and a damaged value that did would never be replaced.
fn seal(Entry { key, value }: &Entry, since: Ticket) -> Vec<u8> {
    let mut bytes =
        [&since.epoch.to_le_bytes()[..], &since.count.to_le_bytes(), &value[..]].concat();
    let sum = codec::hash(&[key.name(), &bytes]);
    bytes.extend(sum.to_le_bytes());
    bytes
}

fn unseal(key: &Key, sealed: &[u8]) -> Option<Stored> {
    let (bytes, sum) = sealed.split_last_chunk::<8>()?;
    let (epoch, rest) = bytes.split_first_chunk::<8>()?;
    let (count, value) = rest.split_first_chunk::<8>()?;
    let since = Ticket { epoch: u64::from_le_bytes(*epoch), count: u64::from_le_bytes(*count) };
    let is_whole = codec::hash(&[key.name(), bytes]) == u64::from_le_bytes(*sum);
    is_whole.then(|| Stored { since, value: value.into() })
}
