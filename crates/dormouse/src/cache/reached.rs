//! The guards that writes reach, of which a role never has many.

use foldhash::{HashMap, HashSet};

use super::codec::{MOST_STRIPES, Stripe};
use super::provider::Guard;

/// Some guards, by the role, table or region that they are of.
#[derive(Default)]
pub(super) struct Reached(HashMap<Guard, Extent>);

/// What is reached of one role.
struct Extent {
    /// Whether its guards are locked, or only stamped.
    locks: bool,
    /// Its own guard stands for all its stripes, so no more are added once that is here.
    guards: HashSet<Guard>,
}

/// Guards to hand to a provider.
#[derive(Default)]
pub(super) struct Holds {
    pub(super) locked: Vec<Guard>,
    pub(super) stamped: Vec<Guard>,
}

impl Reached {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it has any of `guards`, which are those of one entry.
    pub(super) fn has_any(&self, guards: &[Guard]) -> bool {
        let mut extents = guards.iter().filter_map(|guard| self.0.get(guard));
        extents.any(|extent| guards.iter().any(|guard| extent.guards.contains(guard)))
    }

    /// Adds all that has the guard `role`.
    pub(super) fn add_whole(&mut self, role: Guard, locks: bool) {
        self.extent(role, locks).guards.insert(role);
    }

    /// Adds what a write by a key of `stripe` may reach in `role`.
    pub(super) fn add_stripe(&mut self, role: Guard, stripe: Stripe, locks: bool) {
        self.extent(role, locks).add(role, stripe.reach(role).into_vec());
    }

    /// Adds `more`, and gives the guards that it has gained.
    pub(super) fn absorb(&mut self, more: Self) -> Holds {
        let mut gained = Holds::default();
        for (role, Extent { locks, guards }) in more.0 {
            gained.of(locks).extend(self.extent(role, locks).add(role, Vec::from_iter(guards)));
        }
        gained
    }

    pub(super) fn holds(&self) -> Holds {
        let mut holds = Holds::default();
        self.0.values().for_each(|extent| holds.of(extent.locks).extend(&extent.guards));
        holds
    }

    fn extent(&mut self, role: Guard, locks: bool) -> &mut Extent {
        self.0.entry(role).or_insert_with(|| Extent { locks, guards: HashSet::default() })
    }
}

impl Extent {
    /// Adds `guards`, or that of `role` in place of too many, and gives those that it has gained.
    fn add(&mut self, role: Guard, mut guards: Vec<Guard>) -> Vec<Guard> {
        if self.guards.contains(&role) {
            return Vec::new();
        }
        guards.retain(|guard| !self.guards.contains(guard));
        if guards.contains(&role) || self.guards.len() + guards.len() > MOST_STRIPES {
            guards = vec![role];
        }
        self.guards.extend(&guards);
        guards
    }
}

impl Holds {
    fn of(&mut self, locks: bool) -> &mut Vec<Guard> {
        if locks { &mut self.locked } else { &mut self.stamped }
    }
}
