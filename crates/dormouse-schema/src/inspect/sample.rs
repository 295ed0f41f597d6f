//! Finds what SQLite's columns of no declared type hold, by looking at some rows.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use dormouse_driver::{Connection, Cost, Row, RowSink};
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Column, Schema};
use dormouse_sql::{Product, Statement, Type, ValueRef};

const ROWS: usize = 1000;
/// How long one view may take to give its first rows.
const PATIENCE: Duration = Duration::from_secs(1);

/// Gives each opaque column the type of the first values in it, if they have one type.
///
/// This is for SQLite, where a column need not have a type, and one that a view computes never
/// does. It takes a query for each table or view that has such columns. One that fails or is slow
/// is left as it was. The connection must be in no transaction.
pub async fn sample_types(connection: &mut Connection, schema: &mut Schema) {
    if connection.dialect().server() != Product::Sqlite {
        return;
    }
    for table in &mut schema.tables {
        sample(connection, &table.name, &mut table.columns).await;
    }
    for view in &mut schema.views {
        sample(connection, &view.name, &mut view.columns).await;
    }
}

async fn sample(connection: &mut Connection, table: &TableName, columns: &mut [Column]) {
    let dialect = connection.dialect();
    let opaque: Vec<_> = columns.iter_mut().filter(|column| column.opaque).collect();
    if opaque.is_empty() {
        return;
    }
    let names: Vec<_> = opaque.iter().map(|column| dialect.quoted(&column.name)).collect();
    let mut sql = format!("SELECT {} FROM ", names.join(", "));
    dialect.quote_table(table, &mut sql);
    let statement = Statement::new(format!("{sql} LIMIT {ROWS}"));

    connection.set_deadline(Some(Instant::now() + PATIENCE));
    let sink = Sample(vec![Seen::Nothing; opaque.len()]);
    let outcome = connection.query(&statement, Vec::new(), Cost::General, sink).await;
    connection.set_deadline(None);
    for (column, seen) in opaque.into_iter().zip(outcome.map_or(Vec::new(), |sample| sample.0)) {
        if let Seen::Only(ty) = seen {
            (column.ty, column.opaque) = (ty, false);
        }
    }
}

#[derive(Clone, Copy)]
enum Seen {
    Nothing,
    Only(Type),
    Several,
}

struct Sample(Vec<Seen>);

impl RowSink for Sample {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        for (index, seen) in self.0.iter_mut().enumerate() {
            let ty = match row.get(index) {
                Ok(ValueRef::Null) => continue,
                Ok(ValueRef::Int(_)) => Type::Int64,
                Ok(ValueRef::Float(_)) => Type::Float64,
                Ok(ValueRef::Text(_)) => Type::Text,
                _ => Type::Bytes,
            };
            *seen = match *seen {
                Seen::Nothing => Seen::Only(ty),
                Seen::Only(known) if known == ty => *seen,
                Seen::Only(known) if known.is_numeric() && ty.is_numeric() => {
                    Seen::Only(Type::Float64)
                }
                _ => Seen::Several,
            };
        }
        ControlFlow::Continue(())
    }
}
