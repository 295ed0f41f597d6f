//! Decides which entities and attributes are audited, and finds those that cannot be.

use crate::build::Builder;
use crate::build::check::broken;
use crate::definition::AuditedDef;
use crate::{
    AttributeId, AttributeKind, Audit, EntityId, RowsKind, Storage, StoredName, TableSource,
};

impl Builder<'_> {
    pub(super) fn is_audited_entity(&self, entity: EntityId) -> bool {
        self.model[entity].row_of.is_none()
            && (self.definition(entity).audited.as_ref().is_some_and(AuditedDef::is_on)
                || self.attributes_of(entity).into_iter().any(|it| self.is_asked_for(it)))
    }

    /// Whether the fields of `attribute` count as its entity's own, or as a subtype's.
    pub(super) fn is_transparent(&self, attribute: AttributeId) -> bool {
        self.model[attribute].base || self.field(attribute).subtype || self.is_subtype(attribute)
    }

    /// Whether the mapping asks for the history of `attribute`.
    fn is_asked_for(&self, attribute: AttributeId) -> bool {
        let (own, field) = (&self.model[attribute], self.field(attribute));
        let said = field.audited.as_ref().map(AuditedDef::is_on);
        let inherited = match (own.parent, self.model[own.entity].row_of) {
            _ if own.shadow.is_some() => return false,
            (Some(outer), _) if self.is_transparent(outer) => self.is_asked_for(outer),
            // An embeddable can leave out a part, but only its holder can ask for it.
            (Some(outer), _) | (None, Some(outer)) => {
                return self.is_asked_for(outer) && said != Some(false);
            }
            (None, None) => {
                self.definition(own.entity).audited.as_ref().is_some_and(AuditedDef::is_on)
            }
        };
        said.unwrap_or(inherited && (field.version.is_none() || self.settings.audit.versions))
    }

    /// Finds the parts of embeddables that ask for a history which their holders do not keep.
    pub(super) fn refuse_lone_parts(&mut self) {
        for attribute in self.attribute_ids() {
            // An embeddable must say `live_target` for the sake of any holder that is audited.
            let asks = self.field(attribute).audited.as_ref().is_some_and(|it| !it.live_target);
            if asks
                && self.model[attribute].parent.is_some()
                && self.audit_options(attribute).iter().all(AuditedDef::is_on)
                && !(self.is_asked_for(attribute) || self.is_in_id(attribute))
            {
                let problem = "is audited, but its embeddable is not; audit the field that holds \
                               that, and mark the other parts `audited = false`";
                self.fault(attribute, problem);
            }
        }
    }

    /// What `attribute` says of its history, then each thing that it is part of but its entity.
    pub(super) fn audit_options(&self, attribute: AttributeId) -> Vec<AuditedDef> {
        let collection = self.model[self.model[attribute].entity].row_of;
        let starts = [attribute].into_iter().chain(collection);
        let outers = starts.flat_map(|it| self.model.lineage(it));
        outers.filter_map(|it| self.field(it).audited.clone()).collect()
    }

    pub(super) fn select_attributes(&mut self, entities: &[EntityId], audit: &mut Audit) {
        for attribute in self.attribute_ids() {
            let own = &self.model[attribute];
            let is_needed = self.is_in_id(attribute)
                || self.field(attribute).tenant
                || self.is_transparent(attribute);
            let is_foreign = own.fields().is_empty()
                && own
                    .columns
                    .iter()
                    .any(|it| self.model[it.table()].source == TableSource::Inverse);
            if is_foreign
                || !(self.is_asked_for(attribute) || (is_needed && entities.contains(&own.entity)))
            {
                continue;
            }
            audit.attributes.insert(attribute);
            if own.link().is_some() && self.audit_options(attribute).iter().any(|it| it.live_target)
            {
                audit.live_links.insert(attribute);
            }
            if self.is_kept_by_members(attribute) {
                let link = own.owner_link().filter(|&it| self.model[it].shadow.is_some());
                audit.attributes.extend(link.into_iter().chain(self.places_in_members(attribute)));
            } else if let Some(rows) = own.rows().filter(|it| it.collection == attribute) {
                audit.attributes.extend([rows.owner].into_iter().chain(rows.kind.label()));
            }
        }
        for attribute in self.attribute_ids() {
            if audit.has(attribute) && self.model[attribute].shadow.is_none() {
                for problem in self.audit_problems(attribute, entities, audit) {
                    self.fault(attribute, problem);
                }
            }
        }
    }

    /// Whether `collection` has no audit table, as the history of its members says whose they are.
    pub(super) fn is_kept_by_members(&self, collection: AttributeId) -> bool {
        let (field, many) = (self.field(collection), self.model[collection].to_many());
        many.is_some_and(|many| matches!(many.storage, Storage::Link { .. }))
            && (field.mapped_by.is_some()
                || field.audited.as_ref().is_some_and(|it| it.mapped_by.is_some()))
    }

    /// The shadows in which each member of `collection` has its position or its key.
    pub(super) fn places_in_members(&self, collection: AttributeId) -> Vec<AttributeId> {
        let own = &self.model[collection];
        let Some(Storage::Link { position, .. }) = own.to_many().map(|many| many.storage) else {
            return Vec::new();
        };
        let key = own.map_key().filter(|&it| self.model[it].shadow.is_some());
        position.map(|(position, _)| position).into_iter().chain(key).collect()
    }

    fn audit_problems(
        &self,
        attribute: AttributeId,
        entities: &[EntityId],
        audit: &Audit,
    ) -> impl Iterator<Item = &'static str> + use<> {
        let (model, field) = (&self.model, self.field(attribute));
        let (own, said) = (&model[attribute], field.audited.clone().unwrap_or_default());
        let is_mirror = field.mapped_by.is_some() || said.mapped_by.is_some();
        let lacks_history = own.target().is_some_and(|target| !entities.contains(&target));
        let is_live = audit.leads_to_live(attribute);
        let reverse = said.mapped_by.as_ref().and_then(|it| model.attribute_at(own.target()?, it));
        let is_reverse = reverse.zip(own.owner_link()).is_some_and(|(reverse, link)| {
            model[reverse].columns == model[link].columns && field.join_column.is_some()
        });
        let has_table = match own.variant.as_ref() {
            Some(variant) => {
                let union = model[model[own.entity].main_table()].source == TableSource::Union;
                variant.table.is_some() || union
            }
            None => own.listing().is_some() && !is_mirror,
        };
        let is_property = !(self.is_transparent(attribute) || self.is_in_id(attribute))
            && own.parent.is_none_or(|outer| self.is_transparent(outer));
        broken([
            (
                lacks_history && !is_live && !is_mirror,
                "is audited, but what it links to is not; audit that, or mark the link \
                 `audited(live_target)` or `audited = false`",
            ),
            (
                is_mirror
                    && (lacks_history
                        || is_live
                        || self.mapped_by(attribute).is_some_and(|it| !audit.has(it))),
                "is audited, which needs the history of the link that it is mapped by; audit \
                 that, or mark this `audited = false`",
            ),
            (
                own.rows().is_some_and(|it| it.kind == RowsKind::Bag && it.collection == attribute),
                "is an audited bag, whose equal rows history cannot tell apart; give it an \
                 `order_column` or an `id_column`, or make it a set",
            ),
            (
                said.mapped_by.is_some() && !is_reverse,
                "has `audited(mapped_by)`, which must name the link of its members that reads its \
                 `join_column`",
            ),
            (
                said.table.or(said.schema).or(said.catalog).is_some() && !has_table,
                "names an audit table, but has none of its own",
            ),
            (
                said.flag_column.is_some() && !is_property,
                "has a `flag_column`, but an id, a base and a part of an embeddable have no flag",
            ),
            (
                said.change_flags == Some(true)
                    && own.parent.is_some_and(|outer| !self.is_transparent(outer)),
                "has `change_flags`, but a part of an embeddable has no flag",
            ),
            (
                said.live_target && matches!(own.kind, AttributeKind::Basic(_)),
                "has `live_target`, but is no link",
            ),
        ])
    }

    /// What history calls each concrete type of `entity`.
    pub(super) fn stored_names(&self, entity: EntityId) -> Vec<StoredName> {
        let variants = match &self.model[entity].hierarchy {
            Some(hierarchy) => hierarchy.kinds.iter().map(|kind| kind.variant).collect(),
            None => vec![None],
        };
        let name = |variant: Option<AttributeId>| {
            let (said, own) = match variant {
                Some(variant) => (self.field(variant).audited.clone(), &self.model[variant].name),
                None => (self.definition(entity).audited.clone(), &self.model[entity].name),
            };
            let AuditedDef { name, former_names, .. } = said.unwrap_or_default();
            let name = name.unwrap_or_else(|| own.clone());
            StoredName { entity, variant, name, former: former_names }
        };
        variants.into_iter().map(name).collect()
    }
}
