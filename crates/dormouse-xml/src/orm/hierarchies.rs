//! Inheritance: the discriminator, and a variant for each class below an entity.

use dormouse_model::Tag;
use dormouse_model::definition::{DiscriminatorDef, EntityDef, FieldDef, Inheritance, Shape};
use dormouse_sql::Type;

use super::classes::Class;
use super::{Binder, tables, text_of, word};
use crate::hbm::{SUBTYPE_FIELD, structs, tag};

const STRATEGIES: &[(&str, Inheritance)] = &[
    ("SINGLE_TABLE", Inheritance::SingleTable),
    ("JOINED", Inheritance::Joined),
    ("TABLE_PER_CLASS", Inheritance::TablePerType),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Discriminator {
    Text,
    Letter,
    Integer,
}

impl<'a> Binder<'a> {
    pub(super) fn read_hierarchy(&self, entity: &mut EntityDef, root: &Class<'a>) {
        let inheritance = root.node.child("inheritance");
        let strategy = inheritance.map(|it| it.choice("strategy", STRATEGIES).unwrap_or_default());
        let has_subtypes = match &root.rust {
            Some(rust) => structs::find(&rust.fields, &|it| it.subtype).is_some(),
            None => !root.subclasses.is_empty(),
        };
        entity.inheritance = strategy.filter(|_| has_subtypes).or(entity.inheritance);
        let Some(node) = root.node.child("discriminator-column") else { return };
        if strategy == Some(Inheritance::TablePerType) {
            // JPA has no use for it there.
            return node.pass_over();
        } else if root.rust.is_some() && !has_subtypes {
            return node.reject("is for a hierarchy, but the struct has no `subtype` field");
        }
        let length = match (discriminator(root), node.number("length")) {
            (Discriminator::Text, length) => length,
            (Discriminator::Letter, _) => Some(1),
            (Discriminator::Integer, _) => None,
        };
        let column = node.get("name").unwrap_or("DTYPE");
        tables::declare_type(entity, &tables::name_of(root), column, node);
        let column = node.owned("name");
        entity.discriminator = Some(DiscriminatorDef { column, length, ..Default::default() });
    }

    /// The fields of `class`, with its subclasses in one of them, and its discriminator's value.
    pub(super) fn class(
        &self,
        entity: &mut EntityDef,
        class: &'a Class<'a>,
    ) -> (Vec<FieldDef>, Option<Tag>) {
        let mut fields = self.own_fields(entity, class);
        let (root, value) =
            (self.classes.get(class.root), text_of(class.node, "discriminator-value"));
        let has_tags = entity.discriminator.is_some()
            || entity.inheritance.unwrap_or_default() == Inheritance::SingleTable;
        let said_abstract = word(class.node, "abstract", &[("true", true), ("false", false)]);
        let has_subtypes = !class.subclasses.is_empty();
        if class.rust.is_some() {
            self.give_variants(entity, class, &mut fields);
        } else if has_subtypes || (class.parent.is_none() && entity.discriminator.is_some()) {
            // A class with nothing to tell its own rows by has none.
            let is_untold = match entity.inheritance {
                Some(Inheritance::TablePerType) => class.node.child("table").is_none(),
                _ => value.is_none() && discriminator(root) != Discriminator::Text,
            };
            let variant = |&id: &usize| {
                let class = self.classes.get(id);
                self.variant(entity, class, FieldDef::new(&class.name, Shape::Embedded(Vec::new())))
            };
            let mut shape = Shape::Subtypes(class.subclasses.iter().map(variant).collect());
            if !(has_subtypes && said_abstract.unwrap_or(is_untold)) {
                shape = Shape::Optional(Box::new(shape));
            }
            fields.push(FieldDef { subtype: true, ..FieldDef::new(SUBTYPE_FIELD, shape) });
        }

        let holder = structs::find(&fields, &|it| it.subtype);
        let is_concrete = holder.map_or(class.parent.is_some(), |it| it.shape.is_optional());
        let ty =
            if discriminator(root) == Discriminator::Integer { Type::Int32 } else { Type::Text };
        let value = value.or(class.node.get("name").filter(|&it| it != class.name));
        let value = value.filter(|_| has_tags && is_concrete);
        (fields, value.and_then(|value| tag(class.node, value, ty)))
    }

    /// Applies the subclasses of `class` to the variants among the `fields` of its struct.
    fn give_variants(&self, entity: &mut EntityDef, class: &Class<'a>, fields: &mut [FieldDef]) {
        for field in fields.iter_mut().filter(|it| it.base || it.subtype) {
            let is_base = field.base;
            let parts = structs::parts_mut(field);
            if is_base {
                self.give_variants(entity, class, parts);
                continue;
            }
            for variant in parts {
                let mut subclasses = class.subclasses.iter().map(|&id| self.classes.get(id));
                match subclasses.find(|it| it.name == variant.name) {
                    Some(subclass) => *variant = self.variant(entity, subclass, variant.clone()),
                    None => self.give_variants(entity, class, structs::parts_mut(variant)),
                }
            }
        }
    }

    /// `own`, with what the file says of its `class`.
    fn variant(&self, entity: &mut EntityDef, class: &'a Class<'a>, own: FieldDef) -> FieldDef {
        let mut variant = if self.is_complete(class) { structs::stripped(&own) } else { own };
        // Only the root's counts, though files often repeat it.
        class.node.all(&["inheritance", "discriminator-column"]).for_each(|it| it.pass_over());
        self.subtype_table(entity, class, &mut variant);
        let (fields, tag) = self.class(entity, class);
        variant.discriminator_value = tag.or(variant.discriminator_value);
        FieldDef { shape: Shape::Embedded(fields), ..variant }
    }
}

fn discriminator(root: &Class<'_>) -> Discriminator {
    let types = [
        ("STRING", Discriminator::Text),
        ("CHAR", Discriminator::Letter),
        ("INTEGER", Discriminator::Integer),
    ];
    let column = root.node.child("discriminator-column");
    column.and_then(|it| it.choice("discriminator-type", &types)).unwrap_or(Discriminator::Text)
}
