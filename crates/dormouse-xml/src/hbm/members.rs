//! Outlines the members of a class: where each one is, and which field of a struct it maps.

use std::collections::HashSet;
use std::rc::Rc;

use dormouse_model::definition::{ColumnDef, FieldDef};

use super::classes::{Class, Classes};
use super::tables::Table;
use super::{MAX_NESTING, columns, generators, structs, tables};
use crate::document::Node;

#[rustfmt::skip]
const OF_CLASS: &[&str] = &[
    "id", "composite-id", "natural-id", "version", "timestamp", "properties", "join", "property",
    "many-to-one", "one-to-one", "component", "dynamic-component", "any", "map", "set", "list",
    "bag", "idbag", "array", "primitive-array",
];
/// All but the id, the natural id and the version.
const OF_SUBCLASS: &[&str] = OF_CLASS.split_at(5).1;
#[rustfmt::skip]
const OF_COMPONENT: &[&str] = &[
    "parent", "property", "many-to-one", "one-to-one", "component", "dynamic-component", "any",
    "map", "set", "list", "bag", "idbag", "array", "primitive-array",
];
const OF_HOLDER: &[&str] = &["property", "many-to-one", "component", "dynamic-component", "any"];
const OF_ELEMENT: &[&str] =
    &["parent", "property", "many-to-one", "any", "nested-composite-element"];
const OF_KEY: &[&str] = &["key-property", "key-many-to-one"];

/// The table that some members have their columns in.
pub(super) struct Site<'a> {
    pub(super) class: &'a Class<'a>,
    pub(super) table: Table,
    /// Its columns that hold the key of the class.
    pub(super) key: Vec<ColumnDef>,
    /// Whether it is a collection's.
    pub(super) is_collection: bool,
}

/// An element that maps one field.
pub(super) struct Member<'a> {
    pub(super) node: Node<'a>,
    pub(super) site: Rc<Site<'a>>,
    /// Its name in the model, and its path there from the root entity.
    pub(super) name: String,
    pub(super) path: String,
    /// Its path from its class, as the file spells it.
    pub(super) written: String,
    /// The struct's field.
    pub(super) own: Option<&'a FieldDef>,
    /// The element around it that has options for it, but is no field: a `join`, for one.
    pub(super) holder: Option<Node<'a>>,
    /// Whether it is within a component.
    pub(super) is_part: bool,
    pub(super) parts: Vec<Member<'a>>,
}

impl Member<'_> {
    /// What the file calls it, which is the default for its column or table.
    pub(super) fn given_name(&self) -> &str {
        self.node.get("name").unwrap_or("id")
    }

    pub(super) fn columns(&self) -> Vec<ColumnDef> {
        columns::of(self.node, self.given_name())
    }

    pub(super) fn has_formula(&self) -> bool {
        self.node.get("formula").is_some() || self.node.child("formula").is_some()
    }

    pub(super) fn is_whole_id(&self) -> bool {
        matches!(self.node.name(), "id" | "composite-id")
    }

    /// Whether the `foreign` generator takes the id of its class from it.
    pub(super) fn gives_id(&self) -> bool {
        !self.site.is_collection && self.site.class.foreign == Some(&self.written)
    }

    pub(super) fn is_link(&self) -> bool {
        matches!(self.node.name(), "many-to-one" | "key-many-to-one")
    }

    pub(super) fn is_written(&self) -> bool {
        !(self.node.is_not("insert") && self.node.is_not("update"))
    }

    /// Whether it can be loaded apart from what it is in.
    pub(super) fn can_be_lazy(&self) -> bool {
        !(self.is_part
            || self.site.is_collection
            || self.is_in("natural-id")
            || self.is_in("properties"))
    }

    pub(super) fn is_in(&self, holder: &str) -> bool {
        self.holder.is_some_and(|it| it.name() == holder)
    }
}

/// What members take from the elements around them.
#[derive(Clone)]
struct Scope<'a> {
    site: Rc<Site<'a>>,
    /// What their paths start with.
    path: String,
    written: String,
    /// The fields of the struct that they map.
    fields: Option<&'a [FieldDef]>,
    holder: Option<Node<'a>>,
    depth: usize,
}

pub(super) fn of_class<'a>(classes: &'a Classes<'a>, class: &'a Class<'a>) -> Vec<Member<'a>> {
    let (table, key) = tables::of_members(classes, class);
    let site = Rc::new(Site { class, table, key, is_collection: false });
    let (path, fields, depth) = (class.path.clone(), class.own_fields(), class.depth);
    Scope { site, path, written: String::new(), fields, holder: None, depth }.members(class.node)
}

