//! Makes the fields of a class from its attributes, over those of its struct.
//!
//! An attribute replaces those of its field's options that JPA has words for, as it would the
//! annotations of a Java field. The rest of them stay, unless the file is complete.

use std::collections::HashMap;

use dormouse_model::definition::{EntityDef, FieldDef, JoinTableDef, Shape};
use dormouse_model::{Cascade, FetchMode};

use super::Binder;
use super::classes::{Class, attributes_in};
use crate::document::Node;
use crate::hbm::structs;

#[rustfmt::skip]
pub(super) const KINDS: &[&str] = &[
    "id", "embedded-id", "basic", "version", "many-to-one", "one-to-many", "one-to-one",
    "many-to-many", "element-collection", "embedded", "transient",
];
const OVERRIDES: &[&str] = &["attribute-override", "association-override", "convert"];

/// What attributes take from the elements around them.
#[derive(Clone)]
pub(super) struct Scope<'a> {
    pub(super) class: &'a Class<'a>,
    /// The overrides that reach them, each with what is left of its path. The outermost is first.
    pub(super) overrides: Vec<(&'a str, Node<'a>)>,
    /// Whether the options of their struct are dropped.
    pub(super) is_complete: bool,
    /// The embeddables that they are in, outermost first.
    pub(super) within: Vec<Option<Node<'a>>>,
}

/// One field in the making.
#[derive(Clone, Copy)]
pub(super) struct Attribute<'s, 'a> {
    pub(super) node: Node<'a>,
    /// The struct's field.
    pub(super) own: Option<&'s FieldDef>,
    /// Its paths start within the attribute.
    pub(super) scope: &'s Scope<'a>,
}

impl<'a> Scope<'a> {
    pub(super) fn of_class(class: &'a Class<'a>, is_complete: bool) -> Self {
        let scope = Self { class, overrides: Vec::new(), is_complete, within: Vec::new() };
        scope.with_overrides_of(class.node)
    }

    pub(super) fn with_overrides_of(mut self, node: Node<'a>) -> Self {
        let path = |it: Node<'a>| match it.name() {
            "convert" => Some((it.get("attribute-name").unwrap_or_default(), it)),
            _ => Some((it.get("name").or_else(|| it.give_up("needs `name`"))?, it)),
        };
        self.overrides.extend(node.all(OVERRIDES).filter_map(path));
        self
    }

    /// The scope within the attribute `name`.
    pub(super) fn enter(&self, name: &str) -> Self {
        let within = self.overrides.iter().filter_map(|&(path, node)| {
            let (first, rest) = path.split_once('.').unwrap_or((path, ""));
            structs::is_called(name, first).then_some((rest, node))
        });
        Self { overrides: within.collect(), within: self.within.clone(), ..*self }
    }

    /// The `element` that overrides the attribute whose scope this is. It outranks any other.
    pub(super) fn overriding(&self, element: &str) -> Option<Node<'a>> {
        let mut all = self
            .overrides
            .iter()
            .filter(|(path, it)| path.is_empty() && it.name().ends_with(element));
        let (_, first) = all.next()?;
        all.for_each(|(_, outranked)| outranked.pass_over());
        Some(*first)
    }
}

impl Attribute<'_, '_> {
    /// A field of `shape` with none of JPA's options yet. With a struct it has the rest of its own.
    pub(super) fn field(self, shape: Shape) -> FieldDef {
        let given = self.node.get("name").unwrap_or_default();
        let Some(own) = self.own else { return FieldDef::new(given, shape) };
        let blank = FieldDef::new("", Shape::Embedded(Vec::new()));
        let mut field = if self.scope.is_complete { structs::stripped(own) } else { own.clone() };
        let conditions = field.join_table.take().and_then(conditions_of);
        FieldDef {
            column: field.column,
            table: field.table,
            length: field.length,
            precision: field.precision,
            scale: field.scale,
            unique: field.unique,
            sql_type: field.sql_type,
            large_object: field.large_object,
            foreign_key: field.foreign_key,
            constrained: field.constrained,
            insertable: field.insertable,
            updatable: field.updatable,
            mapped_by: field.mapped_by,
            references: field.references,
            orphan_removal: field.orphan_removal,
            join_table: field.join_table,
            join_column: field.join_column,
            order_column: field.order_column,
            order_by: field.order_by,
            key_column: field.key_column,
            map_key: field.map_key,
            fetch: field.fetch,
            ..
        } = blank;
        field.join_table = conditions;
        let called = (given != own.name).then(|| given.to_owned());
        FieldDef { shape, called, id: false, cascade: Cascade::NONE, ..field }
    }

    /// The first position of the struct's list, which JPA has no word for.
    pub(super) fn first_position(self) -> Option<i32> {
        self.own.filter(|_| !self.scope.is_complete)?.order_column.as_ref()?.base
    }

    /// How it comes with its owner, unless it waits to be asked for.
    pub(super) fn fetch(self, usual: Option<FetchMode>) -> Option<FetchMode> {
        self.node
            .choice("fetch", &[("EAGER", Some(FetchMode::Eager)), ("LAZY", None)])
            .unwrap_or(usual)
    }
}

