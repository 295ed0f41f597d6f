//! Reads rows as plain values, for loads whose layout is not one entity a row or not known ahead.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Cost, Pool, Row, RowSink};
use dormouse_model::{ColumnId, EntityId};
use dormouse_sql::{ParameterName, Statement, Value};

use super::{EntityLayout, Layout, Loader, Rows};
use crate::mapping::{Key, Mapping, Values};
use crate::session::{Access, Channel};
use crate::store::Entry;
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

    /// Runs a mapping's own query for `key`.
    pub(super) async fn read_custom(&mut self, sql: &str, key: &Key) -> Result<RawRows> {
        let native = self.engine.native(sql)?;
        let value = |name: &ParameterName| match *name {
            ParameterName::Numbered(number) => key.values().nth(number - 1),
            ParameterName::Named(_) => None,
        };
        let arguments: Vec<_> = native.parameters().iter().filter_map(value).collect();
        self.read_raw(&native.statement(&vec![1; native.parameters().len()]), arguments).await
    }

    /// Runs a mapping's own query for `key`, and takes in each row as an `entity`.
    pub(super) async fn load_custom(
        &mut self,
        sql: &str,
        key: &Key,
        entity: EntityId,
    ) -> Result<Vec<Entry>> {
        let (mapping, read) = (&self.engine.mapping, self.read_custom(sql, key).await?);
        let position = |column| position_named(mapping, entity, column, &read.columns);
        let entities = vec![EntityLayout::new(mapping, entity, true, &position)?];
        let mut rows = Rows::new(Arc::new(Layout { entities, ..Layout::default() }), None);
        let _ = read.rows().try_for_each(|row| rows.row(&Values(row)));
        Ok(rows.admit(mapping, self.store)?.roots().to_vec())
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

/// Finds a column by its name, in any case.
pub(crate) fn position_named(
    mapping: &Mapping,
    entity: EntityId,
    column: ColumnId,
    names: &[impl AsRef<str>],
) -> Result<usize> {
    let wanted = &*mapping[column].name;
    let mut found = (0..names.len()).filter(|&at| names[at].as_ref().eq_ignore_ascii_case(wanted));
    let problem = match (found.next(), found.next()) {
        (Some(position), None) => return Ok(position),
        (None, _) => "no",
        _ => "more than one",
    };
    let name = &mapping[entity].name;
    Err(Error::query(format!(
        "the result has {problem} column `{wanted}`, which `{name}` is read from"
    )))
}
