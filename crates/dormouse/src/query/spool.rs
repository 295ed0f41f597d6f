//! Keeps the rows of a result in memory while they are few, and in a temporary file beyond that.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::ControlFlow;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use dormouse_driver::{Row, RowSink};
use dormouse_sql::{Decimal, Value, ValueRef};
use tempfile::SpooledTempFile;

use crate::{Error, ErrorKind, Result};

const IN_MEMORY: usize = 1 << 20;
const BUFFER: usize = 1 << 16;
/// How many rows there are between two whose places are kept.
const STRIDE: u64 = 256;

/// Writes rows. Each value is a tag, and unless it is null, a length and that many bytes.
pub(crate) struct Spooler {
    out: BufWriter<SpooledTempFile>,
    columns: Vec<String>,
    rows: u64,
    places: Vec<u64>,
    error: Option<Error>,
}

/// Reads back what a [`Spooler`] wrote.
pub(crate) struct Spool {
    input: Arc<Input>,
    width: usize,
    rows: u64,
    /// The number of the next row, from 0.
    next: u64,
    /// Where every so many rows start.
    places: Vec<u64>,
}

/// The rows, until they are freed.
type Input = Mutex<Option<BufReader<SpooledTempFile>>>;

/// Frees the rows of a [`Spool`] when it is dropped, if that is still there.
pub(crate) struct Lease(Weak<Input>);

impl Lease {
    pub(crate) fn is_held(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(input) = self.0.upgrade() {
            *input.lock().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }
}

impl Spooler {
    pub(crate) fn new() -> Self {
        let out = BufWriter::with_capacity(BUFFER, SpooledTempFile::new(IN_MEMORY));
        Self { out, columns: Vec::new(), rows: 0, places: Vec::new(), error: None }
    }

    pub(crate) fn finish(self) -> Result<Spool> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let mut file = self.out.into_inner().map_err(|error| failed(error.into_error()))?;
        file.rewind().map_err(failed)?;
        Ok(Spool {
            input: Arc::new(Mutex::new(Some(BufReader::with_capacity(BUFFER, file)))),
            width: self.columns.len(),
            rows: self.rows,
            next: 0,
            places: self.places,
        })
    }

    fn write_row(&mut self, row: &dyn Row) -> Result<()> {
        if self.rows.is_multiple_of(STRIDE) {
            let buffered = self.out.buffer().len() as u64;
            self.places.push(self.out.get_mut().stream_position().map_err(failed)? + buffered);
        }
        for (index, column) in self.columns.iter().enumerate() {
            let value = row.get(index).map_err(|mismatch| {
                Error::new(ErrorKind::Data, format!("the column `{column}` holds {mismatch}"))
            })?;
            write_value(&mut self.out, value).map_err(failed)?;
        }
        self.rows += 1;
        Ok(())
    }
}

impl RowSink for Spooler {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.columns = names.map(str::to_owned).collect();
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.error = self.write_row(row).err();
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Spool {
    pub(crate) fn is_empty(&self) -> bool {
        self.rows == 0
    }

    pub(crate) fn len(&self) -> u64 {
        self.rows
    }

    pub(crate) fn lease(&self) -> Lease {
        Lease(Arc::downgrade(&self.input))
    }

    /// Makes the row with this number the next.
    pub(crate) fn seek(&mut self, row: u64) -> Result<()> {
        let Some(&place) = self.places.get((row / STRIDE) as usize) else {
            self.next = self.rows;
            return Ok(());
        };
        self.reading(|input| input.seek(SeekFrom::Start(place)))?;
        self.next = row - row % STRIDE;
        (self.next..row).try_for_each(|_| self.next_row().map(drop))
    }

    pub(crate) fn next_row(&mut self) -> Result<Option<Vec<Value>>> {
        if self.next >= self.rows {
            return Ok(None);
        }
        self.next += 1;
        self.reading(|input| (0..self.width).map(|_| read_value(input)).collect()).map(Some)
    }

    fn reading<T>(
        &self,
        read: impl FnOnce(&mut BufReader<SpooledTempFile>) -> io::Result<T>,
    ) -> Result<T> {
        match &mut *self.input.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(input) => read(input).map_err(failed),
            None => Err(Error::misuse("a cursor is read after its transaction ended")),
        }
    }
}

