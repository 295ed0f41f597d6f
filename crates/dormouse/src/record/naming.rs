//! Which entity an operation is about, where its Rust type stands for several.

use std::any::TypeId;

use dormouse_model::EntityId;

use super::form::{Kind, types_of};
use super::links::as_record;
use crate::mapping::{Key, Mapping};
use crate::{AnyRef, Entity, Error, ErrorKind, Result, Session, Value};

impl Session {
    /// The name of the entity that a handle belongs to. For a subtype, that is its root.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's.
    pub fn entity_name(&self, handle: impl Into<AnyRef>) -> Result<&str> {
        let entity = self.store.entity(self.store.entry(handle.into().handle)?);
        Ok(&self.database.engine().mapping[entity].name)
    }

    /// The entity that a `T` stands for now.
    #[inline]
    pub(crate) fn entity_of<T: Entity>(&self) -> Result<EntityId> {
        self.entity_by_type(TypeId::of::<T>(), T::NAME)
    }

    #[inline]
    pub(crate) fn entity_by_type(&self, ty: TypeId, name: &str) -> Result<EntityId> {
        let mapping = &self.database.engine().mapping;
        match self.store.named {
            None => mapping.entity_by_type(ty, name),
            Some(entity) if mapping.type_of(entity).id == ty => Ok(entity),
            Some(entity) => Err(Error::misuse(format!(
                "`{}` is mapped to `{}`, not to `{name}`",
                mapping[entity].name,
                mapping.type_of(entity).name
            ))),
        }
    }

    /// The entity that `value` is one of.
    #[inline]
    pub(crate) fn entity_for<T: Entity>(&self, value: &T) -> Result<EntityId> {
        let Some(record) = as_record(value).filter(|_| self.store.named.is_none()) else {
            return self.entity_of::<T>();
        };
        let mapping = &self.database.engine().mapping;
        let entity = mapping.entity_named(&record.form.name);
        let entity = entity.filter(|&it| record.form.kind == Kind::Entity && mapping.is_record(it));
        entity.ok_or_else(|| {
            let message = format!("{} is not an entity of this database", record.description());
            Error::new(ErrorKind::Mapping, message)
        })
    }

    /// The entity that a `T` stands for now, and `key` in the form that its columns have.
    #[inline]
    pub(crate) fn lookup<T: Entity>(&self, key: &Key) -> Result<(EntityId, Key)> {
        let entity = self.entity_of::<T>()?;
        match self.database.engine().mapping.mapper(entity).dynamic {
            None => Ok((entity, key.clone())),
            Some(_) => Ok((entity, self.database.engine().mapping.conform(entity, key)?)),
        }
    }
}

impl Mapping {
    /// `key`, which no Rust type has vouched for, as a key of `entity`.
    pub(crate) fn conform(&self, entity: EntityId, key: &Key) -> Result<Key> {
        let types = types_of(self, &self[entity].candidate(key.candidate()).columns);
        Value::of_key(key).into_key_as(key.candidate(), &types).map_err(|mismatch| {
            let types: Vec<_> = types.iter().map(ToString::to_string).collect();
            let (name, types) = (&self[entity].name, types.join(", "));
            Error::new(
                ErrorKind::Data,
                format!("the key of `{name}` ({types}) cannot be {mismatch}"),
            )
        })
    }
}
