//! Links to one entity, ids that are derived from them, and the options that every association has.

use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, NotFound, Shape};
use dormouse_model::{Cascade, FetchMode};
use dormouse_sql::Type;

use super::attributes::Attribute;
use super::classes::{Class, qualified};
use super::joins::{Join, Referred};
use super::{Binder, tables};
use crate::document::Node;
use crate::hbm::simple;
use crate::hbm::structs::{self, Wrapping};

const CASCADES: &[(&str, Cascade)] = &[
    ("cascade-all", Cascade::ALL),
    ("cascade-persist", Cascade::PERSIST),
    ("cascade-merge", Cascade::MERGE),
    ("cascade-remove", Cascade::REMOVE),
    ("cascade-refresh", Cascade::REFRESH),
    ("cascade-detach", Cascade::EVICT),
];

/// The entity that an association links to, and the subtype that it must be.
pub(super) struct Target {
    pub(super) entity: String,
    pub(super) narrow: Option<String>,
}

impl Target {
    pub(super) fn referred(&self) -> Referred<'_> {
        Referred(&self.entity, self.narrow.as_deref())
    }
}

impl<'a> Binder<'a> {
    pub(super) fn link(
        &self,
        entity: &mut EntityDef,
        attribute: Attribute<'_, 'a>,
    ) -> Option<FieldDef> {
        let Attribute { node, own, scope } = attribute;
        let target = self.target(node, own, scope.class)?;
        let mut field = self.association(attribute, &target, Shape::ToOne(target.entity.clone()));
        field.fetch = attribute.fetch(Some(FetchMode::Eager));
        field.id = node.is("id");
        field.required = node.is_not("optional");
        node.verbatim("maps-id");
        let shared = self.join(
            node,
            "primary-key-join-column",
            "primary-key-foreign-key",
            target.referred(),
        );
        if field.mapped_by.is_some() {
            // The other end has the columns, though files often repeat them.
            node.all(&["join-column"]).chain(shared.nodes).for_each(Node::pass_over);
            field.required = false;
        } else if shared.nodes.is_empty() {
            self.store_link(entity, &mut field, attribute, &target);
        } else {
            self.share_key(&mut field, shared, scope.class);
        }
        let optional = !(field.id || field.required);
        field.required &= own.is_some();
        Some(structs::fitted(node, own, field, Wrapping::optional(optional)))
    }

    /// A field of `shape` with the options that all associations have.
    pub(super) fn association(
        &self,
        attribute: Attribute<'_, 'a>,
        target: &Target,
        shape: Shape,
    ) -> FieldDef {
        let node = attribute.node;
        let usual = if self.unit.cascades_persist { Cascade::PERSIST } else { Cascade::NONE };
        let listed = node.child("cascade").into_iter();
        let listed =
            listed.flat_map(|it| CASCADES.iter().filter(move |(name, _)| it.child(name).is_some()));
        let mapped_by = node.get("mapped-by").filter(|_| node.name() != "many-to-one");
        FieldDef {
            narrow: target.narrow.clone(),
            cascade: listed.fold(usual, |all, &(_, cascade)| all | cascade),
            orphan_removal: node.name().starts_with("one-to") && node.is("orphan-removal"),
            mapped_by: mapped_by
                .map(|it| self.path_in(&target.entity, target.narrow.as_deref(), it)),
            ..attribute.field(shape)
        }
    }

