//! Takes random steps, each in both a session and the model.

use std::collections::{HashMap, HashSet};

use super::super::fixtures::*;
use super::plain::{Label, Model, Rows, SIDES, Side};

pub struct Run {
    s: Session,
    model: Model,
    random: fastrand::Rng,
    last_label: Label,
    ids: HashMap<Label, i64>,
    folders: HashMap<Label, Ref<Folder>>,
    notes: HashMap<Label, Ref<Note>>,
    /// Those whose links were edited since the session last looked at them.
    relinked: HashSet<Label>,
    /// What was done, to show if the run fails.
    story: Vec<String>,
}

impl Run {
    pub fn new(db: &Database, seed: u64) -> Self {
        Self {
            s: db.session(),
            model: Model::default(),
            random: fastrand::Rng::with_seed(seed),
            last_label: 0,
            ids: HashMap::new(),
            folders: HashMap::new(),
            notes: HashMap::new(),
            relinked: HashSet::new(),
            story: vec![format!("seed {seed}")],
        }
    }

    pub async fn step(&mut self) -> Result {
        let side = SIDES[self.random.usize(..2)];
        // A note that was pushed by value has no handle until it is followed or flushed.
        let mut notes = self.model.notes();
        notes.retain(|note| self.notes.contains_key(note) || self.model.is_stored(*note));
        let Some(folder) = self.random.choice(self.model.folders()) else {
            return self.persist_folder();
        };
        let Some(note) = self.random.choice(notes) else { return self.persist_note(folder).await };
        match self.random.u8(..26) {
            0 => self.persist_folder(),
            1 => self.persist_note(folder).await,
            2 => self.push_value(folder).await,
            3 => self.rename(folder, note).await,
            4..=6 => self.push(folder, side, note).await,
            7..=8 => self.take_out(side, note).await,
            9..=10 => self.repoint(note, side, Some(folder)).await,
            11 => self.repoint(note, side, None).await,
            12 => self.replace(folder, side, &[]).await,
            13 => self.replace(folder, side, &[note]).await,
            14 if self.random.bool() => self.remove_folder(folder).await,
            14 => self.remove_note(note).await,
            15..=17 => self.follow(folder, side).await,
            18..=19 => self.evict_note(note).await,
            20 => self.evict_folder(folder).await,
            21 => self.detach_and_merge(folder).await,
            22..=23 => self.flush().await,
            24 if self.random.u8(..4) == 0 => self.roll_back().await,
            _ => self.commit().await,
        }
    }