pub(crate) fn write_value(out: &mut impl Write, value: ValueRef<'_>) -> io::Result<()> {
    let mut put = |tag: u8, bytes: &[u8]| {
        out.write_all(&[tag])?;
        out.write_all(&u32::try_from(bytes.len()).map_err(io::Error::other)?.to_le_bytes())?;
        out.write_all(bytes)
    };
    match value {
        ValueRef::Null => out.write_all(b"-"),
        ValueRef::Bool(value) => put(b'?', &[value.into()]),
        ValueRef::Int(value) => put(b'i', &value.to_le_bytes()),
        ValueRef::Float(value) => put(b'f', &value.to_le_bytes()),
        ValueRef::Decimal(value) => put(b'n', value.to_string().as_bytes()),
        ValueRef::Text(value) => put(b's', value.as_bytes()),
        ValueRef::Bytes(value) => put(b'b', value),
        ValueRef::Uuid(value) => put(b'u', value.as_bytes()),
        ValueRef::Date(value) => put(b'd', value.to_string().as_bytes()),
        ValueRef::Time(value) => put(b't', value.to_string().as_bytes()),
        ValueRef::DateTime(value) => put(b'l', value.to_string().as_bytes()),
        ValueRef::Timestamp(value) => put(b'z', value.to_string().as_bytes()),
        ValueRef::Array(values) => {
            let mut bytes = Vec::new();
            values.iter().try_for_each(|value| write_value(&mut bytes, value.as_ref()))?;
            put(b'a', &bytes)
        }
    }
}

pub(crate) fn read_value(input: &mut dyn Read) -> io::Result<Value> {
    let [tag] = array(input)?;
    if tag == b'-' {
        return Ok(Value::Null);
    }
    let len = u32::from_le_bytes(array(input)?);
    let mut bytes = || {
        let mut bytes = vec![0; len as usize];
        input.read_exact(&mut bytes).map(|()| bytes)
    };
    Ok(match tag {
        b'?' => Value::Bool(array(input)? == [1]),
        b'i' => Value::Int(i64::from_le_bytes(array(input)?)),
        b'f' => Value::Float(f64::from_le_bytes(array(input)?)),
        b'n' => Value::Decimal(Decimal::parse(&text(bytes()?)?).ok_or(io::ErrorKind::InvalidData)?),
        b's' => Value::Text(text(bytes()?)?),
        b'b' => Value::Bytes(bytes()?),
        b'u' => Value::Uuid(uuid::Uuid::from_bytes(array(input)?)),
        b'd' => Value::Date(parse(bytes()?)?),
        b't' => Value::Time(parse(bytes()?)?),
        b'l' => Value::DateTime(parse(bytes()?)?),
        b'z' => Value::Timestamp(parse(bytes()?)?),
        _ => {
            let (bytes, mut values) = (bytes()?, Vec::new());
            let mut rest = bytes.as_slice();
            while !rest.is_empty() {
                values.push(read_value(&mut rest)?);
            }
            Value::Array(values.into())
        }
    })
}

fn array<const N: usize>(input: &mut dyn Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes).map(|()| bytes)
}

fn text(bytes: Vec<u8>) -> io::Result<String> {
    String::from_utf8(bytes).map_err(io::Error::other)
}

fn parse<T: FromStr>(bytes: Vec<u8>) -> io::Result<T> {
    text(bytes)?.parse().map_err(|_| io::ErrorKind::InvalidData.into())
}

fn failed(error: io::Error) -> Error {
    Error::new(
        ErrorKind::Other,
        format!("cannot keep a cursor's rows in a temporary file: {error}"),
    )
    .caused_by(error)
}
