//! The application's own code that takes part in a revision.

use std::sync::Arc;

use dormouse_model::EntityId;

use super::Change;
use crate::mapping::{Catalog, Mapping};
use crate::store::{Entry, Store};
use crate::types::BoxError;
use crate::{Entity, Error, ErrorKind, Result, Session};

type Make = dyn Fn(&Session, &mut Store) -> Result<Entry> + Send + Sync;
type Observe = dyn Fn(&Mapping, &mut Store, Entry, &Change) + Send + Sync;
type Condition = dyn Fn(&Session, &Change) -> bool + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Callbacks {
    /// Puts a new revision in a store.
    pub(super) maker: Option<Typed<Make>>,
    /// Shows it a change.
    pub(super) observer: Option<Typed<Observe>>,
    pub(super) condition: Option<Arc<Condition>>,
}

/// A function that works on the revision entity, and the type that it takes that to be.
pub(super) struct Typed<F: ?Sized> {
    pub(super) call: Arc<F>,
    pub(super) register: fn(&mut Catalog),
    entity: fn(&Mapping) -> Result<EntityId>,
    name: &'static str,
}

impl<F: ?Sized> Clone for Typed<F> {
    fn clone(&self) -> Self {
        let Self { register, entity, name, .. } = *self;
        Self { call: Arc::clone(&self.call), register, entity, name }
    }
}

impl<F: ?Sized> Typed<F> {
    fn new<R: Entity>(call: Arc<F>) -> Self {
        let register: fn(&mut Catalog) = |catalog| {
            catalog.add::<R>();
        };
        Self { call, register, entity: Mapping::entity_of::<R>, name: R::NAME }
    }

    fn fault(&self, mapping: &Mapping, revisions: EntityId) -> Option<String> {
        ((self.entity)(mapping).ok() != Some(revisions)).then(|| {
            format!(
                "`{}` is taken for the revision entity, but lacks `#[orm(revision)]`",
                self.name
            )
        })
    }
}

impl Callbacks {
    pub(super) fn set_maker<R: Entity>(
        &mut self,
        make: impl Fn(&Session) -> Result<R, BoxError> + Send + Sync + 'static,
    ) {
        let call: Arc<Make> = Arc::new(move |session: &Session, store: &mut Store| {
            let value = make(session).map_err(|cause| {
                let message = format!("cannot make a `{}`: {cause}", R::NAME);
                Error::new(ErrorKind::Other, message).caused_by(cause)
            })?;
            let mapping = &session.database.engine().mapping;
            store.persist(mapping, mapping.entity_of::<R>()?, value)
        });
        self.maker = Some(Typed::new::<R>(call));
    }

    pub(super) fn set_observer<R: Entity>(
        &mut self,
        observe: impl Fn(&mut R, &Change) + Send + Sync + 'static,
    ) {
        let call: Arc<Observe> =
            Arc::new(move |mapping: &Mapping, store: &mut Store, entry: Entry, change: &Change| {
                if let Some(revision) = store.edit::<R>(mapping, entry) {
                    observe(revision, change);
                }
            });
        self.observer = Some(Typed::new::<R>(call));
    }

    /// Where they disagree with the mapping on which entity holds revisions.
    pub(crate) fn faults(&self, mapping: &Mapping) -> Vec<String> {
        let Some(entity) = mapping.audit().map(|it| it.revisions.entity) else { return Vec::new() };
        let of_maker = match &self.maker {
            Some(maker) => maker.fault(mapping, entity),
            None => Some(format!(
                "`{}` holds revisions, so `Auditing::revision_entity` must say how to make one",
                mapping[entity].name
            )),
        };
        let of_observer = self.observer.as_ref().and_then(|it| it.fault(mapping, entity));
        of_maker.into_iter().chain(of_observer).collect()
    }
}
