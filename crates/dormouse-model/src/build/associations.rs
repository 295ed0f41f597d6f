//! Resolves what associations say of their targets: mirrors, subtypes and sort keys.

use dormouse_sql::tree::Direction;

use super::Builder;
use crate::definition::{ColumnDef, FieldDef, Shape};
use crate::{AttributeId, AttributeKind, EntityId, Listing, Storage, ToMany};

impl Builder<'_> {
    pub(super) fn resolve_associations(&mut self) {
        for attribute in self.attribute_ids() {
            let resolved = [self.pair(attribute), self.narrow(attribute), self.list(attribute)];
            for problem in resolved.into_iter().filter_map(Result::err) {
                self.fault(attribute, problem);
            }
        }
        for attribute in self.attribute_ids() {
            self.register(attribute);
        }
    }

    /// The target's attribute that `mirror` says it is mapped by.
    pub(super) fn mapped_by(&self, mirror: AttributeId) -> Option<AttributeId> {
        self.model
            .attribute_at(self.model[mirror].target()?, self.field(mirror).mapped_by.as_ref()?)
    }

    fn pair(&mut self, mirror: AttributeId) -> Result<(), String> {
        let field = self.field(mirror);
        let (Some(path), Some(many)) = (&field.mapped_by, self.model[mirror].to_many().cloned())
        else {
            return Ok(());
        };
        let (model, owner) = (&self.model, self.model[mirror].entity);
        let other = self.mapped_by(mirror).ok_or_else(|| {
            format!(
                "is mapped by `{path}`, but `{}` has no such field",
                model[many.link.target].name
            )
        })?;
        let (label, name) = (&model[other].label, &model[owner].name);
        if model[other].target() != Some(owner) {
            return Err(format!("is mapped by `{label}`, which must link to `{name}`"));
        }
        match model[other].kind.clone() {
            AttributeKind::ToOne(_) if model.holder(other).is_some() => {
                return Err(format!("is mapped by `{label}`, which must not be lazy"));
            }
            AttributeKind::ToOne(_) => self.store_in_link(mirror, other),
            AttributeKind::ToMany(ToMany {
                storage: Storage::Table { rows, .. },
                exclusive,
                ..
            }) if self.field(other).mapped_by.is_none() => {
                if field.order_column.is_some() {
                    return Err(format!(
                        "cannot have an `order_column`: only `{label}`, which declares the \
                         table, can"
                    ));
                }
                if many.single && !exclusive {
                    return Err(format!(
                        "is mapped by `{label}`, whose members may have many owners; make it a \
                         `Many`"
                    ));
                }
                if many.link.orphan_removal {
                    return Err(
                        "is the other end of a table of links, so it cannot have `orphan_removal`"
                            .to_owned(),
                    );
                }
                self.pair_through_table(mirror, other, Storage::Table { rows, inverse: true })?;
            }
            _ => {
                return Err(format!(
                    "is mapped by `{label}`, which is not the end that stores the links"
                ));
            }
        }
        Ok(())
    }

    fn pair_through_table(
        &mut self,
        mirror: AttributeId,
        other: AttributeId,
        storage: Storage,
    ) -> Result<(), String> {
        if let Some(&known) = self.model[other].link().and_then(|link| link.mirrors.first()) {
            let (label, known) = (&self.model[other].label, &self.model[known].label);
            return Err(format!("is mapped by `{label}`, which `{known}` mirrors already"));
        }
        if let AttributeKind::ToMany(many) = &mut self.attribute_mut(mirror).kind {
            (many.storage, many.exclusive) = (storage, false);
        }
        for (end, far_end) in [(mirror, other), (other, mirror)] {
            self.attribute_mut(end)
                .link_mut()
                .into_iter()
                .for_each(|link| link.mirrors.push(far_end));
        }
        Ok(())
    }

    fn narrow(&mut self, attribute: AttributeId) -> Result<(), String> {
        let field = self.field(attribute);
        let (Some(name), Some(target)) = (&field.narrow, self.model[attribute].target()) else {
            return Ok(());
        };
        let subtype =
            self.subtypes(target).into_iter().find(|&subtype| self.model[subtype].name == *name);
        let subtype = subtype.ok_or_else(|| {
            format!("is narrowed to `{name}`, which is no subtype of `{}`", self.model[target].name)
        })?;
        self.attribute_mut(attribute)
            .link_mut()
            .into_iter()
            .for_each(|link| link.narrow = Some(subtype));
        Ok(())
    }

    fn list(&mut self, collection: AttributeId) -> Result<(), String> {
        let field = self.field(collection);
        let mut order_by = Vec::new();
        for key in &field.order_by {
            let (path, direction) = match key.strip_suffix(" desc") {
                Some(path) => (path, Direction::Descending),
                None => (key.strip_suffix(" asc").unwrap_or(key), Direction::Ascending),
            };
            let found = self.sort_keys(collection, path);
            let found = found.ok_or_else(|| {
                format!("is ordered by `{path}`, which is no field of what it holds")
            })?;
            order_by.extend(found.into_iter().map(|attribute| (attribute, direction)));
        }
        let (key, sorted) = (self.map_key(collection)?, field.sorted);
        let [restriction, order_by_sql] =
            [&field.restriction, &field.order_by_sql].map(|sql| sql.as_deref().map(Into::into));
        if let AttributeKind::ToMany(ToMany { listing, .. }) | AttributeKind::Elements(_, listing) =
            &mut self.attribute_mut(collection).kind
        {
            *listing =
                Listing { restriction, filters: Vec::new(), order_by, order_by_sql, sorted, key };
        }
        Ok(())
    }

    /// The attribute of each member that is its key in `map`: a field, or a shadow made here.
    fn map_key(&mut self, map: AttributeId) -> Result<Option<AttributeId>, String> {
        let field = self.field(map);
        let (Shape::ToMany(_, Some(key)), Some(many)) =
            (field.shape.bare(), self.model[map].to_many())
        else {
            return Ok(None);
        };
        let (target, in_table) = (many.link.target, matches!(many.storage, Storage::Table { .. }));
        if let Some(column) = field.key_column.first() {
            if in_table && matches!(column, ColumnDef::Name(_)) {
                return Err(
                    "has a table of links, so to store its keys make it a standard map of `One`s"
                        .to_owned(),
                );
            }
            let shape = Shape::Optional(Box::new(key.shape.clone()));
            let mut shadow =
                FieldDef::new(format!("{}_{}", field.name, self.naming.keyword("KEY")), shape);
            shadow.column.clone_from(&field.key_column);
            shadow.table = self.members_table(map);
            shadow.versioned = Some(false);
            return Ok(Some(self.add_shadow(target, &shadow)));
        }
        let path = field.map_key.as_deref().unwrap_or("self");
        let is_fit = |found: AttributeId| match (&self.model[found].kind, key.shape.bare()) {
            (AttributeKind::Basic(own), Shape::Basic(wanted, ..)) => {
                own == wanted && self.model.holder(found).is_none()
            }
            _ => false,
        };
        match self.sort_keys(map, path).as_deref() {
            Some(&[found]) if is_fit(found) => Ok(Some(found)),
            _ if path == "self" => Err(
                "is keyed by its members' id, which is not of its key's type; give it a `map_key`"
                    .to_owned(),
            ),
            _ => Err(format!(
                "is keyed by `{path}`, which is no field of its members that has its key's type"
            )),
        }
    }

    /// The attributes that `path` names in a member or value. `self` is its id, or the whole value.
    fn sort_keys(&self, collection: AttributeId, path: &str) -> Option<Vec<AttributeId>> {
        let model = &self.model;
        let key = match (model[collection].target(), model[collection].elements()) {
            (Some(target), _) if path == "self" => return Some(model[target].id().to_vec()),
            (Some(target), _) => self.model.attribute_at(target, path),
            (_, Some(rows)) if path == "self" => Some(rows.value),
            (_, Some(rows)) => {
                model.attribute_at(rows.entity, &format!("{}.{path}", model[rows.value].name))
            }
            _ => None,
        };
        key.filter(|&key| model[key].to_many().is_none() && model[key].elements().is_none())
            .map(|key| vec![key])
    }

    /// Lists an association or a collection of values with the entity whose instances hold it.
    fn register(&mut self, id: AttributeId) {
        let attribute = &self.model[id];
        let holder: EntityId = match self.model[attribute.entity].row_of {
            None => attribute.entity,
            Some(collection)
                if attribute.shadow.is_none() && self.model[collection].elements().is_some() =>
            {
                self.model[collection].entity
            }
            Some(_) => return,
        };
        if attribute.link().is_some() {
            self.entity_mut(holder).links.push(id);
        } else if attribute.elements().is_some() {
            self.entity_mut(holder).elements.push(id);
        }
    }
}
