//! Gives each collection that is not a mirror its storage: a table, or a shadow link in its
//! members.

use dormouse_sql::Type;

use super::Builder;
use super::attributes::inherit_link_options;
use crate::definition::{ColumnDef, EntityDef, FieldDef, Inheritance, Shape};
use crate::{AttributeId, AttributeKind, ImplicitNaming, Rows, RowsKind, Storage};

impl Builder<'_> {
    pub(super) fn add_collections(&mut self) {
        for collection in self.attribute_ids() {
            let field = self.field(collection);
            match self.model[collection].kind.clone() {
                AttributeKind::ToMany(_) if field.mapped_by.is_some() => {}
                AttributeKind::ToMany(_) if field.join_column.is_some() => {
                    let link = self.add_join_column(collection);
                    self.store_in_link(collection, link);
                }
                AttributeKind::ToMany(mut many) => {
                    many.storage =
                        Storage::Table { rows: self.add_rows(collection), inverse: false };
                    many.exclusive = field.unique.is_some();
                    self.attribute_mut(collection).kind = AttributeKind::ToMany(many);
                }
                AttributeKind::Elements(_, listing) => {
                    self.attribute_mut(collection).kind =
                        AttributeKind::Elements(self.add_rows(collection), listing);
                }
                _ => {}
            }
        }
    }

    /// Makes `collection` the entities whose `link` names its owner.
    pub(super) fn store_in_link(&mut self, collection: AttributeId, link: AttributeId) {
        let position = self.field(collection).order_column.as_ref().map(|order| {
            let mut position = self
                .position_field(collection, Shape::Optional(Box::new(Shape::basic(Type::Int32))));
            position.table = self.field(link).table.clone().or(self.members_table(collection));
            position.versioned = Some(false);
            (self.add_to_members(collection, &position).0, order.base.unwrap_or(0).into())
        });
        if let AttributeKind::ToMany(many) = &mut self.attribute_mut(collection).kind {
            many.storage = Storage::Link { link, position };
        }
        if let Some(link) = self.attribute_mut(link).link_mut() {
            link.mirrors.push(collection);
        }
    }

    fn add_join_column(&mut self, collection: AttributeId) -> AttributeId {
        let join = self.field(collection).join_column.clone().unwrap_or_default();
        let mut link = self.owner_link(collection, join.name, join.references);
        (link.insertable, link.updatable) = (join.insertable, join.updatable);
        link.table = self.members_table(collection);
        link.versioned = Some(false);
        link.foreign_key.clone_from(&self.field(collection).foreign_key);
        if !join.required {
            link.shape = Shape::Optional(Box::new(link.shape));
        }
        let (link, is_new) = self.add_to_members(collection, &link);
        if is_new {
            self.attribute_mut(link).label = self.model[collection].label.clone();
        }
        link
    }

    /// The attribute of the members of `collection` that holds a position or a link for it, and
    /// whether that is a new `shadow`. Hibernate lets collections write a column that another
    /// collection or a property writes too, and they then share its attribute.
    fn add_to_members(
        &mut self,
        collection: AttributeId,
        shadow: &FieldDef,
    ) -> (AttributeId, bool) {
        let members = self.model[collection].target().unwrap_or(self.model[collection].entity);
        let narrow = self.field(collection).narrow.clone();
        let key = |column: &ColumnDef| match column {
            ColumnDef::Name(name) => Some(self.name_key(name)),
            ColumnDef::Formula(_) => None,
        };
        let is_same = |&id: &AttributeId| {
            let (known, attribute) = (self.field(id), &self.model[id]);
            let is_alike = match (known.shape.bare(), shadow.shape.bare()) {
                (Shape::Basic(ty, ..), Shape::Basic(..)) => {
                    ty.is_integer() && attribute.rules.updatable && !known.id
                }
                (Shape::ToOne(own), Shape::ToOne(other)) => {
                    attribute.shadow.is_some()
                        && (own, &known.references, &known.table)
                            == (other, &shadow.references, &shadow.table)
                        && (known.insertable, known.updatable)
                            == (shadow.insertable, shadow.updatable)
                }
                _ => false,
            };
            let is_in_each = self.model.lineage(id).nth(1).is_none_or(|outer| {
                self.model[outer].base || Some(&self.model[outer].name) == narrow.as_ref()
            });
            is_alike && is_in_each && known.column.iter().map(key).eq(shadow.column.iter().map(key))
        };
        let can_share = self.naming.hibernate && !shadow.column.is_empty();
        match can_share.then(|| self.attributes_of(members).into_iter().find(is_same)).flatten() {
            Some(known) => (known, false),
            None => (self.add_shadow(members, shadow), true),
        }
    }

    /// The table for the columns that `collection` adds to its members, if not their main one.
    /// Hibernate puts them with the subtype that it holds.
    pub(super) fn members_table(&self, collection: AttributeId) -> Option<String> {
        let (field, target) = (self.field(collection), self.model[collection].target()?);
        let is_joined = self.naming.hibernate && self.inheritance(target) == Inheritance::Joined;
        let narrow = field.narrow.as_ref().filter(|_| is_joined)?;
        let subtype =
            self.subtypes(target).into_iter().find(|&it| self.model[it].name == *narrow)?;
        Some(self.table_name(target, Some(subtype)))
    }

    /// Adds the entity that describes the rows of `collection`'s table.
    fn add_rows(&mut self, collection: AttributeId) -> Rows {
        let field = self.field(collection);
        let join = field.join_table.clone().unwrap_or_default();
        let (value, key) = element_fields(&field, &self.naming.keyword("KEY"));
        let has_key = key.is_some();
        let mut definition =
            EntityDef::new(&self.model[collection].label, [value].into_iter().chain(key).collect());
        definition.table = join.name;
        definition.restriction = join.restriction;
        definition.filter = join.filter;
        definition.soft_delete.clone_from(&field.soft_delete);
        definition.sql_insert.clone_from(&field.sql_insert);
        definition.sql_update.clone_from(&field.sql_update);
        definition.sql_delete.clone_from(&field.sql_delete);
        let outer = self.definition(self.model[collection].entity);
        (definition.schema, definition.catalog) =
            (join.schema.or(outer.schema.clone()), join.catalog.or(outer.catalog.clone()));
        let entity = self.add_row_entity(collection, definition);
        self.attributes_of(entity).into_iter().for_each(|part| self.check_field(part));

        let mut owner = self.owner_link(collection, join.key, join.references);
        if let Some(mirror) = self.mirror_name(collection) {
            owner.name = mirror;
        } else if self.naming.style() == ImplicitNaming::LegacyJpa {
            owner.name = self.table_name(self.model[collection].entity, None);
        }
        owner.foreign_key = join.foreign_key;
        let owner = self.add_shadow(entity, &owner);
        let fields = self.model[entity].fields.clone();
        let kind = match (&field.order_column, &field.id_column, field.shape.bare()) {
            _ if has_key => RowsKind::Map(fields[1]),
            (Some(order), ..) => {
                let position = self.position_field(collection, Shape::basic(Type::Int32));
                RowsKind::List(self.add_shadow(entity, &position), order.base.unwrap_or(0).into())
            }
            (_, Some(name), _) => {
                let mut id = FieldDef::new("id", Shape::basic(Type::Int64));
                id.column.push(ColumnDef::Name(name.clone()));
                RowsKind::IdBag(self.add_shadow(entity, &id))
            }
            (.., Shape::Elements { container, .. }) if !container.distinct => RowsKind::Bag,
            _ if field.bag => RowsKind::Bag,
            _ => RowsKind::Set,
        };
        Rows { entity, collection, owner, value: fields[0], kind }
    }

    /// A link to the owner of `collection`.
    fn owner_link(
        &self,
        collection: AttributeId,
        column: Vec<ColumnDef>,
        references: Vec<String>,
    ) -> FieldDef {
        let (field, owner) =
            (self.field(collection), &self.model[self.model[collection].entity].name);
        let link = FieldDef::new(owner, Shape::ToOne(owner.clone()));
        FieldDef {
            column,
            references,
            on_delete: field.on_delete,
            constrained: field.constrained,
            ..link
        }
    }

    fn position_field(&self, collection: AttributeId, shape: Shape) -> FieldDef {
        let field = self.field(collection);
        let mut position =
            FieldDef::new(format!("{}_{}", field.word(), self.naming.keyword("ORDER")), shape);
        position.column.extend(
            field.order_column.iter().filter_map(|order| order.name.clone().map(ColumnDef::Name)),
        );
        position
    }

    /// The name of the target's field that mirrors `collection`.
    fn mirror_name(&self, collection: AttributeId) -> Option<String> {
        let mut others = self.attributes_of(self.model[collection].target()?).into_iter();
        let mirror = others.find(|&other| self.mapped_by(other) == Some(collection))?;
        Some(self.field(mirror).word().to_owned())
    }
}

