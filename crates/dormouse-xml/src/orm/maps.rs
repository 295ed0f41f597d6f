//! The keys of maps.

use dormouse_model::definition::{ColumnDef, Container, EntityDef, FieldDef, Shape};
use dormouse_sql::Type;

use super::Binder;
use super::attributes::Attribute;
use super::links::Target;
use super::outline::field_at;
use super::values::Value;
use crate::document::Node;
use crate::hbm::structs::{self, Wrapping};

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "map-key", "map-key-class", "map-key-temporal", "map-key-enumerated", "map-key-column",
    "map-key-join-column", "map-key-attribute-override", "map-key-convert",
];

pub(super) fn is_map(node: Node<'_>) -> bool {
    node.first(KEYS).is_some()
}

impl<'a> Binder<'a> {
    /// Makes a collection of entities a map, if it is one. If a table of links has its keys, it is a
    /// map of bare links.
    pub(super) fn key_members(
        &self,
        entity: &mut EntityDef,
        field: &mut FieldDef,
        attribute: Attribute<'_, 'a>,
        target: &Target,
    ) -> Option<()> {
        let node = attribute.node;
        let (container, own_value, own_key) = match attribute.own.map(|own| own.shape.bare()) {
            Some(Shape::ToMany(_, key)) => (None, None, key.as_deref()),
            Some(Shape::Elements { container, value, key }) => {
                (Some(*container), Some(&**value), key.as_deref())
            }
            _ => (None, None, None),
        };
        let has_table = field.mapped_by.is_none() && field.join_column.is_none();
        let key = match node.child("map-key") {
            Some(key) => Some(self.key_of_member(field, key, own_key, target)?),
            None if own_key.is_some() || is_map(node) => {
                Some(self.key_in_row(entity, attribute, own_key)?)
            }
            None => None,
        };
        if key.is_some() {
            // A map is in the order of its keys.
            field.order_by.clear();
        }
        let is_stored = key.is_some() && node.child("map-key").is_none();
        if container.is_some() || (is_stored && has_table && attribute.own.is_none()) {
            let link = FieldDef {
                narrow: field.narrow.take(),
                references: std::mem::take(&mut field.references),
                ..FieldDef::new("value", Shape::ToOne(target.entity.clone()))
            };
            let value = Box::new(structs::fitted(node, own_value, link, Wrapping::default()));
            let container = container.unwrap_or(Container { distinct: true, ordered: false });
            field.shape = Shape::Elements { container, value, key: key.map(Box::new) };
        } else if let Some(key) = key {
            if !matches!(key.shape.bare(), Shape::Basic(..)) {
                return node
                    .give_up("keeps its keys with its members, so they must be basic values");
            } else if is_stored {
                let implied = || ColumnDef::Name(format!("{}_KEY", field.word()));
                field.key_column = vec![key.column.first().cloned().unwrap_or_else(implied)];
            }
            field.shape = Shape::ToMany(target.entity.clone(), Some(Box::new(key)));
        }
        Some(())
    }

    /// The key of a map that is an attribute of its members, or their id.
    fn key_of_member(
        &self,
        map: &mut FieldDef,
        node: Node<'_>,
        own: Option<&FieldDef>,
        target: &Target,
    ) -> Option<FieldDef> {
        let (outline, name) = (self.outline(&target.entity), node.get("name"));
        let found = outline.as_ref().and_then(|it| match name {
            Some(name) => field_at(&it.fields, target.narrow.as_deref(), name)
                .map(|(path, it)| (Some(path), it)),
            None => Some((None, structs::find(&it.fields, &|it| it.id)?)),
        });
        if found.is_none() && outline.is_some() {
            return node.give_up(format!("is no attribute of `{}`", target.entity));
        }
        let shape =
            found.as_ref().map_or(Shape::basic(Type::Text), |(_, it)| it.shape.bare().clone());
        let untyped = found.as_ref().and_then(|(_, it)| it.untyped.clone());
        map.map_key = found.map_or(name.map(str::to_owned), |(path, _)| path);
        Some(own.cloned().unwrap_or_else(|| FieldDef { untyped, ..FieldDef::new("key", shape) }))
    }

    /// The key of a map that has columns of its own: a value, an embeddable or a link.
    pub(super) fn key_in_row(
        &self,
        entity: &mut EntityDef,
        attribute: Attribute<'_, 'a>,
        own: Option<&FieldDef>,
    ) -> Option<FieldDef> {
        let node = attribute.node;
        let class = node.child("map-key-class").and_then(|it| it.required("class"));
        let mut scope = attribute.scope.enter("key");
        for said in node.all(&["map-key-attribute-override", "map-key-convert"]) {
            let path = said.get("name").or(said.get("attribute-name")).unwrap_or_default();
            scope.overrides.push((path, said));
        }
        let holder = class.and_then(|name| self.classes.embeddables.named(node, name));
        let is_link = own.is_some_and(|it| structs::linked(it).is_some())
            || node.child("map-key-join-column").is_some()
            || class.is_some_and(|name| self.classes.named(node, name).is_some());
        let key = if is_link {
            let held = own.and_then(|own| {
                Some(Target {
                    entity: structs::linked(own)?.to_owned(),
                    narrow: own.narrow.clone(),
                })
            });
            let target = match class {
                Some(name) => self.entity_named(node, name)?,
                None => held.or_else(|| {
                    node.give_up("needs a `<map-key-class>`, as no struct gives its keys")
                })?,
            };
            let join =
                self.join(node, "map-key-join-column", "map-key-foreign-key", target.referred());
            FieldDef {
                narrow: target.narrow.clone(),
                column: join.columns,
                references: join.references,
                foreign_key: join.constraint.name,
                constrained: join.constraint.is_absent.then_some(false),
                ..FieldDef::new("", Shape::ToOne(target.entity))
            }
        } else if holder.is_some() || own.is_some_and(|it| !structs::parts(it).is_empty()) {
            let mut group = self.group(entity, node, holder, own, scope)?;
            for part in structs::parts_mut(&mut group).iter_mut().filter(|_| own.is_none()) {
                part.shape = part.shape.bare().clone();
            }
            group
        } else {
            let (column, convert) = (node.child("map-key-column"), scope.overriding("convert"));
            let mut key = FieldDef::new("", Shape::basic(Type::Text));
            // Nearly every key that is not said to be something else is a string.
            let usual = Some(Type::Text);
            self.value(
                &mut key,
                Value { node, column, convert, prefix: "map-key-", class, usual },
                own,
            )?;
            FieldDef { insertable: None, updatable: None, table: None, ..key }
        };
        Some(structs::fitted(
            node,
            own,
            FieldDef { name: "key".to_owned(), ..key },
            Wrapping::default(),
        ))
    }
}
