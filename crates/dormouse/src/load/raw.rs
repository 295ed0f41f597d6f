//! Reads rows as plain values, for loads whose layout is not one entity a row or not known ahead.

use std::ops::ControlFlow;

use dormouse_driver::{Cost, Row, RowSink};
use dormouse_sql::{Statement, Value};

use super::{Loader, Plan};
use crate::database::Pools;
use crate::mapping::{Recodings, Values, Zone};
use crate::session::{Call, Channel};
use crate::{Error, ErrorKind, Result};

/// Rows as plain values, end to end.
#[derive(Default)]
pub(crate) struct RawRows {
    pub(crate) columns: Vec<String>,
    pub(crate) values: Vec<Value>,
    error: Option<Error>,
}

impl Loader<'_> {
    pub(crate) async fn read_raw(
        &mut self,
        statement: &Statement,
        arguments: Vec<Value>,
    ) -> Result<RawRows> {
        let call = self.call(Cost::General, false);
        RawRows::read(self.channel, &self.engine.pool, statement, arguments, call).await
    }

    /// The rows of `plan`, as the values that their columns stand for.
    pub(super) async fn read_plan(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
    ) -> Result<RawRows> {
        let (arguments, call) =
            (plan.encode(self, arguments)?, self.call(Cost::General, plan.locks));
        let read = RawRows::read(self.channel, &self.engine.pool, &plan.statement, arguments, call)
            .await?;
        read.decoded(&plan.layout.recodings, &self.channel.zone)
    }
}

impl RawRows {
    pub(crate) async fn read(
        channel: &mut Channel,
        pool: &Pools,
        statement: &Statement,
        arguments: Vec<Value>,
        call: Call,
    ) -> Result<Self> {
        channel.query(pool, statement, arguments, call, Self::default()).await?.checked()
    }

    pub(crate) fn with_columns(columns: Vec<String>) -> Self {
        Self { columns, ..Self::default() }
    }

    /// The rows that it has been given, unless a value could not be read.
    pub(crate) fn checked(mut self) -> Result<Self> {
        self.error.take().map_or(Ok(self), Err)
    }

    /// The same rows, with the values that their columns stand for.
    pub(super) fn decoded(self, recodings: &Recodings, zone: &Zone) -> Result<Self> {
        if recodings.are_idle(zone) {
            return Ok(self);
        }
        let mut decoded = Self::with_columns(self.columns.clone());
        let _ = self.rows().try_for_each(|row| decoded.row(&recodings.decode(zone, &Values(row))));
        decoded.checked()
    }

    /// Gives them to `sink`, as a driver would.
    pub(crate) fn replay<S: RowSink>(&self, mut sink: S) -> S {
        if sink.columns(&mut self.columns.iter().map(String::as_str)).is_continue() {
            let _ = self.rows().try_for_each(|row| sink.row(&Values(row)));
        }
        sink
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &[Value]> {
        self.values.chunks(self.columns.len().max(1))
    }
}

impl RowSink for RawRows {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.columns = names.map(str::to_owned).collect();
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        for (index, column) in self.columns.iter().enumerate() {
            match row.get(index) {
                Ok(value) => self.values.push(value.to_value()),
                Err(mismatch) => {
                    self.error = Some(Error::new(
                        ErrorKind::Data,
                        format!("the column `{column}` holds {mismatch}"),
                    ));
                    return ControlFlow::Break(());
                }
            }
        }
        ControlFlow::Continue(())
    }
}
