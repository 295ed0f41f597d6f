//! Collections of values, components, any-references and bare links, each in a table of its own.

use std::mem::take;
use std::rc::Rc;

use dormouse_model::definition::{Container, FieldDef, Shape};

use super::collections::Collection;
use super::members::{self, Site};
use super::structs::{self, Wrapping};
use super::values::ValueOf;
use super::{Binder, columns, links};
use crate::document::Node;

impl<'a> Binder<'a> {
    pub(super) fn elements(&mut self, collection: Collection<'_, 'a>) -> Option<FieldDef> {
        let Collection { member, node, held, label, .. } = collection;
        let holds_links = matches!(held.name(), "many-to-many" | "many-to-any");
        if collection.is_inverse() && !holds_links {
            return node.give_up(
                "is `inverse`, which only a collection of entities can be; map its rows as a class",
            );
        }
        let (own_container, own_value, own_key) = match member.own.map(|own| own.shape.bare()) {
            Some(Shape::Elements { container, value, key }) => {
                (Some(*container), Some(&**value), key.as_deref())
            }
            _ => (None, None, None),
        };
        let site = Rc::new(collection.site());
        let mut value = self.in_row(held, "value", own_value, "elt", &site)?;
        let key = match label.filter(|_| collection.is_map()) {
            Some(label) => Some(Box::new(self.in_row(label, "key", own_key, "idx", &site)?)),
            None => None,
        };

        let mut field = with_columns_of(&mut value, &member.name);
        self.store_in_table(&mut field, collection, &site);
        field.restriction = node.owned("where");
        // A sorted set or map keeps no other order.
        let is_sorted = collection.sort().is_some();
        field.order_by_sql = collection.order_by().filter(|_| !is_sorted).map(str::to_owned);
        let (cascade, orphan_removal) = links::cascade(node);
        if holds_links {
            field.cascade = cascade;
            field.immutable = collection.is_inverse();
            field.insertable = field.immutable.then_some(false);
            held.refuse(
                "where",
                "the links of a map cannot be restricted by their targets; put it on the `<map>`",
            );
            // A map is in the order of its keys.
            held.ignore(if collection.is_map() { &["order-by"] } else { &[] });
            if orphan_removal {
                node.fault("holds bare links, so it cannot have `delete-orphan`");
            }
        }
        let distinct = matches!(node.name(), "set" | "map");
        let ordered = !distinct || field.order_by_sql.is_some();
        let container = own_container.unwrap_or(Container { distinct, ordered });
        field.shape = Shape::Elements { container, value: Box::new(value), key };
        Some(field)
    }

    /// The value or the key in a collection's row.
    fn in_row(
        &mut self,
        node: Node<'a>,
        name: &str,
        own: Option<&'a FieldDef>,
        column: &str,
        site: &Rc<Site<'a>>,
    ) -> Option<FieldDef> {
        let field = match node.name() {
            "element" | "map-key" | "index" => {
                self.value(ValueOf { node, name, own, column, ty: None }, site)?
            }
            "many-to-any" | "index-many-to-any" => self.any_of(node, name, own, site)?,
            "composite-element" | "composite-map-key" | "composite-index" => {
                self.embedded(node, name, own, &members::of_row(node, site, own))
            }
            _ => {
                let target = self.target(node, own)?;
                let link = self.link(node, name, &target, columns::of(node, column), site);
                let (unique, fetch) =
                    (node.is("unique").then(Default::default), links::fetch(node));
                FieldDef { unique, fetch, ..link }
            }
        };
        let optional = node.name() == "element" && !columns::are_required(node);
        Some(structs::fitted(node, own, field, Wrapping::optional(optional)))
    }
}

/// A collection's field, which takes from its `value` the options that the model looks for on it.
pub(crate) fn with_columns_of(value: &mut FieldDef, name: &str) -> FieldDef {
    FieldDef {
        column: take(&mut value.column),
        read: value.read.take(),
        write: value.write.take(),
        length: value.length.take(),
        precision: value.precision.take(),
        scale: value.scale.take(),
        unique: value.unique.take(),
        sql_type: value.sql_type.take(),
        default: value.default.take(),
        comment: value.comment.take(),
        foreign_key: value.foreign_key.take(),
        ..FieldDef::new(name, Shape::Embedded(Vec::new()))
    }
}
