//! The application's own generators.

use std::fmt;
use std::sync::Arc;

use dormouse_model::{Attribute, AttributeKind, Model, Source};
use dormouse_sql::{Type, Value};
use foldhash::HashMap;

use crate::store::Entry;
use crate::types::{Basic, BoxError};
use crate::{Entity, Error, ErrorKind, Result, Session};

/// What a [generator](crate::Builder::generator) is asked for a value of.
pub struct Generation<'a> {
    session: &'a Session,
    entry: Entry,
    field: &'a str,
}

impl<'a> Generation<'a> {
    /// The session that is writing, whose [context](Session::context) may say for whom.
    pub fn session(&self) -> &'a Session {
        self.session
    }

    /// The entity that is being written, if it is a `T`.
    pub fn entity<T: Entity>(&self) -> Option<&'a T> {
        self.session.store.get(self.entry)
    }

    /// The field that the value is for, such as `Order.number`.
    pub fn field(&self) -> &'a str {
        self.field
    }
}

impl fmt::Debug for Generation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generation").field("field", &self.field).finish_non_exhaustive()
    }
}

type Generate = dyn Fn(&Generation<'_>) -> Result<Value, BoxError> + Send + Sync;

/// The generators that a builder was given, each with the type of its values.
#[derive(Clone, Default)]
pub(crate) struct Named(HashMap<String, (Type, Arc<Generate>)>);

impl Named {
    pub(crate) fn add<V: Basic>(
        &mut self,
        name: String,
        generate: impl Fn(&Generation<'_>) -> Result<V, BoxError> + Send + Sync + 'static,
    ) {
        self.0.insert(name, (V::TYPE, Arc::new(move |of| generate(of)?.into_value())));
    }

    /// What is wrong with each use of a generator in `model`.
    pub(crate) fn faults(&self, model: &Model) -> Vec<String> {
        let generators = model
            .entities()
            .flat_map(|(_, entity)| entity.generator.iter().chain(&entity.generated));
        let faults = generators.filter_map(|generator| {
            let Source::Application(name) = &generator.source else { return None };
            let Attribute { label, kind, .. } = &model[generator.attribute];
            match (self.0.get(&**name), kind) {
                (None, _) => Some(format!(
                    "`{label}` is generated using `{name}`; \
                     add `.generator(\"{name}\", ..)` to the builder"
                )),
                (Some((gives, _)), AttributeKind::Basic(ty)) if gives != ty => {
                    Some(format!("`{label}` is of type {ty}, but `{name}` generates {gives}"))
                }
                _ => None,
            }
        });
        faults.collect()
    }

    pub(super) fn call(
        &self,
        name: &str,
        session: &Session,
        entry: Entry,
        attribute: &Attribute,
    ) -> Result<Value> {
        let of = Generation { session, entry, field: &attribute.label };
        let value = self
            .0
            .get(name)
            .map_or_else(|| Err("it is not known".into()), |(_, generate)| generate(&of));
        value.map_err(|cause| {
            Error::new(
                ErrorKind::Data,
                format!("the generator `{name}` gave no value for `{}`", of.field),
            )
            .caused_by(cause)
        })
    }
}
