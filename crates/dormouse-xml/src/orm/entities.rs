//! Makes an entity of each root class.

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

use super::Binder;
use super::attributes::Scope;
use super::classes::Class;
use crate::hbm::structs;

impl<'a> Binder<'a> {
    pub(super) fn entity(&self, root: &'a Class<'a>) -> EntityDef {
        let mut entity = match &root.rust {
            Some(rust) if !self.is_complete(root) => {
                EntityDef { fields: Vec::new(), ..rust.clone() }
            }
            _ => EntityDef { update_all: root.rust.is_none(), ..EntityDef::default() },
        };
        entity.name.clone_from(&root.name);
        self.main_table(&mut entity, root);
        self.read_hierarchy(&mut entity, root);
        let (mut fields, tag) = self.class(&mut entity, root);
        entity.discriminator_value = tag.or(entity.discriminator_value);
        self.derive_id(root, &mut fields);
        fields.iter_mut().for_each(|field| self.retarget(field));
        self.check_id(root, &fields);
        entity.fields = fields;
        self.respell_keys(&mut entity);
        self.read_graphs(&mut entity, root);
        entity
    }

    /// Whether the file says all there is to say of `class`, so that its derive's options are dropped.
    pub(super) fn is_complete(&self, class: &Class<'_>) -> bool {
        let said = class.node.flag("metadata-complete");
        self.unit.is_complete || said.unwrap_or_else(|| class.node.root().is("metadata-complete"))
    }

    /// The fields of `class` itself and of its mapped superclasses.
    pub(super) fn own_fields(&self, entity: &mut EntityDef, class: &'a Class<'a>) -> Vec<FieldDef> {
        let holders = class.holders();
        for holder in &holders {
            // The attributes that are marked as the id say the same.
            holder.child("id-class").into_iter().for_each(|it| it.ignore(&["class"]));
            holder.flag("metadata-complete");
        }
        let scope = Scope::of_class(class, self.is_complete(class));
        let own = class.rust.as_ref().map(|it| &it.fields[..]);
        let mut fields = self.fields(entity, &holders, own, &scope);
        self.secondary_tables(entity, class, &mut fields);
        fields
    }

    /// Has each link within `field` that names a struct name the entity that it is mapped as.
    fn retarget(&self, field: &mut FieldDef) {
        match structs::bare_mut(&mut field.shape) {
            Shape::ToOne(target) | Shape::ToMany(target, _) => {
                if let Some(&id) = self.classes.of_struct.get(target) {
                    target.clone_from(&self.classes.get(id).name);
                }
            }
            Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => {
                parts.iter_mut().for_each(|part| self.retarget(part));
            }
            Shape::Elements { value, key, .. } => {
                key.iter_mut().chain([value]).for_each(|part| self.retarget(part));
            }
            _ => {}
        }
    }

    fn check_id(&self, root: &Class<'_>, fields: &[FieldDef]) {
        let ids = |fields| {
            let ids = structs::flattened(fields).into_iter().filter(|it| it.id);
            ids.map(|it| &*it.name).collect::<Vec<_>>().join("`, `")
        };
        match (ids(fields), root.rust.as_ref().map(|it| ids(&it.fields))) {
            (mapped, Some(own)) if mapped != own => root.node.fault(format!(
                "makes `{mapped}` the id, but the struct marks `{own}` with `#[orm(id)]`"
            )),
            (mapped, None) if mapped.is_empty() => root.node.fault(
                "has no id and no struct; give it an `<id>`, or name the class above it in `<extends>`",
            ),
            _ => {}
        }
    }
}