    /// What the association `node` of `owner` links to. A struct's field `own` says, if it does not.
    pub(super) fn target(
        &self,
        node: Node<'_>,
        own: Option<&FieldDef>,
        owner: &Class<'_>,
    ) -> Option<Target> {
        let held = own.and_then(structs::linked).map(|held| {
            self.classes.of_struct.get(held).map_or(held, |&id| &self.classes.get(id).name)
        });
        match (node.get("target-entity"), held) {
            (Some(name), _) => {
                let target = self.entity_named(node, name)?;
                let is_struct = |name: &str| (self.application.structs)(name).is_some();
                match held.filter(|&held| {
                    held != target.entity && (is_struct(held) || self.outlines.contains_key(held))
                }) {
                    Some(held) => node.give_up(format!(
                        "links to `{name}`, but the struct's field holds `{held}`"
                    )),
                    None => Some(target),
                }
            }
            (None, Some(held)) => {
                Some(Target { entity: held.to_owned(), narrow: own?.narrow.clone() })
            }
            (None, None) => {
                self.classes.implied_target(owner, node).map(|it| self.target_of(it)).or_else(
                    || node.give_up("needs `target-entity`, as no struct says what it links to"),
                )
            }
        }
    }

    /// The entity or subtype of the class that `node` calls `name`.
    pub(super) fn entity_named(&self, node: Node<'_>, name: &str) -> Option<Target> {
        self.find_entity(node, name)
            .or_else(|| node.give_up(format!("names `{name}`, which is not mapped")))
    }

    pub(super) fn find_entity(&self, node: Node<'_>, name: &str) -> Option<Target> {
        let listed = self.classes.named(node, name).map(|it| self.target_of(it));
        let other = || {
            let derived = || Some(((self.application.structs)(simple(name))?.name, None));
            let (entity, narrow) = (self.foreign)(&qualified(node, name)).or_else(derived)?;
            Some(Target { entity, narrow })
        };
        listed.or_else(other)
    }

    pub(super) fn target_of(&self, class: &Class<'_>) -> Target {
        let narrow = class.parent.map(|_| class.name.clone());
        Target { entity: self.classes.get(class.root).name.clone(), narrow }
    }

    fn store_link(
        &self,
        entity: &mut EntityDef,
        field: &mut FieldDef,
        attribute: Attribute<'_, 'a>,
        target: &Target,
    ) {
        let (holder, class) = (attribute.storage(), attribute.scope.class);
        if let Some(table) = holder.child("join-table") {
            self.own_table(entity, field, Some(table), self.target_of(class).referred());
            self.far_columns(entity, field, table, target.referred());
            field.join_table.iter_mut().for_each(|it| (it.schema, it.catalog) = (None, None));
            field.required = false;
            return;
        }
        let join = self.join(holder, "join-column", "foreign-key", target.referred());
        field.table =
            join.nodes.iter().map(|it| it.owned("table")).fold(None, |last, it| it.or(last));
        for table in self.classes.lineage(class).map(tables::name_of).chain(field.table.clone()) {
            join.declare(entity, &table);
        }
        apply(field, join);
    }

    /// Applies an `association-override` to a struct's link or collection.
    pub(super) fn override_link(
        &self,
        entity: &mut EntityDef,
        field: &mut FieldDef,
        node: Node<'a>,
    ) {
        let (target, narrow) =
            (structs::linked(field).unwrap_or_default().to_owned(), field.narrow.clone());
        let target = Referred(&target, narrow.as_deref());
        match node.child("join-table") {
            Some(table) => {
                let owner = entity.name.clone();
                self.own_table(entity, field, Some(table), Referred(&owner, None));
                self.far_columns(entity, field, table, target);
            }
            None => apply(field, self.join(node, "join-column", "foreign-key", target)),
        }
    }

    /// Makes `field` a link by the id of its `class`, which it writes only if it is that id.
    fn share_key(&self, field: &mut FieldDef, join: Join<'a>, class: &Class<'_>) {
        let key = self.key(&self.classes.get(class.root).name);
        apply(field, join);
        if field.id {
            return;
        } else if field.column.is_empty() {
            field.column = key.into_iter().map(|(name, _)| ColumnDef::Name(name)).collect();
        }
        (field.insertable, field.updatable) = (Some(false), Some(false));
        if !field.required {
            (field.not_found, field.foreign_key) = (Some(NotFound::Ignore), None);
        }
    }

