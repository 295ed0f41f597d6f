//! Following and copying links by their names.

use dormouse_model::{AttributeId, AttributeKind, EntityId, Model};

use super::form::is_flat;
use super::split;
use crate::mapping::{Key, Mapping};
use crate::query::path::{Steps, StructPath, root};
use crate::session::downcast;
use crate::store::Entry;
use crate::{AnyRef, Entity, Error, FromValue, Record, Ref, Result, Session, Value};

impl Session {
    /// Follows a dotted path from an entity, loading what is not loaded yet, and reads its end.
    ///
    /// The end is a link of any entity, or any attribute of a [`Record`] or a dynamic component.
    /// Links give handles, so a `V` is a [`Ref`], or an `Option`, a `Vec` or a `BTreeMap` of those.
    /// Past a link to nothing all is null.
    ///
    /// # Errors
    ///
    /// If an entity on the way has no such attribute, if the path goes on from a collection, or if
    /// its end does not fit a `V`.
    pub fn load_path<V: FromValue>(
        &mut self,
        handle: impl Into<AnyRef>,
        path: &str,
    ) -> impl Future<Output = Result<V>> + Send {
        let handle = handle.into().handle;
        async move {
            let entry = self.store.entry(handle)?;
            self.value_at(entry, path).await?.cast_at(&format_args!("`{path}`"))
        }
    }

    /// Like [`detach`](Self::detach), with dotted paths such as `bids.bidder`. A path may go through
    /// the attributes of any subtype.
    pub async fn detach_paths<T: Entity>(&mut self, handle: Ref<T>, paths: &[&str]) -> Result<T> {
        let entity = self.store.entity(self.store.entry(Ref::raw(handle))?);
        let mut steps = Vec::new();
        for path in paths {
            steps.extend(steps_along(&self.database.engine().mapping, entity, path)?);
        }
        let copy = self.copy(Ref::raw(handle), steps).await?;
        downcast(copy).ok_or_else(|| Error::misuse("the handle is of another type"))
    }

    async fn value_at(&mut self, mut owner: Entry, mut path: &str) -> Result<Value> {
        self.check()?;
        let database = self.database.clone();
        let mapping = &database.engine().mapping;
        let mut fields = mapping[self.store.entity(owner)].fields.as_slice();
        loop {
            let (name, rest) = split(path);
            let attribute = self.attribute_named(owner, fields, name)?;
            if mapping[attribute].lazy.is_some() && self.store.has(mapping, owner, attribute) {
                self.follow(owner, attribute).await?;
            }
            let links = to_one_links(mapping, attribute);
            if links.is_empty() {
                let Some(rest) = rest else {
                    return self.value_of(mapping, owner, attribute).await;
                };
                (fields, path) = (mapping[attribute].fields(), rest);
                continue;
            }
            let held = links.into_iter().find(|&link| self.store.has(mapping, owner, link));
            let Some(link) = held else { return Ok(Value::Null) };
            let target = self.follow(owner, link).await?.iter().last().copied();
            let Some(target) = target else { return Ok(Value::Null) };
            let Some(rest) = rest else { return Ok(self.entity_value(target)) };
            (owner, fields, path) = (target, &mapping[self.store.entity(target)].fields, rest);
        }
    }

    /// The attribute that `owner` has under `name`, where two of its subtypes may each have one.
    fn attribute_named(
        &self,
        owner: Entry,
        fields: &[AttributeId],
        name: &str,
    ) -> Result<AttributeId> {
        let mapping = &self.database.engine().mapping;
        let mut named = attributes_named(mapping, fields, name).into_iter();
        named.rfind(|&it| !self.store.is_inactive(mapping, owner, it)).ok_or_else(|| {
            let what = self.store.describe(mapping, owner);
            Error::misuse(format!(
                "{what} has no attribute `{name}` that a path reaches through embeddables and \
                 links to one entity"
            ))
        })
    }

