//! Finds the classes of all the files, names them, and arranges them in hierarchies.

use std::collections::HashMap;
use std::iter;

use dormouse_model::definition::{EntityDef, FieldDef};

use super::{MAX_NESTING, generators, qualified, structs, tables, unqualified};
use crate::Role;
use crate::document::Node;

const SUBCLASSES: &[&str] = &["subclass", "joined-subclass", "union-subclass"];
/// The field that holds the subtypes of a class with no struct.
pub(crate) const SUBTYPE_FIELD: &str = "class";

pub(super) struct Class<'a> {
    pub(super) node: Node<'a>,
    /// Its position among the classes, and those of its relatives.
    pub(super) id: usize,
    pub(super) root: usize,
    pub(super) parent: Option<usize>,
    pub(super) subclasses: Vec<usize>,
    /// Its `entity-name`, or its class with the package.
    pub(super) full_name: String,
    /// Its name in the model.
    pub(super) name: String,
    /// The way to its fields from its root's, with a dot after each step.
    pub(super) path: String,
    /// How many steps that has.
    pub(super) depth: usize,
    /// The link that it takes its id from, as the file spells it.
    pub(super) foreign: Option<&'a str>,
    /// The query that stands in for its table.
    pub(super) subselect: Option<&'a str>,
    /// Its struct, or for a subclass the name and fields of its variant.
    pub(super) rust: Option<EntityDef>,
}

impl Class<'_> {
    pub(super) fn own_fields(&self) -> Option<&[FieldDef]> {
        self.rust.as_ref().map(|it| &it.fields[..])
    }

    /// The name of its Java class, less its package and any outer class.
    pub(super) fn simple_name(&self) -> Option<&str> {
        self.node.get("name").map(simple)
    }
}

pub(crate) fn simple(class: &str) -> &str {
    class.rsplit(['.', '$']).next().unwrap_or(class)
}

pub(super) struct Classes<'a> {
    /// Each after its parent.
    list: Vec<Class<'a>>,
    /// By full name, and then by any other name that only one of them has.
    by_name: HashMap<String, usize>,
    pub(super) structs: &'a dyn Fn(&str) -> Option<EntityDef>,
    /// Whether any of them has a struct.
    pub(super) have_structs: bool,
}

/// A class element that has no place in a hierarchy yet.
struct Found<'a> {
    node: Node<'a>,
    full_name: String,
}

/// The subclasses that are in no class, each with what it extends, by the last part of that.
type Extensions<'a> = HashMap<&'a str, Vec<(&'a str, Found<'a>)>>;

impl<'a> Classes<'a> {
    pub(super) fn new(files: &[Node<'a>], structs: &'a dyn Fn(&str) -> Option<EntityDef>) -> Self {
        let mut classes =
            Self { list: Vec::new(), by_name: HashMap::new(), structs, have_structs: false };
        let mut extensions = Extensions::new();
        for found in files.iter().flat_map(|file| file.all(SUBCLASSES)).filter_map(Found::new) {
            match found.node.get("extends") {
                Some(parent) => {
                    extensions.entry(unqualified(parent)).or_default().push((parent, found))
                }
                None => found.node.reject("is in no class, so it needs `extends`"),
            }
        }
        for found in files.iter().flat_map(|file| file.all(&["class"])).filter_map(Found::new) {
            classes.add(found, None);
        }
        let mut next = 0;
        while next < classes.list.len() {
            classes.add_subclasses(next, &mut extensions);
            next += 1;
        }
        for (parent, Found { node, .. }) in extensions.into_values().flatten() {
            node.reject(format!(
                "extends `{parent}`, which is not mapped, or has no `<class>` above it"
            ));
        }
        classes.add_other_names();
        classes.have_structs = classes.list.iter().any(|it| it.rust.is_some());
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
        let found = self.by_name.get(&qualified(node, name)).or_else(|| self.by_name.get(name));
        found.map(|&id| self.get(id))
    }

    /// `class`, and then each class above it.
    pub(super) fn lineage(
        &self,
        class: &Class<'_>,
    ) -> impl Iterator<Item = &Class<'a>> + use<'_, 'a> {
        iter::successors(Some(self.get(class.id)), |class| class.parent.map(|id| self.get(id)))
    }

    /// Whether `class` is `ancestor` or is below it.
    pub(super) fn is_a(&self, class: &Class<'_>, ancestor: &Class<'_>) -> bool {
        self.lineage(class).any(|it| it.id == ancestor.id)
    }

    /// What is at `path` from the root of `class`.
    pub(super) fn role(&self, class: &Class<'_>, path: &str) -> Role {
        let path = path.trim_end_matches('.').to_owned();
        Role { entity: self.get(class.root).name.clone(), path }
    }

