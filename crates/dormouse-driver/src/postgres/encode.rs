//! Writes each parameter in the format of the type that the server inferred for it.
//!
//! A value that the type cannot hold is refused, never wrapped. For a type with no [`Codec`], such
//! as `inet`, text is sent for the server to parse.

use std::{error, fmt};

use bytes::{BufMut, BytesMut};
use dormouse_sql::{Mismatch, Value, ValueRef};
use jiff::SignedDuration;
use jiff::civil::Time;
use tokio_postgres::types::{Format, IsNull, ToSql, Type, to_sql_checked};

use super::codec::{Codec, EPOCH, JSONB_VERSION, element_of};
use super::numeric;

/// The values of a statement.
#[derive(Clone, Copy)]
pub(super) enum Arguments<'a> {
    /// One for each parameter.
    Row(&'a [Value]),
    /// Rows of `width` values, each of whose columns is one array parameter.
    Columns { values: &'a [Value], width: usize },
}

impl<'a> Arguments<'a> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Row(values) => values.len(),
            Self::Columns { width, .. } => width,
        }
    }

    /// How many rows they are for.
    pub(super) fn rows(self) -> usize {
        match self {
            Self::Row(_) => 1,
            Self::Columns { values, width } => values.len() / width.max(1),
        }
    }

    /// All the values, row after row.
    pub(super) fn values(self) -> &'a [Value] {
        let (Self::Row(values) | Self::Columns { values, .. }) = self;
        values
    }

    pub(super) fn parameters(self) -> impl ExactSizeIterator<Item = Parameter<'a>> {
        (0..self.len()).map(move |index| Parameter { arguments: self, index })
    }
}

pub(super) struct Parameter<'a> {
    arguments: Arguments<'a>,
    index: usize,
}

/// `tokio-postgres` logs parameters, so this shows no value.
impl fmt::Debug for Parameter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.index + 1)
    }
}

impl ToSql for Parameter<'_> {
    fn to_sql(
        &self,
        ty: &Type,
        out: &mut BytesMut,
    ) -> Result<IsNull, Box<dyn error::Error + Send + Sync>> {
        let index = self.index;
        match self.arguments {
            Arguments::Row(values) => match (values[index].as_ref(), element_of(ty)) {
                (ValueRef::Null, _) => return Ok(IsNull::Yes),
                (ValueRef::Array(elements), Some(element)) => {
                    array(elements.iter().map(|value| (index, value)), element, out)
                }
                (value, _) => scalar(value, Codec::of(ty), out).map_err(Unfit::at(index, ty)),
            },
            Arguments::Columns { values, width } => {
                let column = values.iter().enumerate().skip(index).step_by(width);
                array(column, element_of(ty).unwrap_or(ty), out)
            }
        }?;
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, ty: &Type) -> Format {
        let is_array = match self.arguments {
            Arguments::Row(values) => matches!(values[self.index], Value::Array(_)),
            Arguments::Columns { .. } => true,
        };
        let ty = element_of(ty).filter(|_| is_array).unwrap_or(ty);
        if Codec::of(ty).is_some() { Format::Binary } else { Format::Text }
    }

    to_sql_checked!();
}

/// A value that its parameter's type cannot hold.
#[derive(Debug)]
pub(super) struct Unfit {
    /// Its position among the values of the [`Arguments`].
    pub(super) position: usize,
    ty: Type,
    mismatch: Mismatch,
}

impl Unfit {
    fn at(position: usize, ty: &Type) -> impl FnOnce(Mismatch) -> Self {
        move |mismatch| Self { position, ty: ty.clone(), mismatch }
    }
}

impl fmt::Display for Unfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PostgreSQL's type `{}` cannot take {}", self.ty.name(), self.mismatch)
    }
}

impl error::Error for Unfit {}

