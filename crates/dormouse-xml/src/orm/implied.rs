//! Works out what only the Java classes say, where there is no struct to say it: what an entity
//! extends, what a link leads to, and which embeddable an attribute holds.

use std::collections::HashSet;

use super::classes::{Class, Classes, attributes_in, class_of};
use super::text_of;
use crate::document::Node;
use crate::hbm::{MAX_NESTING, SUBTYPE_FIELD};

impl<'a> Classes<'a> {
    /// Gives each class that has no struct its mapped superclasses and its parent.
    pub(super) fn arrange(&mut self) {
        let is_root = |it: &&Class<'_>| it.rust.is_none() && starts_hierarchy(it.node);
        let roots: Vec<_> = self.iter().filter(is_root).map(|it| it.id).collect();
        let keyed = self.superclasses.nodes.iter().copied().filter(|&it| has_id(it));
        let keyed = only(keyed);
        for id in 0..self.list.len() {
            let class = self.get(id);
            if class.rust.is_some() {
                continue;
            }
            let (mut bases, mut parent) = self.extended(class.node);
            if parent.is_none() && !bases.iter().chain([&class.node]).any(|&it| has_id(it)) {
                parent = self.implied_parent(class, &roots, keyed.is_some());
                let above = keyed.filter(|_| parent.is_none()).into_iter();
                bases.splice(..0, above.flat_map(|it| self.extended(it).0.into_iter().chain([it])));
            }
            self.list[id].bases = bases;
            parent.into_iter().for_each(|parent| self.list[parent].subclasses.push(id));
            self.list[id].parent = parent;
        }
        self.place_subclasses();
    }

    /// The mapped superclasses that `node` names by `extends`, and the entity above those.
    pub(super) fn extended(&self, mut node: Node<'a>) -> (Vec<Node<'a>>, Option<usize>) {
        let mut bases = Vec::new();
        while let Some(name) = text_of(node, "extends") {
            if let Some(parent) = self.named(node, name) {
                return (bases, Some(parent.id));
            }
            match self.superclasses.named(node, name) {
                Some(base) if bases.len() < MAX_NESTING && !bases.contains(&base) => node = base,
                Some(_) => {
                    return node.fail("extends itself, or too many classes").unwrap_or_default();
                }
                None => {
                    node.fault(format!("extends `{name}`, which is not mapped"));
                    break;
                }
            }
            bases.insert(0, node);
        }
        (bases, None)
    }

    /// The parent of a class with no id: the one that its name ends in, or else the only one of `roots`.
    /// If a mapped superclass could give it the id, it must look like a subclass too.
    fn implied_parent(&self, class: &Class<'_>, roots: &[usize], has_other: bool) -> Option<usize> {
        let node = class.node;
        if starts_hierarchy(node) {
            return None;
        }
        let is_marked = node.first(&["discriminator-value", "primary-key-join-column"]).is_some();
        let is_likely = is_marked || !has_other;
        let named = endings(class.simple).skip(1).filter_map(|name| self.named(node, &name));
        let mut named =
            named.filter(|it| it.rust.is_none() && (is_likely || starts_hierarchy(it.node)));
        let is_likely = is_likely || node.child("table").is_none();
        named.next().map(|it| it.id).or(only(roots.iter().copied()).filter(|_| is_likely))
    }

    /// Gives each subclass its root and its path. One that has no root above it becomes one.
    fn place_subclasses(&mut self) {
        let is_root = |it: &&Class<'_>| it.parent.is_none() && it.rust.is_none();
        let mut pending: Vec<_> = self.iter().filter(is_root).map(|it| (it.id, 0)).collect();
        let mut placed = HashSet::new();
        while let Some((id, depth)) = pending.pop() {
            placed.insert(id);
            let Class { root, ref path, ref subclasses, .. } = *self.get(id);
            let (path, subclasses) = (path.clone(), subclasses.clone());
            for below in subclasses.into_iter().filter(|_| depth < MAX_NESTING) {
                let class = &mut self.list[below];
                class.name = class.name.replace('.', "_");
                (class.root, class.path) = (root, format!("{path}{SUBTYPE_FIELD}.{}.", class.name));
                pending.push((below, depth + 2));
            }
        }
        for class in &mut self.list {
            if class.rust.is_none() && !placed.contains(&class.id) {
                class.node.fault("extends itself, a class that has a struct, or too many classes");
                (class.parent, class.subclasses) = (None, Vec::new());
            }
        }
        let parents: Vec<_> = self.iter().map(|it| it.parent).collect();
        for class in &mut self.list {
            let id = class.id;
            class.subclasses.retain(|&it| parents[it] == Some(id));
        }
    }

