//! Fills collections from the rows of a user's own SQL, which joins them to their owners.

use std::ops::ControlFlow;

use dormouse_driver::{Row, RowSink};
use dormouse_model::{Aliased, AttributeId, ColumnId, RowsKind, Storage};
use dormouse_sql::{Mismatch, Value, ValueRef};
use foldhash::HashSet;
use hashlink::LinkedHashMap;

use super::Place;
use crate::load::{Admitted, Loader, RawRows};
use crate::mapping::{Mapping, Recodings, StepWriter};
use crate::store::Entry;
use crate::{Error, ErrorKind, Result};

/// The collections of values that have been filled, each with its owner.
pub(crate) type Filled = HashSet<(Entry, AttributeId)>;

/// Gathers what each row says of the collections that are joined, besides its entities.
pub(crate) struct Joins {
    joins: Vec<Join>,
    rows: usize,
}

struct Join {
    link: AttributeId,
    /// Where its owners are among the result's entities.
    owner: usize,
    /// Where its members are, unless it holds values.
    members: Option<usize>,
    label: Option<ColumnId>,
    /// The columns that are gathered, and where each is in a row.
    columns: Vec<(ColumnId, usize)>,
    read: RawRows,
}

/// What one row has of a collection.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Element<'a> {
    member: Option<Entry>,
    label: Option<i64>,
    values: &'a [Value],
}

impl Joins {
    pub(super) fn new(mapping: &Mapping, aliases: &[Aliased], places: &[Place]) -> Self {
        let join = |(at, aliased): (usize, &Aliased)| {
            let link = aliased.link.filter(|&link| mapping[link].to_one().is_none())?;
            let (owner, label) = (places[aliased.owner?].index?, aliased.label(mapping));
            // The rows of a table of links may have an alias of their own, to which the members join.
            let joined = || {
                (0..aliases.len())
                    .filter(|&it| aliases[it].owner == Some(at))
                    .find_map(|it| places[it].index)
            };
            let (members, columns) = match mapping[link].elements() {
                Some(_) => (None, aliased.columns(mapping)),
                None => (Some(places[at].index.or_else(joined)?), Vec::from_iter(label)),
            };
            let read = RawRows::with_columns(
                columns.iter().map(|&it| mapping[it].name.to_string()).collect(),
            );
            let columns = columns
                .into_iter()
                .filter_map(|it| Some((it, places[at].positions.of(it)?)))
                .collect();
            Some(Join { link, owner, members, label, columns, read })
        };
        Self { joins: aliases.iter().enumerate().filter_map(join).collect(), rows: 0 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.joins.is_empty()
    }
}

impl RowSink for Joins {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.rows += 1;
        self.joins
            .iter_mut()
            .try_for_each(|join| join.read.row(&Gathered { row, columns: &join.columns }))
    }
}

struct Gathered<'a> {
    row: &'a dyn Row,
    columns: &'a [(ColumnId, usize)],
}

impl Row for Gathered<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        self.row.get(self.columns.get(index).ok_or(Mismatch::Other("nothing"))?.1)
    }
}

