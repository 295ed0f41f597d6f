//! Collections whose key is in the table of their members.
//!
//! A file names that key by its columns. If the members have a link on them, that stores the
//! association, whichever end is `inverse`, as a session keeps the two in step.

use dormouse_model::definition::{ColumnDef, FieldDef, JoinColumnDef, Shape};

use super::collections::Collection;
use super::members::{Member, Site};
use super::targets::Target;
use super::types::Named;
use super::values::ValueOf;
use super::{Binder, columns, links, structs, tables};
use crate::document::Node;

impl<'a> Binder<'a> {
    pub(super) fn one_to_many(&mut self, collection: Collection<'_, 'a>) -> Option<FieldDef> {
        let Collection { member, node, key, held, label } = collection;
        let target = self.target(held, member.own)?;
        let mut field = target.field(self.classes, &member.name, |it| Shape::ToMany(it, None));
        // The members' table is their own, and a member that has no row is simply none.
        node.ignore(&["table", "schema", "catalog"]);
        links::not_found(held);
        (field.cascade, field.orphan_removal) = links::cascade(node);
        field.restriction = node.owned("where");
        field.order_by_sql = collection.order_by().map(str::to_owned);
        self.store_in_members(&mut field, collection, &target);

        let site = target.class().map(|class| {
            let (table, _) = tables::of_members(self.classes, class);
            Site { class, table, key: collection.key_columns(), is_collection: false }
        });
        if let Some(site) = &site {
            self.declare_table(node, site.table());
            self.declare_key(key, &site.key, site.table());
        }
        match label {
            Some(id) if id.name() == "collection-id" => {
                return held.give_up("cannot be in an `<idbag>`");
            }
            Some(label) if collection.is_map() => {
                self.key_members(&mut field, label, collection, &target, site.as_ref())?
            }
            Some(index) => {
                let order = self.order_column(index, site.as_ref().map(Site::table));
                let is_anothers = |column: &str| {
                    self.is_written(&target, column)
                        && (collection.is_inverse() || !self.can_number(&target, column))
                };
                // Such a list is only ordered by the property that writes the position.
                match order.name.as_deref().is_some_and(is_anothers) {
                    true => field.order_by_sql = order.name,
                    false => field.order_column = Some(order),
                }
            }
            None => {}
        }
        Some(field)
    }

    fn store_in_members(
        &self,
        field: &mut FieldDef,
        collection: Collection<'_, 'a>,
        target: &Target<'a>,
    ) {
        let (key, name) = (collection.key, collection.key_columns());
        let references = self.references(key, &Target::Class(collection.member.site.class));
        let is_taken = columns::names(&name).iter().all(|column| self.is_written(target, column));
        let writes = !collection.is_inverse() && !is_taken;
        let (required, updatable) =
            (columns::are_required(key) || key.is("not-null"), !key.is_not("update"));
        field.mapped_by = match target {
            Target::Class(_) if writes => None,
            Target::Class(_) => {
                self.link_back(collection, target, None).map(|link| link.path.clone())
            }
            Target::Derived(definition) => self.derived_link_back(collection, &definition.fields),
        };
        if field.mapped_by.is_none() {
            field.join_column = Some(JoinColumnDef {
                name,
                references,
                // The rows of other subtypes are in no such collection.
                required: required && writes && field.narrow.is_none(),
                insertable: (!writes).then_some(false),
                updatable: (!writes || !updatable).then_some(false),
            });
        }
    }

