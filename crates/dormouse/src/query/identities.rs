//! Finds the id of each entity among the arguments of a statement.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::BTreeMap;

use dormouse_model::EntityId;
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::arguments::{Datum, Unbound};
use crate::mapping::{Key, Mapping};
use crate::store::{Entry, Handle, Store};
use crate::{Error, ErrorKind, FlushMode, Result, Session};

/// The keys, other than ids, of entities that a store lacks.
type Missing = BTreeMap<EntityId, Vec<Key>>;

/// What a session knows of the entities that arguments stand for.
pub(crate) struct Identities<'a> {
    store: &'a Store,
    mapping: &'a Mapping,
    missing: RefCell<Missing>,
}

impl<'a> Identities<'a> {
    pub(super) fn new(store: &'a Store, mapping: &'a Mapping) -> Self {
        Self { store, mapping, missing: RefCell::default() }
    }

    /// The entity that `datum` is known to be one of.
    pub(super) fn entity_of(&self, datum: &Datum) -> Option<EntityId> {
        match *datum {
            Datum::Entity(handle) => Some(self.store.entity(self.store.own(handle)?)),
            Datum::Link(ty, _) => self.only_entity(ty),
            _ => None,
        }
    }

    pub(super) fn id_of(&self, handle: Handle) -> Result<&Key, Unbound> {
        let entry = self.store.own(handle).map_or_else(|| self.store.entry(handle), Ok);
        self.id_at(entry.map_err(Unbound::Error)?)
    }

    /// The id of the entity that has the Rust type `ty` and `key`, which is not its id. If that is
    /// not loaded, it is noted as missing and stands as nulls.
    pub(super) fn id_by_key(&self, ty: TypeId, key: &Key) -> Result<Vec<Value>, Unbound> {
        let entity = self.only_entity(ty).ok_or_else(|| Unbound::Error(holds_no_id()))?;
        let Some(entry) = self.store.find(entity, key) else {
            self.missing.borrow_mut().entry(entity).or_default().push(key.clone());
            return Ok(vec![Value::Null; self.mapping[entity].key().len()]);
        };
        self.id_at(entry).map(Key::to_vec)
    }

    fn id_at(&self, entry: Entry) -> Result<&Key, Unbound> {
        self.store.key(entry).ok_or(Unbound::NeedsFlush)
    }

    fn only_entity(&self, ty: TypeId) -> Option<EntityId> {
        self.mapping.entity_by_type(ty, "").ok()
    }
}

impl Session {
    /// Calls `bind`. It is called again after a flush if an entity among the arguments has no id
    /// yet, and after a load if a link among them names its target by another key.
    pub(super) async fn bind<B>(
        &mut self,
        mode: Option<FlushMode>,
        bind: impl Fn(&Identities<'_>) -> Result<B, Unbound>,
    ) -> Result<B> {
        let (mut bound, mut missing) = self.try_bind(&bind);
        if let Err(Unbound::NeedsFlush) = bound {
            self.flush_in(mode, "give an argument its id").await?;
            (bound, missing) = self.try_bind(&bind);
        }
        if bound.is_ok() && !missing.is_empty() {
            Box::pin(self.load_missing(missing)).await?;
            (bound, missing) = self.try_bind(&bind);
        }
        let bound = bound.map_err(Unbound::into_error)?;
        let Some((entity, _)) = missing.pop_first() else { return Ok(bound) };
        let name = &self.database.engine().mapping[entity].name;
        let message = format!("a link among the arguments names a `{name}` that does not exist");
        Err(Error::new(ErrorKind::NotFound, message))
    }

    fn try_bind<T>(&self, bind: impl Fn(&Identities<'_>) -> T) -> (T, Missing) {
        let ids = Identities::new(&self.store, &self.database.engine().mapping);
        (bind(&ids), ids.missing.into_inner())
    }

    async fn load_missing(&mut self, missing: Missing) -> Result<()> {
        let mut loader = self.loader();
        for (entity, keys) in missing {
            loader.find_all(entity, &keys, &Fetch::default()).await?;
        }
        loader.complete().await
    }
}

/// The fault of a link that holds another key than an id, where its target cannot be looked up.
pub(super) fn holds_no_id() -> Error {
    Error::query("a link in this argument does not hold its target's id; follow it, and use that")
}
