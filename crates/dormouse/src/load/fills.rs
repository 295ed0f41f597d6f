//! Fills collections and lazy attributes from the rows that hold their owners, whether a fetch join
//! or a user's own SQL has put them there.

use std::ops::ControlFlow;

use dormouse_driver::{Row, RowSink};
use dormouse_model::{AttributeId, ColumnId, RowsKind, Storage};
use dormouse_query::Fill;
use dormouse_sql::{Mismatch, Value, ValueRef};
use foldhash::HashSet;
use hashlink::LinkedHashMap;

use super::{Admitted, Loader, RawRows};
use crate::mapping::{Mapping, Recodings, StepWriter};
use crate::statistics::Recorder;
use crate::store::Entry;
use crate::{Error, ErrorKind, Result};

/// The collections of values that have been filled, each with its owner.
pub(crate) type Filled = HashSet<(Entry, AttributeId)>;

/// Gathers what each row says of the attributes that are joined, besides its entities.
pub(crate) struct Joins {
    joins: Vec<Join>,
    order: Order,
    rows: usize,
}

/// What puts the elements of a collection in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Statement,
    Labels,
}

struct Join {
    fill: Fill,
    /// Where the fill's columns are in a row, and then what tells its listings apart.
    positions: Vec<usize>,
    read: RawRows,
}

/// What one row has of an attribute.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Element<'a> {
    member: Option<Entry>,
    label: Option<i64>,
    values: &'a [Value],
}

/// What the rows have of one owner's attribute.
struct List<'a> {
    /// The first of the times that they list it, which is the one that counts.
    listing: &'a [Value],
    elements: Vec<Element<'a>>,
}

type Lists<'a> = LinkedHashMap<Entry, List<'a>>;

/// Gives the entity at a place in a row.
type EntityAt<'a> = &'a dyn Fn(usize, usize) -> Option<Entry>;

impl Joins {
    pub(super) fn new(mapping: &Mapping, fills: impl Iterator<Item = Fill>, order: Order) -> Self {
        let join = |fill: Fill| {
            let own = fill.columns.iter().map(|(it, at)| (mapping[it].name.to_string(), at));
            let others = fill.listing.iter().map(|&at| ((at + 1).to_string(), at));
            let (names, positions) = own.chain(others).unzip();
            Join { fill, positions, read: RawRows::with_columns(names) }
        };
        Self { joins: fills.map(join).collect(), order, rows: 0 }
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
            .try_for_each(|join| join.read.row(&Gathered { row, positions: &join.positions }))
    }
}

struct Gathered<'a> {
    row: &'a dyn Row,
    positions: &'a [usize],
}

impl Row for Gathered<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        self.row.get(*self.positions.get(index).ok_or(Mismatch::Other("nothing"))?)
    }
}

