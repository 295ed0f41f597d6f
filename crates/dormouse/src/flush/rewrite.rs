//! Turns the stored rows of one owner's collection into its new ones, with few writes.

use dormouse_model::{AttributeId, Rows, RowsKind};
use dormouse_sql::{Type, Value};
use foldhash::{HashMap, HashSet};

use super::collections::{Owned, Row};
use super::rows::Differ;
use super::writes::Style;
use crate::store::{Cell, Ticket};
use crate::{Error, ErrorKind, Result};

/// Leaves room to add a list's length or its base to any position.
const FURTHEST_POSITION: u64 = 1 << 62;

impl Differ<'_> {
    /// Adds the writes that turn `old` rows into `new` ones. If the old are not known, all go.
    pub(super) fn rewrite(
        &mut self,
        owned: Owned<'_>,
        old: Option<&[Cell]>,
        new: &[Cell],
    ) -> Result<()> {
        if old == Some(new) {
            return Ok(());
        }
        let (mapping, table) = (self.mapping, owned.table);
        let width = mapping.mapper(table.entity).width;
        let (mut old_rows, new): (Vec<Row<'_>>, Vec<Row<'_>>) =
            (old.unwrap_or_default().chunks(width).collect(), new.chunks(width).collect());
        let new = self.distinct(table, new)?;
        let kept: HashSet<_> = new.iter().collect();
        let is_filtered = self.is_filtered(owned.owner, table);
        let hides = is_filtered
            || mapping[table.collection].to_many().is_some_and(|many| mapping.hides_members(many));
        // A database may not find a narrow float by the value that it gave.
        let finds_rows = !matches!(table.kind, RowsKind::Set | RowsKind::Bag)
            || mapping[mapping[table.entity].main_table()]
                .columns
                .iter()
                .all(|column| column.ty != Type::Float32);
        let keeps_any = old_rows.iter().any(|row| kept.contains(row))
            || (old_rows.len() == new.len()
                && (new.len() == 1 || !matches!(table.kind, RowsKind::Set | RowsKind::Bag)));
        let is_same = old_rows.len() == new.len() && counts(&old_rows) == counts(&new);
        let labels = self.store.labels(owned.owner, table.collection);
        let lacks_labels = table.kind.label().is_some() && labels.is_none() && !old_rows.is_empty();
        if is_filtered {
            let loses = || {
                let has = counts(&new);
                counts(&old_rows)
                    .into_iter()
                    .any(|(row, had)| had > has.get(row).copied().unwrap_or(0))
            };
            if old.is_none() || lacks_labels {
                return Err(self.would_lose_rows(
                    owned.owner,
                    table,
                    "load it before you change it",
                ));
            } else if (!finds_rows || self.may_hide_twins(owned.owner, table)) && loses() {
                let advice = "its rows cannot be told apart, so give it an `id_column`";
                return Err(self.would_lose_rows(owned.owner, table, advice));
            }
        }
        if old.is_none()
            || lacks_labels
            || !(old_rows.is_empty() || hides || is_same || (keeps_any && finds_rows))
        {
            self.delete_naming(table.owner, owned.owner, Some(table.collection))?;
            old_rows.clear();
        }
        let labels = labels.unwrap_or_default().iter().filter(|_| !old_rows.is_empty());
        if matches!(table.kind, RowsKind::List(..))
            && labels.clone().any(|it| it.unsigned_abs() > FURTHEST_POSITION)
        {
            let message = format!(
                "`{}` has a position too large to count on from",
                mapping[table.collection].label
            );
            return Err(Error::new(ErrorKind::Data, message));
        }
        let labels: Vec<_> = labels.map(|&label| Cell::Value(Value::Int(label))).collect();
        let labels = match table.kind {
            RowsKind::Set | RowsKind::Bag => {
                self.rewrite_bag(owned, &old_rows, &new);
                return Ok(());
            }
            RowsKind::Map(key) => {
                self.rewrite_map(owned, key, &old_rows, &new);
                return Ok(());
            }
            RowsKind::List(_, base) => self.rewrite_list(owned, base, &old_rows, labels, &new),
            RowsKind::IdBag(_) => self.rewrite_id_bag(owned, &old_rows, labels, &new),
        };
        self.flushed.labels.push(((owned.owner, table.collection), labels));
        Ok(())
    }

    /// `rows`, with each element of a set once. A container may hold one link twice: by its handle,
    /// and by its id.
    fn distinct<'r>(&self, table: &Rows, mut rows: Vec<Row<'r>>) -> Result<Vec<Row<'r>>> {
        match table.kind {
            RowsKind::Set => {
                let mut seen = HashSet::default();
                rows.retain(|&row| seen.insert(row));
            }
            RowsKind::Map(key) => {
                let (mut seen, columns) = (HashSet::default(), &self.mapping[key].columns);
                if !rows.iter().all(|row| {
                    seen.insert(Vec::from_iter(columns.iter().map(|it| &row[it.position()])))
                }) {
                    let advice =
                        "a loaded map knows a link by its id, so make the key with `One::with_id`";
                    let label = &self.mapping[table.collection].label;
                    return Err(Error::misuse(format!(
                        "`{label}` has two keys that are stored alike; {advice}"
                    )));
                }
            }
            _ => {}
        }
        Ok(rows)
    }

    /// Equal rows cannot be told apart, so to have fewer of them, all go and the rest come back.
    /// Where no key keeps them out, so do those that a collation may take for equal.
    fn rewrite_bag(&mut self, owned: Owned<'_>, old: &[Row<'_>], new: &[Row<'_>]) {
        let (mut had, has) = (counts(old), counts(new));
        let table = &self.mapping[self.mapping[owned.table.entity].main_table()];
        let may_have_twins = table.primary_key.is_empty()
            && self.mapping[owned.table.collection].elements().is_some()
            && table.columns.iter().any(|column| column.ty == Type::Text);
        let is_lost = |row: Row<'_>, count: usize| count > has.get(row).copied().unwrap_or(0);
        let mut lost = HashSet::default();
        if may_have_twins {
            lost.extend(
                had.iter().filter(|&(row, &n)| is_lost(row, n)).map(|(row, _)| folded(row)),
            );
        }
        let is_twin = |row: Row<'_>| {
            !lost.is_empty()
                && (lost.contains(&None) || folded(row).is_none_or(|it| lost.contains(&Some(it))))
        };
        for row in old {
            if let Some(count) = had
                .get_mut(row)
                .filter(|count| **count > 0 && (is_lost(row, **count) || is_twin(row)))
            {
                *count = 0;
                self.delete_row(owned, row, None);
            }
        }
        for row in new {
            match had.get_mut(row).filter(|count| **count > 0) {
                Some(count) => *count -= 1,
                None => self.insert_row(owned, row, None, false),
            }
        }
    }

    fn rewrite_map(
        &mut self,
        owned: Owned<'_>,
        key: AttributeId,
        old: &[Row<'_>],
        new: &[Row<'_>],
    ) {
        let columns = &self.mapping[key].columns;
        let key_of = |row: Row<'_>| {
            columns.iter().map(|column| row[column.position()].clone()).collect::<Vec<_>>()
        };
        let mut stored: HashMap<_, _> = old.iter().map(|&row| (key_of(row), row)).collect();
        for row in new {
            self.put_row(owned, stored.remove(&key_of(row)), row, None);
        }
        old.iter()
            .filter(|row| stored.contains_key(&key_of(row)))
            .for_each(|row| self.delete_row(owned, row, None));
    }

    /// Gaps in the stored positions stay, unless the list shows them as absent elements.
    fn rewrite_list(
        &mut self,
        owned: Owned<'_>,
        base: i64,
        old: &[Row<'_>],
        labels: Vec<Cell>,
        new: &[Row<'_>],
    ) -> Vec<Cell> {
        let number =
            |label: &Cell| if let Cell::Value(Value::Int(number)) = *label { number } else { base };
        let shows_gaps = self.mapping[owned.table.value].optional;
        let mut stored: HashMap<i64, Row<'_>> = HashMap::default();
        for (label, index) in labels.iter().map(number).zip(0..) {
            let index = if shows_gaps {
                usize::try_from(label - base).unwrap_or(usize::MAX)
            } else {
                index
            };
            stored.extend(old.get(index).map(|&row| (label, row)));
        }
        let kept = labels.iter().map(number).filter(|_| !shows_gaps);
        let next = kept.clone().next_back().map_or(base, |last| last + 1);
        let end =
            self.hidden.ends.get(&(owned.owner, owned.table.collection)).filter(|_| !shows_gaps);
        let end = end.filter(|end| end.unsigned_abs() <= FURTHEST_POSITION);
        let positions = kept.chain(end.map_or(next, |end| next.max(end + 1))..);
        let mut written = Vec::new();
        for (index, (row, position)) in new.iter().zip(positions).enumerate() {
            let (had, label) = (stored.remove(&position), Cell::Value(Value::Int(position)));
            let is_gap =
                shows_gaps && had.is_none() && old.get(index) == Some(row) && index + 1 < new.len();
            if !is_gap {
                self.put_row(owned, had, row, Some(&label));
                written.push(label);
            }
        }
        for label in &labels {
            stored
                .remove(&number(label))
                .into_iter()
                .for_each(|row| self.delete_row(owned, row, Some(label)));
        }
        written
    }

    /// An element that is as it was keeps its id. The others take the ids that are left over.
    fn rewrite_id_bag(
        &mut self,
        owned: Owned<'_>,
        old: &[Row<'_>],
        labels: Vec<Cell>,
        new: &[Row<'_>],
    ) -> Vec<Cell> {
        let mut unclaimed: HashMap<Row<'_>, Vec<usize>> = HashMap::default();
        old.iter()
            .zip(0..labels.len())
            .rev()
            .for_each(|(row, at)| unclaimed.entry(row).or_default().push(at));
        let claimed: Vec<_> = new.iter().map(|row| unclaimed.get_mut(row)?.pop()).collect();
        let mut spare: Vec<_> = unclaimed.into_values().flatten().collect();
        spare.sort_unstable_by(|a, b| b.cmp(a));
        let mut written = Vec::new();
        for (row, claimed) in new.iter().zip(claimed) {
            let had = claimed.or_else(|| spare.pop());
            self.tickets += 1;
            let label = had.map_or(Cell::Generated(Ticket(self.tickets)), |at| labels[at].clone());
            self.put_row(owned, had.map(|at| old[at]), row, Some(&label));
            written.push(label);
        }
        spare.into_iter().for_each(|at| self.delete_row(owned, old[at], Some(&labels[at])));
        written
    }

    /// Makes the row with `label`, or with the same key, hold `new`.
    fn put_row(
        &mut self,
        owned: Owned<'_>,
        old: Option<Row<'_>>,
        new: Row<'_>,
        label: Option<&Cell>,
    ) {
        let table = self.mapping[owned.table.entity].main_table();
        match old {
            Some(old) if old == new => {}
            // Updates that move unique values along would each clash with the next row.
            Some(old) if self.mapping[table].unique_keys.is_empty() => {
                let before = self.add_stored(&self.labelled(owned, old, label));
                let changed =
                    |(new, old): (&Cell, &Cell)| if new == old { Cell::Blank } else { new.clone() };
                let after = self.writes.after.len();
                self.writes.after.extend(new.iter().zip(old).map(changed));
                self.add_write(owned.owner, table, Some(before), Some(after), Style::default());
            }
            _ => {
                old.into_iter().for_each(|old| self.delete_row(owned, old, label));
                self.insert_row(owned, new, label, false);
            }
        }
    }
}

/// `row` without what a collation may ignore in its texts. Beyond ASCII there is no telling.
fn folded(row: Row<'_>) -> Option<Vec<Cell>> {
    let fold = |cell: &Cell| match cell {
        Cell::Value(Value::Text(text)) => text.is_ascii().then(|| {
            let kept = text.chars().filter(char::is_ascii_alphanumeric);
            Cell::Value(Value::Text(kept.map(|it| it.to_ascii_lowercase()).collect()))
        }),
        other => Some(other.clone()),
    };
    row.iter().map(fold).collect()
}

fn counts<'a>(rows: &[Row<'a>]) -> HashMap<Row<'a>, usize> {
    let mut counts = HashMap::default();
    rows.iter().for_each(|&row| *counts.entry(row).or_default() += 1);
    counts
}
