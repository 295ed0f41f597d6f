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

/// An any-reference that lists no values has a link for each class, so files with many of both would
/// give a model that grows with the square of their size.
const MAX_IMPLIED_LINKS: usize = 20_000;

/// The classes that an any-reference can link to if it lists no values.
#[derive(Default)]
pub(super) struct Candidates {
    /// Those that have each type of id, and all of them under none.
    by_id_type: HashMap<Option<Type>, Vec<usize>>,
    /// Those of each hierarchy, by the name of its root.
    by_entity: HashMap<String, Vec<usize>>,
}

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
        let variants = match own {
            _ if listed => self.listed(node, ty),
            Some(own) => self.held_by(structs::parts(own)),
            None => self.with_id(node, id_type)?,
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
    fn with_id(&mut self, any: Node<'_>, id_type: Option<Type>) -> Option<Vec<FieldDef>> {
        let count = self.candidates().by_id_type.get(&id_type).map_or(0, Vec::len);
        self.implied_links += count;
        if self.implied_links > MAX_IMPLIED_LINKS {
            return any.give_up(format!(
                "links to {count} classes, and all that list no values may link to only \
                 {MAX_IMPLIED_LINKS} together; give it a `<meta-value>` for each that it needs"
            ));
        }
        let classes = self.candidates().by_id_type.get(&id_type).into_iter().flatten();
        Some(classes.map(|&class| self.by_full_name(class)).collect())
    }

    /// The same, for only as many classes as the `variants` of a struct's enum can hold.
    fn held_by<'v>(&self, variants: &'v [FieldDef]) -> Vec<FieldDef> {
        let (by_entity, mut taken) = (&self.candidates().by_entity, HashMap::new());
        let next = |entity: &'v str| {
            let nth = *taken.entry(entity).and_modify(|nth| *nth += 1).or_insert(0_usize);
            Some(self.by_full_name(*by_entity.get(entity)?.get(nth)?))
        };
        variants.iter().filter_map(structs::linked).filter_map(next).collect()
    }

    fn candidates(&self) -> &Candidates {
        self.candidates.get_or_init(|| {
            let mut all = Candidates::default();
            for class in self.classes.iter() {
                all.by_id_type.entry(None).or_default().push(class.id);
                if let ty @ Some(_) = self.id_type(class.root) {
                    all.by_id_type.entry(ty).or_default().push(class.id);
                }
                let entity = self.classes.get(class.root).name.clone();
                all.by_entity.entry(entity).or_default().push(class.id);
            }
            all
        })
    }

    fn by_full_name(&self, class: usize) -> FieldDef {
        let class = self.classes.get(class);
        self.variant(&Target::Class(class), Tag::Is(Value::Text(class.full_name.clone())))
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
