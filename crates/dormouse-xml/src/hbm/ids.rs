//! Ids and versions.

use dormouse_model::definition::{FieldDef, Shape, VersionDef};
use dormouse_model::{Clock, Tag};
use dormouse_sql::{Type, Value};

use super::classes::Class;
use super::members::Member;
use super::structs::{self, Wrapping};
use super::types::Named;
use super::values::{ValueOf, by_database};
use super::{Binder, columns, generators};
use crate::document::Node;

impl<'a> Binder<'a> {
    pub(super) fn id(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let node = member.node;
        let generated = self.generator(node, member.site.class);
        let (foreign, unsaved) = (generators::foreign_property(node), node.get("unsaved-value"));
        let usual = match foreign {
            Some(link) => self.foreign_type(member, link),
            None => generated.as_ref().and_then(generators::usual_type),
        };
        let mut field = self.value(ValueOf::member(member, usual), &member.site)?;
        if member.own.is_none() && is_counted_decimal(&field.shape, node, usual) {
            (field.shape, field.precision, field.scale) = (Shape::basic(Type::Int64), None, None);
        }
        if foreign.is_some() {
            // The link is the id, and this only shows its column.
            (field.insertable, field.updatable) = (Some(false), Some(false));
        } else {
            field.id = true;
            field.unsaved = unsaved
                .filter(|_| generated.is_some())
                .and_then(|it| unsaved_id(node, it, &field.shape));
        }
        let optional = generated.is_some() || foreign.is_some();
        Some(structs::fitted(
            node,
            member.own,
            FieldDef { generated, ..field },
            Wrapping::optional(optional),
        ))
    }

    /// The type of the id that `id` copies through `link`, where the files give it.
    fn foreign_type(&self, id: &Member<'a>, link: &str) -> Option<Type> {
        let link = self.index.named(id.site.class, link)?;
        self.id_type(self.target(link.node, link.own)?.class()?.root)
    }

    /// The type of the id of the class `root`, if that is one value and its file gives or implies it.
    pub(super) fn id_type(&self, root: usize) -> Option<Type> {
        let root = self.classes.get(root);
        let id = root.node.child("id")?;
        let usual = || generators::usual_type(&self.generator(id, root)?);
        match self.named_type(id, "type") {
            Some(Named::Builtin(_, it)) if is_counted_decimal(&it.shape(), id, usual()) => usual(),
            Some(Named::Builtin(_, basic)) => Some(basic.ty),
            _ => usual(),
        }
    }

    pub(super) fn version(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let (node, own) = (member.node, member.own);
        let usual = if node.name() == "timestamp" { Type::DateTime } else { Type::Int32 };
        let mut field = self.value(ValueOf::member(member, Some(usual)), &member.site)?;
        let always = node.choice("generated", &[("never", false), ("always", true)]) == Some(true);
        let source = node.choice("source", &[("vm", Clock::Application), ("db", Clock::Database)]);
        let implied = if node.get("type") == Some("dbtimestamp") {
            Clock::Database
        } else {
            Clock::Application
        };
        let next_version = own.and_then(|own| own.next_version);
        let is_time = matches!(field.shape, Shape::Basic(Type::DateTime | Type::Timestamp, ..));
        let clock = Some(source.unwrap_or(implied))
            .filter(|_| is_time && !always && next_version.is_none());
        let negative = [("null", false), ("undefined", false), ("negative", true)];

        field.version = Some(VersionDef { clock, custom: next_version.is_some() });
        field.next_version = next_version;
        field.generated = always.then(|| by_database(true));
        field.insertable = node.flag("insert").filter(|&it| !it && !always);
        field.unsaved = (node.choice("unsaved-value", &negative) == Some(true))
            .then_some(Tag::Is(Value::Int(-1)));
        Some(structs::fitted(node, own, field, Wrapping::optional(true)))
    }

    pub(super) fn check_id(&self, root: &'a Class<'a>, fields: &[FieldDef]) {
        let ids: Vec<_> = root.node.all(&["id", "composite-id"]).collect();
        let [id] = ids[..] else { return root.node.fault("needs one `<id>` or `<composite-id>`") };
        if id.name() == "composite-id" {
            // Whether an entity is new never depends on an id that is assigned.
            id.ignore(&["class", "mapped", "unsaved-value"]);
            if self.generator(id, root).is_some() {
                id.fault("cannot have a generator");
            }
        }
        if let Some(name) = root.foreign {
            let is_link = |it: &Member<'_>| it.node.name().ends_with("-to-one") && it.gives_id();
            if !self.members(root).iter().any(is_link) {
                id.fault(format!(
                    "is taken from `{name}`, which is no link of its class to one entity"
                ));
            }
        }
        let ids = |fields| {
            structs::flattened(fields)
                .iter()
                .filter(|it| it.id)
                .map(|it| &*it.name)
                .collect::<Vec<_>>()
                .join("`, `")
        };
        if let Some(own) = root.own_fields().map(ids).filter(|own| *own != ids(fields)) {
            id.fault(format!(
                "makes `{}` the id, but the struct marks `{own}` with `#[orm(id)]`",
                ids(fields)
            ));
        }
    }
}

/// Whether `id` is a decimal with no fraction whose generator makes integers, as tools map a `NUMBER`.
fn is_counted_decimal(shape: &Shape, id: Node<'_>, generated: Option<Type>) -> bool {
    matches!(shape, Shape::Basic(Type::Decimal, ..))
        && generated == Some(Type::Int64)
        && columns::size(id, "scale").is_none_or(|scale| scale == 0)
}

fn unsaved_id(node: Node<'_>, value: &str, shape: &Shape) -> Option<Tag> {
    match (value, shape) {
        ("null" | "none" | "any" | "undefined", _) => None,
        (_, Shape::Basic(Type::Text, ..)) => Some(Tag::Is(Value::Text(value.to_owned()))),
        _ => node.number("unsaved-value").map(|number| Tag::Is(Value::Int(number))),
    }
}
