//! Says what `hbm.xml` files mean.
//!
//! Files refer to each other in any order, so they are read in three passes: the [`Classes`], the
//! [`Member`]s of each, and only then the definitions, which can look anything up in the first two.
//! Every name is made explicit, so the definitions depend on no rule for implicit ones.

mod any;
mod classes;
mod collections;
mod columns;
mod elements;
mod entities;
mod extras;
mod fields;
mod gaps;
mod generators;
mod hierarchies;
mod ids;
mod index;
mod links;
mod many_to_many;
mod members;
mod one_to_many;
mod parameters;
mod queries;
mod statements;
pub(crate) mod structs;
mod tables;
mod targets;
mod types;
mod values;

use std::cell::OnceCell;
use std::collections::HashMap;

use dormouse_model::definition::{DeclarationDef, EntityDef};

pub(crate) use self::any::tag;
use self::classes::{Class, Classes};
pub(crate) use self::classes::{SUBTYPE_FIELD, simple};
pub(crate) use self::columns::folded;
pub(crate) use self::elements::with_columns_of;
pub(crate) use self::fields::holds_collection;
pub(crate) use self::generators::usual_type;
use self::index::Index;
use self::members::Member;
pub(crate) use self::tables::Table;
pub(crate) use self::types::{Basic, builtin};

use crate::document::{Document, Node};
use crate::{Gap, Mappings};

/// How many steps the path of an attribute may have: one for a component, and two for a subclass.
/// All that works on a model recurses on them, and `extends` could go on for ever.
pub(crate) const MAX_NESTING: usize = 256;

/// What says only how Java reaches, makes or generates the code for an object.
const JAVA_ATTRIBUTES: &[&str] =
    &["access", "default-access", "proxy", "node", "embed-xml", "collection-type", "element-class"];
const JAVA_ELEMENTS: &[&str] = &["meta", "tuplizer", "query-param"];

/// What to do where a file leaves something to a Java class, and no struct stands in for that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leniency {
    Refuse,
    Guess,
}

/// What `documents` say, and their faults.
pub(crate) fn bind(
    documents: &[Document],
    structs: &dyn Fn(&str) -> Option<EntityDef>,
    leniency: Leniency,
) -> (Mappings, Vec<Gap>) {
    let files: Vec<_> = documents.iter().filter_map(mapping_in).collect();
    let classes = Classes::new(&files, structs);
    let members: Vec<_> = classes.iter().map(|class| members::of_class(&classes, class)).collect();
    let index = Index::new(&classes, &members);

    let mut binder = Binder::new(&classes, &index, leniency);
    binder.read_definitions(&files);
    binder.read_queries(&files);
    binder.read_fetch_profiles(&files);
    binder.read_imports(&files);
    binder.read_database_objects(&files);
    binder.read_entities();
    let gaps = binder.gaps(documents);
    (binder.mappings, gaps)
}

/// The entity of each class in `documents`, and its subtype if it is one, by the class's full name.
pub(crate) fn class_names(
    documents: &[Document],
    structs: &dyn Fn(&str) -> Option<EntityDef>,
) -> HashMap<String, (String, Option<String>)> {
    let files: Vec<_> = documents.iter().filter_map(mapping_in).collect();
    let classes = Classes::new(&files, structs);
    let named = |it: &Class<'_>| {
        let subtype = it.parent.map(|_| it.name.clone());
        (it.full_name.clone(), (classes.get(it.root).name.clone(), subtype))
    };
    classes.iter().map(named).collect()
}

fn mapping_in(document: &Document) -> Option<Node<'_>> {
    let root = document.root();
    if root.name() != "hibernate-mapping" {
        return root.give_up(
            "is the root element, which must be `<hibernate-mapping>` or `<entity-mappings>`",
        );
    }
    for node in document.nodes() {
        node.ignore(JAVA_ATTRIBUTES);
        node.refuse("persister", "it names Java code that would write the rows");
        if JAVA_ELEMENTS.contains(&node.name()) {
            node.pass_over();
        }
    }
    // A default is no fault for applying to nothing.
    root.ignore(&["package", "schema", "catalog", "default-cascade"]);
    root.flag("default-lazy");
    root.flag("auto-import");
    Some(root)
}

struct Binder<'a> {
    classes: &'a Classes<'a>,
    index: &'a Index<'a>,
    leniency: Leniency,
    typedefs: HashMap<&'a str, Node<'a>>,
    /// The class that each `identifier-generator` names.
    generators: HashMap<&'a str, &'a str>,
    /// Where each query and each filter is in the mappings.
    queries: HashMap<String, usize>,
    filters: HashMap<&'a str, usize>,
    /// The fetch profiles of each member, by its class and its path.
    profiles: HashMap<(usize, &'a str), Vec<String>>,
    candidates: OnceCell<any::Candidates>,
    /// How many links the any-references that list no values have so far.
    implied_links: usize,
    /// What is said of the tables of each hierarchy, by its root.
    declarations: HashMap<usize, Vec<DeclarationDef>>,
    mappings: Mappings,
}

impl<'a> Binder<'a> {
    fn new(classes: &'a Classes<'a>, index: &'a Index<'a>, leniency: Leniency) -> Self {
        let (typedefs, generators, queries, filters, profiles, declarations, mappings) =
            Default::default();
        Self {
            classes,
            index,
            leniency,
            typedefs,
            generators,
            queries,
            filters,
            profiles,
            candidates: OnceCell::new(),
            implied_links: 0,
            declarations,
            mappings,
        }
    }

    /// The files and the classes, which can both hold queries and profiles, each with what it puts
    /// before their names.
    fn containers(&self, files: &[Node<'a>]) -> Vec<(Node<'a>, String)> {
        let classes = self.classes.iter().map(|it| (it.node, format!("{}.", it.full_name)));
        files.iter().map(|&file| (file, String::new())).chain(classes).collect()
    }

    fn members(&self, class: &Class<'_>) -> &'a [Member<'a>] {
        self.index.members(class)
    }
}

/// What follows the last dot of a Java name.
fn unqualified(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// A class's `name`, in the package of the file that `node` is in unless it has its own.
fn qualified(node: Node<'_>, name: &str) -> String {
    match node.root().get("package") {
        Some(package) if !name.contains('.') => format!("{package}.{name}"),
        _ => name.to_owned(),
    }
}