    fn add_subclasses(&mut self, parent: usize, extensions: &mut Extensions<'a>) {
        let Class { node, full_name, .. } = &self.list[parent];
        let nested: Vec<_> = node.all(SUBCLASSES).filter_map(Found::new).collect();
        let extends_it = |(name, found): &mut (&str, Found<'_>)| {
            name == full_name || qualified(found.node, name) == *full_name
        };
        let mut others = Vec::new();
        if let Some(waiting) = extensions.get_mut(unqualified(full_name)) {
            others.extend(waiting.extract_if(.., extends_it).map(|(_, found)| found));
        }
        others.sort_by(|a, b| a.full_name.cmp(&b.full_name));
        for found in nested.into_iter().chain(others) {
            found.node.ignore(&["extends"]);
            self.add(found, Some(parent));
        }
    }

    fn add(&mut self, Found { node, full_name }: Found<'a>, parent: Option<usize>) -> Option<()> {
        if let Some(&first) = self.by_name.get(&full_name) {
            let place = self.get(first).node.place();
            return node.give_up(format!("maps `{full_name}`, which is mapped already at {place}"));
        }
        let id = self.list.len();
        let is_imported = !node.root().is_not("auto-import");
        let mut class = Class {
            node,
            id,
            root: id,
            parent,
            subclasses: Vec::new(),
            name: if is_imported { unqualified(&full_name).to_owned() } else { full_name.clone() },
            full_name,
            path: String::new(),
            depth: 0,
            foreign: None,
            subselect: None,
            rust: None,
        };
        match parent {
            Some(parent) => self.place_below(&mut class, parent)?,
            None => self.place_at_root(&mut class),
        }
        self.by_name.insert(class.full_name.clone(), id);
        self.list.push(class);
        Some(())
    }

    fn place_at_root(&self, class: &mut Class<'a>) {
        let node = class.node;
        class.foreign = node.child("id").and_then(generators::foreign_property);
        class.subselect = tables::subselect(node);
        class.rust = class.simple_name().and_then(self.structs);
        if let Some(rust) = class.rust.as_ref().filter(|_| node.get("entity-name").is_none()) {
            class.name.clone_from(&rust.name);
        }
    }

    fn place_below(&mut self, class: &mut Class<'a>, parent: usize) -> Option<()> {
        let (node, above) = (class.node, self.get(parent));
        let sibling = self.get(above.root).subclasses.first().map(|&id| self.get(id).node.name());
        if let Some(other) = sibling.filter(|&other| other != node.name()) {
            return node
                .give_up(format!("is in a hierarchy of `<{other}>`, and the two do not mix"));
        } else if above.depth == MAX_NESTING {
            return node.give_up(format!("is below more than {} classes", MAX_NESTING / 2));
        }
        // A dot would end its step in a path.
        class.name = class.name.replace('.', "_");
        let mut holder = SUBTYPE_FIELD;
        if let Some(fields) = above.own_fields() {
            let wanted = class.simple_name().unwrap_or(&class.name);
            let Some((field, variant)) = structs::variant(fields, wanted) else {
                let name = &above.name;
                return node.give_up(format!(
                    "is no variant of a `subtype` field of the struct for `{name}`"
                ));
            };
            class.name.clone_from(&variant.name);
            class.rust = Some(EntityDef::new(&variant.name, structs::parts(variant).to_vec()));
            holder = &field.name;
        }
        class.path = format!("{}{holder}.{}.", above.path, class.name);
        (class.root, class.depth) = (above.root, above.depth + 2);
        self.list[parent].subclasses.push(class.id);
        Some(())
    }

    fn add_other_names(&mut self) {
        let mut others: HashMap<String, Option<usize>> = HashMap::new();
        let mut taken: HashMap<&str, &Class<'_>> = HashMap::new();
        for class in &self.list {
            // Entities that share a struct share the names of its variants.
            let is_variant = class.parent.is_some() && class.rust.is_some();
            if !is_variant && let Some(first) = taken.insert(&class.name, class) {
                class.node.fault(format!(
                    "would be called `{}`, as `{}` is; give one an `entity-name`, or its file \
                     `auto-import=\"false\"`",
                    class.name, first.full_name
                ));
            }
            let java = class.node.get("name").map(|name| qualified(class.node, name));
            for name in java.into_iter().chain([class.name.clone()]) {
                let known = others.entry(name).or_insert(Some(class.id));
                *known = known.filter(|&id| id == class.id);
            }
        }
        for (name, id) in others.into_iter().filter_map(|(name, id)| Some((name, id?))) {
            self.by_name.entry(name).or_insert(id);
        }
    }
}

impl<'a> Found<'a> {
    fn new(node: Node<'a>) -> Option<Self> {
        let class = node.get("name").map(|name| qualified(node, name));
        let full_name = node.owned("entity-name").or(class);
        Some(Self {
            node,
            full_name: full_name.or_else(|| node.give_up("needs `name` or `entity-name`"))?,
        })
    }
}
