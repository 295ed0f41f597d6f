//! The first and next values of versions.

use dormouse_model::{Clock, EntityId, Versioning};
use dormouse_sql::{Type, Value};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::rows::{Differ, Subject};
use crate::generate::now;
use crate::load::Loader;
use crate::store::Cell;
use crate::{Error, ErrorKind, Result};

/// The time for each of some entity types whose version is one, and the step of its column.
pub(crate) type Clocks = Vec<(EntityId, Timestamp, SignedDuration)>;

pub(crate) async fn read_clocks(
    loader: &mut Loader<'_>,
    entities: Vec<EntityId>,
) -> Result<Clocks> {
    let (engine, mut clocks, mut database_time) = (loader.engine, Clocks::new(), None);
    for entity in entities {
        let (Versioning::Clock(clock), Some((_, column))) =
            (engine.mapping[entity].versioning, engine.mapping[entity].version)
        else {
            continue;
        };
        let tick = match engine.ticks[entity.index()].get() {
            Some(&tick) => tick,
            None => {
                let (mapping, dialect) = (&engine.mapping, engine.pool.dialect());
                let mut sql = format!("SELECT {} FROM ", dialect.quoted(&mapping[column].name));
                dialect.quote_table(&mapping[mapping.stored_tables(entity)[0]].name, &mut sql);
                let digits = loader.channel.fraction_digits(&engine.pool, &sql).await?;
                *engine.ticks[entity.index()]
                    .get_or_init(|| 10_i64.pow(6 - u32::from(digits.min(6))))
            }
        };
        let time = match (clock, &database_time) {
            (Clock::Application, _) => now(Type::Timestamp)?,
            (Clock::Database, Some(time)) => Value::clone(time),
            (Clock::Database, None) => {
                let read = loader.read_raw(&engine.pool.dialect().now(), Vec::new()).await?;
                database_time.insert(read.values.into_iter().next().unwrap_or_default()).clone()
            }
        };
        let micros = time.as_ref().to_timestamp().map_err(out_of_range)?.as_microsecond();
        let time =
            Timestamp::from_microsecond(micros - micros.rem_euclid(tick)).map_err(out_of_range)?;
        clocks.push((entity, time, SignedDuration::from_micros(tick)));
    }
    Ok(clocks)
}

impl Differ<'_> {
    /// Gives a new entity, whose rows are at `start`, its first version. A counter that holds a
    /// number keeps it.
    #[inline]
    pub(super) fn start_version(&mut self, subject: &Subject<'_>, start: usize) -> Result<()> {
        let &Subject { change, entity, .. } = subject;
        let Some((id, column)) = entity.version else { return Ok(()) };
        if !self.mapping[column].rules.insertable {
            // The column's default gives it, and every later write has to match that.
            if entity.generated.iter().all(|it| it.attribute != id) {
                self.flushed.unread.push((change.entry, id));
                self.flushed.has_generated = true;
            }
            return Ok(());
        }
        let is_unset = match &self.writes.after[start + column.position()] {
            Cell::Value(held) => held.is_null() || self.mapping[id].unsaved.as_ref() == Some(held),
            _ => false,
        };
        let is_kept = change.is_replica || matches!(entity.versioning, Versioning::Counter);
        if is_kept && !is_unset { Ok(()) } else { self.set_version(subject, start, &Cell::NULL) }
    }

    /// Puts the version that follows `old` in the rows at `start`, and has the field get it too.
    pub(super) fn set_version(
        &mut self,
        subject: &Subject<'_>,
        start: usize,
        old: &Cell,
    ) -> Result<()> {
        let Some((attribute, column)) = subject.entity.version else { return Ok(()) };
        let old = if let Cell::Value(old) = old { old } else { &Value::Null };
        let (entry, ty) = (subject.entry(), subject.main_table.columns[column.position()].ty);
        let (cell, field) = match subject.entity.versioning {
            Versioning::Counter => {
                let next = next_number(old, ty);
                (Value::Int(next), Value::Int(next))
            }
            Versioning::Clock(_) => twice(self.next_time(self.store.entity(entry), old, ty)?),
            Versioning::Custom(next) => twice(next(old.as_ref()).map_err(|cause| {
                let message = format!("`{}` has no next value", self.mapping[attribute].label);
                Error::new(ErrorKind::Data, message).caused_by(cause)
            })?),
        };
        self.writes.after[start + column.position()] = Cell::Value(cell);
        self.flushed.assigned.push((entry, attribute, field));
        Ok(())
    }

    /// It advances even within one tick, or if the clock has gone back.
    #[inline(never)]
    fn next_time(&self, entity: EntityId, old: &Value, ty: Type) -> Result<Value> {
        let &(_, now, tick) =
            self.clocks.iter().find(|(it, ..)| *it == entity).ok_or_else(|| out_of_range(()))?;
        let least = old
            .as_ref()
            .to_timestamp()
            .ok()
            .map(|old| old.checked_add(tick))
            .transpose()
            .map_err(out_of_range)?;
        Ok(version_at(least.map_or(now, |least| least.max(now)), ty))
    }
}

fn twice(value: Value) -> (Value, Value) {
    (value.clone(), value)
}

/// `time`, as a version of the type `ty`.
pub(crate) fn version_at(time: Timestamp, ty: Type) -> Value {
    if ty == Type::DateTime {
        Value::DateTime(Offset::UTC.to_datetime(time))
    } else {
        Value::Timestamp(time)
    }
}

/// A version starts again at 0 when it has reached the most that its column holds.
fn next_number(old: &Value, ty: Type) -> i64 {
    let most = match ty {
        Type::Int16 => i16::MAX.into(),
        Type::Int32 => i32::MAX.into(),
        _ => i64::MAX,
    };
    match *old {
        Value::Int(version) if version < most => version + 1,
        _ => 0,
    }
}

fn out_of_range<E>(_: E) -> Error {
    Error::new(ErrorKind::Data, "the time for a version is out of range")
}
