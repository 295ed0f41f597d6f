//! `treat(.. as Name)`: an entity as one of its subtypes, or an any-reference as one of its links.

use dormouse_hql::Name;
use dormouse_model::AttributeId;
use dormouse_sql::tree::JoinKind;

use super::Translator;
use super::path::{Place, Spot};
use crate::error::{QueryError, Result};
use crate::fetch::links_in;

impl Translator<'_> {
    pub(super) fn treat(&mut self, spot: Spot, name: &Name) -> Result<Spot> {
        if let Some(entity) = self.treat_base(spot, name)? {
            return Ok(entity);
        }
        let spot = self.chosen_link(spot, name)?;
        let (entity, _) = self.typed_at(spot).ok_or_else(no_entity)?;
        let Some(subtype) = self.subtype_named(entity, name)? else { return Ok(spot) };
        let source = match spot.treated {
            None => self.entity_at(spot)?.ok_or_else(no_entity)?,
            // A spot has one `treat`, so the earlier one becomes part of a join.
            Some(_) => {
                let key = self.operand_at(spot).and_then(|it| self.columns_of(it))?;
                self.join_by_key(entity, key, JoinKind::Left)
            }
        };
        let treated = Some((source, subtype));
        Ok(Spot { place: Place::Entity(source), subtype: Some(subtype), treated, ..spot })
    }

    /// The link of `attribute` to the type `name`, if `attribute` is an any-reference.
    pub(super) fn variant_link(
        &self,
        attribute: AttributeId,
        name: &Name,
    ) -> Result<Option<AttributeId>> {
        let model = self.model;
        if !model.is_any(attribute) {
            return Ok(None);
        }
        let (links, wanted) = (links_in(model, attribute), self.entity_named(name)?);
        let leads_there =
            |&link: &AttributeId| wanted.is_some_and(|(it, _)| model[link].target() == Some(it));
        links.iter().copied().find(leads_there).map(Some).ok_or_else(|| {
            let known = links.iter().filter_map(|&it| Some(&*model[model[it].target()?].name));
            let message = format!("{} cannot link to \"{name}\"", model[attribute].label);
            QueryError::unknown(message, name, known)
        })
    }

    /// `spot`, or if an any-reference is there, its link to the type `name`.
    fn chosen_link(&mut self, spot: Spot, name: &Name) -> Result<Spot> {
        let link = spot.attribute().map_or(Ok(None), |it| self.variant_link(it, name))?;
        let Some(link) = link else { return Ok(spot) };
        let (source, _) = self.attribute_at(spot)?;
        let variant = self.model.lineage(link).find(|&it| self.model[it].variant.is_some());
        let treated = variant.map(|variant| (source, variant));
        Ok(Spot { treated, ..Place::Attribute(source, link).into() })
    }
}

pub(super) fn no_entity() -> QueryError {
    QueryError::new("only an entity can be treated as a subtype")
}
