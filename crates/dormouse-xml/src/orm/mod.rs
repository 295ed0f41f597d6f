//! Says what JPA's `orm.xml` files mean.
//!
//! Their elements are annotations written out, as the derive's options are, so each becomes the
//! option that it matches, and names that are left out are left to the model. What a file leaves
//! to its Java classes comes from a struct, or else from the rest of the files (`implied`).
//!
//! A link can name the columns of its target, so the entities are read twice. The second reading
//! looks things up in the definitions of the first (`outline`).

mod attributes;
mod classes;
mod collections;
mod embedded;
mod entities;
mod extras;
mod generators;
mod hierarchies;
mod implied;
mod joins;
mod links;
mod maps;
mod outline;
mod queries;
mod results;
mod tables;
mod values;

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use dormouse_model::definition::EntityDef;

use self::classes::Classes;
use crate::document::{Document, Node};
use crate::hbm::Leniency;
use crate::{Application, Gap, Mapped, Mappings, Role};

/// The name of the root element.
pub(crate) const ROOT: &str = "entity-mappings";

/// How many fields the files may give for each of their elements, and how many besides. An embeddable
/// is copied to each place that uses it, so a short file could otherwise fill the memory.
const FIELDS_PER_ELEMENT: usize = 16;
const SPARE_FIELDS: usize = 50_000;

/// Finds the entity that another sort of file maps a class to, and its subtype if it is one.
pub(crate) type Foreign<'a> = &'a dyn Fn(&str) -> Option<(String, Option<String>)>;

/// What `documents` say, and their faults.
pub(crate) fn bind(
    documents: &[Document],
    application: Application<'_>,
    foreign: Foreign<'_>,
    leniency: Leniency,
) -> (Mappings, Vec<Gap>) {
    let files: Vec<_> = documents.iter().map(mappings_in).collect();
    let classes = Classes::new(&files, application);
    let elements: usize = documents.iter().map(|document| document.nodes().count()).sum();
    let mut binder = Binder {
        classes: &classes,
        application,
        foreign,
        leniency,
        unit: Unit::of(&files),
        generators: generators::declared(documents),
        outlines: HashMap::new(),
        room: Cell::new(0),
    };
    let roots = || classes.iter().filter(|class| class.parent.is_none());
    let read = |binder: &Binder<'_>| -> Vec<_> {
        binder.room.set(SPARE_FIELDS + FIELDS_PER_ELEMENT * elements);
        roots().map(|root| binder.entity(binder.classes.get(root.id))).collect()
    };
    let outlines = read(&binder).into_iter().map(|it| (it.name.clone(), Rc::new(it)));
    binder.outlines = outlines.collect();

    let mapped = roots().zip(read(&binder)).map(|(root, definition)| Mapped {
        definition,
        class: root.rust.as_ref().map(|_| root.simple.to_owned()),
    });
    let mut mappings = Mappings { entities: mapped.collect(), ..Mappings::default() };
    binder.read_queries(&files, &mut mappings);
    binder.read_extras(&files, &mut mappings);
    classes.report_unused();
    (mappings, binder.gaps(documents))
}

fn mappings_in(document: &Document) -> Node<'_> {
    for node in document.nodes() {
        // These are for a reader, or say how Java reaches a field.
        node.ignore(&["access"]);
        if matches!(node.name(), "description" | "access") {
            node.pass_over();
        }
    }
    let root = document.root();
    root.ignore(&["version"]);
    // A default is no fault for applying to nothing.
    root.flag("metadata-complete");
    for name in ["package", "schema", "catalog"] {
        text_of(root, name);
    }
    root
}

struct Binder<'a> {
    classes: &'a Classes<'a>,
    application: Application<'a>,
    foreign: Foreign<'a>,
    leniency: Leniency,
    unit: Unit<'a>,
    /// The generators that have names.
    generators: HashMap<&'a str, Node<'a>>,
    /// Each entity as it was first read, by its name.
    outlines: HashMap<String, Rc<EntityDef>>,
    /// How many more fields there may be.
    room: Cell<usize>,
}

/// What one of the files says for them all.
#[derive(Default)]
struct Unit<'a> {
    /// Whether the options of the derives count for nothing.
    is_complete: bool,
    cascades_persist: bool,
    quotes_all: bool,
    schema: Option<&'a str>,
    catalog: Option<&'a str>,
    defaults: Vec<Node<'a>>,
}

impl<'a> Unit<'a> {
    fn of(files: &[Node<'a>]) -> Self {
        let mut unit = Self::default();
        for metadata in files.iter().filter_map(|file| file.child("persistence-unit-metadata")) {
            unit.is_complete |= metadata.child("xml-mapping-metadata-complete").is_some();
            let Some(defaults) = metadata.child("persistence-unit-defaults") else { continue };
            unit.cascades_persist |= defaults.child("cascade-persist").is_some();
            unit.quotes_all |= defaults.child("delimited-identifiers").is_some();
            for (name, known) in [("schema", &mut unit.schema), ("catalog", &mut unit.catalog)] {
                let Some(given) = text_of(defaults, name) else { continue };
                if *known.get_or_insert(given) != given {
                    defaults.fault(format!("has another `<{name}>` than an earlier file gives"));
                }
            }
            unit.defaults.push(defaults);
        }
        unit
    }
}

impl<'a> Binder<'a> {
    /// The faults of `documents`, each with the class or attribute that it is in.
    fn gaps(&self, documents: &'a [Document]) -> Vec<Gap> {
        #[expect(clippy::mutable_key_type, reason = "a node is hashed by its address")]
        let mut roles: HashMap<Node<'a>, Role> = HashMap::new();
        for class in self.classes.iter() {
            let role = self.classes.role(class);
            for node in class.attributes() {
                let name = node.get("name").unwrap_or_default();
                let path = format!("{}{name}", class.path);
                roles.insert(node, Role { path, ..role.clone() });
            }
            roles.insert(class.node, role);
        }
        let gap = |(node, fault): (Node<'a>, _)| Gap {
            role: node.ancestors().find_map(|it| roles.get(&it)).cloned(),
            fault,
        };
        documents.iter().flat_map(Document::faults).map(gap).collect()
    }
}

/// The text of the child `name`, unless it has none.
fn text_of<'a>(node: Node<'a>, name: &str) -> Option<&'a str> {
    node.child(name).map(Node::text).filter(|text| !text.is_empty())
}

/// What the text of the child `name` stands for among `choices`.
fn word<T: Copy>(node: Node<'_>, name: &str, choices: &[(&str, T)]) -> Option<T> {
    let child = node.child(name)?;
    let found = choices.iter().find(|(word, _)| *word == child.text());
    found.map(|&(_, meaning)| meaning).or_else(|| {
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        child.fail(format!("holds `{}`, which is none of `{}`", child.text(), words.join("`, `")))
    })
}
