//! Ids and other values that are made for an entity before its insert.
//!
//! An application's own [generator](crate::Builder::generator) is given a [`Generation`], and its
//! own [optimizer](crate::Builder::optimizer) a [`Block`].

mod counter;
mod named;

use std::time::SystemTime;

pub use dormouse_model::Optimizer;
use dormouse_model::{Generator, Source, UuidKind};
use dormouse_sql::{Type, Value};
use jiff::tz::Offset;
use jiff::{Timestamp, Unit};
use uuid::Uuid;

pub(crate) use self::counter::{Reserves, take as next_numbers};
pub(crate) use self::named::Named;
pub use self::named::{Block, Generation};
use crate::store::Entry;
use crate::{Error, ErrorKind, Result, Session};

impl Session {
    /// Gives each of `entries`, which are new, the id that it awaits.
    pub(crate) async fn generate_ids(&mut self, mut entries: Vec<Entry>) -> Result<()> {
        let database = self.database.clone();
        let mapping = &database.engine().mapping;
        entries.sort_by_key(|&entry| self.store.entity(entry));
        let mut ids = Vec::new();
        for alike in entries
            .chunk_by(|&a, &b| self.store.entity(a) == self.store.entity(b))
            .collect::<Vec<_>>()
        {
            let entity = self.store.entity(alike[0]);
            let Some(generator) = &mapping[entity].generator else { continue };
            let values = match &generator.source {
                Source::Counter(_) | Source::Increment => {
                    let numbers = counter::take(&mut self.loader(), entity, alike.len()).await;
                    let label = &mapping[generator.attribute].label;
                    let numbers = numbers
                        .map_err(|error| error.context(format!("cannot generate `{label}`")))?;
                    numbers.into_iter().map(Value::Int).collect()
                }
                Source::Guid => counter::guids(&mut self.loader(), generator, alike.len()).await?,
                _ => alike
                    .iter()
                    .filter_map(|&entry| self.generate(entry, generator).transpose())
                    .collect::<Result<Vec<_>>>()?,
            };
            ids.extend(alike.iter().copied().zip(values));
        }
        self.store.give_ids(mapping, ids)
    }

    /// The value that `generator` has for `entry`, unless it is the database's to give.
    pub(crate) fn generate(&self, entry: Entry, generator: &Generator) -> Result<Option<Value>> {
        let engine = self.database.engine();
        let attribute = &engine.mapping[generator.attribute];
        let ty = engine.mapping[attribute.columns[0]].ty;
        Ok(match &generator.source {
            Source::Clock => Some(now(ty)?),
            Source::Uuid(kind) => Some(uuid(*kind, ty)),
            Source::Application(name) => Some(engine.named.call(name, self, entry, generator)?),
            _ => None,
        })
    }
}

/// A new UUID, as a column of the type `ty` holds it.
pub(crate) fn uuid(kind: UuidKind, ty: Type) -> Value {
    let uuid = match kind {
        UuidKind::V7 => Uuid::now_v7(),
        UuidKind::V4 | UuidKind::Hex => Uuid::new_v4(),
        UuidKind::V1 => {
            let since = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            let (ticks, _) =
                uuid::Timestamp::from_unix_time(since.as_secs(), since.subsec_nanos(), 0, 0)
                    .to_gregorian();
            let [first, second, node @ .., _, _, _, _, _, _, _, _] = Uuid::new_v4().into_bytes();
            let mut node: [u8; 6] = node;
            // This bit says that the node is no network card's address.
            node[0] |= 1;
            uuid::Builder::from_gregorian_timestamp(
                ticks,
                u16::from_be_bytes([first, second]),
                &node,
            )
            .into_uuid()
        }
    };
    match ty {
        Type::Uuid => Value::Uuid(uuid),
        _ if kind == UuidKind::Hex => Value::Text(uuid.simple().to_string()),
        _ => Value::Text(uuid.to_string()),
    }
}

/// The time in UTC, to the microsecond that a column keeps.
pub(crate) fn now(ty: Type) -> Result<Value> {
    let now = Timestamp::try_from(SystemTime::now()).and_then(|now| now.round(Unit::Microsecond));
    let now = now.map_err(|error| {
        Error::new(ErrorKind::Other, "the clock is out of range").caused_by(error)
    })?;
    let civil = Offset::UTC.to_datetime(now);
    Ok(match ty {
        Type::DateTime => Value::DateTime(civil),
        Type::Date => Value::Date(civil.date()),
        Type::Time => Value::Time(civil.time()),
        _ => Value::Timestamp(now),
    })
}