impl Loader<'_> {
    /// Gives the owners in `admitted` those of their joined attributes that are not loaded yet.
    pub(crate) fn fill_joins(&mut self, joins: Joins, admitted: &Admitted) -> Result<Filled> {
        self.fill_joins_by(joins, &|place, row| admitted.entities[place].at(row))
    }

    /// The same, for the owners and members that `entity_at` finds.
    pub(super) fn fill_joins_by(
        &mut self,
        joins: Joins,
        entity_at: EntityAt<'_>,
    ) -> Result<Filled> {
        let (mapping, mut filled) = (&self.engine.mapping, Filled::default());
        for Join { fill, read, .. } in joins.joins {
            let columns = fill.columns.iter().map(|(column, _)| column);
            let recodings = Recodings::of(mapping, columns, |column| index_of(&fill, column));
            let read = read.checked()?.decoded(&recodings, &self.channel.zone)?;
            let mut lists = lists(mapping, &fill, &read, joins.rows, entity_at)?;
            for list in lists.values_mut().filter(|_| joins.order == Order::Labels) {
                list.elements.sort_by_key(|element| element.label);
            }
            match mapping[fill.attribute].to_many() {
                Some(many) => self.fill_members(fill.attribute, many.storage, lists),
                None => self.fill_values(&fill, lists, &mut filled)?,
            }
        }
        Ok(filled)
    }

    fn fill_members(&mut self, link: AttributeId, storage: Storage, lists: Lists<'_>) {
        for (owner, List { elements, .. }) in lists {
            // A position in the member's own row is kept with the member.
            let labelled = elements.iter().filter(|_| matches!(storage, Storage::Table { .. }));
            let labels = labelled.filter_map(|element| element.label).collect();
            // A missing member is left to the collection's own load, which reports it.
            if let Some(members) = elements.iter().map(|it| it.member).collect() {
                self.fill_joined(owner, link, (members, labels));
            }
        }
    }

    fn fill_values(&mut self, fill: &Fill, lists: Lists<'_>, filled: &mut Filled) -> Result<()> {
        let (mapping, attribute) = (&self.engine.mapping, fill.attribute);
        let position = |column| {
            index_of(fill, column).ok_or_else(|| Error::query("the result lacks a mapped column"))
        };
        let writer = StepWriter { model: mapping, position: &position };
        let table = mapping[attribute].elements();
        let steps =
            table.map_or_else(|| writer.loading(attribute), |it| writer.entity(it.entity))?;
        let incomplete: HashSet<_> = self.store.incomplete().iter().copied().collect();
        for (owner, List { elements, .. }) in lists {
            let is_due = match mapping[attribute].lazy {
                Some(_) => self.store.is_unloaded(mapping, owner, attribute),
                None => incomplete.contains(&owner) && self.store.has(mapping, owner, attribute),
            };
            match (table, elements.first()) {
                (Some(table), _) if is_due => {
                    let rows: Vec<_> = elements.iter().map(|it| (it.values, it.label)).collect();
                    self.store.fill_elements(mapping, owner, table, &steps, &rows)?;
                    self.count_collection(attribute, Recorder::joined_collection);
                    filled.insert((owner, attribute));
                }
                (None, Some(only)) if is_due => {
                    self.store.fill_attribute(mapping, owner, attribute, &steps, only.values)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn index_of(fill: &Fill, column: ColumnId) -> Option<usize> {
    fill.columns.iter().position(|(known, _)| known == column)
}

/// The elements of each owner in so many `rows`, of which `read` has what `fill` needs.
fn lists<'a>(
    mapping: &Mapping,
    fill: &Fill,
    read: &'a RawRows,
    rows: usize,
    entity_at: EntityAt<'_>,
) -> Result<Lists<'a>> {
    let (attribute, width) = (&mapping[fill.attribute], read.columns.len());
    let [label, witness] = [fill.label, fill.witness].map(|column| index_of(fill, column?));
    let (keeps_repeats, mut seen) = (is_bag(mapping, fill.attribute), HashSet::default());
    let mut lists = Lists::new();
    for row in 0..rows {
        let Some(owner) = entity_at(fill.owner, row) else { continue };
        let (values, listing) =
            read.values[row * width..][..width].split_at(width - fill.listing.len());
        if !lists.contains_key(&owner) {
            lists.insert(owner, List { listing, elements: Vec::new() });
        }
        let (list, member) = (&mut lists[&owner], fill.members.and_then(|it| entity_at(it, row)));
        // An outer join gives a row of nulls for an empty collection.
        let has_element =
            member.is_some() || witness.map_or(fill.members.is_none(), |at| !values[at].is_null());
        if !has_element || listing != list.listing {
            continue;
        }
        let label = label.map(|at| values[at].as_ref()).filter(|it| !it.is_null());
        let label = label.map(ValueRef::to_int).transpose().map_err(|mismatch| {
            let message = format!("the index of `{}` holds {mismatch}", attribute.label);
            Error::new(ErrorKind::Data, message)
        })?;
        let element = Element { member, label, values };
        if keeps_repeats || seen.insert((owner, element)) {
            list.elements.push(element);
        }
    }
    Ok(lists)
}

/// Whether `collection` may hold an element twice, with nothing to tell the two rows apart.
pub(crate) fn is_bag(mapping: &Mapping, collection: AttributeId) -> bool {
    mapping[collection]
        .rows()
        .is_some_and(|rows| rows.collection == collection && rows.kind == RowsKind::Bag)
}
