//! Reads a result in flat memory, as many times as its format needs.

use dormouse::query::Cursor;
use dormouse::{Row, Session};

use super::item::Item;

/// How many rows' entities the session holds at once.
const HELD: u64 = 1000;

pub(crate) struct Rows<'s> {
    pub(super) labels: Vec<String>,
    cursor: Cursor<Row>,
    session: &'s mut Session,
    read: u64,
}

impl<'s> Rows<'s> {
    pub(crate) fn new(labels: Vec<String>, cursor: Cursor<Row>, session: &'s mut Session) -> Self {
        Self { labels, cursor, session, read: 0 }
    }

    pub(super) fn len(&self) -> u64 {
        self.cursor.len()
    }

    pub(super) fn rewind(&mut self) {
        self.read = 0;
    }

    pub(super) async fn next(&mut self) -> dormouse::Result<Option<Vec<Item>>> {
        if self.read > 0 && self.read.is_multiple_of(HELD) {
            self.session.clear();
            // The rows are at hand, so nothing else would let an interrupt be noticed.
            tokio::task::yield_now().await;
        }
        let row = match self.read {
            0 => self.cursor.first(self.session).await?,
            _ => self.cursor.next(self.session).await?,
        };
        self.read += 1;
        row.map(|row| Item::all(row.into_values(), self.session)).transpose()
    }
}
