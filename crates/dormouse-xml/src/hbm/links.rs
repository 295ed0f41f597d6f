//! Links to one entity, and the options that every association has.

use dormouse_model::definition::{ColumnDef, FieldDef, NotFound, OnDelete, Shape};
use dormouse_model::{Cascade, FetchMode};

use super::members::{Member, Site};
use super::structs::{self, Wrapping};
use super::targets::Target;
use super::{Binder, columns, fields};
use crate::document::Node;

impl<'a> Binder<'a> {
    /// A link to `target` by `column`, whose shape is not optional yet.
    pub(super) fn link(
        &mut self,
        node: Node<'_>,
        name: &str,
        target: &Target<'_>,
        column: Vec<ColumnDef>,
        site: &Site<'_>,
    ) -> FieldDef {
        self.declare_columns(node, &column, site.table());
        let mut field = target.field(self.classes, name, Shape::ToOne);
        field.column = column;
        field.references = self.references(node, target);
        field.not_found = not_found(node);
        self.constrain(&mut field, node, target);
        field
    }

    /// Takes the `foreign-key` of `node`, whose name is of no use if there can be no such key.
    fn constrain(&self, field: &mut FieldDef, node: Node<'_>, target: &Target<'_>) {
        let has_table = target.class().is_none_or(|class| self.has_one_table(class.root));
        match node.get("foreign-key") {
            Some("none") => field.constrained = Some(false),
            Some(name) if has_table && field.not_found.is_none() => {
                field.foreign_key = Some(name.to_owned())
            }
            _ => {}
        }
    }

    pub(super) fn many_to_one(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let (node, is_key) = (member.node, member.node.name() == "key-many-to-one");
        let target = self.target(node, member.own)?;
        let mut field = self.link(node, &member.name, &target, member.columns(), &member.site);
        field.fetch = fetch_of_link(node, &target);
        if is_key {
            field.on_delete = node
                .choice("on-delete", &[("cascade", Some(OnDelete::Cascade)), ("noaction", None)])
                .flatten();
            return Some(structs::fitted(node, member.own, field, Wrapping::default()));
        }
        let is_unique = node.is("unique");
        field.unique = (is_unique && columns::are_stored(&field.column)).then(Default::default);
        (field.cascade, field.orphan_removal) = cascade(node);
        // Others may link to the same target, so Hibernate has no orphans here either.
        field.orphan_removal &= is_unique && !member.site.is_collection;
        fields::read_only(&mut field, node);
        let optional = !self.is_required(member, &field.column) || field.not_found.is_some();
        if member.site.class.node.name() != "subclass" && !columns::are_required(node) {
            // The link is absent if any of its columns is null, but some of them may never be.
            let required = node.all(&["column"]).filter(|it| it.is("not-null"));
            let required: Vec<_> =
                required.filter_map(|it| it.owned("name").map(ColumnDef::Name)).collect();
            self.declare_required(&required, member.site.table());
        }
        if member.gives_id() {
            if !columns::are_same(&field.column, &member.site.key) {
                node.fault("gives the class its id, so it must have the id's column");
            }
            (field.id, field.insertable, field.updatable) = (true, None, None);
        }
        let optional = optional && !field.id;
        Some(structs::fitted(node, member.own, field, Wrapping::optional(optional)))
    }

    pub(super) fn one_to_one(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let (node, constrained) = (member.node, member.node.is("constrained"));
        let target = self.target(node, member.own)?;
        let mut field = target.field(self.classes, &member.name, Shape::ToOne);
        field.id = member.gives_id();
        field.mapped_by = self.storing_end(member, &target);
        if field.mapped_by.is_none() {
            field.column =
                if member.has_formula() { member.columns() } else { member.site.key.clone() };
            field.references = self.references(node, &target);
            field.not_found = (!constrained && !field.id).then_some(NotFound::Ignore);
            field.constrained = (!constrained).then_some(false);
            if !field.id {
                (field.insertable, field.updatable) = (Some(false), Some(false));
            }
            if constrained {
                self.constrain(&mut field, node, &target);
            }
        }
        node.ignore(&["foreign-key"]);
        field.fetch = fetch_of_link(node, &target);
        (field.cascade, field.orphan_removal) = cascade(node);
        let wrapping = Wrapping::optional(!field.id);
        Some(structs::fitted(node, member.own, field, wrapping))
    }