    /// What the association `node` of `owner` leads to, going by its other end or else by its name.
    pub(super) fn implied_target(&self, owner: &Class<'_>, node: Node<'_>) -> Option<&Class<'a>> {
        let name = node.get("name")?;
        let ends = match node.get("mapped-by") {
            Some(other) => self.links.get(other),
            None => self.mirrors.get(name),
        };
        let leads_here = |&&(_, end): &&(usize, Node<'a>)| {
            let said = self.said_target(end);
            said.is_none_or(|it| self.lineage(it).any(|it| it.id == owner.id))
        };
        let ends: Vec<_> = ends.into_iter().flatten().filter(leads_here).collect();
        let is_sure = |(_, end): &&&(usize, Node<'a>)| end.get("target-entity").is_some();
        let other_end = only(ends.iter().filter(is_sure)).map(|it| self.get(it.0));
        let own = || self.named(node, &format!("{}{}", owner.simple, endings(name).next()?));
        other_end
            .or(self.said_target(node))
            .or_else(own)
            .or(only(ends.iter()).map(|it| self.get(it.0)))
    }

    /// The `target-entity` of `node`, or else the entity that its name ends in.
    fn said_target(&self, node: Node<'_>) -> Option<&Class<'a>> {
        if let Some(name) = node.get("target-entity") {
            return self.named(node, name);
        }
        names_in(node).find_map(|name| self.named(node, &name))
    }

    /// The embeddable that `node`, which is in the class `owner`, holds: the one that is named after
    /// it, or else the only one that has each attribute that it overrides.
    pub(super) fn implied_embeddable(&self, owner: &str, node: Node<'a>) -> Option<Node<'a>> {
        let own = endings(node.get("name")?).next().map(|name| format!("{owner}{name}"));
        let ids = ["Id", "PK", "Pk", "Key"].iter().filter(|_| node.name() == "embedded-id");
        let mut names = ids.map(|it| format!("{owner}{it}")).chain(own).chain(names_in(node));
        let overridden: Vec<_> = node
            .all(&["attribute-override"])
            .filter_map(|it| it.get("name")?.split('.').next())
            .collect();
        let fits = |&it: &Node<'a>| {
            let has = |name: &&str| attributes_in(it).any(|it| it.get("name") == Some(name));
            class_of(it) != owner && overridden.iter().all(has)
        };
        let is_embeddable = node.name() != "element-collection" || !overridden.is_empty();
        let by_parts = || only(self.embeddables.nodes.iter().copied().filter(fits));
        let named = names.find_map(|name| self.embeddables.named(node, &name));
        named.or_else(|| by_parts().filter(|_| is_embeddable))
    }
}

fn starts_hierarchy(entity: Node<'_>) -> bool {
    entity.child("inheritance").or(entity.child("discriminator-column")).is_some()
}

fn has_id(holder: Node<'_>) -> bool {
    attributes_in(holder).any(|it| {
        matches!(it.name(), "id" | "embedded-id") || (it.name().ends_with("-to-one") && it.is("id"))
    })
}

fn only<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// The names of the classes that an attribute may be named after, the likeliest first.
fn names_in(node: Node<'_>) -> impl Iterator<Item = String> {
    let name = node.get("name").unwrap_or_default();
    let is_plural = node.name().ends_with("-many") || node.name() == "element-collection";
    let singulars = [("ies", "y"), ("s", ""), ("es", ""), ("List", ""), ("Set", "")];
    let singulars = singulars
        .into_iter()
        .filter(move |_| is_plural)
        .filter_map(move |(end, own)| Some(format!("{}{own}", name.strip_suffix(end)?)));
    singulars.chain([name.to_owned()]).flat_map(|name| endings(&name).collect::<Vec<_>>())
}

/// `HomeAddress` and then `Address`, for `homeAddress`.
fn endings(name: &str) -> impl Iterator<Item = String> {
    /// More words than any class has in its name.
    const MAX_WORDS: usize = 16;
    let starts = name.char_indices().filter(|&(at, letter)| at == 0 || letter.is_uppercase());
    starts.take(MAX_WORDS).map(|(at, first)| {
        first.to_uppercase().chain(name[at + first.len_utf8()..].chars()).collect()
    })
}