impl Loader<'_> {
    /// Gives the owners in `admitted` those of their joined collections that are not loaded yet.
    pub(crate) fn fill_joins(&mut self, joins: Joins, admitted: &Admitted) -> Result<Filled> {
        let (mapping, mut filled) = (&self.engine.mapping, Filled::default());
        for mut join in joins.joins {
            let columns = join.columns.iter().map(|&(column, _)| column);
            let recodings = Recodings::of(mapping, columns, |column| join.index_of(column));
            let read = std::mem::take(&mut join.read)
                .checked()?
                .decoded(&recodings, &self.channel.zone)?;
            let lists = join.lists(mapping, admitted, &read, joins.rows)?;
            match mapping[join.link].to_many().map(|many| many.storage) {
                Some(storage) => lists.into_iter().for_each(|(owner, list)| {
                    // A position in the member's own row is kept with the member.
                    let labelled = list.iter().filter(|_| matches!(storage, Storage::Table { .. }));
                    let labels = labelled.filter_map(|element| element.label).collect();
                    self.fill_joined(
                        owner,
                        join.link,
                        (list.iter().filter_map(|it| it.member).collect(), labels),
                    );
                }),
                None => self.fill_values(&join, lists, &mut filled)?,
            }
        }
        Ok(filled)
    }

    fn fill_values(
        &mut self,
        join: &Join,
        lists: LinkedHashMap<Entry, Vec<Element<'_>>>,
        filled: &mut Filled,
    ) -> Result<()> {
        let (mapping, link) = (&self.engine.mapping, join.link);
        let Some(table) = mapping[link].elements() else { return Ok(()) };
        let position = |column| {
            join.index_of(column).ok_or_else(|| Error::query("the result lacks a mapped column"))
        };
        let steps = StepWriter { model: mapping, position: &position }.entity(table.entity)?;
        let incomplete: HashSet<_> = self.store.incomplete().iter().copied().collect();
        for (owner, list) in lists {
            let is_due = match mapping[link].lazy {
                Some(_) => self.store.is_unloaded(mapping, owner, link),
                None => incomplete.contains(&owner) && self.store.has(mapping, owner, link),
            };
            if is_due {
                let rows: Vec<_> =
                    list.iter().map(|element| (element.values, element.label)).collect();
                self.store.fill_elements(mapping, owner, table, &steps, &rows)?;
                filled.insert((owner, link));
            }
        }
        Ok(())
    }
}

impl Join {
    fn index_of(&self, column: ColumnId) -> Option<usize> {
        self.columns.iter().position(|&(known, _)| known == column)
    }

    /// The elements of each owner in the first so many `rows`, in the order of their labels.
    fn lists<'a>(
        &self,
        mapping: &Mapping,
        admitted: &Admitted,
        read: &'a RawRows,
        rows: usize,
    ) -> Result<LinkedHashMap<Entry, Vec<Element<'a>>>> {
        let (collection, width) = (&mapping[self.link], self.columns.len());
        let (keeps_repeats, label) =
            (is_bag(mapping, self.link), self.label.and_then(|it| self.index_of(it)));
        let key = collection
            .elements()
            .and_then(|table| self.index_of(*mapping[table.owner].columns.first()?));
        let (mut lists, mut seen) = (LinkedHashMap::<_, Vec<_>>::new(), HashSet::default());
        for row in 0..rows {
            let Some(owner) = admitted.entities[self.owner].at(row) else { continue };
            if !lists.contains_key(&owner) {
                lists.insert(owner, Vec::new());
            }
            let values = &read.values[row * width..][..width];
            let member = self.members.and_then(|members| admitted.entities[members].at(row));
            // An outer join gives a row of nulls for an empty collection.
            if member.is_none() && key.is_none_or(|key| values[key].is_null()) {
                continue;
            }
            let label = label
                .map(|at| values[at].as_ref())
                .filter(|it| !it.is_null())
                .map(ValueRef::to_int);
            let label = label.transpose().map_err(|mismatch| {
                Error::new(
                    ErrorKind::Data,
                    format!("the index of `{}` holds {mismatch}", collection.label),
                )
            })?;
            let element = Element { member, label, values };
            if keeps_repeats || seen.insert((owner, element)) {
                lists[&owner].push(element);
            }
        }
        lists.values_mut().for_each(|list| list.sort_by_key(|element| element.label));
        Ok(lists)
    }
}

/// Whether `collection` may hold an element twice, with nothing to tell the two rows apart.
pub(crate) fn is_bag(mapping: &Mapping, collection: AttributeId) -> bool {
    mapping[collection]
        .rows()
        .is_some_and(|rows| rows.collection == collection && rows.kind == RowsKind::Bag)
}