/// The value of a row of `collection`'s table, and its key if it is a map. They take those of the
/// collection's options that are about columns.
fn element_fields(collection: &FieldDef, key_suffix: &str) -> (FieldDef, Option<FieldDef>) {
    let (value, key) = match collection.shape.bare() {
        Shape::Elements { value, key, .. } => {
            (inherit_link_options((**value).clone(), collection), key.as_deref())
        }
        Shape::ToMany(target, _) => {
            let link = FieldDef::new("", Shape::ToOne(target.clone()));
            let FieldDef { constrained, not_found, .. } = *collection;
            (
                FieldDef {
                    references: collection.references.clone(),
                    constrained,
                    not_found,
                    ..link
                },
                None,
            )
        }
        _ => (collection.clone(), None),
    };
    let group = matches!(value.shape.bare(), Shape::Embedded(_));
    let FieldDef {
        length,
        precision,
        scale,
        unique,
        index,
        sql_type,
        default,
        check,
        comment,
        foreign_key,
        ..
    } = collection.clone();
    let value = FieldDef {
        name: collection.name.clone(),
        called: collection.called.clone(),
        column: collection.column.clone(),
        read: collection.read.clone(),
        write: collection.write.clone(),
        nationalized: collection.nationalized,
        constraints: collection.constraints.clone(),
        prefix: collection.prefix.clone().or(group.then(String::new)),
        length,
        precision,
        scale,
        unique,
        index,
        sql_type,
        default,
        check,
        comment,
        foreign_key,
        ..value
    };
    let key = key.map(|key| {
        let column =
            if collection.key_column.is_empty() { &key.column } else { &collection.key_column };
        FieldDef {
            name: format!("{}_{key_suffix}", collection.name),
            called: collection.called.as_ref().map(|it| format!("{it}_{key_suffix}")),
            column: column.clone(),
            ..key.clone()
        }
    });
    (value, key)
}
