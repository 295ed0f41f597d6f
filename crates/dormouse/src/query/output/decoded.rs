//! Reads an item that is a converted field in the field's own type.
//!
//! Such an item has two positions in a row: the real one for its stored form, and one beyond any
//! real one for the field's own value.

use std::any::type_name;

use dormouse_driver::Row;
use dormouse_model::Convert;
use dormouse_sql::{Mismatch, Value, ValueRef};

use super::{Holds, ResultItem};
use crate::query::Converted;

const BEYOND: usize = 1 << 24;

/// The position of the own value of the field that is stored at `position`.
pub(super) fn own_position(position: usize) -> usize {
    BEYOND + position
}

/// Whether the Rust type of this name applies a field's converter by itself.
pub(super) fn converts_itself(name: &str) -> bool {
    name.split('<').next() == type_name::<Converted<(), ()>>().split('<').next()
}

/// The position and the decoder of each of `items` that is converted, at any depth.
pub(super) fn decoders(items: &[ResultItem]) -> Vec<(usize, Convert)> {
    let of_item = |item: &ResultItem| match &item.holds {
        &Holds::Converted { position, converter, .. } => vec![(position, converter.decode)],
        Holds::Group { items, .. } => decoders(items),
        _ => Vec::new(),
    };
    items.iter().flat_map(of_item).collect()
}

/// A row that has the own values of its converted fields too.
pub(super) struct Decoded<'r> {
    row: &'r dyn Row,
    values: Vec<(usize, Result<Value, Mismatch>)>,
}

impl<'r> Decoded<'r> {
    pub(super) fn new(row: &'r dyn Row, decoders: &[(usize, Convert)]) -> Self {
        let decoded = |&(position, decode): &(usize, Convert)| {
            let value = row.get(position).and_then(|stored| match stored {
                ValueRef::Null => Ok(Value::Null),
                _ => decode(stored)
                    .map_err(|_| Mismatch::Other("a value that its converter refuses")),
            });
            (own_position(position), value)
        };
        Self { row, values: decoders.iter().map(decoded).collect() }
    }
}

impl Row for Decoded<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match self.values.iter().find(|(position, _)| *position == index) {
            Some((_, value)) => value.as_ref().map(Value::as_ref).map_err(|mismatch| *mismatch),
            None => self.row.get(index),
        }
    }
}
