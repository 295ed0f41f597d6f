//! Operations that are given the name of their entity.

use std::fmt;

use dormouse_model::EntityId;

use super::make::{imported, type_named};
use crate::query::{FromRow, Query};
use crate::{Entity, Error, IntoId, Ref, Result, Session, StatelessSession};

/// A session and the name of an entity, for one operation. [`Session::as_entity`] makes it.
#[must_use = "the name holds only for what is called on this"]
pub struct AsEntity<'s, S = Session> {
    session: &'s mut S,
    inner: fn(&mut S) -> &mut Session,
    entity: EntityId,
}

/// Has a name hold until it is dropped.
///
/// Were [`AsEntity`] to do that itself, it would keep its session borrowed all through a `for` or an
/// `if let` whose head it is in.
struct InForce<'s, S>(AsEntity<'s, S>, Option<EntityId>);

impl Session {
    /// Says which entity an operation is about, where its type does not: a
    /// [`Record`](crate::Record), or a struct that is mapped under several names.
    ///
    /// Lookups, queries and the operations that take a value need it. A handle knows its entity,
    /// and so does a record.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct Page { #[orm(id)] id: i64 }
    /// # async fn f(s: &mut Session) -> dormouse::Result<()> {
    /// let draft = s.as_entity("Draft")?.get::<Page>(7).await?;
    /// let copy = s.detach(draft, |_| ()).await?;
    /// s.as_entity("Published")?.merge(copy).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If no entity has that name.
    pub fn as_entity(&mut self, name: &str) -> Result<AsEntity<'_>> {
        AsEntity::new(self, |session| session, name)
    }
}

impl StatelessSession {
    /// See [`Session::as_entity`] and [`AsEntity::run`].
    pub fn as_entity(&mut self, name: &str) -> Result<AsEntity<'_, Self>> {
        AsEntity::new(self, |stateless| &mut stateless.0, name)
    }
}

impl AsEntity<'_> {
    /// See [`Session::persist`].
    pub fn persist<T: Entity>(self, value: T) -> Result<Ref<T>> {
        self.enforce().0.session.persist(value)
    }

    /// See [`Session::get`].
    pub async fn get<T: Entity>(self, id: impl IntoId<T::Id>) -> Result<Ref<T>> {
        self.enforce().0.session.get(id).await
    }

    /// See [`Session::find`].
    pub async fn find<T: Entity>(self, id: impl IntoId<T::Id>) -> Result<Option<Ref<T>>> {
        self.enforce().0.session.find(id).await
    }

    /// See [`Session::merge`].
    pub async fn merge<T: Entity>(self, value: T) -> Result<Ref<T>> {
        self.enforce().0.session.merge(value).await
    }

    /// See [`Query::all`].
    pub async fn all<T: Entity, R: FromRow>(self, query: Query<T, R>) -> Result<Vec<R>> {
        query.all(self.enforce().0.session).await
    }
}

impl<'s, S> AsEntity<'s, S> {
    /// Gives the name to any other operation: each that `work` does with no handle to go by.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # use dormouse::Record;
    /// # async fn f(s: &mut Session) -> dormouse::Result<()> {
    /// let books = s.as_entity("Book")?.run(async |s| Record::query().count(s).await).await?;
    /// # Ok(()) }
    /// ```
    pub async fn run<R>(self, work: impl AsyncFnOnce(&mut S) -> R) -> R {
        work(self.enforce().0.session).await
    }

    fn new(session: &'s mut S, inner: fn(&mut S) -> &mut Session, name: &str) -> Result<Self> {
        let engine = inner(session).database.engine();
        let (mapping, own) = (&engine.mapping, imported(&engine.vocabulary.imports, name));
        let (entity, subtype) = type_named(mapping, &own)?;
        if subtype.is_some() {
            let root = &mapping[entity].name;
            return Err(Error::misuse(format!("`{name}` is a subtype; name its root, `{root}`")));
        }
        Ok(Self { session, inner, entity })
    }

    fn enforce(self) -> InForce<'s, S> {
        let outer = (self.inner)(self.session).store.named.replace(self.entity);
        InForce(self, outer)
    }
}

impl<S> Drop for InForce<'_, S> {
    fn drop(&mut self) {
        let Self(AsEntity { session, inner, .. }, outer) = self;
        inner(session).store.named = *outer;
    }
}

impl<S: fmt::Debug> fmt::Debug for AsEntity<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AsEntity").field(&self.session).finish()
    }
}
