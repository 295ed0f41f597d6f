//! Decides which foreign keys become links, and which field writes each column.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, ForeignKey};

use super::relations::{Relation, Role, are_alike, is_same_set};
use super::values::is_set_by_database;
use super::{GapKind, Inference, listed};

/// A foreign key that is mapped.
#[derive(Clone)]
pub(super) struct Link {
    pub(super) key: ForeignKey,
    pub(super) target: usize,
    /// Whether it holds its target's id, and not another of its keys.
    pub(super) holds_id: bool,
    pub(super) duty: Duty,
    pub(super) name: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Duty {
    /// It is a part of its entity's id.
    Id,
    /// It writes its columns, though some may be the id's too.
    Writes,
    /// Other fields write its columns.
    Reads,
}

impl Relation {
    /// The link that stands for `column`, in place of a plain field.
    pub(super) fn link_for(&self, column: &Name) -> Option<&Link> {
        let duty = if self.key.contains(column) { Duty::Id } else { Duty::Writes };
        self.links.iter().find(|link| link.duty == duty && link.key.columns.contains(column))
    }
}

impl Inference<'_> {
    pub(super) fn add_links(&mut self) {
        let positions =
            self.positions().rev().map(|at| (self.relations[at].table.name.clone(), at));
        let positions: HashMap<_, _> = positions.collect();
        for at in self.positions() {
            let table = Rc::clone(&self.relations[at].table);
            for key in &table.foreign_keys {
                match self.link(at, key, positions.get(&key.target).copied()) {
                    Ok(link) => self.relations[at].links.push(link),
                    Err(reason) => self.refuse(at, key, reason),
                }
            }
            // The narrower a key, the better its claim to its columns.
            let place = |name: &Name| table.columns.iter().position(|it| it.name == *name);
            let rank =
                |link: &Link| (link.key.columns.len(), link.key.columns.iter().map(place).max());
            self.relations[at].links.sort_by_key(rank);
        }
    }

    fn refuse(&mut self, at: usize, key: &ForeignKey, reason: &str) {
        let (columns, target) = (listed(&key.columns), &key.target);
        let problem =
            format!("has no link for its foreign key from {columns} to `{target}`: {reason}");
        self.gap(&self.relations[at].table.name.clone(), GapKind::LeftOut, problem);
    }

