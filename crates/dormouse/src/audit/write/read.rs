//! Reads and locks rows as they are stored, whatever the session sees of them.

use std::collections::BTreeSet;

use dormouse_model::{Column, ColumnId, Model, TableId, TableSource};
use dormouse_sql::Value;
use dormouse_sql::tree::{
    Alias, Contended, Expr, Fragment, List, Param, RowLock, Select, Source, Strength, Table,
};

use super::Row;
use crate::load::RawRows;
use crate::session::{Access, Call};
use crate::value::canonical;
use crate::{Error, ErrorKind, Result, Session};

/// What a statement calls the table that it reads.
pub(super) const LIVE: Alias = Alias(0);

/// The most keys that one statement looks for.
const LONGEST_LIST: usize = 512;

/// Some columns of the rows of one table that meet some conditions.
pub(super) struct Reading<'a> {
    pub(super) model: &'a Model,
    pub(super) table: TableId,
    pub(super) columns: &'a [ColumnId],
    pub(super) filter: Vec<Expr>,
    pub(super) lock: Strength,
}

impl Reading<'_> {
    /// Those that have one of `keys` in the columns `by`.
    pub(super) async fn with_keys(
        &self,
        session: &mut Session,
        by: &[ColumnId],
        keys: &BTreeSet<Row>,
    ) -> Result<Vec<Row>> {
        let (keys, mut found): (Vec<&Row>, _) = (keys.iter().collect(), Vec::new());
        for keys in keys.chunks(LONGEST_LIST) {
            let (among, arguments) = self.among(by, keys);
            found.append(&mut self.run(session, by, Some(among), arguments).await?);
        }
        Ok(found)
    }

    pub(super) async fn all(&self, session: &mut Session) -> Result<Vec<Row>> {
        self.run(session, &[], None, Vec::new()).await
    }

    /// The list is padded with repeats, so that a few statements serve for every length.
    fn among(&self, by: &[ColumnId], keys: &[&Row]) -> (Expr, Vec<Value>) {
        let count = keys.len().next_power_of_two();
        let entry = |nth: usize| -> Vec<Expr> {
            let types = by.iter().map(|&column| self.model[column].stored_type());
            types
                .zip(nth * by.len()..)
                .map(|(ty, index)| Expr::Param(Param { index, ty }))
                .collect()
        };
        let row = by.iter().map(|&column| value_of(&self.model[column], LIVE)).collect();
        let arguments = keys.iter().cycle().take(count).flat_map(|key| key.iter().cloned());
        (Expr::In(row, List::Rows((0..count).map(entry).collect())), arguments.collect())
    }

    async fn run(
        &self,
        session: &mut Session,
        by: &[ColumnId],
        among: Option<Expr>,
        arguments: Vec<Value>,
    ) -> Result<Vec<Row>> {
        let (model, pool, mut found) = (self.model, &session.database.engine().pool, Vec::new());
        for table in self.parts(by) {
            let source = Source { table: Table::Named(model[table].name.clone()), alias: LIVE };
            let select = Select {
                columns: self.columns.iter().map(|&it| value_of(&model[it], LIVE)).collect(),
                filter: among.iter().chain(&self.filter).cloned().collect(),
                lock: Some(RowLock { strength: self.lock, contended: Contended::Wait }),
                ..Select::new(source)
            };
            let statement = pool.dialect().render(&select).map_err(Error::query)?;
            let call = Call { access: Access::Lock(None), ..Call::READ };
            let read =
                RawRows::read(&mut session.channel, pool, &statement, arguments.clone(), call)
                    .await?;
            for row in read.rows() {
                found.push(self.typed(row)?);
            }
        }
        Ok(found)
    }

    /// Its table, or for a union those of the parts that have the columns.
    fn parts(&self, by: &[ColumnId]) -> Vec<TableId> {
        let model = self.model;
        if model[self.table].source != TableSource::Union {
            return vec![self.table];
        }
        let entities = model.entities().filter(|(_, it)| it.main_table() == self.table);
        let has_all = |&part: &TableId| {
            self.columns.iter().chain(by).all(|&column| model.column_like(part, column).is_some())
        };
        entities.flat_map(|(entity, _)| model.stored_tables(entity)).filter(has_all).collect()
    }

    fn typed(&self, row: &[Value]) -> Result<Row> {
        let typed = row.iter().zip(self.columns).map(|(value, &column)| {
            let (table, column) = (&self.model[self.table].name, &self.model[column]);
            canonical(value.as_ref(), column.stored_type()).map_err(|mismatch| {
                let message =
                    format!("cannot audit `{table}`.`{}`, which holds {mismatch}", column.name);
                Error::new(ErrorKind::Data, message)
            })
        });
        typed.collect()
    }
}

/// What is read of `column`. One with SQL for both ways may be stored as a type that only the
/// database knows, so it passes through both.
pub(super) fn value_of(column: &Column, alias: Alias) -> Expr {
    let ty = column.stored_type();
    match column.read.clone().filter(|_| column.write.is_some()) {
        Some(read) => Expr::Fragment(Fragment::new(read, alias, ty)),
        None => Expr::Column { alias, name: column.name.clone(), ty },
    }
}
