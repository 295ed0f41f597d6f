//! Finds what SQLite's columns really hold, which their declared types do not settle.

use std::mem::take;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use dormouse_driver::{Connection, Cost, Row, RowSink};
use dormouse_sql::tree::ddl::{Column, Key, Schema, Table};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Product, Statement, Type, ValueRef};

const ROWS: usize = 1000;
/// How long one query may take.
const PATIENCE: Duration = Duration::from_secs(1);

/// Gives each column a type that holds its first values as they are, or else makes it opaque, and
/// demotes each primary key that has a null in it.
///
/// This is for SQLite, where any column can hold anything. It takes a query or two for each table
/// and view. One that fails or is slow tells nothing. The connection must be in no transaction.
pub async fn sample_types(connection: &mut Connection, schema: &mut Schema) {
    if connection.dialect().server() != Product::Sqlite {
        return;
    }
    for table in &mut schema.tables {
        let unique = table.unique_keys.iter().flat_map(|key| &key.columns);
        let foreign = table.foreign_keys.iter().flat_map(|key| &key.columns);
        let keys: Vec<_> = table.primary_key.iter().chain(unique).chain(foreign).collect();
        sample(connection, &table.name, &mut table.columns, &keys).await;
        if has_null_key(connection, table).await {
            table.unique_keys.push(Key::new("", take(&mut table.primary_key)));
        }
    }
    for view in &mut schema.views {
        sample(connection, &view.name, &mut view.columns, &[]).await;
    }
}

async fn has_null_key(connection: &mut Connection, table: &Table) -> bool {
    let dialect = connection.dialect();
    let parts = table.primary_key.iter().filter_map(|name| table.column(name));
    let tests = parts.filter(|it| it.nullable).map(|it| dialect.quoted(&it.name) + " IS NULL");
    let tests = tests.collect::<Vec<_>>().join(" OR ");
    if tests.is_empty() {
        return false;
    }
    let rest = format!("WHERE {tests} LIMIT 1");
    let found = select(connection, "1", &table.name, &rest, Sample::default()).await;
    found.is_some_and(|found| found.rows > 0)
}

async fn sample(
    connection: &mut Connection,
    table: &TableName,
    columns: &mut [Column],
    keys: &[&Name],
) {
    let dialect = connection.dialect();
    columns.iter_mut().for_each(|column| column.ty = widened(column.ty));
    let names: Vec<_> = columns.iter().map(|column| dialect.quoted(&column.name)).collect();
    let sink = Sample { columns: columns.iter().map(Survey::new).collect(), rows: 0 };
    let limit = format!("LIMIT {ROWS}");
    let Some(found) = select(connection, &names.join(", "), table, &limit, sink).await else {
        return;
    };
    for (column, Survey { fit, seen, .. }) in columns.iter_mut().zip(found.columns) {
        match (fit, seen) {
            (Fit::Exact, _) => {}
            // A key is found by its very text.
            (Fit::Padded, _) if !keys.contains(&&column.name) => column.opaque = true,
            (_, Seen::Only(ty)) => retype(column, Some(ty)),
            (_, Seen::Nothing) if found.rows < ROWS => retype(column, Some(Type::Text)),
            _ => retype(column, None),
        }
    }
}

async fn select(
    connection: &mut Connection,
    what: &str,
    table: &TableName,
    rest: &str,
    sink: Sample,
) -> Option<Sample> {
    let mut sql = format!("SELECT {what} FROM ");
    connection.dialect().quote_table(table, &mut sql);
    let statement = Statement::new(format!("{sql} {rest}"));
    connection.set_deadline(Some(Instant::now() + PATIENCE));
    let outcome = connection.query(&statement, Vec::new(), Cost::General, sink).await;
    connection.set_deadline(None);
    outcome.ok()
}

/// SQLite keeps 64 bits of every number, whatever its column is called.
pub(super) fn widened(ty: Type) -> Type {
    match ty {
        Type::Int16 | Type::Int32 => Type::Int64,
        Type::Float32 => Type::Float64,
        _ => ty,
    }
}

/// With no type, the column is opaque.
fn retype(column: &mut Column, ty: Option<Type>) {
    (column.ty, column.opaque) = (ty.unwrap_or(Type::Text), ty.is_none());
    (column.length, column.precision, column.scale, column.enumeration) = Default::default();
}

/// How well values suit their column's declared type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    /// They are dates or times with more or fewer zeros at the end than Dormouse writes.
    Padded,
    Unfit,
}

impl Fit {
    fn of(value: ValueRef<'_>, ty: Type) -> Self {
        let written = match (ty, value) {
            (Type::Text | Type::Json, ValueRef::Bytes(_))
            | (Type::Bytes | Type::Uuid, ValueRef::Text(_)) => return Self::Unfit,
            (Type::Date, _) => value.to_date().map(|it| it.to_string()),
            (Type::Time, _) => value.to_time().map(|it| it.to_string()),
            (Type::DateTime | Type::Timestamp, _) => {
                value.to_date_time().map(|it| format!("{} {}", it.date(), it.time()))
            }
            _ => return if value.coerce(ty).is_ok() { Self::Exact } else { Self::Unfit },
        };
        let (Ok(written), ValueRef::Text(text)) = (written, value) else { return Self::Unfit };
        match text.strip_prefix(&*written).or_else(|| written.strip_prefix(text)) {
            Some("") => Self::Exact,
            Some(rest) if rest.chars().all(|it| "0.: ".contains(it)) => Self::Padded,
            _ => Self::Unfit,
        }
    }
}

/// The types that values are stored as.
#[derive(Clone, Copy)]
enum Seen {
    Nothing,
    Only(Type),
    Several,
}

/// What is known so far of one column.
struct Survey {
    declared: Type,
    fit: Fit,
    seen: Seen,
}

impl Survey {
    fn new(column: &Column) -> Self {
        let fit = if column.opaque { Fit::Unfit } else { Fit::Exact };
        Self { declared: column.ty, fit, seen: Seen::Nothing }
    }

    fn add(&mut self, value: ValueRef<'_>) {
        let ty = match value {
            ValueRef::Null => return,
            ValueRef::Int(_) => Type::Int64,
            ValueRef::Float(_) => Type::Float64,
            ValueRef::Text(_) => Type::Text,
            _ => Type::Bytes,
        };
        self.fit = self.fit.max(Fit::of(value, self.declared));
        self.seen = match self.seen {
            Seen::Nothing => Seen::Only(ty),
            Seen::Only(known) if known == ty => self.seen,
            Seen::Only(known) if known.is_numeric() && ty.is_numeric() => Seen::Only(Type::Float64),
            _ => Seen::Several,
        };
    }
}

#[derive(Default)]
struct Sample {
    columns: Vec<Survey>,
    rows: usize,
}

impl RowSink for Sample {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.rows += 1;
        for (index, survey) in self.columns.iter_mut().enumerate() {
            // Only text that is not UTF-8 cannot be read.
            survey.add(row.get(index).unwrap_or(ValueRef::Bytes(&[])));
        }
        ControlFlow::Continue(())
    }
}