    /// The target's link to the owner of `collection` that has the columns of its key, in the `join`
    /// called `table` or else in none.
    pub(super) fn link_back(
        &self,
        collection: Collection<'_, 'a>,
        target: &Target<'a>,
        table: Option<&str>,
    ) -> Option<&'a Member<'a>> {
        let (key, owner) = (collection.key_columns(), collection.member.site.class.root);
        let is_back = |it: &&Member<'a>| {
            let join = it.is_in("join").then(|| columns::folded(&it.site.table.name));
            it.is_link()
                && join == table.map(columns::folded)
                && columns::are_same(&it.columns(), &key)
                && self.links_to(it, owner)
        };
        let found = self.index.on_column(target.class()?, columns::names(&key).first()?);
        found.into_iter().filter(is_back).min_by_key(|link| !link.is_written())
    }

    /// The same in a struct that no file maps, which names a column after its field unless it says.
    fn derived_link_back(
        &self,
        collection: Collection<'_, 'a>,
        fields: &[FieldDef],
    ) -> Option<String> {
        let (key, member) = (collection.key_columns(), collection.member);
        let owner = &self.classes.get(member.site.class.root).name;
        let first = columns::folded(columns::names(&key).first()?);
        let is_back = |it: &FieldDef| {
            let is_implied =
                it.column.is_empty() && first.starts_with(&format!("{}_", it.name.to_lowercase()));
            matches!(it.shape.bare(), Shape::ToOne(to) if to == owner)
                && it.mapped_by.is_none()
                && (is_implied || columns::are_same(&it.column, &key))
        };
        structs::find(fields, &is_back).map(|link| link.name.clone())
    }

    /// Whether a member of `target` writes `column`.
    fn is_written(&self, target: &Target<'_>, column: &str) -> bool {
        let writes = |it: &&Member<'_>| it.is_written() && !it.is_in("join");
        target.class().is_some_and(|class| self.index.on_column(class, column).iter().any(writes))
    }

    /// Whether a list can keep its positions in the property of `target` that writes `column`.
    fn can_number(&self, target: &Target<'_>, column: &str) -> bool {
        let Some(class) = target.class() else { return false };
        let is_integer = |it: &Member<'a>| match it.own.map(|own| own.shape.bare()) {
            Some(own) => matches!(own, Shape::Basic(ty, ..) if ty.is_integer()),
            None => {
                matches!(self.named_type(it.node, "type"), Some(Named::Builtin(_, it)) if it.ty.is_integer())
            }
        };
        self.index.on_column(class, column).into_iter().any(|it| {
            it.node.name() == "property"
                && !it.is_part
                && it.holder.is_none()
                && !it.node.is_not("update")
                && it.node.get("generated").is_none_or(|it| it == "never")
                && [class.id, class.root].contains(&it.site.class.id)
                && is_integer(it)
        })
    }

    /// Makes `field` a map, whose key is a property of its members if one has that column.
    fn key_members(
        &mut self,
        field: &mut FieldDef,
        node: Node<'a>,
        collection: Collection<'_, 'a>,
        target: &Target<'a>,
        site: Option<&Site<'a>>,
    ) -> Option<()> {
        if !matches!(node.name(), "map-key" | "index") {
            return node.give_up("cannot key a `<one-to-many>`, whose key must be a basic value");
        }
        let own = collection.member.own.and_then(|own| match own.shape.bare() {
            Shape::ToMany(_, key) => key.as_deref(),
            _ => None,
        });
        let of = ValueOf { node, name: "key", own, column: "idx", ty: None };
        let key = self.value(of, site.unwrap_or(&collection.member.site))?;
        let property = match (&key.column[..], target.class()) {
            ([ColumnDef::Name(name)], Some(class)) => {
                // A read-only copy would store no key, unless the database makes it.
                let holds = |it: &&Member<'_>| {
                    matches!(it.node.name(), "id" | "property" | "key-property")
                        && (it.is_written()
                            || it.node.get("generated").is_some_and(|it| it != "never"))
                };
                self.index.on_column(class, name).into_iter().find(holds)
            }
            _ => None,
        };
        match property {
            Some(property) => field.map_key = Some(property.path.clone()),
            None => {
                site.into_iter()
                    .for_each(|it| self.declare_length(&key.column, key.length, it.table()));
                field.key_column.clone_from(&key.column);
            }
        }
        if let Shape::ToMany(_, held) = &mut field.shape {
            *held = Some(Box::new(key));
        }
        // A map is in the order of its keys.
        field.order_by_sql = None;
        Some(())
    }
}