    /// The type of an id, or of a part of one, that copies the key of a link with `maps-id`.
    pub(super) fn copied_type(
        &self,
        Attribute { node, scope, .. }: Attribute<'_, 'a>,
    ) -> Option<Type> {
        let is_its = |link: &Node<'_>| match link.verbatim("maps-id") {
            Some(part) if node.name() != "id" => {
                scope.within.len() == 1 && node.get("name") == Some(part)
            }
            said => said.is_some(),
        };
        let is_candidate =
            scope.class.rust.is_none() && (node.name() == "id" || !scope.within.is_empty());
        let link = is_candidate.then(|| scope.class.attributes().find(is_its))??;
        match self.key(&self.target(link, None, scope.class)?.entity).first() {
            Some(&(_, Shape::Basic(ty, ..))) => Some(ty),
            _ => Some(Type::Int64),
        }
    }

    /// Gives the parts of the id that links have as their `maps-id` the columns of those links. If that
    /// is all of it, and no struct says otherwise, the links are the id and it only shows them.
    pub(super) fn derive_id(&self, root: &Class<'a>, fields: &mut [FieldDef]) {
        let mut links = Vec::new();
        for node in root.attributes() {
            let Some((part, name)) = node.verbatim("maps-id").zip(node.get("name")) else {
                continue;
            };
            let Some(link) = structs::field(fields, name).cloned() else { continue };
            let (columns, is_id) = (self.columns(&link), link.id);
            let Some(id) = structs::find_mut(fields, &|it| it.id && it.name != link.name) else {
                continue;
            };
            let copy = match structs::field(structs::parts(id), part).map(|it| it.name.clone()) {
                Some(part) => structs::find_mut(structs::parts_mut(id), &|it| it.name == part),
                None => Some(id),
            };
            let copies = copy.map_or(&mut [][..], |it| match structs::parts(it).len() {
                0 => std::slice::from_mut(it),
                _ => structs::parts_mut(it),
            });
            for (copy, column) in copies.iter_mut().zip(columns) {
                (copy.column, copy.generated) = (vec![ColumnDef::Name(column)], None);
            }
            links.push((link.name, if is_id { 0 } else { copies.len() }));
        }
        let Some(id) = structs::find_mut(fields, &|it| it.id && structs::linked(it).is_none())
        else {
            return;
        };
        let copied: usize = links.iter().map(|(_, copies)| copies).sum();
        let are_id = root.rust.is_none() && copied == structs::parts(id).len().max(1);
        if are_id {
            (id.id, id.insertable, id.updatable) = (false, Some(false), Some(false));
            id.shape = Shape::Optional(Box::new(id.shape.bare().clone()));
        }
        for (name, _) in links {
            let Some(link) = structs::find_mut(fields, &|it| it.name == name && !it.id) else {
                continue;
            };
            let writes = (!are_id).then_some(false);
            (link.id, link.insertable, link.updatable) = (are_id, writes, writes);
            if are_id {
                link.shape = link.shape.bare().clone();
            }
        }
    }
}

impl<'a> Attribute<'_, 'a> {
    /// The element that has the columns or the table of an association.
    pub(super) fn storage(self) -> Node<'a> {
        let Some(overriding) = self.scope.overriding("association-override") else {
            return self.node;
        };
        self.node.all(&["join-column", "join-table", "foreign-key"]).for_each(Node::pass_over);
        overriding
    }
}

fn apply(field: &mut FieldDef, join: Join<'_>) {
    [field.insertable, field.updatable] = join.writes().map(|it| it.filter(|_| !field.id));
    field.required |= join.says("nullable", false);
    field.unique = join.says("unique", true).then(Default::default);
    field.constrained = join.constraint.is_absent.then_some(false);
    field.formula = field.formula.take().filter(|_| join.columns.is_empty());
    (field.column, field.references, field.foreign_key) =
        (join.columns, join.references, join.constraint.name);
}
