//! Makes a field of each member, and an embeddable of each component.

use dormouse_model::definition::{FieldDef, NaturalIdDef, Shape};
use dormouse_sql::Type;

use super::members::{self, Member};
use super::structs::{self, Wrapping};
use super::types::Named;
use super::{Binder, classes, columns};
use crate::document::Node;

impl<'a> Binder<'a> {
    /// The fields for `members`, in the order of the file.
    pub(super) fn fields(&mut self, members: &[Member<'a>]) -> Vec<FieldDef> {
        let mut fields = Vec::new();
        for member in members {
            match self.field(member) {
                Some(field) => fields.push(field),
                // What kept it from being read has been reported.
                None => member.node.pass_over(),
            }
        }
        fields
    }

    fn field(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let read = match member.node.name() {
            "id" => Self::id,
            "version" | "timestamp" => Self::version,
            "property" => Self::property,
            "key-property" => Self::key_property,
            "many-to-one" | "key-many-to-one" => Self::many_to_one,
            "one-to-one" => Self::one_to_one,
            "parent" => Self::parent,
            "any" => Self::any,
            "composite-id" | "component" | "dynamic-component" | "nested-composite-element" => {
                Self::component
            }
            _ => Self::collection,
        };
        let mut field = read(self, member)?;
        if let Some(ty) = field.untyped.as_ref().and_then(|_| self.shared_type(member)) {
            (*structs::bare_mut(&mut field.shape), field.untyped) = (Shape::basic(ty), None);
            field.length = field.length.filter(|_| ty == Type::Text);
            if ty != Type::Decimal {
                (field.precision, field.scale) = (None, None);
            }
        }
        if member.node.is_not("optimistic-lock") {
            field.versioned = Some(false);
        }
        if let Some(holder) = member.holder {
            hold(&mut field, holder, member);
        }
        let can_wait = field.shape.is_lazy() || structs::linked(&field).is_some();
        let profiles = self.profiles.get(&(member.site.class.id, &*member.path));
        field.fetch_profile = profiles
            .filter(|_| can_wait && !member.site.is_collection)
            .cloned()
            .unwrap_or_default();
        Some(field)
    }

    /// The type that another property or a link gives the column of `member`.
    fn shared_type(&self, member: &Member<'a>) -> Option<Type> {
        let others =
            self.index.on_column(member.site.class, columns::names(&member.columns()).first()?);
        let mut others =
            others.into_iter().filter(|it| it.site.table.name == member.site.table.name);
        others.find_map(|other| match other.node.name() {
            "id" => self.id_type(other.site.class.root),
            _ if other.is_link() && other.node.get("property-ref").is_none() => {
                self.id_type(self.target(other.node, other.own)?.class()?.root)
            }
            _ => match self.named_type(other.node, "type")? {
                Named::Builtin(_, basic) if basic.conversion.is_none() => Some(basic.ty),
                _ => None,
            },
        })
    }

    fn component(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let node = member.node;
        let mut field = self.embedded(node, &member.name, member.own, &member.parts);
        field.id = node.name() == "composite-id";
        field.unique = node.is("unique").then(Default::default);
        read_only(&mut field, node);

        // One that is all null is absent, but it cannot be if it has a collection, or needs a value.
        let parts = structs::parts(&field);
        let is_plain = !parts.iter().any(holds_collection);
        let optional = is_plain
            && !field.id
            && !member.is_in("natural-id")
            && parts.iter().all(|it| it.shape.is_optional());
        let lazy = node.is("lazy") && is_plain && member.can_be_lazy();
        Some(structs::fitted(node, member.own, field, Wrapping { optional, lazy }))
    }

    /// An embeddable of `parts`, whose shape is neither optional nor lazy yet.
    pub(super) fn embedded(
        &mut self,
        node: Node<'_>,
        name: &str,
        own: Option<&FieldDef>,
        parts: &[Member<'a>],
    ) -> FieldDef {
        let class = node.get("class").map(|class| classes::simple(class).to_owned());
        let mut fields = self.fields(parts);
        if let Some(own) = members::fixed_parts(own) {
            fields = structs::arranged(own, &mut fields);
        }
        FieldDef { class, ..FieldDef::new(name, Shape::Embedded(fields)) }
    }
}

/// Takes `insert` and `update`.
pub(super) fn read_only(field: &mut FieldDef, node: Node<'_>) {
    [field.insertable, field.updatable] =
        ["insert", "update"].map(|it| node.flag(it).filter(|&is| !is));
}

/// Gives `field` the options of the `holder` that it is in.
fn hold(field: &mut FieldDef, holder: Node<'_>, member: &Member<'_>) {
    match holder.name() {
        "composite-id" => field.id = true,
        "natural-id" => field.natural_id = Some(NaturalIdDef { mutable: holder.is("mutable") }),
        "join" => field.table = Some(member.site.table.name.clone()),
        _ if holder.is_not("optimistic-lock") => field.versioned = Some(false),
        _ => {}
    }
}

pub(crate) fn holds_collection(field: &FieldDef) -> bool {
    match field.shape.bare() {
        Shape::Embedded(parts) => parts.iter().any(holds_collection),
        Shape::ToMany(..) | Shape::Elements { .. } => true,
        _ => field.mapped_by.is_some(),
    }
}
