//! Finds what an association links to.

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

use super::classes::{Class, Classes, simple};
use super::{Binder, structs};
use crate::document::Node;

/// What an association links to.
pub(super) enum Target<'a> {
    Class(&'a Class<'a>),
    /// A struct that no file maps.
    Derived(Box<EntityDef>),
}

impl<'a> Target<'a> {
    pub(super) fn class(&self) -> Option<&'a Class<'a>> {
        if let Self::Class(class) = *self { Some(class) } else { None }
    }

    /// Its name in the model, be it an entity or a subtype.
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Class(class) => &class.name,
            Self::Derived(definition) => &definition.name,
        }
    }

    /// A link to it, of the shape that `shape` makes of its entity's name.
    pub(super) fn field(
        &self,
        classes: &Classes<'_>,
        name: &str,
        shape: impl FnOnce(String) -> Shape,
    ) -> FieldDef {
        let entity = self.class().map_or(self.name(), |class| &classes.get(class.root).name);
        let narrow = self.class().filter(|it| it.parent.is_some()).map(|it| it.name.clone());
        FieldDef { narrow, ..FieldDef::new(name, shape(entity.to_owned())) }
    }
}

impl<'a> Binder<'a> {
    /// What `node` links to, which the struct's field `own` says if the file does not.
    pub(super) fn target(&self, node: Node<'a>, own: Option<&FieldDef>) -> Option<Target<'a>> {
        let (classes, held) = (self.classes, own.and_then(structs::linked));
        let implied = own.and_then(|own| own.narrow.as_deref()).or(held);
        let Some(name) = node.get("entity-name").or(node.get("class")).or(implied) else {
            let implied = self.index.owner_for(node).or_else(|| self.guessed_target(node));
            return implied.map(Target::Class).or_else(|| {
                node.give_up("needs `class` or `entity-name`, as no struct says what it links to")
            });
        };
        let derived = || Some(Target::Derived(Box::new((classes.structs)(simple(name))?)));
        let target = classes.named(node, name).map(Target::Class).or_else(derived);
        let target =
            target.or_else(|| node.give_up(format!("names `{name}`, which is not mapped")))?;
        let (entity, rust) = match &target {
            Target::Class(class) => {
                (&classes.get(class.root).name, classes.get(class.root).rust.as_ref())
            }
            Target::Derived(definition) => (&definition.name, Some(&**definition)),
        };
        // A field that holds no registered struct can hold any entity that has none.
        let fits = |held: &str| {
            rust.map_or_else(|| (classes.structs)(held).is_none(), |it| it.name == held)
        };
        match held.filter(|held| held != entity && !fits(held)) {
            Some(held) => {
                node.give_up(format!("links to `{name}`, but the struct's field holds `{held}`"))
            }
            None => Some(target),
        }
    }

    /// The fields of `target` that the `property-ref` of `node` names. There are none for its id.
    pub(super) fn references(&self, node: Node<'_>, target: &Target<'_>) -> Vec<String> {
        let Some(name) = node.get("property-ref") else { return Vec::new() };
        let found = match target {
            Target::Class(class) if self.index.has_group(class, name) => Some(name.to_owned()),
            Target::Class(class) => match self.index.named(class, name) {
                Some(member) if member.is_whole_id() => return Vec::new(),
                None if name == "id" => return Vec::new(),
                member => member.map(|member| member.path.clone()),
            },
            Target::Derived(definition) => {
                structs::field(&definition.fields, name).map(|it| it.name.clone())
            }
        };
        let missing = || {
            format!("has `property-ref=\"{name}\"`, which is no property of `{}`", target.name())
        };
        found.or_else(|| node.fail(missing())).into_iter().collect()
    }
}
