//! What a call gives back.

use std::collections::VecDeque;
use std::fmt;
use std::ops::ControlFlow;

use dormouse_driver::{Row, RowSink};
use dormouse_sql::{ParameterName, Passing, RoutineCall, RoutineKind};
use futures_util::future::BoxFuture;

use super::parameters::Parameter;
use crate::load::{RawRows, position_called};
use crate::mapping::Values;
use crate::query::hints::Hints;
use crate::query::native::returns::Returns;
use crate::query::native::rows::Decoded;
use crate::query::output::{Gathered, RowType};
use crate::query::{Placeholder, ResultMapping};
use crate::{Error, FromRow, FromValue, Result, Session, Value};

/// What a [call](super::Routine::call) gave back: the values of its outputs, and as an iterator,
/// its results in order.
pub struct Outputs {
    values: Vec<(ParameterName, Value)>,
    outcomes: VecDeque<Outcome>,
}

/// One result of a call.
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// Rows that the routine selected, or on PostgreSQL those of a cursor that it opened.
    Rows(ResultSet),
    /// How many rows a procedure wrote: on MariaDB in all, and on MySQL by its last statement. It
    /// comes after the rows, and PostgreSQL reports none.
    Count(u64),
}

/// Rows that a call gave, which are read as those of [native SQL](crate::query::Sql) are.
#[must_use = "the rows are lost unless they are read"]
pub struct ResultSet {
    rows: RawRows,
    mapping: Option<ResultMapping>,
    /// Those of the call, which hold for what its entities load too.
    hints: Box<Hints>,
}

impl Outputs {
    /// The value of an `out` or `inout` parameter, by the name or position that it was given by.
    ///
    /// # Errors
    ///
    /// If the call has no such output, or its value does not fit a `T`.
    pub fn get<T: FromValue>(&self, parameter: impl Placeholder) -> Result<T> {
        let name = parameter.into_name();
        let found = self.values.iter().find(|(known, _)| *known == name);
        let (_, value) =
            found.ok_or_else(|| Error::misuse(format!("the call has no output `{name}`")))?;
        value.clone().cast_at(&format_args!("the output `{name}`"))
    }

    /// The next result that has rows.
    ///
    /// # Errors
    ///
    /// If none is left.
    pub fn next_rows(&mut self) -> Result<ResultSet> {
        let rows = self.find_map(|it| if let Outcome::Rows(rows) = it { Some(rows) } else { None });
        rows.ok_or_else(|| Error::query("the call gave no further result with rows"))
    }
}

impl Iterator for Outputs {
    type Item = Outcome;

    fn next(&mut self) -> Option<Outcome> {
        self.outcomes.pop_front()
    }
}

impl ResultSet {
    /// The name of each column.
    pub fn columns(&self) -> &[String] {
        &self.rows.columns
    }

    /// Says what each row holds, by a [`ResultMapping`] or the name of one.
    pub fn mapping(self, mapping: impl Into<ResultMapping>) -> Self {
        Self { mapping: Some(mapping.into()), ..self }
    }

    /// All the rows. Their entities join `session`.
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        self.gather(RowType::of::<R>(), session).await?.all(session)
    }

    pub(super) fn gather(
        self,
        row: RowType,
        session: &mut Session,
    ) -> BoxFuture<'_, Result<Gathered>> {
        Box::pin(async move {
            let rows = self.decode(row, session)?;
            rows.admit(session, self.hints.limits()).await
        })
    }

    fn decode(&self, row: RowType, session: &mut Session) -> Result<Decoded> {
        session.check()?;
        let returns = Returns::new(session, self.mapping.as_ref(), &row.wanted(), None)?;
        let names: Vec<_> = self.columns().iter().map(String::as_str).collect();
        let mapping = &session.database.engine().mapping;
        let mut rows = Decoded::new(mapping, &session.channel.zone, &returns, &names, row)?;
        let _ = self.rows.rows().try_for_each(|row| rows.row(&Values(row)));
        Ok(rows)
    }
}

/// Leaves out the values.
impl fmt::Debug for Outputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outputs").field("outcomes", &self.outcomes).finish_non_exhaustive()
    }
}

/// Leaves out the values.
impl fmt::Debug for ResultSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResultSet").field("columns", &self.columns()).finish_non_exhaustive()
    }
}

/// Keeps every result of a statement.
#[derive(Default)]
pub(super) struct Results {
    sets: VecDeque<RawRows>,
    count: Option<u64>,
}

impl Results {
    /// Takes the row of outputs from among the results. The `parameters` are in the routine's order
    /// unless they have names.
    pub(super) fn finish(
        mut self,
        call: RoutineCall<'_>,
        kind: RoutineKind,
        parameters: &[&Parameter],
        hints: &Hints,
    ) -> Result<Outputs> {
        let passed = |passing| parameters.iter().filter(move |it| it.passing == passing);
        let outputs: Vec<_> = passed(Passing::Out).map(|it| it.name.clone()).collect();
        let declared = passed(Passing::Cursor).count() + usize::from(!outputs.is_empty());
        if kind == RoutineKind::Procedure && call.has_cursors() && self.sets.len() > declared {
            return Err(Error::query(
                "the procedure has an output that is given with `input`; give it with `in_out` or \
                 `cursor`",
            ));
        }
        let row = match () {
            () if outputs.is_empty() => None,
            () if call.gives_outputs_first() => self.sets.pop_front(),
            () => self.sets.pop_back(),
        };
        let row = row.unwrap_or_default().checked()?;
        if row.values.len() != outputs.len() {
            let (gave, declared) = (row.values.len(), outputs.len());
            return Err(Error::query(format!(
                "the procedure gave {gave} output(s), but the call declares {declared}"
            )));
        }
        let value = |(nth, name): (usize, ParameterName)| {
            let position = match &name {
                ParameterName::Numbered(_) => Ok(nth),
                ParameterName::Named(called) => position_called(called, &row.columns),
            };
            let position = position.map_err(|problem| {
                Error::query(format!("the procedure has {problem} output `{name}`"))
            })?;
            Ok((name, Value::from_canonical(row.values[position].clone(), None)))
        };
        let values = outputs.into_iter().enumerate().map(value).collect::<Result<_>>()?;
        let rows = |rows: RawRows| {
            let (rows, hints) = (rows.checked()?, Box::new(hints.clone()));
            Ok(Outcome::Rows(ResultSet { rows, mapping: None, hints }))
        };
        let count = self.count.filter(|_| kind == RoutineKind::Procedure).map(Outcome::Count);
        let outcomes =
            self.sets.into_iter().map(rows).chain(count.map(Ok)).collect::<Result<_>>()?;
        Ok(Outputs { values, outcomes })
    }
}

impl RowSink for Results {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        let names: Vec<_> = names.map(str::to_owned).collect();
        if names.is_empty() {
            return ControlFlow::Break(());
        }
        self.sets.push_back(RawRows::with_columns(names));
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.sets.back_mut().map_or(ControlFlow::Break(()), |rows| rows.row(row))
    }

    fn takes_all_results(&self) -> bool {
        true
    }

    fn count(&mut self, rows: u64) {
        self.count = Some(rows);
    }
}
