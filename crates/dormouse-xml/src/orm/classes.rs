//! Finds the classes of all the files, and the struct or the variant of each entity.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::iter;

use dormouse_model::definition::{EntityDef, FieldDef};

use super::attributes::KINDS;
use super::text_of;
use crate::document::Node;
use crate::hbm::{simple, structs};
use crate::{Application, Role};

/// An `entity`.
pub(super) struct Class<'a> {
    pub(super) node: Node<'a>,
    /// Its position among the classes, and those of its relatives.
    pub(super) id: usize,
    pub(super) root: usize,
    pub(super) parent: Option<usize>,
    pub(super) subclasses: Vec<usize>,
    /// Its Java class, with its package and without.
    pub(super) full_name: String,
    pub(super) simple: &'a str,
    /// Its name in the model.
    pub(super) name: String,
    /// The way to its fields from its root's, with a dot after each step.
    pub(super) path: String,
    /// Its struct, or for a subclass the name and fields of its variant.
    pub(super) rust: Option<EntityDef>,
    /// The mapped superclasses between it and any parent, each before those below it.
    pub(super) bases: Vec<Node<'a>>,
}

impl<'a> Class<'a> {
    /// What queries and default names call it.
    pub(super) fn entity_name(&self) -> &str {
        self.node.get("name").unwrap_or(&self.name)
    }

    /// Its mapped superclasses, and then itself.
    pub(super) fn holders(&self) -> Vec<Node<'a>> {
        self.bases.iter().copied().chain([self.node]).collect()
    }

    pub(super) fn attributes(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.holders().into_iter().flat_map(attributes_in)
    }
}

/// The attributes of an entity, a mapped superclass or an embeddable.
pub(super) fn attributes_in(holder: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    holder.child("attributes").into_iter().flat_map(|it| it.all(KINDS))
}

/// The unqualified name of the class that `node` is about.
pub(super) fn class_of(node: Node<'_>) -> &str {
    simple(node.get("class").unwrap_or_default())
}

/// A class's `name`, in the package of the file that `node` is in unless it has its own.
pub(super) fn qualified(node: Node<'_>, name: &str) -> String {
    match text_of(node.root(), "package") {
        Some(package) if !name.contains('.') => format!("{package}.{name}"),
        _ => name.to_owned(),
    }
}

/// Some elements that are each about a class.
#[derive(Default)]
pub(super) struct ByClass<'a> {
    pub(super) nodes: Vec<Node<'a>>,
    /// The position of each by its full name, and by its own unless another has that too.
    names: HashMap<String, Option<usize>>,
}

impl<'a> ByClass<'a> {
    fn of(files: &[Node<'a>], element: &str) -> Self {
        let (mut found, element) = (Self::default(), [element]);
        let mut full_names = HashMap::new();
        for node in files.iter().flat_map(|file| file.all(&element)) {
            let Some(class) = node.get("class").or_else(|| node.give_up("needs `class`")) else {
                continue;
            };
            let (name, at) = (qualified(node, class), found.nodes.len());
            if let Some(&Some(first)) = full_names.get(&name) {
                let first: Node<'_> = found.nodes[first];
                node.reject(format!("maps `{name}`, which is mapped already at {}", first.place()));
                continue;
            }
            full_names.insert(name, Some(at));
            let known = found.names.entry(simple(class).to_owned()).or_insert(Some(at));
            *known = known.filter(|&known| known == at);
            found.nodes.push(node);
        }
        found.names.extend(full_names);
        found
    }

    /// The position of the one that `node` means by `name`.
    fn position(&self, node: Node<'_>, name: &str) -> Option<usize> {
        *self.names.get(&qualified(node, name)).or_else(|| self.names.get(name))?
    }

    pub(super) fn named(&self, node: Node<'_>, name: &str) -> Option<Node<'a>> {
        self.position(node, name).map(|at| self.nodes[at])
    }

    /// The one that is named as the Rust type of this path is.
    pub(super) fn of_type(&self, path: &str) -> Option<Node<'a>> {
        let name = path.split('<').next()?.rsplit("::").next()?;
        self.names.get(name)?.map(|at| self.nodes[at])
    }
}

pub(super) struct Classes<'a> {
    pub(super) list: Vec<Class<'a>>,
    entities: ByClass<'a>,
    pub(super) superclasses: ByClass<'a>,
    pub(super) embeddables: ByClass<'a>,
    /// The entity that each struct is mapped as, by the struct's name.
    pub(super) of_struct: HashMap<String, usize>,
    /// The associations, each with its class, by their names and by what they are mapped by.
    pub(super) links: HashMap<&'a str, Vec<(usize, Node<'a>)>>,
    pub(super) mirrors: HashMap<&'a str, Vec<(usize, Node<'a>)>>,
    /// The mapped superclasses and embeddables that something has.
    pub(super) used: RefCell<HashSet<Node<'a>>>,
}

