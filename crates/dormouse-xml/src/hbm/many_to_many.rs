//! Collections of entities that have a table of links, and the pairing of their two ends.

use std::cmp::Reverse;
use std::ptr;

use dormouse_model::definition::{ColumnDef, Declared, FieldDef, KeyDef, Shape};

use super::collections::Collection;
use super::members::Site;
use super::tables::TableOf;
use super::targets::Target;
use super::{Binder, columns, links};

impl<'a> Binder<'a> {
    pub(super) fn many_to_many(&mut self, collection: Collection<'_, 'a>) -> Option<FieldDef> {
        let Collection { member, node, held, .. } = collection;
        if collection.is_map() {
            return held.give_up("keeps a map's keys in its table of links, so the struct's field must be a standard map of `One`s");
        }
        let (target, site) = (self.target(held, member.own)?, collection.site());
        let mut field = target.field(self.classes, &member.name, |it| Shape::ToMany(it, None));
        let partner = self
            .partner(collection)
            .filter(|&other| self.partner(other).is_some_and(|back| ptr::eq(back.member, member)));
        let through_join = || {
            self.link_back(collection, &target, Some(&site.table.name))
                .filter(|_| collection.is_inverse())
        };
        match partner
            .filter(|&other| rank(other) > rank(collection))
            .map(|it| it.member)
            .or_else(through_join)
        {
            Some(other) => {
                field.mapped_by = Some(other.path.clone());
                self.declare_from_other_end(
                    collection,
                    &site,
                    TableOf(other.site.class.root, &site.table.name),
                );
            }
            None => {
                self.store_links(&mut field, collection, &target, &site);
                // Nothing else would write its edits, and a file that says `inverse` forbids it to.
                field.immutable = collection.is_inverse() && partner.is_none();
                field.insertable = field.immutable.then_some(false);
            }
        }

        (field.cascade, field.orphan_removal) = links::cascade(node);
        if field.orphan_removal && field.unique.is_none() {
            node.fault("removes orphans, but its members may have other owners; make its `<many-to-many>` `unique` and store the links from this end, or drop `delete-orphan`");
        }
        // Its members always come with its rows.
        links::fetch(held);
        field.restriction = held.owned("where");
        field.order_by = order_by(collection);
        field.order_by_sql = held.owned("order-by").filter(|_| field.order_column.is_none());
        Some(field)
    }

    fn store_links(
        &mut self,
        field: &mut FieldDef,
        collection: Collection<'_, 'a>,
        target: &Target<'a>,
        site: &Site<'a>,
    ) {
        let held = collection.held;
        let link = self.link(held, "", target, collection.held_columns(), site);
        if link.constrained == Some(false) {
            // The collection's own `constrained` would drop the owner's foreign key too.
            self.declare_foreign_key(held, &link.column, site.table(), false);
        }
        (field.column, field.references) = (link.column, link.references);
        (field.not_found, field.foreign_key) = (link.not_found, link.foreign_key);
        field.unique = held.is("unique").then(Default::default);
        field.bag = collection.node.name() == "bag";
        self.store_in_table(field, collection, site);
        if let Some(table) = &mut field.join_table {
            table.restriction = collection.node.owned("where");
        }
    }

    /// Takes what the end that mirrors a `table` says of it.
    fn declare_from_other_end(
        &mut self,
        collection: Collection<'_, 'a>,
        site: &Site<'a>,
        table: TableOf<'_>,
    ) {
        let Collection { node, key, held, .. } = collection;
        let held_columns = collection.held_columns();
        self.declare_table(node, table);
        self.declare_key(key, &site.key, table);
        self.declare_columns(held, &held_columns, table);
        self.declare_foreign_key(held, &held_columns, table, false);
        if held.is("unique") {
            self.declare(
                table,
                Declared::Unique(KeyDef { columns: columns::names(&held_columns), name: None }),
            );
        }
        // The other end says the same from its side.
        key.ignore(&["property-ref"]);
        held.ignore(&["property-ref"]);
        links::not_found(held);
    }

    /// The first collection of the target that has the same rows, seen from the other end.
    fn partner(&self, collection: Collection<'_, 'a>) -> Option<Collection<'a, 'a>> {
        let Collection { member, node, held, label, .. } = collection;
        let class = self.target(held, member.own)?.class()?;
        let is_partner = |other: &Collection<'_, 'a>| {
            let target = || self.target(other.held, other.member.own)?.class();
            other.is_many_to_many()
                && !ptr::eq(other.member, member)
                && (label.is_none() || other.label.is_none())
                && other.node.get("where") == node.get("where")
                && columns::are_same(&other.key_columns(), &collection.held_columns())
                && columns::are_same(&other.held_columns(), &collection.key_columns())
                && target().is_some_and(|it| self.classes.is_a(it, member.site.class))
        };
        let others = self.index.many_to_manys(class, &collection.site().table.name);
        others.into_iter().filter_map(Collection::of).find(is_partner)
    }
}

/// The end that ranks higher stores the links: one that numbers them, or else one that is not
/// `inverse`. Names settle a tie, so that the order of the files does not.
fn rank<'m>(end: Collection<'m, '_>) -> (bool, bool, Reverse<(&'m str, &'m str)>) {
    let names = (&*end.member.site.class.full_name, &*end.member.path);
    (end.label.is_some(), !end.is_inverse(), Reverse(names))
}

/// The collection's own `order-by` is over its table of links, which can sort by the member's id.
fn order_by(collection: Collection<'_, '_>) -> Vec<String> {
    let mut keys = Vec::new();
    for term in collection.order_by().into_iter().flat_map(|sql| sql.split(',')) {
        let term = term.to_lowercase();
        let words: Vec<_> = term.split_whitespace().collect();
        let is = |name: &str, columns: Vec<ColumnDef>| {
            columns::are_same(&[ColumnDef::Name(name.to_owned())], &columns)
        };
        match words[..] {
            [name] | [name, "asc" | "desc"] if is(name, collection.key_columns()) => {}
            [name] | [name, "asc"] if is(name, collection.held_columns()) => {
                keys.push("self".to_owned())
            }
            [name, "desc"] if is(name, collection.held_columns()) => {
                keys.push("self desc".to_owned())
            }
            _ => collection.node.fault(
                "has an `order-by` on more than the two keys in its table of links; to order by \
                 the members' columns put it on the `<many-to-many>`, or else make it a `<list>`",
            ),
        }
    }
    keys
}
