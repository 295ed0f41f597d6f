//! The entries. Each is a key that expires, in one slot with the rest of its region.
//!
//! Keys show in logs and monitors, so one has only a hash of its entry's name, which may hold SQL,
//! ids and a tenant. The name itself is in the value.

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
pub(super) const BATCH: usize = 500;
/// A region's name is a hash tag, so it must have no brace.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'_').remove(b'-').remove(b'#');

static FETCH: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("fetch.lua")));
static STORE: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("store.lua")));
static SCAN: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("scan.lua")));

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
            found.extend(batch.iter().map(|key| {
                let bytes = sealed.next()??;
                unseal(&bytes).filter(|(name, _)| *name == key.name()).map(|(_, stored)| stored)
            }));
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

    /// The names of the entries in `region` that are whole.
    pub(super) async fn scan(&self, region: &Region) -> Result<Vec<Vec<u8>>> {
        let (index, mut names, mut cursor) = (index(region), BTreeSet::new(), 0);
        loop {
            let call = SCAN.on(vec![index.clone()]).with([cursor, BATCH as u64]);
            let (next, sealed) = self.link.send::<(u64, Vec<Vec<u8>>)>(call).await?;
            names.extend(sealed.iter().filter_map(|it| unseal(it)).map(|(name, _)| name.to_vec()));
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
    let place = |key: &Key| {
        [&index[..], format!(":{:016x}", codec::hash(&[key.name()])).as_bytes()].concat()
    };
    iter::once(index.clone()).chain(keys.map(place)).collect()
}

fn idle(region: &Region) -> u64 {
    millis(region.bounds.idle.unwrap_or(IDLE))
}

fn millis(time: Duration) -> u64 {
    time.min(LONGEST).as_millis() as u64
}

/// The ticket, the name's length, the name, the value, and a hash of those. With a damaged ticket a
/// stale entry could pass for current, and a damaged value that did would never be replaced.
fn seal(Entry { key, value }: &Entry, since: Ticket) -> Vec<u8> {
    let numbers = [since.epoch, since.count, key.name().len() as u64].map(u64::to_le_bytes);
    let mut bytes = [numbers.as_flattened(), key.name(), &value[..]].concat();
    let sum = codec::hash(&[&bytes]);
    bytes.extend(sum.to_le_bytes());
    bytes
}

/// The name of an entry, and the rest of it.
fn unseal(sealed: &[u8]) -> Option<(&[u8], Stored)> {
    let (bytes, sum) = sealed.split_last_chunk::<8>()?;
    let (epoch, rest) = bytes.split_first_chunk::<8>()?;
    let (count, rest) = rest.split_first_chunk::<8>()?;
    let (length, rest) = rest.split_first_chunk::<8>()?;
    let [epoch, count, length, sum] = [*epoch, *count, *length, *sum].map(u64::from_le_bytes);
    let (name, value) = rest.split_at_checked(usize::try_from(length).ok()?)?;
    let since = Ticket { epoch, count };
    (codec::hash(&[bytes]) == sum).then(|| (name, Stored { since, value: value.into() }))
}
