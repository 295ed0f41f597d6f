//! What a record knows of its mapping, so that it needs no database at hand to check a value.

use std::any::TypeId;
use std::sync::Arc;

use dormouse_model::{AttributeId, AttributeKind, ColumnId, EntityId, Model, RowsKind};
use dormouse_sql::Type;

use crate::Record;
use crate::mapping::{EntityType, FieldInfo};

/// An entity or an attribute. A record fits any mapping that gives its entity an equal form.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Form {
    pub(super) name: String,
    /// Its dotted path from its entity, for messages.
    pub(crate) label: String,
    pub(super) kind: Kind,
    pub(super) optional: bool,
    pub(super) lazy: bool,
    /// Whether its parts count as its owner's, and it has no name for users.
    pub(super) flat: bool,
    /// Its fields or variants, or the value and the key of an element.
    pub(super) parts: Vec<Arc<Form>>,
    /// Which of those make up an id.
    pub(super) infos: Vec<FieldInfo>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// That of a default record.
    #[default]
    Unmapped,
    Entity,
    Group,
    Subtype,
    /// One of several subtypes, or of several links.
    Choice,
    Basic(Type),
    One(Far),
    /// With the type of its keys, if it is a map.
    Many(Far, Option<Type>),
    Elements(Keeping),
}

/// The far end of a link.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Far {
    pub(super) entity: String,
    pub(super) ty: TypeId,
    pub(super) type_name: &'static str,
    /// The types of the columns of its id.
    pub(super) id: Vec<Type>,
}

/// How a collection keeps its elements.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Keeping {
    /// All of them, as they were added.
    Sequence,
    /// Each value or key once, as they were added.
    Ordered,
    /// Each value or key once, ascending.
    Sorted,
}

/// The form of each entity and attribute of a model.
pub(crate) struct Forms {
    entities: Vec<Arc<Form>>,
    attributes: Vec<Arc<Form>>,
}

impl Forms {
    pub(crate) fn new(model: &Model, types: &[EntityType]) -> Self {
        let attributes = vec![Arc::<Form>::default(); model.attributes().len()];
        let mut forms = Self { entities: Vec::new(), attributes };
        // An attribute's parts come after it.
        let ids: Vec<_> = model.attributes().map(|(id, _)| id).collect();
        for id in ids.into_iter().rev() {
            forms.attributes[id.index()] = Arc::new(forms.describe(model, types, id));
        }
        let describe = |(id, _): (EntityId, _)| {
            let (name, label) = (model[id].name.clone(), model[id].name.clone());
            Arc::new(Form {
                name,
                label,
                kind: Kind::Entity,
                ..forms.holding(model, &model[id].fields)
            })
        };
        forms.entities = model.entities().map(describe).collect();
        forms
    }

    pub(crate) fn entity(&self, id: EntityId) -> &Arc<Form> {
        &self.entities[id.index()]
    }

    pub(crate) fn attribute(&self, id: AttributeId) -> &Arc<Form> {
        &self.attributes[id.index()]
    }

    fn describe(&self, model: &Model, types: &[EntityType], id: AttributeId) -> Form {
        let attribute = &model[id];
        let parts = attribute.elements().map_or(attribute.fields(), |it| &model[it.entity].fields);
        Form {
            name: attribute.name.clone(),
            label: attribute.label.clone(),
            kind: kind(model, types, id),
            optional: attribute.optional,
            lazy: attribute.lazy.is_some(),
            flat: is_flat(model, id),
            ..self.holding(model, parts)
        }
    }

    fn holding(&self, model: &Model, parts: &[AttributeId]) -> Form {
        let info = |part: &AttributeId| FieldInfo {
            id: model[model[*part].entity].id().contains(part),
            base: model[*part].base,
            ..*FieldInfo::NONE
        };
        Form {
            parts: parts.iter().map(|&part| Arc::clone(self.attribute(part))).collect(),
            infos: parts.iter().map(info).collect(),
            ..Form::default()
        }
    }
}

impl Far {
    pub(super) fn is_record(&self) -> bool {
        self.ty == TypeId::of::<Record>()
    }
}

fn kind(model: &Model, types: &[EntityType], id: AttributeId) -> Kind {
    let far = |target: EntityId| Far {
        entity: model[target].name.clone(),
        ty: types[target.index()].id,
        type_name: types[target.index()].name,
        id: types_of(model, model[target].key()),
    };
    match &model[id].kind {
        AttributeKind::Basic(ty) => Kind::Basic(*ty),
        AttributeKind::Embedded(_) if model.is_subtype(id) => Kind::Subtype,
        AttributeKind::Embedded(_) => Kind::Group,
        AttributeKind::Choice(_) => Kind::Choice,
        AttributeKind::ToOne(one) => Kind::One(far(one.link.target)),
        AttributeKind::ToMany(many) if many.single => Kind::One(far(many.link.target)),
        AttributeKind::ToMany(many) => {
            let key = many.listing.key.and_then(|key| model[key].columns.first());
            Kind::Many(far(many.link.target), key.map(|&column| model[column].ty))
        }
        AttributeKind::Elements(rows, listing) => Kind::Elements(match rows.kind {
            RowsKind::Bag | RowsKind::IdBag(_) | RowsKind::List(..) => Keeping::Sequence,
            _ if listing.order_by.is_empty() && listing.order_by_sql.is_none() => Keeping::Sorted,
            _ => Keeping::Ordered,
        }),
    }
}

pub(super) fn types_of(model: &Model, columns: &[ColumnId]) -> Vec<Type> {
    columns.iter().map(|&column| model[column].ty).collect()
}

/// Whether the parts of an attribute count as its owner's.
pub(crate) fn is_flat(model: &Model, id: AttributeId) -> bool {
    model[id].base || model.holds_subtypes(id) || model.is_subtype(id)
}
