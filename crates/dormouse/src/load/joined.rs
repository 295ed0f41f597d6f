//! Runs a query whose rows hold what it fetches, and gives each of the query's own rows once.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Cost, Row, RowSink};
use dormouse_query::Repeats;
use dormouse_sql::Value;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::fills::Order;
use super::{Admitted, Collector, Joins, Loader, Plan, Rows};
use crate::{Error, ErrorKind, Result};

struct JoinedRows {
    rows: Rows,
    joins: Joins,
    numbering: Option<Numbering>,
    error: Option<Error>,
}

/// Finds which of the query's own rows each row of the statement stands for.
struct Numbering {
    repeats: Repeats,
    known: HashMap<SmallVec<[Value; 1]>, usize>,
    numbers: Vec<usize>,
}

impl Loader<'_> {
    /// Runs `plan`, takes in its entities, and gives them what their rows have of their attributes.
    pub(super) async fn run_joined(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        self.complete().await?;
        self.settle_all().await?;
        let (mapping, layout) = (&self.engine.mapping, &plan.layout);
        let sink = JoinedRows {
            rows: Rows::new(Arc::clone(layout), collector, &self.channel.zone),
            joins: Joins::new(mapping, layout.fills.iter().cloned(), Order::Statement),
            numbering: layout.repeats.clone().map(Numbering::new),
            error: None,
        };
        let JoinedRows { rows, joins, numbering, error } = match self.keeper_of(plan) {
            Some(keeper) => {
                Box::pin(self.read_through(keeper, plan, arguments, Cost::General, sink)).await?
            }
            None => self.read_into(plan, arguments, Cost::General, sink)?.await?,
        };
        error.map_or(Ok(()), Err)?;
        let admitted = self.admit(rows)?;
        let filled = self.fill_joins_by(joins, &|place, row| {
            let own = numbering.as_ref().filter(|it| place < it.repeats.entities);
            admitted.entities[place].at(own.map_or(row, |it| it.numbers[row]))
        });
        let filled = filled.inspect_err(|_| self.store.discard_incomplete(mapping))?;
        self.for_plan(plan).complete_but(&filled).await?;
        Ok(admitted)
    }
}

impl RowSink for JoinedRows {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        match self.numbering.as_mut().map(|it| it.add(row).map(|new| (new, it.repeats.entities))) {
            None | Some(Ok((true, _))) => self.rows.row(row)?,
            Some(Ok((false, known))) => self.rows.repeated_row(row, known)?,
            Some(Err(error)) => {
                self.error = Some(error);
                return ControlFlow::Break(());
            }
        }
        self.joins.row(row)
    }
}

impl Numbering {
    fn new(repeats: Repeats) -> Self {
        Self { repeats, known: HashMap::default(), numbers: Vec::new() }
    }

    /// Numbers the next row, and says whether it is the first with that number.
    fn add(&mut self, row: &dyn Row) -> Result<bool> {
        let values = self.repeats.identity.iter().map(|&at| match row.get(at) {
            Ok(value) => Ok(value.to_value()),
            Err(mismatch) => {
                let message = format!("column {} of the result holds {mismatch}", at + 1);
                Err(Error::new(ErrorKind::Data, message))
            }
        });
        let (identity, next) = (values.collect::<Result<_>>()?, self.known.len());
        let number = *self.known.entry(identity).or_insert(next);
        self.numbers.push(number);
        Ok(number == next)
    }
}
