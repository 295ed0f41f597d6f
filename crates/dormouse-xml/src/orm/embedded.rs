//! Embeddables, wherever they are held.

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

use super::attributes::{Attribute, Scope};
use super::classes::class_of;
use super::{Binder, text_of};
use crate::document::Node;
use crate::hbm::structs::{self, Wrapping};
use crate::hbm::{MAX_NESTING, holds_collection};

impl<'a> Binder<'a> {
    pub(super) fn embedded(
        &self,
        entity: &mut EntityDef,
        attribute: Attribute<'_, 'a>,
    ) -> Option<FieldDef> {
        let Attribute { node, own, scope } = attribute;
        let holder = self.embeddable(node, text_of(node, "target"), own, scope);
        let group = self.group(entity, node, holder, own, scope.clone())?;
        let id = node.name() == "embedded-id";
        // One that is all null is absent, but it cannot be if it has a collection, or needs a value.
        let is_free = |it: &FieldDef| it.shape.is_optional() && !holds_collection(it);
        let optional = !id && structs::parts(&group).iter().all(is_free);
        // JPA's names have no prefix.
        let mut field =
            FieldDef { id, prefix: None, class: group.class, ..attribute.field(group.shape) };
        if id && own.is_none() {
            structs::parts_mut(&mut field)
                .iter_mut()
                .for_each(|it| it.shape = it.shape.bare().clone());
        }
        Some(structs::fitted(node, own, field, Wrapping::optional(optional)))
    }

    /// The `embeddable` that `node` holds. It may give the `name` of its class.
    pub(super) fn embeddable(
        &self,
        node: Node<'a>,
        name: Option<&str>,
        own: Option<&FieldDef>,
        scope: &Scope<'a>,
    ) -> Option<Node<'a>> {
        let owner = scope.within.last().copied().flatten().map_or(scope.class.simple, class_of);
        match name {
            Some(name) => self.classes.embeddables.named(node, name),
            None if own.is_some() => None,
            None => self.classes.implied_embeddable(owner, node),
        }
    }

    /// A field with no name that has the parts of what `node` holds.
    pub(super) fn group(
        &self,
        entity: &mut EntityDef,
        node: Node<'a>,
        holder: Option<Node<'a>>,
        own: Option<&FieldDef>,
        scope: Scope<'a>,
    ) -> Option<FieldDef> {
        let depth = scope.within.len() + scope.class.path.matches('.').count();
        if (holder.is_some() && scope.within.contains(&holder)) || depth >= MAX_NESTING {
            return node.give_up("holds an embeddable that it is in, or is nested too deep");
        }
        let own = own.map(structs::parts).filter(|parts| !parts.is_empty());
        if own.is_none() && holder.is_none() && scope.overrides.is_empty() {
            return node.give_up("needs a struct, or a `<target>` that names an `<embeddable>`");
        }
        let class = holder.map(|it| class_of(it).to_owned());
        Some(FieldDef {
            class,
            ..FieldDef::new("", Shape::Embedded(self.parts(entity, holder, own, scope)))
        })
    }

    /// The fields of the embeddable `holder`, or else of the one that is named as their struct is.
    pub(super) fn parts(
        &self,
        entity: &mut EntityDef,
        holder: Option<Node<'a>>,
        own: Option<&[FieldDef]>,
        mut scope: Scope<'a>,
    ) -> Vec<FieldDef> {
        let holder = holder.or_else(|| self.classes.embeddables.of_type(own?.first()?.declared_in));
        self.classes.used.borrow_mut().extend(holder);
        scope.is_complete =
            self.unit.is_complete || holder.is_some_and(|it| it.is("metadata-complete"));
        scope.within.push(holder);
        if holder.is_some() || own.is_some() {
            return self.fields(entity, holder.as_slice(), own, &scope);
        }
        // Its class has annotations, so all that is known of it is what is overridden.
        let overridden = scope.overrides.iter().filter(|(_, it)| it.name() == "attribute-override");
        let part = |&(name, node): &(&'a str, Node<'a>)| {
            if name.contains('.') || name.is_empty() {
                return node
                    .give_up("is within an embeddable that needs an `<embeddable>` or a struct");
            }
            let part = self.basic(Attribute { node, own: None, scope: &scope.enter(name) })?;
            Some(FieldDef { name: name.to_owned(), ..part })
        };
        overridden.filter_map(part).collect()
    }
}

impl Scope<'_> {
    /// The scope of the values of the collection whose scope this is.
    pub(super) fn of_values(&self) -> Self {
        let mut scope = self.clone();
        scope.overrides.retain(|&(path, _)| path != "key" && !path.starts_with("key."));
        for (path, _) in &mut scope.overrides {
            *path = path.strip_prefix("value.").unwrap_or(path);
        }
        scope
    }
}
