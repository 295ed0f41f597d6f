//! The application's own generators.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use dormouse_model::definition::ParameterDef;
use dormouse_model::{Attribute, AttributeKind, Generator, Source};
use dormouse_sql::{Type, Value};
use foldhash::HashMap;

use crate::mapping::Mapping;
use crate::store::Entry;
use crate::types::{Basic, BoxError};
use crate::{Entity, Error, ErrorKind, Result, Session};

/// What a [generator](crate::Builder::generator) is asked for a value of.
pub struct Generation<'a> {
    session: &'a Session,
    entry: Entry,
    field: &'a str,
    parameters: &'a [ParameterDef],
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

    /// The value of the field's `parameter` of this name.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        parameter(self.parameters, name)
    }
}

impl fmt::Debug for Generation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Generation").field("field", &self.field).finish_non_exhaustive()
    }
}

/// What an [optimizer](crate::Builder::optimizer) is asked for the ids of.
#[derive(Debug)]
pub struct Block<'a> {
    value: i64,
    size: i64,
    parameters: &'a [ParameterDef],
}

impl<'a> Block<'a> {
    /// The value that the sequence or table gave, which it gives to nobody else.
    pub fn value(&self) -> i64 {
        self.value
    }

    /// How much each such value is above the last: the generator's `block`.
    pub fn size(&self) -> i64 {
        self.size
    }

    /// The value of the id's `parameter` of this name.
    pub fn parameter(&self, name: &str) -> Option<&'a str> {
        parameter(self.parameters, name)
    }
}

fn parameter<'a>(parameters: &'a [ParameterDef], name: &str) -> Option<&'a str> {
    parameters.iter().find(|it| it.name == name).map(|it| it.value.as_str())
}

type Optimize = dyn Fn(&Block<'_>) -> Result<Range<i64>, BoxError> + Send + Sync;
type Generate = dyn Fn(&Generation<'_>) -> Result<Value, BoxError> + Send + Sync;

/// The generators that a builder was given, each with the type of its values, and its optimizers.
#[derive(Clone, Default)]
pub(crate) struct Named {
    generators: HashMap<String, (Type, Arc<Generate>)>,
    pub(crate) optimizers: HashMap<String, Arc<Optimize>>,
}

impl Named {
    pub(crate) fn add<V: Basic>(
        &mut self,
        name: String,
        generate: impl Fn(&Generation<'_>) -> Result<V, BoxError> + Send + Sync + 'static,
    ) {
        self.generators.insert(name, (V::TYPE, Arc::new(move |of| generate(of)?.into_value())));
    }

    /// What is wrong with each use of a generator in `model`. A record's is Java code that its file
    /// names, and its absence does not keep the records from being read.
    pub(crate) fn faults(&self, model: &Mapping) -> Vec<String> {
        let generators = model
            .entities()
            .flat_map(|(_, entity)| entity.generator.iter().chain(&entity.generated));
        let faults = generators.filter_map(|generator| {
            let Attribute { label, kind, entity, .. } = &model[generator.attribute];
            let is_needed = !model.is_record(*entity);
            let Source::Application(name) = &generator.source else {
                let name = generator.source.counter()?.custom_optimizer.as_deref()?;
                let advice = format!("add `.optimizer(\"{name}\", ..)` to the builder");
                return (is_needed && !self.optimizers.contains_key(name))
                    .then(|| format!("`{label}` is generated using `{name}`; {advice}"));
            };
            match (self.generators.get(&**name), kind) {
                (None, _) if is_needed => Some(format!(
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

    /// The ids that the optimizer of this name makes of a counter's `value`.
    pub(super) fn optimize(
        &self,
        name: &str,
        value: i64,
        size: i64,
        generator: &Generator,
    ) -> Result<Range<i64>> {
        let block = Block { value, size, parameters: &generator.parameters };
        let ids = self.optimizers.get(name).ok_or_else(|| unknown("optimizer", name))?(&block);
        let ids = ids.map_err(|cause| {
            Error::new(ErrorKind::Data, format!("the optimizer `{name}` gave no ids"))
                .caused_by(cause)
        })?;
        Ok(ids.start.max(1)..ids.end)
    }

    pub(super) fn call(
        &self,
        name: &str,
        session: &Session,
        entry: Entry,
        generator: &Generator,
    ) -> Result<Value> {
        let field = &session.database.engine().mapping[generator.attribute].label;
        let of = Generation { session, entry, field, parameters: &generator.parameters };
        let (_, generate) = self.generators.get(name).ok_or_else(|| unknown("generator", name))?;
        generate(&of).map_err(|cause| {
            Error::new(
                ErrorKind::Data,
                format!("the generator `{name}` gave no value for `{}`", of.field),
            )
            .caused_by(cause)
        })
    }
}

fn unknown(kind: &str, name: &str) -> Error {
    let advice = format!("add `.{kind}(\"{name}\", ..)` to the builder");
    Error::new(ErrorKind::Mapping, format!("there is no {kind} `{name}`; {advice}"))
}
