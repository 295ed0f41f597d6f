//! Serde values as bytes.

use dormouse_sql::Mismatch;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{BoxError, Converter};

/// Stores a serde value as CBOR (RFC 8949), which names its fields, so a struct can gain optional
/// ones. It needs the `serde` feature.
#[derive(Debug)]
pub enum AsBytes {}

impl<T: Serialize + DeserializeOwned> Converter<T> for AsBytes {
    type Stored = Vec<u8>;

    fn to_stored(value: &T) -> Result<Vec<u8>, BoxError> {
        let mut bytes = Vec::new();
        ciborium::into_writer(value, &mut bytes)?;
        Ok(bytes)
    }

    fn from_stored(stored: Vec<u8>) -> Result<T, BoxError> {
        let mut rest = stored.as_slice();
        let value = ciborium::from_reader(&mut rest)?;
        if rest.is_empty() { Ok(value) } else { Err(Mismatch::Other("more than one value").into()) }
    }
}
