//! What a transaction has done to audited rows so far.

use std::collections::BTreeMap;
use std::mem;

use super::pending::Pending;
use super::probes::Probes;
use super::{Place, Row, Snapshot};
use crate::Session;
use crate::hooks::Attachment;

#[derive(Default)]
pub(super) struct Journal {
    steps: Vec<Step>,
    /// The depth of each open savepoint, and how many steps came before it.
    savepoints: Vec<(u32, usize)>,
    /// What the flush that is under way has found before its writes.
    pub(super) flush: Option<(Probes, Snapshot)>,
    pub(super) revision: Option<Pending>,
}

/// A row at two moments. It is absent while it does not exist, or is marked as deleted.
#[derive(Default)]
pub(super) struct Net {
    pub(super) first: Option<Row>,
    pub(super) last: Option<Row>,
}

struct Step {
    place: Place,
    net: Net,
    /// Whether history is to start here, whatever came before.
    is_baseline: bool,
}

impl Journal {
    pub(super) fn edit<T>(session: &mut Session, work: impl FnOnce(&mut Self) -> T) -> T {
        session.channel.attached.with(Self::default, work)
    }

    /// Notes what a flush has made of the rows that were there `before`.
    pub(super) fn record(&mut self, mut before: Snapshot, after: Snapshot) {
        let step =
            |place, first, last| Step { place, net: Net { first, last }, is_baseline: false };
        for (place, last) in after {
            let first = before.remove(&place);
            self.steps.push(step(place, first, Some(last)));
        }
        self.steps.extend(before.into_iter().map(|(place, first)| step(place, Some(first), None)));
    }

    /// Notes that `rows` are to count as new.
    pub(super) fn record_baseline(&mut self, rows: Snapshot) {
        self.steps.extend(rows.into_iter().map(|(place, row)| Step {
            place,
            net: Net { first: None, last: Some(row) },
            is_baseline: true,
        }));
    }

    /// The first and the last state of each row that it has noted, which it then forgets.
    pub(super) fn take_net(&mut self) -> BTreeMap<Place, Net> {
        let mut all = BTreeMap::<Place, Net>::new();
        for Step { place, net, is_baseline } in mem::take(&mut self.steps) {
            match all.get_mut(&place) {
                Some(known) if !is_baseline => known.last = net.last,
                _ => drop(all.insert(place, net)),
            }
        }
        all
    }
}

impl Attachment for Journal {
    fn savepoint(&mut self, depth: u32) {
        self.savepoints.push((depth, self.steps.len()));
    }

    fn rewind(&mut self, depth: u32) {
        let set = self.savepoints.iter().find(|&&(own, _)| own == depth);
        self.steps.truncate(set.map_or(0, |&(_, steps)| steps));
        self.flush = None;
        self.release(depth);
    }

    fn release(&mut self, depth: u32) {
        self.savepoints.retain(|&(own, _)| own < depth);
    }
}
