//! Converts values at the edge of the database, where its settings ask for that.

use dormouse_driver::Row;
use dormouse_model::{ColumnId, Model, Recoding};
use dormouse_sql::{Mismatch, Value, ValueRef};
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{Offset, TimeZone};

use crate::types::{BoxError, unstorable};
use crate::{Error, ErrorKind, Result};

/// The zone in which a column with no zone holds an instant. The default is UTC.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Zone(Option<TimeZone>);

impl Zone {
    pub(crate) fn is_utc(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    /// What a column with `recoding` holds for `value`.
    pub(crate) fn stored(&self, recoding: Recoding, mut value: Value) -> Result<Value, BoxError> {
        encode(recoding, self, &mut value).map(|()| value)
    }

    pub(crate) fn named(name: &str) -> Result<Self> {
        let zone = DateTimeParser::new().parse_time_zone(name).map_err(|cause| {
            let message =
                format!("`{name}` is no time zone; write one as `Europe/Paris` or `+02:00`");
            Error::new(ErrorKind::Configuration, message).caused_by(cause)
        })?;
        Ok(Self(Some(zone).filter(|zone| *zone != TimeZone::UTC)))
    }
}

/// The positions in a row of the values to convert.
#[derive(Clone, Default)]
pub(crate) struct Recodings(pub(crate) Vec<(usize, Recoding)>);

impl Recodings {
    /// Those of `columns`, of which each is where `position` says, if it is in the row.
    pub(crate) fn of(
        model: &Model,
        columns: impl IntoIterator<Item = ColumnId>,
        position: impl Fn(ColumnId) -> Option<usize>,
    ) -> Self {
        let recoded =
            |column: ColumnId| model[column].recoding.and_then(|it| Some((position(column)?, it)));
        let mut all: Vec<_> = columns.into_iter().filter_map(recoded).collect();
        all.sort_by_key(|&(position, _)| position);
        all.dedup();
        Self(all)
    }

    /// Whether they would change no value.
    #[inline]
    pub(crate) fn are_idle(&self, zone: &Zone) -> bool {
        self.0.iter().all(|(_, recoding)| matches!(recoding, Recoding::Zone) && zone.0.is_none())
    }

    /// Turns `values` into what their columns hold. An error comes with its value's position.
    #[inline]
    pub(crate) fn encode(&self, zone: &Zone, values: &mut [Value]) -> Result<(), (usize, Error)> {
        for &(position, recoding) in &self.0 {
            let Some(value) = values.get_mut(position) else { continue };
            encode(recoding, zone, value).map_err(|cause| {
                let message = format!("{} cannot be stored", unstorable(&cause));
                (position, Error::new(ErrorKind::Data, message).caused_by(cause))
            })?;
        }
        Ok(())
    }

    /// `row`, with the values that its columns stand for.
    pub(crate) fn decode<'r>(&self, zone: &Zone, row: &'r dyn Row) -> Decoded<'r> {
        let decode = |&(position, recoding): &(usize, Recoding)| {
            let refusal = |cause: BoxError| cause.downcast_ref().copied().unwrap_or(REFUSED);
            (position, row.get(position).and_then(|it| decode(recoding, zone, it).map_err(refusal)))
        };
        Decoded { row, values: self.0.iter().map(decode).collect() }
    }
}

const REFUSED: Mismatch = Mismatch::Other("a value that its converter refuses");

pub(crate) struct Decoded<'r> {
    row: &'r dyn Row,
    values: Vec<(usize, Result<Value, Mismatch>)>,
}

impl Row for Decoded<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match self.values.iter().find(|(position, _)| *position == index) {
            Some((_, value)) => value.as_ref().map(Value::as_ref).map_err(|mismatch| *mismatch),
            None => self.row.get(index),
        }
    }
}

fn encode(recoding: Recoding, zone: &Zone, value: &mut Value) -> Result<(), BoxError> {
    *value = match (recoding, &mut *value, &zone.0) {
        (_, Value::Null, _) | (Recoding::Zone, _, None) | (Recoding::Exempt, ..) => return Ok(()),
        (_, Value::Array(list), _) => {
            return list.iter_mut().try_for_each(|it| encode(recoding, zone, it));
        }
        (Recoding::Converter(conversion), value, _) => {
            let mut stored = (conversion.encode)(value.as_ref())?;
            if conversion.in_storage_zone {
                encode(Recoding::Zone, zone, &mut stored)?;
            }
            stored
        }
        (Recoding::Position(variants), value, _) => {
            let name = value.as_ref().to_text()?;
            let found = variants.iter().zip(0..).find(|(variant, _)| **variant == name);
            Value::Int(found.ok_or(Mismatch::OutOfRange)?.1)
        }
        (Recoding::Zone, value, Some(zone)) => {
            let instant = value.as_ref().to_timestamp()?;
            let local = zone.to_datetime(instant);
            if zone.to_timestamp(local)? != instant {
                return Err(
                    Mismatch::Other("an instant in an hour that the storage zone repeats").into()
                );
            }
            match value {
                Value::DateTime(_) => Value::DateTime(local),
                _ => Value::Timestamp(Offset::UTC.to_timestamp(local)?),
            }
        }
    };
    Ok(())
}

fn decode(recoding: Recoding, zone: &Zone, value: ValueRef<'_>) -> Result<Value, BoxError> {
    Ok(match (recoding, &zone.0) {
        _ if value.is_null() => Value::Null,
        (Recoding::Converter(conversion), _) if conversion.in_storage_zone => {
            (conversion.decode)(decode(Recoding::Zone, zone, value)?.as_ref())?
        }
        (Recoding::Converter(conversion), _) => (conversion.decode)(value)?,
        (Recoding::Position(variants), _) => {
            let variant = variants.get(value.to_int::<usize>()?);
            Value::Text((*variant.ok_or(Mismatch::Other("a position that no variant has"))?).into())
        }
        (Recoding::Zone, None) | (Recoding::Exempt, _) => value.to_value(),
        (Recoding::Zone, Some(zone)) => Value::Timestamp(zone.to_timestamp(value.to_date_time()?)?),
    })
}
