//! The guards and the counter, which `guards.lua` keeps in one key.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;
use std::time::Duration;

use super::script::Script;
use super::{LONGEST, Redis};
use crate::Result;
use crate::cache::provider::{Guard, Holder, Key, Ticket};

const KEY: &[u8] = b"dormouse:guards";

static GUARDS: LazyLock<Script> = LazyLock::new(|| Script::new(include_str!("guards.lua")));

/// What is done to the guards, in the same step as some are read.
#[derive(Clone, Copy)]
pub(super) enum Act<'a> {
    Look,
    /// Those that are read lose the locks that are due to lapse.
    Check,
    Lock(Holder, &'a [Guard], Duration),
    Release(Holder, &'a [Guard]),
}

/// The state of some guards just before an [`Act`], and a ticket from just after it.
pub(super) struct Survey {
    pub(super) ticket: Ticket,
    /// The least count that each needs of an entry. Those that are locked are left out.
    floors: BTreeMap<Guard, u64>,
}

impl Survey {
    /// Whether an entry of `key` is current if it has the ticket `since`.
    ///
    /// One that is newer than the survey is not, so entries that are read at other moments still
    /// never show a commit in part.
    pub(super) fn admits(&self, key: &Key, since: Ticket) -> bool {
        let is_met = |guard: &Guard| self.floors.get(guard).is_some_and(|&it| it <= since.count);
        since.epoch == self.ticket.epoch
            && since.count <= self.ticket.count
            && key.guards().iter().all(is_met)
    }
}

impl Redis {
    /// Does `act`, and reads the guards of `keys`.
    pub(super) async fn survey(&self, act: Act<'_>, keys: &[&Key]) -> Result<Survey> {
        let (verb, holder, changed, timeout) = match act {
            Act::Look => ("look", None, &[][..], Duration::ZERO),
            Act::Check => ("check", None, &[][..], Duration::ZERO),
            Act::Lock(holder, guards, timeout) => ("lock", Some(holder), guards, timeout),
            Act::Release(holder, guards) => ("release", Some(holder), guards, Duration::ZERO),
        };
        let holder = holder.map_or_else(String::new, |holder| format!("{:x}", holder.0));
        let asked: BTreeSet<Guard> = keys.iter().flat_map(|key| key.guards()).copied().collect();
        let call = GUARDS
            .on(vec![KEY.to_vec()])
            .with([verb])
            .with([micros(self.longest_lock())])
            .with([holder])
            .with([micros(timeout), asked.len() as u64])
            .with(asked.iter().chain(changed).map(|guard| guard.0));
        let mut reply = self.link.send::<Vec<i64>>(call).await?.into_iter();
        let mut next = || u64::try_from(reply.next()?).ok();
        let ticket = Ticket { epoch: next().unwrap_or(0), count: next().unwrap_or(0) };
        let floors = asked.into_iter().filter_map(|guard| Some((guard, next()?))).collect();
        Ok(Survey { ticket, floors })
    }
}

fn micros(time: Duration) -> u64 {
    time.min(LONGEST).as_micros() as u64
}
