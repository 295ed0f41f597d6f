//! The two ends at which a run knows the type of its rows.
//!
//! A [`RowType`] goes in, and the rows come out [`Gathered`]. All that is between is compiled once,
//! and gives a boxed future, so that a caller's crate holds none of it.

use smallvec::SmallVec;

use super::arrange::Place;
use super::{Entities, FromRow, Wanted, at_most_one};
use crate::load::{Admitted, Collector};
use crate::store::Store;
use crate::{Error, Result, Session};

/// What a [`FromRow`] type wants, and how it is decoded.
#[derive(Clone, Copy)]
pub(crate) struct RowType {
    wanted: fn() -> Wanted,
    collector: fn() -> Collector,
    entities: usize,
}

impl RowType {
    pub(crate) fn of<R: FromRow>() -> Self {
        Self { wanted: R::wanted, collector: || Collector::new(R::read), entities: R::ENTITIES }
    }

    pub(crate) fn wanted(self) -> Wanted {
        (self.wanted)()
    }

    pub(crate) fn collector(self) -> Collector {
        (self.collector)()
    }

    /// The rows of a result whose layout has just the items of this type, in its order.
    pub(crate) fn gathered(self, admitted: Admitted) -> Gathered {
        let places = (0..self.entities).map(|index| Place { index, item: None });
        Gathered::new(admitted, places.collect())
    }
}

/// Rows that are decoded, and whose entities are in a store.
pub(crate) struct Gathered {
    pub(crate) admitted: Admitted,
    places: SmallVec<[Place; 2]>,
    /// Whether each row is left out. With no list, none is.
    pub(crate) skipped: Vec<bool>,
    /// Whether their statement may have written.
    pub(crate) follows_write: bool,
}

impl Gathered {
    pub(super) fn new(admitted: Admitted, places: SmallVec<[Place; 2]>) -> Self {
        Self { admitted, places, skipped: Vec::new(), follows_write: false }
    }

    /// All the rows, as the type that they were gathered for.
    pub(crate) fn all<R: FromRow>(mut self, session: &mut Session) -> Result<Vec<R>> {
        match self.take_rows(&session.store) {
            Err(error) => Err(self.unread(error, session)),
            rows => rows,
        }
    }

    /// The only row, if there is one.
    pub(crate) fn optional<R: FromRow>(mut self, session: &mut Session) -> Result<Option<R>> {
        match self.take_rows(&session.store).and_then(at_most_one) {
            Err(error) => Err(self.unread(error, session)),
            row => row,
        }
    }

    /// Like [`all`](Self::all), but their entities stay here.
    pub(crate) fn take_rows<R: FromRow>(&mut self, store: &Store) -> Result<Vec<R>> {
        let raw = self.admitted.take_values::<R::Raw>();
        let (columns, places) = (&self.admitted.entities[..], &self.places[..]);
        let mut rows = Vec::with_capacity(raw.len());
        for (row, raw) in raw.into_iter().enumerate() {
            if !matches!(self.skipped.get(row), Some(true)) {
                let mut entities = Entities { store, columns, places: places.iter(), row };
                rows.push(R::finish(raw, &mut entities)?);
            }
        }
        Ok(rows)
    }

    fn unread(&self, error: Error, session: &mut Session) -> Error {
        if self.follows_write {
            session.doom_unread(&error);
        }
        error
    }
}
