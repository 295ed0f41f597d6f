//! What every collection has, whatever it holds.

use dormouse_model::FetchMode;
use dormouse_model::definition::{
    ColumnDef, FieldDef, FilteringDef, JoinTableDef, OrderColumnDef, Shape,
};

use super::members::{Member, Site};
use super::structs::{self, Wrapping};
use super::tables::{self, Table, TableOf};
use super::targets::Target;
use super::types::Named;
use super::{Binder, columns, links};
use crate::document::Node;

const HELD: &[&str] =
    &["one-to-many", "many-to-many", "many-to-any", "element", "composite-element"];
const MAP_KEYS: &[&str] = &[
    "map-key",
    "index",
    "map-key-many-to-many",
    "index-many-to-many",
    "composite-map-key",
    "composite-index",
    "index-many-to-any",
];

/// The parts of a collection's element.
#[derive(Clone, Copy)]
pub(super) struct Collection<'m, 'a> {
    pub(super) member: &'m Member<'a>,
    pub(super) node: Node<'a>,
    pub(super) key: Node<'a>,
    /// What says what it holds.
    pub(super) held: Node<'a>,
    /// What tells its rows apart: a position, a map's key or an id.
    pub(super) label: Option<Node<'a>>,
}

impl<'m, 'a> Collection<'m, 'a> {
    pub(super) fn of(member: &'m Member<'a>) -> Option<Self> {
        let node = member.node;
        let needed = |names: &[&str]| {
            node.first(names)
                .or_else(|| node.give_up(format!("needs a `<{}>`", names.join(">`, `<"))))
        };
        let label = match node.name() {
            "map" => Some(needed(MAP_KEYS)?),
            "list" | "array" | "primitive-array" => Some(needed(&["list-index", "index"])?),
            "idbag" => Some(needed(&["collection-id"])?),
            _ => None,
        };
        Some(Self { member, node, key: needed(&["key"])?, held: needed(HELD)?, label })
    }

    pub(super) fn is_map(self) -> bool {
        self.node.name() == "map"
    }

    pub(super) fn is_inverse(self) -> bool {
        self.node.is("inverse")
    }

    /// Whether it has a table of links that can be a collection of entities, and not only of links.
    pub(super) fn is_many_to_many(self) -> bool {
        let held_as_entities = |own: &FieldDef| matches!(own.shape.bare(), Shape::ToMany(..));
        self.held.name() == "many-to-many"
            && self.member.own.map_or(!self.is_map(), held_as_entities)
    }

    pub(super) fn key_columns(self) -> Vec<ColumnDef> {
        columns::of(self.key, "id")
    }

    pub(super) fn held_columns(self) -> Vec<ColumnDef> {
        columns::of(self.held, "elt")
    }

    /// Its own table.
    pub(super) fn site(self) -> Site<'a> {
        let table = Table::of(self.node, self.member.given_name());
        Site { class: self.member.site.class, table, key: self.key_columns(), is_collection: true }
    }

    /// The SQL that it is loaded in the order of. A list has the order of its positions.
    pub(super) fn order_by(self) -> Option<&'a str> {
        let is_list = matches!(self.node.name(), "list" | "array" | "primitive-array");
        if is_list { None } else { self.node.get("order-by") }
    }

    /// What it is sorted by in memory: `natural`, or a comparator's class.
    pub(super) fn sort(self) -> Option<&'a str> {
        self.node.get("sort").filter(|&it| it != "unsorted")
    }
}

impl<'a> Binder<'a> {
    pub(super) fn collection(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let (node, collection) = (member.node, Collection::of(member)?);
        tables::refuse_subselect(node);
        let mut field = match collection.held.name() {
            "one-to-many" => self.one_to_many(collection)?,
            _ if collection.is_many_to_many() => self.many_to_many(collection)?,
            _ => self.elements(collection)?,
        };
        if collection.is_inverse() {
            // Hibernate writes nothing for this end, and so never runs these.
            node.all(&["sql-insert", "sql-update", "sql-delete", "sql-delete-all"])
                .for_each(Node::pass_over);
        }
        field.immutable |= node.is_not("mutable");
        // An edit at the members' end shows in an inverse one, and must not raise the version.
        let is_mirror = collection.is_inverse() || field.mapped_by.is_some();
        let usual = is_mirror.then(|| !collection.is_inverse());
        field.versioned = node.flag("optimistic-lock").or(usual);
        self.read_cache(node, member.site.class, &member.path);
        let own = self.read_filters(node, member.site.class, &member.path);
        let held = self.read_filters(collection.held, member.site.class, &member.path);
        attach_filters(&mut field, collection, own, held);

        let is_array = node.name().ends_with("array");
        let mode = links::fetch(node).or(is_array.then_some(FetchMode::Eager));
        let holds_entities = matches!(field.shape, Shape::ToMany(..));
        if holds_entities {
            sort_members(&mut field, collection);
        }
        let wrapping = Wrapping { optional: false, lazy: !holds_entities && mode.is_none() };
        let mut field = structs::fitted(node, member.own, field, wrapping);
        self.load(&mut field, node, mode);
        Some(field)
    }