impl<'a> Binder<'a> {
    /// The fields of a class or an embeddable that has the attributes of `holders`, and whose struct
    /// has the fields `own`.
    pub(super) fn fields(
        &self,
        entity: &mut EntityDef,
        holders: &[Node<'a>],
        own: Option<&[FieldDef]>,
        scope: &Scope<'a>,
    ) -> Vec<FieldDef> {
        let mut listed = listed(holders);
        let fields = match own {
            Some(own) => self.over_struct(entity, &mut listed, own, scope),
            None => {
                let stored = listed.drain(..).filter(|it| it.name() != "transient");
                stored.filter_map(|node| self.attribute(entity, node, None, scope)).collect()
            }
        };
        let names = || {
            let names: Vec<_> = structs::flattened(&fields).iter().map(|it| &*it.name).collect();
            names.join("`, `")
        };
        for node in listed.into_iter().filter(|it| it.name() != "transient") {
            let class = &scope.class.name;
            node.reject(format!(
                "is no field of the struct for `{class}`, which here has `{}`",
                names()
            ));
        }
        for (path, node) in &scope.overrides {
            if structs::field(&fields, path.split('.').next().unwrap_or(path)).is_none() {
                node.reject(format!("names `{path}`, which is none of `{}`", names()));
            }
        }
        fields
    }

    /// `own`, each with the options of its attribute, which is taken out of `listed`.
    fn over_struct(
        &self,
        entity: &mut EntityDef,
        listed: &mut Vec<Node<'a>>,
        own: &[FieldDef],
        scope: &Scope<'a>,
    ) -> Vec<FieldDef> {
        let mut fields = Vec::new();
        for own in own {
            let is_its =
                |it: &Node<'_>| it.get("name").is_some_and(|it| structs::is_called(&own.name, it));
            let node =
                listed.iter().position(is_its).filter(|_| !own.subtype).map(|at| listed.remove(at));
            let field = match node {
                Some(node) if node.name() == "transient" => {
                    node.fail("is stored by the struct; mark its field `#[orm(transient)]`")
                }
                Some(node) => self.attribute(entity, node, Some(own), scope),
                None if own.base => {
                    let mut base = own.clone();
                    let parts = self.over_struct(entity, listed, structs::parts(own), scope);
                    *structs::bare_mut(&mut base.shape) = Shape::Embedded(parts);
                    Some(base)
                }
                None => Some(self.unlisted(entity, own, &scope.enter(&own.name))),
            };
            fields.push(field.unwrap_or_else(|| own.clone()));
        }
        fields
    }

    /// A struct's field that has no attribute, but may be overridden or hold a listed embeddable.
    fn unlisted(&self, entity: &mut EntityDef, own: &FieldDef, scope: &Scope<'a>) -> FieldDef {
        let mut field = if scope.is_complete { structs::stripped(own) } else { own.clone() };
        match structs::bare_mut(&mut field.shape) {
            Shape::Embedded(parts) if !parts.is_empty() => {
                *parts = self.parts(entity, None, Some(structs::parts(own)), scope.clone());
            }
            Shape::Elements { value, .. } if !structs::parts(value).is_empty() => {
                **value = self.unlisted(entity, value, &scope.of_values());
            }
            Shape::Basic(..) => self.override_value(&mut field, scope),
            Shape::ToOne(_) | Shape::ToMany(..) => {
                if self.unit.cascades_persist {
                    field.cascade = field.cascade | Cascade::PERSIST;
                }
                if let Some(node) = scope.overriding("association-override") {
                    self.override_link(entity, &mut field, node);
                }
            }
            _ => {}
        }
        field
    }

    fn attribute(
        &self,
        entity: &mut EntityDef,
        node: Node<'a>,
        own: Option<&FieldDef>,
        scope: &Scope<'a>,
    ) -> Option<FieldDef> {
        let Some(room) = self.room.get().checked_sub(1) else {
            return node.give_up("is copied to more places than files of this size can need");
        };
        self.room.set(room);
        let scope = &scope.enter(node.get("name")?).with_overrides_of(node);
        let attribute = Attribute { node, own, scope };
        let field = match node.name() {
            "id" | "basic" | "version" => self.basic(attribute),
            "embedded" | "embedded-id" => self.embedded(entity, attribute),
            "many-to-one" | "one-to-one" => self.link(entity, attribute),
            "element-collection" => self.elements(entity, attribute),
            _ => self.collection(entity, attribute),
        };
        field.or_else(|| {
            // What kept it from being read has been reported.
            node.pass_over();
            None
        })
    }
}

/// What JPA has no words for in `table`, if it has any of that.
fn conditions_of(JoinTableDef { restriction, filter, .. }: JoinTableDef) -> Option<JoinTableDef> {
    let has_any = restriction.is_some() || !filter.is_empty();
    has_any.then(|| JoinTableDef { restriction, filter, ..JoinTableDef::default() })
}

/// The attributes of `holders`, less those that a later one of them has again. The id is first.
fn listed<'a>(holders: &[Node<'a>]) -> Vec<Node<'a>> {
    let (mut listed, mut seen) = (Vec::new(), HashMap::new());
    for &holder in holders.iter().rev() {
        let mut own = Vec::new();
        for node in attributes_in(holder) {
            let Some(name) = node.get("name").or_else(|| node.give_up("needs `name`")) else {
                continue;
            };
            match seen.insert(name, holder) {
                Some(other) if other == holder => node.reject("has the name of another attribute"),
                Some(_) => node.pass_over(),
                None => own.push(node),
            }
        }
        listed.splice(..0, own);
    }
    listed.sort_by_key(|it| !matches!(it.name(), "id" | "embedded-id"));
    listed
}