fn scalar(value: ValueRef<'_>, codec: Option<Codec>, out: &mut BytesMut) -> Result<(), Mismatch> {
    match codec {
        Some(Codec::Bool) => out.put_u8(value.to_bool()?.into()),
        Some(Codec::Int2) => out.put_i16(value.to_int()?),
        Some(Codec::Int4) => out.put_i32(value.to_int()?),
        Some(Codec::Int8) => out.put_i64(value.to_int()?),
        Some(Codec::Oid) => out.put_u32(value.to_int()?),
        Some(Codec::Float4) => out.put_f32(narrow(value.to_float()?)?),
        Some(Codec::Float8) => out.put_f64(value.to_float()?),
        Some(Codec::Numeric) => numeric::encode(value.to_decimal()?, out)?,
        Some(Codec::Text | Codec::Void) | None => out.put_slice(value.to_text()?.as_bytes()),
        Some(Codec::Jsonb) => {
            out.put_u8(JSONB_VERSION);
            out.put_slice(value.to_text()?.as_bytes());
        }
        Some(Codec::Bytes) => match value {
            ValueRef::Uuid(uuid) => out.put_slice(uuid.as_bytes()),
            _ => out.put_slice(value.to_bytes()?),
        },
        Some(Codec::Uuid) => out.put_slice(value.to_uuid()?.as_bytes()),
        Some(Codec::Geometry) => out.put_slice(&value.to_geometry()?.to_postgis()?),
        Some(Codec::Date) => {
            let days = value.to_date()?.duration_since(EPOCH.date()).as_hours() / 24;
            out.put_i32(days.try_into().map_err(|_| Mismatch::OutOfRange)?);
        }
        Some(Codec::Time) => {
            out.put_i64(microseconds(value.to_time()?.duration_since(Time::midnight()))?);
        }
        Some(Codec::Timestamp | Codec::TimestampTz) => {
            out.put_i64(microseconds(value.to_date_time()?.duration_since(EPOCH))?);
        }
    }
    Ok(())
}

fn narrow(wide: f64) -> Result<f32, Mismatch> {
    let narrow = wide as f32;
    let fits = narrow.is_finite() == wide.is_finite() && (narrow == 0.0) == (wide == 0.0);
    if fits { Ok(narrow) } else { Err(Mismatch::OutOfRange) }
}

/// Rounds down, so that a time before the epoch loses its last digits as a later one does.
fn microseconds(elapsed: SignedDuration) -> Result<i64, Mismatch> {
    elapsed.as_nanos().div_euclid(1000).try_into().map_err(|_| Mismatch::OutOfRange)
}

/// Writes an array of `values`, each of which comes with its position.
fn array<'a>(
    values: impl ExactSizeIterator<Item = (usize, &'a Value)>,
    element: &Type,
    out: &mut BytesMut,
) -> Result<(), Unfit> {
    let Some(codec) = Codec::of(element) else { return array_literal(values, element, out) };
    // The casts cannot wrap unseen, since a parameter over 2 GB is refused as a whole.
    let (dimensions, flags, length, lower_bound) = (1, 0, values.len() as u32, 1);
    for word in [dimensions, flags, element.oid(), length, lower_bound] {
        out.put_u32(word);
    }
    for (position, value) in values {
        // The length of NULL, which any other value overwrites.
        out.put_i32(-1);
        if !value.is_null() {
            let start = out.len();
            scalar(value.as_ref(), Some(codec), out).map_err(Unfit::at(position, element))?;
            let length = (out.len() - start) as u32;
            out[start - 4..start].copy_from_slice(&length.to_be_bytes());
        }
    }
    Ok(())
}

fn array_literal<'a>(
    values: impl Iterator<Item = (usize, &'a Value)>,
    element: &Type,
    out: &mut BytesMut,
) -> Result<(), Unfit> {
    let delimiter = if *element == Type::BOX { ";" } else { "," };
    let literal = |(position, value): (usize, &Value)| match value.as_ref().to_text() {
        Ok(text) => Ok(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))),
        Err(Mismatch::Null) => Ok("NULL".to_owned()),
        Err(mismatch) => Err(Unfit::at(position, element)(mismatch)),
    };
    let literals = values.map(literal).collect::<Result<Vec<_>, _>>()?;
    out.put_slice(format!("{{{}}}", literals.join(delimiter)).as_bytes());
    Ok(())
}