    /// The path of the target's link that a one-to-one mirrors, unless it joins by itself.
    fn storing_end(&self, member: &Member<'a>, target: &Target<'a>) -> Option<String> {
        if member.has_formula() || member.gives_id() {
            return None;
        }
        let (node, owner) = (member.node, member.site.class);
        let class = match target {
            Target::Class(class) => class,
            Target::Derived(definition) => {
                let named =
                    node.get("property-ref").and_then(|it| structs::field(&definition.fields, it));
                let is_id_link = |it: &FieldDef| {
                    it.id && structs::linked(it) == Some(&self.classes.get(owner.root).name)
                };
                let link = named.or_else(|| structs::find(&definition.fields, &is_id_link));
                return link.filter(|it| structs::linked(it).is_some()).map(|it| it.name.clone());
            }
        };
        let stores = |it: &&Member<'_>| it.is_link() || it.node.is("constrained") || it.gives_id();
        let ends = match node.get("property-ref") {
            Some(name) => Vec::from_iter(self.index.named(class, name)),
            None if node.is("constrained") => Vec::new(),
            None => self.index.one_to_ones(class),
        };
        let end = ends.into_iter().filter(stores).find(|it| self.links_to(it, owner.root));
        end.map(|it| it.path.clone())
    }

    /// Whether the target of `link` is in the hierarchy of `root`.
    pub(super) fn links_to(&self, link: &Member<'a>, root: usize) -> bool {
        self.target(link.node, link.own).and_then(|it| it.class()).is_some_and(|it| it.root == root)
    }

    /// A component's link to its owner, which reads the columns that hold the owner's key.
    pub(super) fn parent(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let field = FieldDef {
            column: member.site.key.clone(),
            insertable: Some(false),
            updatable: Some(false),
            constrained: Some(false),
            ..Target::Class(member.site.class).field(self.classes, &member.name, Shape::ToOne)
        };
        Some(structs::fitted(member.node, member.own, field, Wrapping::optional(true)))
    }
}

pub(super) fn not_found(node: Node<'_>) -> Option<NotFound> {
    node.choice("not-found", &[("exception", None), ("ignore", Some(NotFound::Ignore))]).flatten()
}

/// What passes along the association `node`, and whether it removes orphans.
pub(super) fn cascade(node: Node<'_>) -> (Cascade, bool) {
    let source = if node.get("cascade").is_some() {
        (node, "cascade")
    } else {
        (node.root(), "default-cascade")
    };
    let styles = source.0.get(source.1).unwrap_or_default().split([',', ' ']);
    let (mut cascade, mut orphans) = (Cascade::NONE, false);
    for style in styles {
        orphans |= style.ends_with("delete-orphan");
        let operations = match style {
            "" | "none" | "delete-orphan" => Cascade::NONE,
            "all" | "all-delete-orphan" => Cascade::ALL,
            "save-update" => Cascade::SAVE_OR_UPDATE,
            "persist" | "create" => Cascade::PERSIST,
            "merge" => Cascade::MERGE,
            "delete" | "remove" => Cascade::REMOVE,
            "lock" => Cascade::LOCK,
            "refresh" => Cascade::REFRESH,
            "replicate" => Cascade::REPLICATE,
            "evict" => Cascade::EVICT,
            _ => source
                .0
                .fail(format!("has `{style}` in `{}`, which is no style of cascade", source.1))
                .unwrap_or_default(),
        };
        cascade = cascade | operations;
    }
    (cascade, orphans)
}

/// How the association or collection `node` comes with its owner, unless it waits to be asked for.
pub(super) fn fetch(node: Node<'_>) -> Option<FetchMode> {
    let lazy =
        [("true", true), ("proxy", true), ("no-proxy", true), ("extra", true), ("false", false)];
    let lazy = node.choice("lazy", &lazy).unwrap_or_else(|| !node.root().is_not("default-lazy"));
    let outer_join =
        node.choice("outer-join", &[("true", true), ("false", false), ("auto", false)]);
    match node
        .choice("fetch", &[("join", true), ("select", false), ("subselect", false)])
        .or(outer_join)
    {
        Some(true) => Some(FetchMode::Join),
        _ => (!lazy).then_some(FetchMode::Eager),
    }
}

/// A class that is not lazy is loaded with whatever links to it.
fn fetch_of_link(node: Node<'_>, target: &Target<'_>) -> Option<FetchMode> {
    let is_eager = |class: Node<'_>| {
        !class.flag("lazy").unwrap_or_else(|| !class.root().is_not("default-lazy"))
    };
    fetch(node).or(target.class().filter(|it| is_eager(it.node)).map(|_| FetchMode::Eager))
}