    pub async fn commit(&mut self) -> Result {
        self.flush().await?;
        self.story.push("commit".into());
        self.s.commit().await?;
        self.model.committed = self.model.now.clone();
        if self.random.bool() {
            self.story.push("clear".into());
            self.s.clear();
            self.forget_handles();
            return Ok(());
        }
        for folder in self.model.folders() {
            let handle = self.folder(folder).await?;
            for side in SIDES {
                if collection(&mut self.s[handle], side).is_loaded() {
                    self.follow(folder, side).await?;
                }
            }
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result {
        self.story.push("flush".into());
        self.s.flush().await?;
        self.model.flush();
        let query = "select id, name from folder";
        let folders: Vec<(i64, String)> = sql(query).writes_nothing().all(&mut self.s).await?;
        let query = "select id, name, folder_id, pinned_to_id from note";
        let notes: Vec<(i64, String, Option<i64>, Option<i64>)> =
            sql(query).writes_nothing().all(&mut self.s).await?;

        let labels: HashMap<_, _> = folders.iter().map(|(id, name)| (*id, label(name))).collect();
        let mut rows = Rows::default();
        for (_, name, folder, pin) in &notes {
            rows.links.insert(label(name), [folder, pin].map(|id| id.map(|id| labels[&id])));
        }
        for (id, name) in folders.into_iter().chain(notes.into_iter().map(|row| (row.0, row.1))) {
            self.ids.insert(label(&name), id);
            assert_eq!(rows.names.insert(label(&name), name), None);
        }
        assert_eq!(rows, self.model.now);
        Ok(())
    }

    async fn roll_back(&mut self) -> Result {
        self.story.push("roll back".into());
        self.model.roll_back();
        self.forget_handles();
        self.s.rollback().await
    }

    fn persist_folder(&mut self) -> Result {
        let (new, child) = (self.new_label(), self.new_label());
        self.story.push(format!("persist folder {new} with {child}"));
        self.model.link(child, Side::Notes, Some(new));
        let notes = [note(&child.to_string())].into();
        self.folders.insert(new, self.s.persist(Folder { notes, ..folder(&new.to_string()) })?);
        Ok(())
    }

    async fn persist_note(&mut self, folder: Label) -> Result {
        let new = self.new_label();
        self.relink(&[folder]).await?;
        self.story.push(format!("persist note {new} in {folder}"));
        self.model.link(new, Side::Notes, Some(folder));
        let folder = self.link_to(folder).await?;
        self.notes.insert(new, self.s.persist(Note { folder, ..note(&new.to_string()) })?);
        Ok(())
    }

    async fn push_value(&mut self, folder: Label) -> Result {
        self.relink(&[folder]).await?;
        let (new, handle) = (self.new_label(), self.folder(folder).await?);
        self.story.push(format!("push new {new} to {folder}"));
        self.model.link(new, Side::Notes, Some(folder));
        self.s[handle].notes.push(note(&new.to_string()));
        Ok(())
    }

    async fn rename(&mut self, folder: Label, note: Label) -> Result {
        self.story.push(format!("rename {folder} and {note}"));
        let handles = (self.folder(folder).await?, self.note(note).await?);
        self.s[handles.0].name = self.new_name(folder);
        self.s[handles.1].name = self.new_name(note);
        Ok(())
    }

    async fn push(&mut self, folder: Label, side: Side, note: Label) -> Result {
        self.relink(&Vec::from_iter(self.model.owner(note, side).into_iter().chain([note])))
            .await?;
        self.story.push(format!("push {note} to {folder} {side:?}"));
        self.model.link(note, side, Some(folder));
        let (folder, note) = (self.folder(folder).await?, self.note(note).await?);
        collection(&mut self.s[folder], side).push(note);
        Ok(())
    }

    async fn take_out(&mut self, side: Side, note: Label) -> Result {
        let owner = self.model.owner(note, side);
        let Some(folder) = owner.filter(|it| self.model.folders().contains(it)) else {
            return Ok(());
        };
        self.relink(&[note]).await?;
        self.story.push(format!("take {note} out of {folder} {side:?}"));
        self.model.take_out(folder, side, note);
        let (folder, note) = (self.folder(folder).await?, self.note(note).await?);
        collection(&mut self.s[folder], side).remove(note);
        Ok(())
    }

    async fn repoint(&mut self, note: Label, side: Side, folder: Option<Label>) -> Result {
        let link = match folder {
            // Its link may still hold this id, and assigning an equal id is no edit.
            Some(folder) if self.model.shrunk.contains(&folder) => {
                match self.model.is_stored(folder) {
                    true => self.folder(folder).await?.into(),
                    false => return Ok(()),
                }
            }
            Some(folder) => self.link_to(folder).await?,
            None => Maybe::none(),
        };
        let ends = [Some(note), folder, self.model.owner(note, side)];
        self.relink(&Vec::from_iter(ends.into_iter().flatten())).await?;
        self.story.push(format!("point {note} {side:?} at {folder:?} as {link:?}"));
        self.model.link(note, side, folder);
        let note = self.note(note).await?;
        match side {
            Side::Notes => self.s[note].folder = link,
            Side::Pinned => self.s[note].pinned_to = link,
        }
        Ok(())
    }

    async fn replace(&mut self, folder: Label, side: Side, notes: &[Label]) -> Result {
        self.relink(&[&[folder], notes, &self.model.members(folder, side)].concat()).await?;
        self.story.push(format!("replace {folder} {side:?} with {notes:?}"));
        self.model.replace(folder, side, notes);
        let mut members = Many::empty();
        for &note in notes {
            members.push(self.note(note).await?);
        }
        let folder = self.folder(folder).await?;
        *collection(&mut self.s[folder], side) = members;
        Ok(())
    }

    async fn remove_folder(&mut self, folder: Label) -> Result {
        self.replace(folder, Side::Pinned, &[]).await?;
        self.story.push(format!("remove folder {folder}"));
        let handle = self.folder(folder).await?;
        self.model.remove(folder);
        self.s.remove(handle)
    }

    async fn remove_note(&mut self, note: Label) -> Result {
        self.story.push(format!("remove note {note}"));
        let handle = self.note(note).await?;
        self.model.remove(note);
        self.s.remove(handle)
    }

    async fn follow(&mut self, folder: Label, side: Side) -> Result {
        self.story.push(format!("follow {folder} {side:?}"));
        let handle = self.folder(folder).await?;
        let members = match side {
            Side::Notes => handle.notes(&mut self.s).await?,
            Side::Pinned => handle.pinned(&mut self.s).await?,
        };
        let mut labels = Vec::new();
        for member in members {
            let note = label(&self.s[member].name);
            assert_eq!(Some(&self.s[member].name), self.model.now.names.get(&note));
            assert_eq!(*self.notes.entry(note).or_insert(member), member);
            labels.push(note);
        }
        labels.sort_unstable();
        assert_eq!(labels, self.model.members(folder, side));
        Ok(())
    }

    async fn evict_note(&mut self, note: Label) -> Result {
        let stored = self.model.flushed.links.get(&note).into_iter().flatten().flatten();
        if stored.into_iter().any(|folder| self.model.shrunk.contains(folder)) {
            return Ok(());
        }
        self.story.push(format!("evict note {note}"));
        let handle = self.note(note).await?;
        assert_eq!(self.s.evict(handle)?.name, self.model.now.names[&note]);
        self.notes.remove(&note);
        self.model.evict(note);
        Ok(())
    }

    async fn evict_folder(&mut self, folder: Label) -> Result {
        if !self.model.is_stored(folder) || self.model.shrunk.contains(&folder) {
            return Ok(());
        }
        self.settle().await?;
        self.story.push(format!("evict folder {folder}"));
        let handle = self.folder(folder).await?;
        self.s.evict(handle)?;
        self.folders.remove(&folder);
        self.model.evict(folder);
        Ok(())
    }

    async fn detach_and_merge(&mut self, folder: Label) -> Result {
        self.flush().await?;
        let handle = self.folder(folder).await?;
        let mut copy = self.s.detach(handle, |f| f.notes()).await?;
        let (new, notes) = (self.new_label(), copy.notes.values_mut()?);
        self.story.push(format!("merge {folder}, less its last note and with {new}"));
        if let Some(lost) = notes.pop() {
            self.model.take_out(folder, Side::Notes, label(&lost.name));
        }
        notes.iter_mut().for_each(|kept| kept.name = self.new_name(label(&kept.name)));
        notes.push(note(&new.to_string()));
        self.model.link(new, Side::Notes, Some(folder));
        if self.random.bool() {
            self.story.push("by way of JSON".into());
            copy = serde_json::from_value(serde_json::to_value(copy).unwrap()).unwrap();
            self.model.shrunk.insert(folder);
        }
        if self.random.bool() {
            self.story.push("after a clear".into());
            self.s.clear();
            self.forget_handles();
        }
        let merged = self.s.merge(copy).await?;
        assert_eq!(self.folder(folder).await?, merged);
        Ok(())
    }

    /// A session cannot see the order of plain edits, so it gets a look between two that overlap.
    async fn relink(&mut self, labels: &[Label]) -> Result {
        if labels.iter().any(|label| self.relinked.contains(label)) {
            self.settle().await?;
        }
        self.relinked.extend(labels);
        Ok(())
    }

    /// Has the session look at the edits so far, and neither loads nor writes anything.
    async fn settle(&mut self) -> Result {
        self.story.push("settle".into());
        self.relinked.clear();
        let passing = self.s.persist(Note::default())?;
        self.s.remove(passing)
    }

    async fn link_to(&mut self, folder: Label) -> Result<Maybe<Folder>> {
        if self.model.is_stored(folder) && self.random.bool() {
            return Ok(Maybe::with_id(self.ids[&folder]));
        }
        Ok(self.folder(folder).await?.into())
    }

    async fn folder(&mut self, label: Label) -> Result<Ref<Folder>> {
        if !self.folders.contains_key(&label) {
            self.folders.insert(label, self.s.get(self.ids[&label]).await?);
        }
        Ok(self.folders[&label])
    }

    async fn note(&mut self, label: Label) -> Result<Ref<Note>> {
        if !self.notes.contains_key(&label) {
            self.notes.insert(label, self.s.get(self.ids[&label]).await?);
        }
        Ok(self.notes[&label])
    }

    fn forget_handles(&mut self) {
        self.folders.clear();
        self.notes.clear();
    }

    fn new_label(&mut self) -> Label {
        self.last_label += 1;
        self.model.now.names.insert(self.last_label, self.last_label.to_string());
        self.last_label
    }

    fn new_name(&mut self, label: Label) -> String {
        let name = format!("{label} {}", self.random.alphabetic());
        self.model.now.names.insert(label, name.clone());
        name
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.story.join("\n"));
        }
    }
}

fn collection(folder: &mut Folder, side: Side) -> &mut Many<Note> {
    match side {
        Side::Notes => &mut folder.notes,
        Side::Pinned => &mut folder.pinned,
    }
}

/// A name starts with its entity's label.
fn label(name: &str) -> Label {
    name.split(' ').next().unwrap().parse().unwrap()
}
