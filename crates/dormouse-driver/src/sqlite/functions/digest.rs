//! A short text that stands for a row, where no key does.

use std::hash::{DefaultHasher, Hash, Hasher};

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result};

use super::PURE;

/// The digest is of any number of values, and holds only within one build of a program.
pub(super) fn register(connection: &Connection) -> Result<()> {
    connection.create_scalar_function("dormouse_digest", -1, PURE, |call| {
        let [high, low] = [0_u8, 1].map(|half| {
            let mut state = DefaultHasher::new();
            half.hash(&mut state);
            for index in 0..call.len() {
                match call.get_raw(index) {
                    ValueRef::Null => 0_u8.hash(&mut state),
                    ValueRef::Integer(number) => (1_u8, number).hash(&mut state),
                    ValueRef::Real(number) => (2_u8, number.to_bits()).hash(&mut state),
                    ValueRef::Text(bytes) => (3_u8, bytes).hash(&mut state),
                    ValueRef::Blob(bytes) => (4_u8, bytes).hash(&mut state),
                }
            }
            state.finish()
        });
        Ok(format!("{high:016x}{low:016x}"))
    })
}
