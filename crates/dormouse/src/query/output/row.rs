//! A row that is read with no type.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{self as driver, RowSink};
use dormouse_sql::Mismatch;

use super::matching::{ambiguous, is_same_name};
use crate::{Error, ErrorKind, FromValue, Result, Value};

/// A row whose items are known only at run time: their values, by position or label.
///
/// ```
/// # use dormouse::prelude::*;
/// # use dormouse::Row;
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let row: Row = sql("select title, price from item").one(s).await?;
/// assert_eq!(row.labels(), ["title", "price"]);
/// let (title, price): (String, i64) = (row.get(0)?, row.get("PRICE")?);
/// # Ok(()) }
/// ```
#[derive(Clone, PartialEq)]
pub struct Row {
    pub(super) labels: Arc<[String]>,
    pub(super) values: Vec<Value>,
}

impl Row {
    /// An item as a `T`, by its position from 0, or by its label in any case.
    ///
    /// # Errors
    ///
    /// If there is no such item or more than one, or if its value does not fit a `T`.
    pub fn get<T: FromValue>(&self, item: impl RowIndex) -> Result<T> {
        let at = item.position_in(&self.labels)?;
        self.values[at].clone().cast_at(&format_args!("the item `{}`", self.labels[at]))
    }

    /// The alias or column name of each item. One that has none has its position from 0.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// The value of each item.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The value of each item.
    pub fn into_values(self) -> Vec<Value> {
        self.values
    }

    /// Each label, with its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.labels.iter().map(String::as_str).zip(&self.values)
    }

    pub(super) fn into_entries(self) -> impl Iterator<Item = (String, Value)> {
        let Self { labels, values } = self;
        values.into_iter().enumerate().map(move |(at, value)| (labels[at].clone(), value))
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Gathers rows that no mapping describes, as the database sends them.
#[derive(Default)]
pub(crate) struct Unmapped {
    labels: Arc<[String]>,
    rows: Vec<Row>,
    fault: Option<Mismatch>,
}

impl Unmapped {
    pub(crate) fn finish(self) -> Result<Vec<Row>> {
        let unreadable = |fault| Error::new(ErrorKind::Data, format!("the result holds {fault}"));
        self.fault.map(unreadable).map_or(Ok(self.rows), Err)
    }
}

impl RowSink for Unmapped {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.labels = names.map(str::to_owned).collect();
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn driver::Row) -> ControlFlow<()> {
        let value = |at| row.get(at).map(|it| Value::from_canonical(it.to_value(), None));
        match (0..self.labels.len()).map(value).collect() {
            Ok(values) => self.rows.push(Row { labels: Arc::clone(&self.labels), values }),
            Err(fault) => self.fault = Some(fault),
        }
        if self.fault.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Names an item of a [`Row`]: a position from 0, or a label.
pub trait RowIndex: sealed::Index {}

impl RowIndex for usize {}
impl RowIndex for &str {}
impl RowIndex for &String {}

mod sealed {
    pub trait Index {
        fn position_in(self, labels: &[String]) -> crate::Result<usize>;
    }
}

impl sealed::Index for usize {
    fn position_in(self, labels: &[String]) -> Result<usize> {
        let count = labels.len();
        let beyond = || Error::misuse(format!("a row of {count} item(s) has none at {self}"));
        (self < count).then_some(self).ok_or_else(beyond)
    }
}

impl sealed::Index for &str {
    /// Labels that differ only in case are told apart by an exact name.
    fn position_in(self, labels: &[String]) -> Result<usize> {
        let is_exact = labels.iter().any(|label| label == self);
        let mut found = (0..labels.len()).filter(|&at| {
            if is_exact { labels[at] == self } else { is_same_name(&labels[at], self) }
        });
        match (found.next(), found.next()) {
            (Some(at), None) => Ok(at),
            (Some(_), Some(_)) => Err(ambiguous(self)),
            (None, _) => {
                let known = labels.join("`, `");
                Err(Error::misuse(format!("the row has no item `{self}`; it has `{known}`")))
            }
        }
    }
}

impl sealed::Index for &String {
    fn position_in(self, labels: &[String]) -> Result<usize> {
        self.as_str().position_in(labels)
    }
}