impl<'a> Classes<'a> {
    pub(super) fn new(files: &[Node<'a>], application: Application<'_>) -> Self {
        let [entities, superclasses, embeddables] =
            ["entity", "mapped-superclass", "embeddable"].map(|it| ByClass::of(files, it));
        let class = |(id, &node): (usize, &Node<'a>)| Class {
            node,
            id,
            root: id,
            parent: None,
            subclasses: Vec::new(),
            full_name: qualified(node, node.get("class").unwrap_or_default()),
            simple: class_of(node),
            name: node.get("name").unwrap_or(class_of(node)).to_owned(),
            path: String::new(),
            rust: None,
            bases: Vec::new(),
        };
        let list = entities.nodes.iter().enumerate().map(class).collect();
        let (of_struct, links, mirrors, used) = Default::default();
        let mut classes =
            Self { list, entities, superclasses, embeddables, of_struct, links, mirrors, used };
        for id in 0..classes.list.len() {
            if classes.list[id].rust.is_none()
                && let Some(rust) = (application.structs)(classes.list[id].simple)
            {
                classes.of_struct.insert(rust.name.clone(), id);
                classes.give_struct(id, rust);
            }
        }
        classes.arrange();
        classes.index();
        classes
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Class<'a>> {
        self.list.iter()
    }

    pub(super) fn get(&self, id: usize) -> &Class<'a> {
        &self.list[id]
    }

    /// The class that `node` means by `name`.
    pub(super) fn named(&self, node: Node<'_>, name: &str) -> Option<&Class<'a>> {
        self.entities.position(node, name).map(|id| self.get(id))
    }

    /// `class`, and then each entity above it.
    pub(super) fn lineage(
        &self,
        class: &Class<'_>,
    ) -> impl Iterator<Item = &Class<'a>> + use<'_, 'a> {
        iter::successors(Some(self.get(class.id)), |class| class.parent.map(|id| self.get(id)))
    }

    pub(super) fn role(&self, class: &Class<'_>) -> Role {
        let path = class.path.trim_end_matches('.').to_owned();
        Role { entity: self.get(class.root).name.clone(), path }
    }

    /// Reports each mapped superclass and embeddable whose options nothing has taken.
    pub(super) fn report_unused(&self) {
        let used = self.used.borrow();
        for node in self.superclasses.nodes.iter().filter(|it| !used.contains(it)) {
            node.reject(
                "is above no `<entity>` of the files; list those that have it, with an `<extends>` \
                 in each that has no struct",
            );
        }
        for node in self.embeddables.nodes.iter().filter(|it| !used.contains(it)) {
            node.reject(
                "is in no `<entity>` of the files; list those that have it, with a `<target>` in \
                 each `<embedded>` that has no struct",
            );
        }
    }

    fn give_struct(&mut self, id: usize, rust: EntityDef) {
        self.list[id].bases = self.bases_of(self.list[id].node, &rust.fields);
        self.give_variants(id, "", &rust.fields);
        self.list[id].rust = Some(rust);
    }

    /// Puts below `parent` the classes of the variants among `fields`, which are at `path` from it.
    fn give_variants(&mut self, parent: usize, path: &str, fields: &[FieldDef]) {
        let Some(holder) = structs::find(fields, &|it| it.subtype) else { return };
        for variant in structs::parts(holder) {
            let path = format!("{path}{}.{}.", holder.name, variant.name);
            let listed = self.named(self.list[parent].node, &variant.name);
            let Some(id) = listed.filter(|it| it.rust.is_none() && it.id != parent).map(|it| it.id)
            else {
                self.give_variants(parent, &path, structs::parts(variant));
                continue;
            };
            self.list[parent].subclasses.push(id);
            let (root, path) =
                (self.list[parent].root, format!("{}{path}", self.list[parent].path));
            let class = &mut self.list[id];
            (class.root, class.parent, class.path) = (root, Some(parent), path);
            class.name.clone_from(&variant.name);
            self.give_struct(id, EntityDef::new(&variant.name, structs::parts(variant).to_vec()));
        }
    }

    /// The mapped superclasses of a struct: those that it names, those that it has as a `base`, and
    /// those whose attributes are all among its fields.
    fn bases_of(&self, node: Node<'a>, fields: &[FieldDef]) -> Vec<Node<'a>> {
        let all = structs::flattened(fields).into_iter().filter(|it| it.base);
        let bases: Vec<_> = all
            .filter_map(|it| self.superclasses.of_type(structs::parts(it).first()?.declared_in))
            .collect();
        let is_field =
            |it: Node<'_>| it.get("name").is_some_and(|it| structs::field(fields, it).is_some());
        let is_repeated = |&base: &Node<'a>| {
            let mut stored = attributes_in(base).filter(|it| it.name() != "transient").peekable();
            bases.is_empty() && stored.peek().is_some() && stored.all(is_field)
        };
        match self.extended(node) {
            (named, None) if named.is_empty() => {
                let repeated = self.superclasses.nodes.iter().copied().filter(is_repeated);
                repeated.chain(bases.iter().rev().copied()).collect()
            }
            (named, _) => named,
        }
    }

    fn index(&mut self) {
        for class in &self.list {
            self.used.borrow_mut().extend(&class.bases);
            for node in class.attributes().filter(|it| it.name().contains("-to-")) {
                let by = node.get("mapped-by").map(|it| (&mut self.mirrors, it));
                let by = by.or(node.get("name").map(|it| (&mut self.links, it)));
                by.into_iter().for_each(|(index, name)| {
                    index.entry(name).or_default().push((class.id, node))
                });
            }
        }
    }
}