    /// What `owner` holds for an `attribute` that is not a link to one entity.
    async fn value_of(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        attribute: AttributeId,
    ) -> Result<Value> {
        if mapping[attribute].to_many().is_some() {
            let members = self.follow(owner, attribute).await?;
            let Some(key) = mapping[attribute].map_key() else {
                return Ok(members.iter().map(|&member| self.entity_value(member)).collect());
            };
            let ty = mapping[key].columns.first().map(|&column| mapping[column].ty);
            let keyed = self.keyed(attribute, &members).await?.into_iter();
            let entry = |(key, member)| (Value::from_canonical(key, ty), self.entity_value(member));
            return Ok(Value::Map(keyed.map(entry).collect()));
        }
        if let Some(rows) = mapping[attribute].elements() {
            for &part in &mapping[rows.entity].fields {
                if mapping[part].link().is_some() {
                    self.follow(owner, part).await?;
                }
            }
        }
        let resolve = |entity: &str, key: &Key| {
            Some(self.store.hand_out(self.store.find(mapping.entity_named(entity)?, key)?))
        };
        match self.store.record_holding(mapping, owner, attribute) {
            Some((record, [])) => Ok(record.clone().into()),
            Some((record, path)) => {
                record.slot_at(path).map_or(Ok(Value::Null), |slot| slot.value_with(&resolve))
            }
            None => Err(Error::misuse(format!(
                "`{}` is a field of a struct and not a link; read it from the struct",
                mapping[attribute].label
            ))),
        }
    }

    /// The handle of `entry`, whatever its type.
    pub(crate) fn entity_value(&self, entry: Entry) -> Value {
        let mapping = &self.database.engine().mapping;
        Value::Entity(mapping.any_ref(self.store.entity(entry), self.store.hand_out(entry)))
    }
}

/// The attributes of this name among `fields`, and in their bases and subtypes.
pub(crate) fn attributes_named(
    model: &Model,
    fields: &[AttributeId],
    name: &str,
) -> Vec<AttributeId> {
    let named = |&field: &AttributeId| match is_flat(model, field) {
        true => attributes_named(model, model[field].fields(), name),
        false => Vec::from_iter((model[field].name == name).then_some(field)),
    };
    fields.iter().flat_map(named).collect()
}

/// `attribute` if it links to one entity, or its variants if it is an any-reference.
fn to_one_links(model: &Model, attribute: AttributeId) -> Vec<AttributeId> {
    match &model[attribute].kind {
        AttributeKind::ToOne(_) => vec![attribute],
        AttributeKind::ToMany(many) if many.single => vec![attribute],
        AttributeKind::Choice(choice) => choice.variants.clone(),
        _ => Vec::new(),
    }
}

/// Each way along a dotted path. There are several if subtypes have attributes of one name.
fn steps_along(model: &Model, entity: EntityId, path: &str) -> Result<Vec<Steps>> {
    let start = StructPath::steps(&root::<Record>());
    // Each has the steps to the last entity or row, those to the attribute within it, and what is next.
    let mut ways = vec![(start, start, model[entity].fields.as_slice())];
    for name in path.split('.') {
        let mut next = Vec::new();
        for (owner, _, fields) in ways {
            for attribute in attributes_named(model, fields, name).into_iter().map(|it| &model[it])
            {
                let own = attribute.path.iter().copied().fold(owner, Steps::field);
                next.push(match (attribute.target(), attribute.elements()) {
                    (Some(target), _) => (own, own, model[target].fields.as_slice()),
                    (_, Some(rows)) => (own, own, model[rows.value].fields()),
                    _ => (owner, own, attribute.fields()),
                });
            }
        }
        ways = next;
    }
    if ways.is_empty() {
        return Err(Error::query(format!("`{}` has no attribute `{path}`", model[entity].name)));
    }
    Ok(ways.into_iter().map(|(_, steps, _)| steps).collect())
}
