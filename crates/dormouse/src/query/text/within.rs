//! Collection filters: texts that range over one owner's collection.

use dormouse_hql::{Name, Range, Select, Source, Step, Variable};

use super::Hql;
use crate::query::arguments::{Argument, Datum};
use crate::query::path::{invalid, root};
use crate::query::{LinkPath, Node, Path};
use crate::{AnyRef, Entity, Ref, Session};

/// An entity, and the way from it to a collection.
#[derive(Clone)]
pub(super) struct Owner {
    entity: AnyRef,
    /// The steps, or else the condition that fails the query for want of them.
    steps: Result<Vec<Step>, Node>,
}

impl Hql {
    /// Makes it range over one owner's collection, which is not loaded or changed by that.
    ///
    /// The text needs no `from`, and calls each element `this`. If it is empty, the elements come in
    /// the collection's own order.
    pub fn within<O: Entity, P: LinkPath>(
        self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> P,
    ) -> Self {
        let steps = P::steps(&collection(root::<O>())).path().map(|it| it.steps).map_err(invalid);
        Self { owner: Some(Owner { entity: owner.into(), steps }), ..self }
    }

    /// Like [`within`](Self::within), for the collection at a dotted `path`.
    pub fn within_path(self, owner: impl Into<AnyRef>, path: &str) -> Self {
        let steps = Ok(path.split('.').map(|name| Step::Name(name.to_owned().into())).collect());
        Self { owner: Some(Owner { entity: owner.into(), steps }), ..self }
    }
}

impl Owner {
    /// Makes its collection the first root of `select`. With no `session`, it is any owner's.
    pub(super) fn put_in(&self, select: &mut Select<Argument>, session: Option<&Session>) {
        let AnyRef { handle, name, .. } = self.entity;
        let entity = session.and_then(|session| {
            let entity = session.store.entity(session.store.own(handle)?);
            Some(Name::from(session.database.engine().mapping[entity].name.clone()))
        });
        let key = if session.is_some() { Datum::Entity(handle) } else { Datum::nulls(&[]) };
        match self.steps.clone() {
            Ok(steps) => {
                let (entity, key) = (entity.unwrap_or(name.into()), Argument::One(key, None));
                select.from.insert(0, this(Range::Collection(entity, steps, key)));
            }
            Err(fault) => select.filter.push(fault),
        }
    }
}

/// The root that a text implies.
pub(super) fn this(range: Range<Argument>) -> Source<Argument> {
    Source { alias: Some("this".into()), ..Source::new(Variable::NAMED, range) }
}
