//! Pages that start from the sort keys of a row, and not from its number.

mod rewrite;
mod text;

use std::fmt;

use futures_util::future::BoxFuture;

use super::arguments::Argument;
use super::output::{Gathered, Holds, Output, ResultItem, RowType};
use super::request::Request;
use crate::load::Plan;
use crate::{Error, FromRow, Result, Session, Value};

/// Some rows of a sorted query, and the way to those on each side.
///
/// A page is found by the sort keys of its neighbour, so a late one costs no more than the first,
/// and no row is repeated or skipped when others are inserted or deleted meanwhile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Page<R> {
    /// The rows, in the query's order.
    pub rows: Vec<R>,
    /// Where the page after this one is, unless this is the last.
    pub next: Option<PageKey>,
    /// Where the page before this one is, unless this is the first.
    pub previous: Option<PageKey>,
}

impl<R> IntoIterator for Page<R> {
    type Item = R;
    type IntoIter = std::vec::IntoIter<R>;

    fn into_iter(self) -> Self::IntoIter {
        self.rows.into_iter()
    }
}

impl<'a, R> IntoIterator for &'a Page<R> {
    type Item = &'a R;
    type IntoIter = std::slice::Iter<'a, R>;

    fn into_iter(self) -> Self::IntoIter {
        self.rows.iter()
    }
}

/// Where a [`Page`] is: just after or before the row with these sort keys.
///
/// It belongs to no session. To carry one in a URL, display it and then parse it, or use serde. A
/// key that does not fit its query is an [`ErrorKind::Data`](crate::ErrorKind::Data).
///
/// ```
/// use dormouse::query::PageKey;
///
/// let key = PageKey::after(["Lamp & shade"]);
/// let link = format!("/items?page={key}");
/// assert_eq!(link["/items?page=".len()..].parse::<PageKey>()?, key);
/// # Ok::<(), dormouse::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct PageKey {
    values: Vec<Value>,
    is_after: bool,
}

impl PageKey {
    /// The rows after the one with these values for the sort keys.
    pub fn after(values: impl IntoIterator<Item: Into<Value>>) -> Self {
        Self { values: values.into_iter().map(Into::into).collect(), is_after: true }
    }

    /// The rows before the one with these values for the sort keys.
    pub fn before(values: impl IntoIterator<Item: Into<Value>>) -> Self {
        Self { is_after: false, ..Self::after(values) }
    }

    /// The value of each sort key.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Whether its page is after that row, and not before it.
    pub fn is_after(&self) -> bool {
        self.is_after
    }
}

/// Leaves out the values.
impl fmt::Debug for PageKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PageKey").field("is_after", &self.is_after).finish_non_exhaustive()
    }
}

/// A row, with its sort keys.
type Keyed<R> = (R, Vec<Value>);

impl Request {
    pub(super) async fn page<R: FromRow>(
        self,
        size: u64,
        from: Option<&PageKey>,
        session: &mut Session,
    ) -> Result<Page<R>> {
        let types = [RowType::of::<R>(), RowType::of::<Keyed<R>>()];
        Page::new(self.gather_page(size, from, types, session).await?.all(session)?, size, from)
    }

    fn gather_page<'a>(
        self,
        size: u64,
        from: Option<&'a PageKey>,
        types: [RowType; 2],
        session: &'a mut Session,
    ) -> BoxFuture<'a, Result<Gathered>> {
        Box::pin(self.read_page(size, from, types, session))
    }

    /// The rows as `keyed`, which is a [`Keyed`] of `own`.
    async fn read_page(
        mut self,
        size: u64,
        from: Option<&PageKey>,
        [own, keyed]: [RowType; 2],
        session: &mut Session,
    ) -> Result<Gathered> {
        if size == 0 {
            return Err(Error::query("a page must have room for a row"));
        }
        let is_forward = from.is_none_or(PageKey::is_after);
        let keys = self.select_keys(is_forward, session.database.engine())?;
        // The row beyond the page tells whether there is another.
        self.select.limit = Some(Argument::count(size.saturating_add(1)));
        let (mut plan, mut arguments) = self.prepare(session).await?;
        let (items, positions) = split(&plan, own)?;
        if let Some(from) = from {
            let mapping = &session.database.engine().mapping;
            let required = positions.iter().map(|&position| plan.is_required(mapping, position));
            self.start_after(&keys, required.collect(), &from.values)?;
            (plan, arguments) = self.prepare(session).await?;
        }
        // The condition adds no column, so the items are where they were.
        let output = Output::of_plan(&session.database.engine().mapping, &plan, &items, keyed)?;
        self.read(&plan, arguments, &output, session).await
    }
}

/// The items of `plan` as the two of a [`Keyed`], and the position of each sort key.
fn split(plan: &Plan, row: RowType) -> Result<([ResultItem; 2], Vec<usize>)> {
    let unfit = || Error::query("a page is sorted by single values; for an entity, name its id");
    let Some((keys @ ResultItem { holds: Holds::Group { items, .. }, .. }, own)) =
        plan.items.split_last()
    else {
        return Err(unfit());
    };
    let position = |item: &ResultItem| match item.holds {
        Holds::Value { position, .. } | Holds::Converted { position, .. } => Ok(position),
        _ => Err(unfit()),
    };
    let own = match own {
        [only] if !row.wanted().has_parts() => only.clone(),
        _ => ResultItem {
            label: None,
            holds: Holds::Group { name: "list".to_owned(), items: own.to_vec() },
        },
    };
    Ok(([own, keys.clone()], items.iter().map(position).collect::<Result<_>>()?))
}

impl<R> Page<R> {
    /// `rows` lead away from `from`, and may be one more than `size`.
    fn new(mut rows: Vec<Keyed<R>>, size: u64, from: Option<&PageKey>) -> Result<Self> {
        if rows.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            return Err(Error::query(
                "two rows have equal sort keys, so a page could lose one; sort by the id last",
            ));
        }
        let has_more = rows.len() as u64 > size && rows.pop().is_some();
        let is_after = from.is_none_or(PageKey::is_after);
        let key = |row: Option<&Keyed<R>>, is_after| {
            row.map(|(_, values)| PageKey { values: values.clone(), is_after })
        };
        let mut next = key(rows.last().filter(|_| has_more), is_after);
        let mut previous = key(rows.first().filter(|_| from.is_some()), !is_after);
        if !is_after {
            rows.reverse();
            (next, previous) = (previous, next);
        }
        Ok(Self { rows: rows.into_iter().map(|(row, _)| row).collect(), next, previous })
    }
}
