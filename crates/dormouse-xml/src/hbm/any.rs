//! Any-references, and the values that tell their targets, or a hierarchy's classes, apart.

use std::collections::HashMap;

use dormouse_model::Tag;
use dormouse_model::definition::{FieldDef, Shape};
use dormouse_sql::{Type, Value};

use super::members::{Member, Site};
use super::structs::{self, Wrapping};
use super::targets::Target;
use super::types::Named;
use super::{Binder, columns, fields, links};
use crate::document::Node;

/// The length of a text column that is given none.
pub(super) const LENGTH: u32 = 255;

impl<'a> Binder<'a> {
    pub(super) fn any(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let node = member.node;
        let mut field = self.any_of(node, &member.name, member.own, &member.site)?;
        field.cascade = links::cascade(node).0;
        fields::read_only(&mut field, node);
        // Its target is loaded on request either way.
        node.flag("lazy");
        let optional = !self.is_required(member, &field.column);
        Some(structs::fitted(node, member.own, field, Wrapping::optional(optional)))
    }

    /// An any-reference whose shape is not optional yet.
    pub(super) fn any_of(
        &mut self,
        node: Node<'a>,
        name: &str,
        own: Option<&FieldDef>,
        site: &Site<'_>,
    ) -> Option<FieldDef> {
        let column = columns::of(node, name);
        if column.len() < 2 {
            return node.give_up("needs a `<column>` for the type, and then one for the id");
        }
        let (ty, length) = match self.named_type(node, "meta-type") {
            Some(Named::Builtin(_, basic)) => (basic.stored(), basic.length),
            _ => (Type::Text, None),
        };
        self.declare_columns(node, &column, site.table());
        self.declare_length(
            &column,
            columns::size(node, "length").or(length).or(Some(LENGTH)),
            site.table(),
        );

        let id_type = self.builtin_type(node, "id-type").map(|basic| basic.ty);
        let listed = node.child("meta-value").is_some();
        let variants = if listed {
            self.listed(node, ty)
        } else {
            self.named(id_type.filter(|_| own.is_none()))
        };
        let variants = match own {
            Some(own) => of_struct(node, structs::parts(own), variants, listed),
            None if variants.is_empty() => {
                return node.give_up("needs a `<meta-value>` for each class that it links to");
            }
            None => variants,
        };
        Some(FieldDef { column, ..FieldDef::new(name, Shape::AnyOf(variants)) })
    }

    fn listed(&self, any: Node<'a>, ty: Type) -> Vec<FieldDef> {
        let variant = |node: Node<'a>| {
            let value = node.verbatim("value").or_else(|| node.give_up("needs `value`"))?;
            Some(self.variant(&self.target(node, None)?, tag(node, value, ty)?))
        };
        any.all(&["meta-value"]).filter_map(variant).collect()
    }

    /// With no values listed, the column holds the full name of any class with such an id.
    fn named(&self, id_type: Option<Type>) -> Vec<FieldDef> {
        let by_type = || {
            let mut by_type: HashMap<_, Vec<_>> = HashMap::new();
            for class in self.classes.iter() {
                by_type.entry(None).or_default().push(class.id);
                if let ty @ Some(_) = self.id_type(class.root) {
                    by_type.entry(ty).or_default().push(class.id);
                }
            }
            by_type
        };
        let classes = self.by_id_type.get_or_init(by_type).get(&id_type).into_iter().flatten();
        classes
            .map(|&id| self.classes.get(id))
            .map(|it| self.variant(&Target::Class(it), Tag::Is(Value::Text(it.full_name.clone()))))
            .collect()
    }

    fn variant(&self, target: &Target<'_>, tag: Tag) -> FieldDef {
        let link = target.field(self.classes, &target.name().replace('.', "_"), Shape::ToOne);
        FieldDef { discriminator_value: Some(tag), ..link }
    }
}

/// The variants of a struct's enum, each with the value that `mapped` has for its target.
fn of_struct(
    node: Node<'_>,
    own: &[FieldDef],
    mut mapped: Vec<FieldDef>,
    listed: bool,
) -> Vec<FieldDef> {
    let tagged = |own: &FieldDef| {
        let at = mapped.iter().position(|it| structs::linked(it) == structs::linked(own));
        match at.map(|at| mapped.remove(at)) {
            Some(FieldDef { discriminator_value, narrow, .. }) => {
                FieldDef { discriminator_value, narrow, ..own.clone() }
            }
            None => own.clone(),
        }
    };
    let variants = own.iter().map(tagged).collect();
    for left in mapped.iter().filter(|_| listed) {
        node.fault(format!("lists `{}`, for which the struct's enum has no variant", left.name));
    }
    variants
}

/// What a column of the type `ty` holds for the `value` that `node` gives.
pub(crate) fn tag(node: Node<'_>, value: &str, ty: Type) -> Option<Tag> {
    let parsed = match (value, ty) {
        ("null", _) => Some(Value::Null),
        ("not null", _) => return Some(Tag::Other),
        (_, Type::Text) => Some(Value::Text(value.to_owned())),
        (_, Type::Bool) => value.trim().parse().ok().map(Value::Bool),
        _ => value.trim().parse().ok().map(Value::Int),
    };
    parsed.map(Tag::Is).or_else(|| {
        node.fail(format!("is told from the others by `{value}`, which is not of type {ty}"))
    })
}
