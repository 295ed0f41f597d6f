//! Runs a call whose result may name cursors, and gives the rows of each as a further result.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_sql::{Dialect, Mismatch, Product, ValueRef};
use tokio_postgres::types::Type;

use super::Postgres;
use super::encode::Arguments;
use crate::link::{Request, Scope};
use crate::row::NO_SUCH_COLUMN;
use crate::{Result, Row, RowSink};

impl Postgres {
    pub(super) async fn run_with_cursors(
        &mut self,
        request: Request,
        scope: Scope,
        sink: Box<dyn RowSink>,
    ) -> Result<Box<dyn RowSink>> {
        // A routine can be replaced by one with other outputs, so what is known of it is not kept.
        let sql = &request.sql;
        self.statements.remove(sql);
        let prepared =
            self.prepare_cached(sql, scope).await.map_err(|error| error.with_sql(sql))?;
        let columns = prepared.statement.columns();
        let (cursors, others) =
            (0..columns.len()).partition(|&at| *columns[at].type_() == Type::REFCURSOR);
        let mut split = Split { sink, cursors, others, wanted: false, names: Vec::new() };
        self.run(sql, Arguments::Row(&request.values), scope, &mut split).await?;

        let Split { mut sink, names, .. } = split;
        for name in names {
            let name = Dialect::new(Product::Postgres).quoted(&name);
            let fetch = Arc::from(format!("FETCH ALL FROM {name}"));
            let fetched = self.run(&fetch, Arguments::Row(&[]), scope, sink.as_mut()).await;
            // The next cursor of this name may have other columns.
            self.statements.remove(&fetch);
            fetched?;
            self.run_unnamed(&format!("CLOSE {name}").into(), scope).await?;
        }
        Ok(sink)
    }
}

/// Keeps the names of the cursors in a result, and passes on its other columns, if it has any.
struct Split {
    sink: Box<dyn RowSink>,
    cursors: Vec<usize>,
    others: Vec<usize>,
    /// Whether the sink wants more rows.
    wanted: bool,
    names: Vec<String>,
}

impl RowSink for Split {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        let mut names =
            names.enumerate().filter(|(at, _)| self.others.contains(at)).map(|(_, name)| name);
        self.wanted = !self.others.is_empty() && self.sink.columns(&mut names).is_continue();
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        // A cursor that was never opened is null.
        let names =
            self.cursors.iter().filter_map(|&at| row.get(at).and_then(ValueRef::to_text).ok());
        self.names.extend(names.map(str::to_owned));
        self.wanted =
            self.wanted && self.sink.row(&Others { row, positions: &self.others }).is_continue();
        ControlFlow::Continue(())
    }
}

struct Others<'a> {
    row: &'a dyn Row,
    positions: &'a [usize],
}

impl Row for Others<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        self.row.get(*self.positions.get(index).ok_or(NO_SUCH_COLUMN)?)
    }
}