    /// Says how `field` is loaded. Values that are not lazy always come for all their owners at once.
    fn load(&self, field: &mut FieldDef, node: Node<'_>, mode: Option<FetchMode>) {
        let holds_entities = matches!(field.shape, Shape::ToMany(..));
        let batch_size = node.number("batch-size").filter(|&size| size > 0);
        field.sql_load = self.loader(node).map(|loader| loader.sql);
        let is_custom = field.sql_load.is_some();
        if is_custom {
            (field.order_by, field.order_by_sql, field.restriction) = Default::default();
        }
        if holds_entities || field.shape.is_lazy() {
            let can_join = holds_entities && !is_custom;
            field.fetch = mode.map(|mode| if can_join { mode } else { FetchMode::Eager });
            field.subselect = can_join && node.get("fetch") == Some("subselect");
            field.batch_size = batch_size.filter(|_| !is_custom && !field.subselect);
        }
    }

    /// Gives `field` the table at `site`, and takes all that is said of that.
    pub(super) fn store_in_table(
        &mut self,
        field: &mut FieldDef,
        collection: Collection<'_, 'a>,
        site: &Site<'a>,
    ) {
        let Table { name, schema, catalog } = site.table.clone();
        field.join_table = Some(JoinTableDef {
            name: Some(name),
            schema,
            catalog,
            key: site.key.clone(),
            references: self.references(collection.key, &Target::Class(site.class)),
            ..JoinTableDef::default()
        });
        self.declare_table(collection.node, site.table());
        self.declare_key(collection.key, &site.key, site.table());
        match collection.label {
            Some(id) if id.name() == "collection-id" => {
                field.id_column = self.id_column(id, site.table())
            }
            Some(index) if !collection.is_map() => {
                field.order_column = Some(self.order_column(index, Some(site.table())))
            }
            _ => {}
        }
        self.collection_statements(field, collection);
    }

    /// The position in a list, which is stored in `table` if a file maps that.
    pub(super) fn order_column(
        &mut self,
        index: Node<'a>,
        table: Option<TableOf<'_>>,
    ) -> OrderColumnDef {
        let column = columns::of(index, "idx");
        let name = match &column[..] {
            [ColumnDef::Name(name)] => Some(name.clone()),
            _ => index.fail("is a position, so it needs one column"),
        };
        index.ignore(&["type", "length"]);
        table.into_iter().for_each(|table| self.declare_columns(index, &column, table));
        OrderColumnDef { name, base: index.number("base") }
    }

    fn id_column(&mut self, id: Node<'a>, table: TableOf<'_>) -> Option<String> {
        if !matches!(self.named_type(id, "type"), Some(Named::Builtin(_, it)) if it.ty.is_integer())
        {
            return id.give_up(
                "needs an integer `type`, as the id of a bag's row is an identity column",
            );
        }
        id.child("generator").into_iter().for_each(Node::pass_over);
        id.ignore(&["length"]);
        let column = columns::of(id, "id");
        self.declare_columns(id, &column, table);
        columns::names(&column).pop()
    }
}

/// Only a struct can compare entities, so only its field can be sorted in memory.
fn sort_members(field: &mut FieldDef, collection: Collection<'_, '_>) {
    let (Some(_), Some(own)) = (collection.sort(), collection.member.own) else { return };
    if own.sorted.is_some() {
        (field.sorted, field.order_by, field.order_by_sql) = (own.sorted, Vec::new(), None);
    } else if !collection.is_map() {
        collection.node.fault("is sorted, so the struct's field needs `#[orm(sorted = ..)]`");
    }
}

/// A collection's `own` filters are on its table, and those of what it has `held` on its members.
fn attach_filters(
    field: &mut FieldDef,
    collection: Collection<'_, '_>,
    own: Vec<FilteringDef>,
    held: Vec<FilteringDef>,
) {
    if !(collection.is_many_to_many() && matches!(field.shape, Shape::ToMany(..))) {
        if !held.is_empty() {
            collection
                .held
                .fault("has a `<filter>`, which it cannot have in this kind of collection");
        }
        field.filter = own;
        return;
    }
    field.filter = held;
    match &mut field.join_table {
        Some(table) => table.filter = own,
        None if own.is_empty() => {}
        None => collection
            .node
            .fault("has a `<filter>` on its links; move it to the end that stores them"),
    }
}
