//! Byte strings.

use dormouse_sql::{Mismatch, Value};

use super::basic::builtin;
use super::{Basic, BoxError};

builtin!(
    Vec<u8> as Bytes,
    |this| Value::Bytes(this.clone()),
    |value| value.to_bytes()?.to_owned(),
    #[inline]
    fn into_value(self) -> Result<Value, BoxError> {
        Ok(Value::Bytes(self))
    }
);

builtin!(Box<[u8]> as Bytes, |this| Value::Bytes(this.to_vec()), |value| value.to_bytes()?.into());

impl<const N: usize> Basic for [u8; N] {
    type Stored = Vec<u8>;

    fn to_stored(&self) -> Result<Vec<u8>, BoxError> {
        Ok(self.to_vec())
    }

    fn from_stored(stored: Vec<u8>) -> Result<Self, BoxError> {
        Ok(stored.try_into().map_err(|_| Mismatch::Other("bytes of another length"))?)
    }
}
