//! The entity that holds revisions, and how it joins a mapping.

use dormouse_model::definition::{AuditedDef, EntityDef, FieldDef, Shape};

use super::Auditing;
use crate::Entity;
use crate::mapping::{Catalog, Declared, Definitions};

/// A row of `REVINFO`: one transaction that changed audited data.
///
/// It is mapped as soon as anything is audited, unless the application has a
/// [revision entity](Auditing::revision_entity) of its own.
#[derive(Debug, Clone, Default, PartialEq, Eq, crate::Entity)]
#[orm(name = "DefaultRevisionEntity", revision(time = timestamp))]
#[non_exhaustive]
pub struct DefaultRevision {
    /// Its number. Of two revisions of one entity, the later has the higher.
    #[orm(id, generated)]
    pub number: i32,
    /// When it was made, in milliseconds since 1970.
    pub timestamp: i64,
}

impl Auditing {
    /// Maps the application's revision entity, if it has one.
    pub(crate) fn register(&self, catalog: &mut Catalog) {
        if let Some(maker) = &self.callbacks.maker {
            (maker.register)(catalog);
        }
    }

    /// Marks those of `entities` that are audited by name, and adds [`DefaultRevision`] if it is needed.
    pub(crate) fn complete(&mut self, entities: &mut Vec<Declared>) -> Result<(), Vec<String>> {
        for name in &self.entities {
            let found = entities.iter_mut().find(|it| it.definition.name == *name);
            let found =
                found.ok_or_else(|| vec![format!("`{name}` is audited, but is no entity")])?;
            found.definition.audited.get_or_insert_default().enabled = None;
        }
        if entities.iter().any(|it| is_audited(&it.definition))
            && entities.iter().all(|it| it.definition.revision.is_none())
        {
            let mut catalog = Catalog::default();
            catalog.add::<DefaultRevision>();
            entities.extend(Definitions::new(catalog).finish()?);
        }
        let own = entities.iter_mut().find(|it| it.definition.name == DefaultRevision::NAME);
        if let Some(revision) = own.and_then(|it| it.definition.revision.as_mut()) {
            revision.is_default = true;
            if self.callbacks.maker.is_none() {
                self.callbacks.set_maker(|_| Ok(DefaultRevision::default()));
            }
        }
        Ok(())
    }
}

fn is_audited(entity: &EntityDef) -> bool {
    entity.audited.as_ref().is_some_and(AuditedDef::is_on)
        || entity.fields.iter().any(|field| asks_for_history(field, false))
}

/// Whether `field` is marked as audited, or a field within it that counts as its entity's.
fn asks_for_history(field: &FieldDef, is_subtype: bool) -> bool {
    field.audited.as_ref().is_some_and(AuditedDef::is_on)
        || match field.shape.bare() {
            Shape::Subtypes(subtypes) => subtypes.iter().any(|it| asks_for_history(it, true)),
            Shape::Embedded(parts) if field.base || is_subtype => {
                parts.iter().any(|it| asks_for_history(it, false))
            }
            _ => false,
        }
}