    fn link(
        &self,
        at: usize,
        key: &ForeignKey,
        target: Option<usize>,
    ) -> Result<Link, &'static str> {
        let target = target.ok_or("that table has no entity")?;
        let (own, other) = (&self.relations[at], &self.relations[target]);
        let holds_id = is_same_set(&key.target_columns, &other.key);
        let is_made =
            |column: &Column| is_set_by_database(column) && !other.key.contains(&column.name);
        let fits = |(from, to): (&Name, &Name)| {
            own.table.column(from).zip(other.table.column(to)).is_some_and(|(from, to)| {
                are_alike(from.ty, to.ty)
                    && to.ty.can_be_key()
                    && !from.opaque
                    && !to.opaque
                    && !is_made(to)
            })
        };
        let distinct = |names: &[Name]| names.iter().collect::<HashSet<_>>().len();
        let is_same =
            |known: &Link| known.target == target && is_same_set(&known.key.columns, &key.columns);
        if other.key.is_empty() {
            Err("that table has no key")
        } else if !other.is_unique(&key.target_columns)
            || key.columns.len() != key.target_columns.len()
            || distinct(&key.columns) != key.columns.len()
        {
            Err("it does not match a key of that table")
        } else if !key.columns.iter().zip(&key.target_columns).all(fits) {
            Err("its columns are not of the key's types, or are of a kind that no link can hold")
        } else if at == target && is_same_set(&key.columns, &key.target_columns) {
            Err("it refers to its own columns")
        } else if own.links.iter().any(is_same) {
            Err("it repeats another")
        } else {
            Ok(Link { key: key.clone(), target, holds_id, duty: Duty::Reads, name: String::new() })
        }
    }

    /// Finds the tables that have two foreign keys and nothing else.
    pub(super) fn find_link_tables(&mut self) {
        let targets = self.relations.iter().flat_map(|it| &it.links).map(|link| link.target);
        let targets: HashSet<_> = targets.collect();
        for at in self.positions().filter(|at| !targets.contains(at)) {
            let relation = &self.relations[at];
            let [first, second] = &relation.links[..] else { continue };
            let all: Vec<_> = relation.table.columns.iter().map(|it| it.name.clone()).collect();
            let is_pair = |key: &[Name]| is_same_set(key, &all);
            if is_pair(&[&first.key.columns[..], &second.key.columns].concat())
                && (relation.key.is_empty() || is_pair(&relation.key))
                && relation.table.unique_keys.iter().all(|key| is_pair(&key.columns))
                && all.iter().all(|column| relation.is_required(column))
                && !relation.table.columns.iter().any(is_set_by_database)
                && first.holds_id
                && second.holds_id
                && [first, second].iter().any(|it| self.relations[it.target].is_new_entity())
            {
                self.relations[at].role = Role::Links;
            }
        }
    }

    pub(super) fn assign_columns(&mut self) {
        for at in self.positions() {
            if self.relations[at].is_new_entity() {
                self.derive_id(at);
            }
        }
        // A link to a key other than the id names the fields that hold it, so there must be some.
        let mut referred = HashSet::new();
        for at in self.positions() {
            let is_nameable = |link: &Link| {
                let part = |name| self.relations[link.target].link_for(name);
                let mut parts = link.key.target_columns.iter().filter_map(part);
                link.holds_id || parts.all(|part| part.key.columns.len() == 1)
            };
            let (kept, refused): (Vec<_>, _) =
                self.relations[at].links.iter().cloned().partition(is_nameable);
            for link in kept.iter().filter(|link| !link.holds_id) {
                referred.extend(link.key.target_columns.iter().map(|it| (link.target, it.clone())));
            }
            self.relations[at].links = kept;
            for link in refused {
                self.refuse(at, &link.key, "it refers to a part of a composite link");
            }
        }
        for (at, relation) in self.relations.iter_mut().enumerate() {
            choose_writers(relation, |column| referred.contains(&(at, column.clone())));
        }
    }

    /// Makes a part of the id of each link that is within it.
    fn derive_id(&mut self, at: usize) {
        for position in 0..self.relations[at].links.len() {
            let relation = &self.relations[at];
            let link = &relation.links[position];
            let is_free = |name: &Name| {
                relation.key.contains(name)
                    && relation.link_for(name).is_none()
                    && relation.table.column(name).is_some_and(|it| !is_set_by_database(it))
            };
            if link.holds_id
                && link.key.columns.iter().all(is_free)
                && !self.derives(link.target, at)
            {
                self.relations[at].links[position].duty = Duty::Id;
            }
        }
    }

    /// Whether the id of `from` is that of `to`, or has it in it however far down.
    fn derives(&self, from: usize, to: usize) -> bool {
        let (mut pending, mut seen) = (vec![from], HashSet::new());
        while let Some(at) = pending.pop() {
            if seen.insert(at) {
                let links = self.relations[at].links.iter().filter(|link| link.duty == Duty::Id);
                pending.extend(links.map(|link| link.target));
            }
        }
        seen.contains(&to)
    }

    /// The columns of the id of a relation, in the order of its fields and theirs.
    pub(super) fn id_columns(&self, at: usize) -> Vec<Name> {
        let (relation, mut columns) = (&self.relations[at], Vec::new());
        for column in &relation.key {
            match relation.link_for(column) {
                _ if columns.contains(column) => {}
                Some(link) => columns.extend(self.link_columns(link)),
                None => columns.push(column.clone()),
            }
        }
        columns
    }

    /// The columns of `link`, in the order of the key that it holds.
    pub(super) fn link_columns(&self, link: &Link) -> Vec<Name> {
        let ForeignKey { columns, target_columns, .. } = &link.key;
        if !link.holds_id || columns.len() == 1 {
            return columns.clone();
        }
        let own = |target: Name| {
            Some(columns[target_columns.iter().position(|it| *it == target)?].clone())
        };
        self.id_columns(link.target).into_iter().filter_map(own).collect()
    }
}

/// Lets each link write its columns, if nothing else must.
fn choose_writers(relation: &mut Relation, is_referred: impl Fn(&Name) -> bool) {
    for position in 0..relation.links.len() {
        let link = &relation.links[position];
        let own: Vec<_> = link.key.columns.iter().filter(|it| !relation.key.contains(it)).collect();
        let Some(first) = own.first() else { continue };
        // No link leaves some of its own columns null and others not.
        let is_free = |name: &&Name| {
            relation.link_for(name).is_none()
                && !is_referred(name)
                && relation.is_required(name) == relation.is_required(first)
                && relation.table.column(name).is_some_and(|it| !is_set_by_database(it))
        };
        if own.iter().all(is_free) {
            relation.links[position].duty = Duty::Writes;
        }
    }
}
