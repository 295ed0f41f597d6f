//! Finds the slots of one arena by their keys.

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::Slot;
use crate::mapping::Key;

/// The slots that have a row, or will have one. Each method takes all the slots of its arena.
///
/// Rows mostly come one at a time or in the order of their ids. Those need no hashing.
#[derive(Default)]
pub(super) struct Identity {
    /// The ids of the first slots, for as long as they are integers that ascend.
    run: SmallVec<[i64; 2]>,
    rest: Option<Box<Rest>>,
}

/// What the run does not say.
#[derive(Default)]
struct Rest {
    /// Whether each slot of the run has left it. It ends at the last that has.
    left: Vec<bool>,
    table: HashTable<u32>,
    hasher: RandomState,
}

impl Identity {
    #[inline]
    pub(super) fn find(&self, slots: &[Slot], key: &Key) -> Option<u32> {
        self.find_in_run(slots, key).or_else(|| {
            let Rest { table, hasher, .. } = self.rest.as_deref()?;
            table.find(key.hash_with(hasher), has_key(slots, key)).copied()
        })
    }

    /// Adds `slot` if it continues the run, in which case no other has its `key`.
    #[inline]
    pub(super) fn try_append(&mut self, slot: usize, key: &Key) -> bool {
        let &Key::Int(id) = key else { return false };
        let continues = slot == self.run.len()
            && self.run.last().is_none_or(|&last| last < id)
            && self.rest.as_ref().is_none_or(|rest| rest.table.is_empty());
        if continues {
            self.run.push(id);
        }
        continues
    }

    /// The slot that has `key`. If none has, that becomes `vacant`, which must then be given it.
    #[inline]
    pub(super) fn find_or_add(&mut self, slots: &[Slot], key: &Key, vacant: u32) -> u32 {
        self.find_in_run(slots, key)
            .unwrap_or_else(|| *self.entry(slots, key).or_insert(vacant).get())
    }

    /// Makes `slot` the one that its key finds.
    #[inline]
    pub(super) fn add(&mut self, slots: &[Slot], slot: u32) {
        let Some(key) = &slots[slot as usize].key else { return };
        if self.try_append(slot as usize, key) {
            return;
        }
        match self.find_in_run(slots, key) {
            Some(holder) if holder == slot => return,
            Some(holder) => self.leave_run(holder),
            None => {}
        }
        self.entry(slots, key).insert(slot);
    }

    /// Makes sure that `slot` is not found by its key.
    pub(super) fn remove(&mut self, slots: &[Slot], slot: u32) {
        if (slot as usize) < self.run.len() {
            self.leave_run(slot);
        }
        if let Some((key, rest)) = slots[slot as usize].key.as_ref().zip(self.rest.as_mut())
            && let Ok(found) = rest.table.find_entry(key.hash_with(&rest.hasher), |&it| it == slot)
        {
            found.remove();
        }
    }

    /// Makes room for so many more slots, if slots have begun to be hashed.
    #[inline]
    pub(super) fn expect(&mut self, slots: &[Slot], count: usize) {
        if let Some(Rest { table, hasher, .. }) = self.rest.as_deref_mut() {
            table.reserve(count, rehash(slots, hasher));
        }
    }

    #[inline]
    fn find_in_run(&self, slots: &[Slot], key: &Key) -> Option<u32> {
        let (&Key::Int(id), run) = (key, self.run.as_slice()) else { return None };
        if !(*run.first()?..=*run.last()?).contains(&id) {
            return None;
        }
        // Where no id is missing, the distance from the first is the place.
        let guess =
            usize::try_from(id.abs_diff(run[0])).ok().filter(|&at| run.get(at) == Some(&id));
        let at = guess.or_else(|| run.binary_search(&id).ok())?;
        let has_left = self.rest.as_ref().is_some_and(|rest| rest.left.get(at) == Some(&true));
        Some(at as u32).filter(|slot| !has_left && has_key(slots, key)(slot))
    }

    fn leave_run(&mut self, slot: u32) {
        let (left, slot) = (&mut self.rest.get_or_insert_default().left, slot as usize);
        left.resize(left.len().max(slot + 1), false);
        left[slot] = true;
    }

    #[inline]
    fn entry(&mut self, slots: &[Slot], key: &Key) -> Entry<'_, u32> {
        let Rest { table, hasher, .. } = &mut **self.rest.get_or_insert_default();
        table.entry(key.hash_with(hasher), has_key(slots, key), rehash(slots, hasher))
    }
}

#[inline]
fn has_key(slots: &[Slot], key: &Key) -> impl Fn(&u32) -> bool {
    move |&slot| slots[slot as usize].key.as_ref() == Some(key)
}

fn rehash(slots: &[Slot], hasher: &RandomState) -> impl Fn(&u32) -> u64 {
    |&slot| slots[slot as usize].key.as_ref().map_or(0, |key| key.hash_with(hasher))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::store::State;

    #[test]
    fn it_agrees_with_a_plain_map() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut identity, mut slots, mut map) =
                (Identity::default(), Vec::new(), HashMap::new());
            let mut last = [i64::MIN, -3, 0][random.usize(..3)];
            let mut ids = vec![i64::MAX];
            for _ in 0..40 {
                let (step, known) = (random.u8(..12), random.usize(..slots.len().max(1)));
                if step < 10 || slots.is_empty() {
                    last += random.i64(1..3);
                    let id = if step == 0 { ids[random.usize(..ids.len())] } else { last };
                    ids.extend([id, last + 1]);
                    slots.push(Slot::new(Some(Key::Int(id)), State::Stored));
                }
                let slot = if step < 10 { slots.len() - 1 } else { known } as u32;
                let key = slots[slot as usize].key.clone().unwrap();
                if step == 11 {
                    identity.remove(&slots, slot);
                    map.retain(|_, held| *held != slot);
                } else {
                    identity.add(&slots, slot);
                    map.insert(key, slot);
                }
                for key in ids.iter().map(|&id| Key::Int(id)) {
                    assert_eq!(identity.find(&slots, &key), map.get(&key).copied(), "seed {seed}");
                }
            }
        }
    }
}
