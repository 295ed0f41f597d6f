//! Works out which names of one table, or of one namespace, become which.

use std::collections::{HashMap, HashSet};

use dormouse_sql::tree::Name;

/// Whether names that differ only in case are different names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Case {
    Counts,
    Ignored,
}

impl Case {
    pub(super) fn key(self, name: &str) -> String {
        if self == Self::Counts { name.to_owned() } else { name.to_lowercase() }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Move {
    pub(super) old: Name,
    pub(super) new: Name,
    /// Whether it is asked for this once. One that a mapping declares may have been made already.
    pub(super) is_given: bool,
}

#[derive(Debug, Default)]
pub(super) struct Outcome {
    /// What each wanted name is until the renames, if that is something else.
    pub(super) present: HashMap<Name, Name>,
    /// The old and new names, in an order in which each new one is free.
    pub(super) renames: Vec<(Name, Name)>,
}

pub(super) struct Scope {
    case: Case,
    found: HashMap<String, Name>,
    wanted: Vec<Name>,
}

impl Scope {
    pub(super) fn new(case: Case, found: impl Iterator<Item = Name>, wanted: Vec<Name>) -> Self {
        Self { case, found: found.map(|name| (case.key(&name), name)).collect(), wanted }
    }

    pub(super) fn resolve(&self, moves: Vec<Move>) -> Result<Outcome, String> {
        let due = self.due(moves)?;
        let mut taken: HashSet<_> = self.found.keys().cloned().collect();
        taken.extend(self.wanted.iter().map(|name| self.case.key(name)));
        let mut spare = |name: &str| {
            super::free_name(&format!("{name}_new"), |it| !taken.insert(self.case.key(it)))
        };
        let mut pending: Vec<_> = due.iter().map(|it| (it.old.clone(), it.new.clone())).collect();
        let mut outcome = Outcome::default();
        for name in &self.wanted {
            let present = match (due.iter().find(|it| it.new == *name), self.find(name)) {
                (Some(rename), _) => rename.old.clone(),
                // It is new, but its name is not free yet.
                (None, Some(found)) if due.iter().any(|it| it.old == *found) => {
                    let interim = spare(name);
                    pending.push((interim.clone(), name.clone()));
                    interim
                }
                (None, found) => found.unwrap_or(name).clone(),
            };
            if present != *name {
                outcome.present.insert(name.clone(), present);
            }
        }
        while !pending.is_empty() {
            let is_free = |new: &Name| !pending.iter().any(|(old, _)| self.is_same(old, new));
            if let Some(next) = pending.iter().position(|(_, new)| is_free(new)) {
                outcome.renames.push(pending.remove(next));
            } else {
                let aside = spare(&pending[0].1);
                outcome.renames.push((std::mem::replace(&mut pending[0].0, aside.clone()), aside));
            }
        }
        Ok(outcome)
    }

    /// The moves that are still to be made, with their names as the two schemas spell them.
    fn due(&self, moves: Vec<Move>) -> Result<Vec<Move>, String> {
        let mut due = Vec::<Move>::new();
        let (given, declared): (Vec<_>, Vec<_>) = moves.into_iter().partition(|it| it.is_given);
        for Move { old, new, is_given } in given.into_iter().chain(declared) {
            match (self.find(&old), self.wanted.iter().find(|it| self.is_same(it, &new))) {
                (Some(old), Some(new)) => {
                    let is_settled = due.iter().any(|it| match it.is_given && !is_given {
                        true => it.old == *old || it.new == *new,
                        false => it.old == *old && it.new == *new,
                    });
                    if !is_settled && !self.is_same(old, new) {
                        due.push(Move { old: old.clone(), new: new.clone(), is_given });
                    }
                }
                _ if !is_given => {}
                (None, _) => return Err(format!("there is no `{old}` to rename")),
                (_, None) => {
                    return Err(format!("nothing is mapped as `{new}`, to rename `{old}` to"));
                }
            }
        }
        // A declared move has been made if its new name is there, and is not about to go.
        while let Some(made) = due.iter().position(|rename| {
            let is_staying = |found: &Name| !due.iter().any(|it| it.old == *found);
            !rename.is_given && self.find(&rename.new).is_some_and(is_staying)
        }) {
            due.remove(made);
        }
        due.iter().try_for_each(|rename| self.check(rename, &due))?;
        Ok(due)
    }

    fn check(&self, rename: &Move, all: &[Move]) -> Result<(), String> {
        let Move { old, new, .. } = rename;
        if let Some(other) = all.iter().find(|it| (it.old == *old) != (it.new == *new)) {
            let Move { old: other_old, new: other_new, .. } = other;
            return Err(format!(
                "`{old}` cannot become `{new}` if `{other_old}` becomes `{other_new}`"
            ));
        }
        let next = |last: &&Move| all.iter().find(|it| self.is_same(&it.old, &last.new));
        let chain = std::iter::successors(Some(rename), next).take(all.len());
        if chain.take_while(|it| !it.is_given).any(|it| self.is_same(&it.new, old)) {
            return Err(format!(
                "`{old}` and `{new}` are declared to trade names, so nothing shows whether they \
                 have; give these renames to the command once, in place of `renamed_from`"
            ));
        }
        Ok(())
    }

    fn find(&self, name: &str) -> Option<&Name> {
        self.found.get(&self.case.key(name))
    }

    fn is_same(&self, a: &str, b: &str) -> bool {
        a == b || self.case.key(a) == self.case.key(b)
    }
}