/// The members of a collection's element or key, which the struct holds as `own`.
pub(super) fn of_row<'a>(
    node: Node<'a>,
    site: &Rc<Site<'a>>,
    own: Option<&'a FieldDef>,
) -> Vec<Member<'a>> {
    let (path, written, holder) = Default::default();
    let (site, fields, depth) = (Rc::clone(site), fixed_parts(own), site.class.depth);
    Scope { site, path, written, fields, holder, depth }.members(node)
}

/// The fields of an embeddable. One that has none, such as a map, takes them from the file.
pub(super) fn fixed_parts(own: Option<&FieldDef>) -> Option<&[FieldDef]> {
    own.map(structs::parts).filter(|parts| !parts.is_empty())
}

impl<'a> Scope<'a> {
    fn members(&self, parent: Node<'a>) -> Vec<Member<'a>> {
        let allowed = match parent.name() {
            "class" => OF_CLASS,
            "subclass" | "joined-subclass" | "union-subclass" => OF_SUBCLASS,
            "component" | "dynamic-component" => OF_COMPONENT,
            "natural-id" | "properties" | "join" => OF_HOLDER,
            "composite-element" | "nested-composite-element" => OF_ELEMENT,
            "composite-id" | "composite-map-key" | "composite-index" => OF_KEY,
            _ => return Vec::new(),
        };
        let mut members = Vec::new();
        for node in parent.all(allowed) {
            match self.within_holder(node) {
                Some(scope) => members.extend(scope.members(node)),
                None => members.extend(self.member(node)),
            }
        }
        // Wherever the version is, Hibernate has it next after the id.
        let is_id = |it: &Member<'_>| it.is_whole_id() || it.is_in("composite-id");
        members.sort_by_key(|it| (!is_id(it), !matches!(it.node.name(), "version" | "timestamp")));
        let mut names = HashSet::new();
        for member in members.iter().filter(|it| !names.insert(&it.name)) {
            member.node.fault("has the name of another property");
        }
        members
    }

    /// The scope within `node`, if it is no field, and its members count as those of this scope.
    fn within_holder(&self, node: Node<'a>) -> Option<Self> {
        let is_field = |name| self.fields.is_none_or(|it| structs::field(it, name).is_some());
        let site = match node.name() {
            "natural-id" | "properties" => Rc::clone(&self.site),
            "composite-id" if !node.get("name").is_some_and(is_field) => Rc::clone(&self.site),
            "join" => {
                let class = self.site.class;
                let (table, key) = (Table::of(node, ""), tables::key_of(class, node));
                Rc::new(Site { class, table, key, is_collection: false })
            }
            _ => return None,
        };
        Some(Self { site, holder: Some(node), ..self.clone() })
    }

    fn member(&self, node: Node<'a>) -> Option<Member<'a>> {
        let is_id = node.name() == "id";
        let given = node.get("name").or(is_id.then_some("id"));
        let given = given.or_else(|| node.give_up("needs `name`"))?;
        let own = match self.fields {
            Some(fields) => Some(self.own_field(fields, node, given)?),
            None => None,
        };
        let name = own.map_or(given, |own| &own.name).to_owned();
        let (path, written) = (format!("{}{name}", self.path), format!("{}{given}", self.written));
        if self.depth > MAX_NESTING {
            return node.give_up(format!("is nested deeper than the limit of {MAX_NESTING}"));
        }
        let within = Self {
            site: Rc::clone(&self.site),
            path: format!("{path}."),
            written: format!("{written}."),
            fields: fixed_parts(own),
            holder: None,
            depth: self.depth + 1,
        };
        let (site, holder, is_part) =
            (Rc::clone(&self.site), self.holder, !self.written.is_empty());
        Some(Member {
            node,
            site,
            name,
            path,
            written,
            own,
            holder,
            is_part,
            parts: within.members(node),
        })
    }

    fn own_field(
        &self,
        fields: &'a [FieldDef],
        node: Node<'_>,
        name: &str,
    ) -> Option<&'a FieldDef> {
        structs::field(fields, name).or_else(|| match node.name() {
            // The link is the id, so the struct needs no copy of it.
            "id" if generators::foreign_property(node).is_some() => {
                node.pass_over();
                None
            }
            "id" if node.get("name").is_none() => structs::find(fields, &|it| it.id)
                .or_else(|| node.give_up("is no field of the struct")),
            _ => {
                let names: Vec<_> = structs::flattened(fields).iter().map(|it| &*it.name).collect();
                let class = &self.site.class.name;
                node.give_up(format!(
                    "is no field of the struct for `{class}`, which here has `{}`",
                    names.join("`, `")
                ))
            }
        })
    }
}
