//! Reads rows as plain values, for loads whose layout is not one entity a row or not known ahead.

use std::ops::ControlFlow;

use dormouse_driver::{Cost, Pool, Row, RowSink};
use dormouse_sql::{Statement, Value};

use super::Loader;
use crate::mapping::{Recodings, Values, Zone};
use crate::session::{Access, Channel};
use crate::{Error, ErrorKind, Result};

/// Rows as plain values, end to end.
#[derive(Default)]
pub(crate) struct RawRows {
    pub(super) columns: Vec<String>,
    pub(crate) values: Vec<Value>,
    error: Option<Error>,
}

impl Loader<'_> {
    pub(crate) async fn read_raw(
        &mut self,
        statement: &Statement,
        arguments: Vec<Value>,
    ) -> Result<RawRows> {
        RawRows::read(self.channel, &self.engine.pool, statement, arguments).await
    }
}

impl RawRows {
    pub(crate) async fn read(
        channel: &mut Channel,
        pool: &Pool,
        statement: &Statement,
        arguments: Vec<Value>,
    ) -> Result<Self> {
        let mut rows = channel
            .query(pool, statement, arguments, Cost::General, Access::Read, Self::default())
            .await?;
        rows.error.take().map_or(Ok(rows), Err)
    }

    /// The same rows, with the values that their columns stand for.
    pub(super) fn decoded(self, recodings: &Recodings, zone: &Zone) -> Result<Self> {
        if recodings.are_idle(zone) {
            return Ok(self);
        }
        let mut decoded = Self { columns: self.columns.clone(), ..Self::default() };
        let _ = self.rows().try_for_each(|row| decoded.row(&recodings.decode(zone, &Values(row))));
        decoded.error.take().map_or(Ok(decoded), Err)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[Value]> {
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
