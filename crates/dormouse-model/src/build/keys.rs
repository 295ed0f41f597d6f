//! Finds what identifies each entity: its id, its natural id, and whatever links refer to.

use std::slice;

use super::Builder;
use super::check::broken;
use crate::definition::FieldDef;
use crate::{AttributeId, AttributeKind, Candidate, CandidateId, EntityId};

impl Builder<'_> {
    pub(super) fn add_keys(&mut self) {
        for entity in self.entity_ids() {
            if self.model[entity].row_of.is_none() {
                self.add_id(entity);
                self.add_field_groups(entity);
                self.join_groups(entity);
            }
        }
        for link in self.attribute_ids() {
            self.resolve_references(link);
        }
    }

    /// The attributes of `entity` whose definitions pass `test`.
    pub(super) fn marked(&self, entity: EntityId, test: fn(&FieldDef) -> bool) -> Vec<AttributeId> {
        self.attributes_of(entity)
            .into_iter()
            .filter(|&attribute| test(&self.field(attribute)))
            .collect()
    }

    fn add_id(&mut self, entity: EntityId) {
        let id = self.marked(entity, |field| field.id);

        for problem in broken([
            (id.is_empty(), "has no id; mark a field with `#[orm(id)]`"),
            (
                self.marked(entity, |field| field.version.is_some()).len() > 1,
                "has more than one version",
            ),
        ]) {
            self.entity_fault(entity, problem);
        }
        let natural_id = self.marked(entity, |field| field.natural_id.is_some());
        self.entity_mut(entity).candidates[0].attributes = id;
        if !natural_id.is_empty() {
            self.entity_mut(entity).natural_id = Some(self.candidate(entity, natural_id));
        }
    }

    fn add_field_groups(&mut self, entity: EntityId) {
        for group in &self.definition(entity).field_group {
            let find = |path: &String| {
                self.model.attribute_at(entity, path).filter(|&it| self.is_in_row(it))
            };
            let members: Option<Vec<_>> = group.fields.iter().map(find).collect();
            let Some(members) = members.filter(|it| !it.is_empty() && !group.name.is_empty())
            else {
                self.entity_fault(entity, "has a `field_group` that lacks a `name`, or `fields` that are its values or links");
                continue;
            };
            for attribute in self.attributes_of(entity) {
                if self.model.lineage(attribute).any(|outer| members.contains(&outer)) {
                    let rules = &mut self.attribute_mut(attribute).rules;
                    rules.insertable &= group.insertable != Some(false);
                    rules.updatable &= group.updatable != Some(false);
                }
            }
            if group.unique {
                self.candidate(entity, members);
            }
        }
    }

    /// Lets a query of each of the entity's bases find it.
    fn join_groups(&mut self, entity: EntityId) {
        let is_base =
            |&it: &AttributeId| self.model.lineage(it).all(|outer| self.model[outer].base);
        let named = |base: AttributeId| {
            Some((self.field(*self.model[base].fields().first()?).declared_in, base))
        };
        let groups: Vec<_> =
            self.attributes_of(entity).into_iter().filter(is_base).filter_map(named).collect();
        if !self.definition(entity).explicit_only {
            self.entity_mut(entity).groups = groups;
        } else if groups.is_empty() {
            self.entity_fault(
                entity,
                "is `explicit_only`, but has no `base` that a query could find it by",
            );
        }
    }

    fn resolve_references(&mut self, link: AttributeId) {
        let field = self.field(link);
        let Some(target) = self.model[link].to_one().map(|one| one.link.target) else { return };
        let mut attributes = Vec::new();
        let groups = &self.definition(target).field_group;
        let paths = field.references.iter().flat_map(|path| {
            let group = groups.iter().find(|group| group.name == *path);
            group.map_or(slice::from_ref(path), |group| &group.fields)
        });
        for path in paths {
            match self.model.attribute_at(target, path) {
                Some(attribute)
                    if self.field(attribute).generated.is_some() && !self.is_in_id(attribute) =>
                {
                    return self.fault(
                        link,
                        format!(
                            "references `{path}`, which is generated too late for a link to hold it"
                        ),
                    );
                }
                Some(attribute) if self.is_in_row(attribute) => attributes.push(attribute),
                _ => {
                    let target = &self.model[target].name;
                    return self.fault(
                        link,
                        format!("references `{path}`, which is no value or link of `{target}`"),
                    );
                }
            }
        }
        if !attributes.is_empty() {
            let candidate = self.candidate(target, attributes);
            if let AttributeKind::ToOne(one) = &mut self.attribute_mut(link).kind {
                one.candidate = candidate;
            }
        }
    }

    /// Whether `attribute` is read with its entity's row.
    fn is_in_row(&self, attribute: AttributeId) -> bool {
        let plain = matches!(
            self.model[attribute].kind,
            AttributeKind::Basic(_) | AttributeKind::Embedded(_) | AttributeKind::ToOne(_)
        );
        plain && self.model.holder(attribute).is_none()
    }

    pub(super) fn candidate(
        &mut self,
        entity: EntityId,
        attributes: Vec<AttributeId>,
    ) -> CandidateId {
        let candidates = &mut self.entity_mut(entity).candidates;
        let known = candidates.iter().position(|candidate| candidate.attributes == attributes);
        CandidateId(known.unwrap_or_else(|| {
            candidates.push(Candidate { attributes, columns: Vec::new() });
            candidates.len() - 1
        }) as u16)
    }
}
