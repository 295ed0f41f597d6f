//! Pairs each collection with the link that it mirrors.

use super::Builder;
use crate::{AttributeId, AttributeKind, ToOne};

impl Builder<'_> {
    pub(super) fn resolve_mirrors(&mut self) {
        for collection in self.attribute_ids() {
            if let Some(path) = &self.field(collection).mapped_by
                && let Err(problem) = self.pair(collection, path)
            {
                self.fault(collection, problem);
            }
        }
    }

    fn pair(&mut self, collection: AttributeId, path: &str) -> Result<(), String> {
        let model = &mut self.model;
        let AttributeKind::ToMany(many) = &model[collection].kind else { return Ok(()) };
        let owner = model[collection].entity;
        let link = model.attribute_at(many.target, path).ok_or_else(|| {
            format!("is mapped by `{path}`, but `{}` has no such field", model[many.target].name)
        })?;
        let label = &model[link].label;
        match model[link].kind {
            AttributeKind::ToOne(ToOne { mirror: Some(other), target, .. }) if target == owner => {
                let other = &model[other].label;
                return Err(format!("is mapped by `{label}`, which `{other}` mirrors already"));
            }
            AttributeKind::ToOne(ToOne { target, .. }) if target == owner => {}
            _ => {
                let owner = &model[owner].name;
                return Err(format!(
                    "is mapped by `{label}`, which must be a `One<{owner}>` or a `Maybe<{owner}>`"
                ));
            }
        }
        if let AttributeKind::ToOne(one) = &mut model.attributes[link.index()].kind {
            one.mirror = Some(collection);
        }
        if let AttributeKind::ToMany(many) = &mut model.attributes[collection.index()].kind {
            many.mapped_by = link;
        }
        Ok(())
    }
}
