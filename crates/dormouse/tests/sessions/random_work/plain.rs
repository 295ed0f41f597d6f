//! What teams and players should be, kept in a map.

use std::collections::BTreeMap;

/// Stands for one entity, and never changes.
pub type Label = i64;

/// A field of a team or a player.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Points,
    Code,
    Tags,
    Scores,
    Drills,
    Fines,
    Prizes,
    Captain,
    Players,
    Reserves,
    Lineup,
    Fans,
    Scorers,
    Honours,
    Age,
    Shirt,
    Saves,
    Mentor,
}

impl Slot {
    pub const VALUES: [Self; 5] =
        [Self::Tags, Self::Scores, Self::Drills, Self::Fines, Self::Prizes];
    pub const MEMBERS: [Self; 6] =
        [Self::Players, Self::Reserves, Self::Lineup, Self::Fans, Self::Scorers, Self::Honours];

    pub fn is_of_a_player(self) -> bool {
        self >= Self::Age
    }

    pub fn holds_players(self) -> bool {
        Self::MEMBERS.contains(&self) || matches!(self, Self::Captain | Self::Mentor)
    }

    pub fn is_a_list(self) -> bool {
        matches!(self, Self::Lineup | Self::Drills)
    }

    /// Whether a player is in this collection of one team at most.
    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Players | Self::Reserves)
    }
}

/// What each slot of each entity holds. Only lists keep their order, and nothing empty is kept.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Facts(BTreeMap<(Slot, Label), Vec<i64>>);

impl Facts {
    pub fn get(&self, slot: Slot, owner: Label) -> Vec<i64> {
        self.0.get(&(slot, owner)).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, slot: Slot, owner: Label, values: impl IntoIterator<Item = i64>) {
        let mut values: Vec<_> = values.into_iter().collect();
        if !slot.is_a_list() {
            values.sort_unstable();
        }
        match values.is_empty() {
            true => self.0.remove(&(slot, owner)),
            false => self.0.insert((slot, owner), values),
        };
    }

    pub fn push(&mut self, slot: Slot, owner: Label, value: i64) {
        self.set(slot, owner, self.get(slot, owner).into_iter().chain([value]));
    }

    /// Takes out one occurrence of `value`.
    pub fn take(&mut self, slot: Slot, owner: Label, value: i64) {
        let mut values = self.get(slot, owner);
        values.remove(values.iter().position(|&held| held == value).unwrap());
        self.set(slot, owner, values);
    }

    pub fn owners(&self, slot: Slot) -> Vec<Label> {
        self.0.keys().filter(|key| key.0 == slot).map(|key| key.1).collect()
    }

    /// The owner of each occurrence of `value`.
    pub fn holders(&self, slot: Slot, value: i64) -> Vec<Label> {
        let held = self.0.iter().filter(|(key, _)| key.0 == slot);
        held.flat_map(|(key, all)| all.iter().filter(|&&it| it == value).map(|_| key.1)).collect()
    }

    pub fn remove(&mut self, label: Label) {
        self.0.retain(|key, _| key.1 != label);
        for slot in Slot::MEMBERS {
            self.holders(slot, label).into_iter().for_each(|team| self.take(slot, team, label));
        }
    }

    #[track_caller]
    pub fn assert_eq(&self, expected: &Self) {
        for &(slot, owner) in self.0.keys().chain(expected.0.keys()) {
            assert_eq!(self.get(slot, owner), expected.get(slot, owner), "{slot:?} of {owner}");
        }
    }
}
