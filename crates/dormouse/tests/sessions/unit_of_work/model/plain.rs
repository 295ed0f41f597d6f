//! What folders and notes should be, kept in maps. Each is known by a label that never changes.

use std::collections::{BTreeMap, BTreeSet};

pub type Label = u32;

/// One of a folder's two collections, with the link that it mirrors.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Side {
    Notes,
    Pinned,
}

pub const SIDES: [Side; 2] = [Side::Notes, Side::Pinned];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rows {
    pub names: BTreeMap<Label, String>,
    /// Each note's folder on each side. A label that is not here is a folder's.
    pub links: BTreeMap<Label, [Option<Label>; 2]>,
}

#[derive(Default)]
pub struct Model {
    pub now: Rows,
    pub flushed: Rows,
    pub committed: Rows,
    /// The folders that each note has been taken out of since the last flush.
    taken_out: BTreeSet<(Label, Label)>,
    removed_folders: BTreeSet<Label>,
    /// Folders that have lost members since the last flush. Evicting either end would undo that.
    pub shrunk: BTreeSet<Label>,
}

impl Model {
    pub fn folders(&self) -> Vec<Label> {
        self.now.names.keys().copied().filter(|it| !self.now.links.contains_key(it)).collect()
    }

    pub fn notes(&self) -> Vec<Label> {
        self.now.links.keys().copied().collect()
    }

    pub fn members(&self, folder: Label, side: Side) -> Vec<Label> {
        self.notes().into_iter().filter(|&note| self.owner(note, side) == Some(folder)).collect()
    }

    pub fn owner(&self, note: Label, side: Side) -> Option<Label> {
        self.now.links[&note][side as usize]
    }

    pub fn is_stored(&self, label: Label) -> bool {
        self.flushed.names.contains_key(&label)
    }

    pub fn link(&mut self, note: Label, side: Side, folder: Option<Label>) {
        self.now.links.entry(note).or_default()[side as usize] = folder;
        if let (Side::Notes, Some(folder)) = (side, folder) {
            self.taken_out.remove(&(note, folder));
        }
    }

    pub fn take_out(&mut self, folder: Label, side: Side, note: Label) {
        self.shrunk.insert(folder);
        self.link(note, side, None);
        if side == Side::Notes {
            self.taken_out.insert((note, folder));
        }
    }

    pub fn replace(&mut self, folder: Label, side: Side, notes: &[Label]) {
        self.shrunk.insert(folder);
        self.members(folder, side).into_iter().for_each(|note| self.take_out(folder, side, note));
        notes.iter().for_each(|&note| self.link(note, side, Some(folder)));
    }

    pub fn remove(&mut self, label: Label) {
        self.now.names.remove(&label);
        if self.now.links.remove(&label).is_none() {
            self.removed_folders.insert(label);
        }
    }

    /// Forgets the pending changes to one row.
    pub fn evict(&mut self, label: Label) {
        let Some(name) = self.flushed.names.get(&label) else { return self.remove(label) };
        self.now.names.insert(label, name.clone());
        self.now.links.extend(self.flushed.links.get(&label).map(|&links| (label, links)));
    }

    pub fn flush(&mut self) {
        for note in self.notes() {
            let abandoned_by = |&(taken, folder): &(Label, Label)| {
                taken == note
                    && self.flushed.links.get(&note).is_none_or(|it| it[0] == Some(folder))
            };
            let deleted = match self.owner(note, Side::Notes) {
                Some(folder) => self.removed_folders.contains(&folder),
                None => self.taken_out.iter().any(abandoned_by),
            };
            if deleted {
                self.remove(note);
            }
        }
        self.start_from(self.now.clone());
    }

    pub fn roll_back(&mut self) {
        self.start_from(self.committed.clone());
    }

    fn start_from(&mut self, rows: Rows) {
        let committed = std::mem::take(&mut self.committed);
        *self = Self { now: rows.clone(), flushed: rows, committed, ..Self::default() };
    }
}
