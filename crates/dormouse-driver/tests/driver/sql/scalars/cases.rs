//! Tables of expressions and their values.
//!
//! An argument is written as `type:value`, or as plain text. Each case runs with its arguments as
//! constants, as parameters and as columns. It must give its value, compare as equal to it, and
//! work as a grouping key.

use dormouse_sql::tree::ddl::{self, Ddl};
use dormouse_sql::tree::{Expr, Function, Param, Select, TableName};
use dormouse_sql::{Element, Type, Value, ValueRef};
use dormouse_testkit::{Scratch, Target};

use crate::sql::fixture::{column, select};
use crate::support::{self, Db};

type Build = Box<dyn Fn(Vec<Expr>) -> Expr + Send + Sync>;

struct Case {
    build: Build,
    arguments: Vec<&'static str>,
    expected: &'static str,
}

#[derive(Debug, Clone, Copy)]
enum Given {
    Constants,
    Parameters,
    Columns,
}

#[derive(Default)]
pub struct Cases(Vec<Case>);

impl Cases {
    /// Each row is the arguments and then the value.
    pub fn of<const N: usize>(
        &mut self,
        build: impl Fn(Vec<Expr>) -> Expr + Clone + Send + Sync + 'static,
        rows: &[[&'static str; N]],
    ) {
        for row in rows {
            let (&expected, arguments) = row.split_last().unwrap();
            self.0.push(Case {
                build: Box::new(build.clone()),
                arguments: arguments.into(),
                expected,
            });
        }
    }

    pub fn call<const N: usize>(&mut self, function: Function, rows: &[[&'static str; N]]) {
        self.of(move |arguments| Expr::Function(function.clone(), arguments), rows);
    }

    pub async fn check(self, scratch: &Scratch) {
        let mut all: Vec<_> = self.0.iter().flat_map(|case| case.arguments.clone()).collect();
        all.sort_unstable();
        all.dedup();
        let db = table_of(scratch, &all).await;
        let mut faults = Vec::new();
        for case in &self.0 {
            for given in [Given::Constants, Given::Parameters, Given::Columns] {
                if let Err(fault) = case.run(&db, given, &all).await {
                    faults.push(format!("{:?} as {given:?}: {fault}", case.arguments));
                }
            }
        }
        assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    }
}

impl Case {
    async fn run(&self, db: &Db, given: Given, all: &[&str]) -> Result<(), String> {
        let argument = |(index, written): (usize, &&str)| match (given, argument(written)) {
            (Given::Parameters, (_, ty)) | (Given::Constants, (Value::Array(_), ty)) => {
                Expr::Param(Param { index, ty })
            }
            (Given::Constants, (value, ty)) => Expr::Literal(value, ty),
            (Given::Columns, (_, ty)) => {
                column(&format!("c{}", all.binary_search(written).unwrap()), ty)
            }
        };
        let expr = (self.build)(self.arguments.iter().enumerate().map(argument).collect());
        let (ty, expected) = (expr.ty(), parse(self.expected, expr.ty()));
        let values = || self.arguments.iter().map(|written| self::argument(written).0).collect();

        let query = Select { group_by: vec![expr.clone()], ..select([expr.clone()]) };
        let found = only_value(db, &query, values()).await?;
        if found != expected {
            return Err(format!("{found:?}, not {expected:?}: {}", db.take_log().pop().unwrap()));
        }
        if ty.can_be_key() {
            let same = Expr::Same(Box::new(expr), Box::new(Expr::Literal(expected, ty)));
            if only_value(db, &select([same]), values()).await? != Value::Bool(true) {
                return Err(format!("not true: {}", db.take_log().pop().unwrap()));
            }
        }
        Ok(())
    }
}

/// A table with one row, and a column for each argument.
async fn table_of(scratch: &Scratch, arguments: &[&str]) -> Db {
    let db = Db::single(scratch).await;
    if scratch.target() == Target::Postgres {
        db.run("SET timezone = 'Asia/Kathmandu'").await;
        db.run("SET datestyle = 'German'").await;
    }
    let (values, types): (Vec<_>, Vec<_>) = arguments.iter().map(|it| argument(it)).unzip();
    let columns = types.iter().enumerate().map(|(at, ty)| ddl::Column::new(format!("c{at}"), *ty));
    let table = ddl::Table::new(TableName::new("t"), columns.collect());
    db.run(&db.pool.dialect().render_ddl(Ddl::CreateTable(&table))).await;
    let insert = db.sql(&format!("INSERT INTO t VALUES ({})", vec!["?"; values.len()].join(", ")));
    support::execute(&mut db.connection().await, &insert, values).await.unwrap();
    db
}

/// The value of a query's one row and column, in the form that its type has.
pub async fn only_value(db: &Db, query: &Select, arguments: Vec<Value>) -> Result<Value, String> {
    let statement = db.pool.dialect().render(query).map_err(|refusal| refusal.to_string())?;
    let (sql, arguments) = (statement.text(), statement.arrange(arguments));
    let rows = support::select(&mut db.connection().await, sql, arguments).await;
    let rows = rows.map_err(|error| format!("{error}: {sql}"))?;
    let (value, ty) = (rows[0][0].as_ref(), query.columns[0].ty());
    match value.coerce(ty).map_err(|_| format!("{value:?} is no {ty}: {sql}"))? {
        ValueRef::Text(json) if ty == Type::Json => {
            Ok(Value::Text(json.replace(", ", ",").replace(": ", ":")))
        }
        value => Ok(value.to_value()),
    }
}

pub fn constant(written: &str) -> Expr {
    let (value, ty) = argument(written);
    Expr::Literal(value, ty)
}

fn argument(written: &str) -> (Value, Type) {
    let (name, text) = written.split_once(':').unwrap_or_default();
    let ty = match name {
        "bool" => Type::Bool,
        "i16" => Type::Int16,
        "i" => Type::Int32,
        "i64" => Type::Int64,
        "i128" => Type::Int128,
        "f32" => Type::Float32,
        "f" => Type::Float64,
        "dec" => Type::Decimal,
        "bytes" => Type::Bytes,
        "uuid" => Type::Uuid,
        "json" => Type::Json,
        "date" => Type::Date,
        "time" => Type::Time,
        "dt" => Type::DateTime,
        "at" => Type::Timestamp,
        "ints" => Type::Array(Element::Int32),
        "texts" => Type::Array(Element::Text),
        _ => return (parse(written, Type::Text), Type::Text),
    };
    (parse(text, ty), ty)
}

/// `NULL` is SQL's, and so differs from JSON's `null`.
fn parse(text: &str, ty: Type) -> Value {
    match ty {
        _ if text == "NULL" => Value::Null,
        Type::Bool => Value::Bool(text.parse().unwrap()),
        Type::Int16 | Type::Int32 | Type::Int64 => Value::Int(text.parse().unwrap()),
        Type::Float32 => Value::Float(text.parse::<f32>().unwrap().into()),
        Type::Float64 => Value::Float(text.parse().unwrap()),
        Type::Array(element) => {
            Value::Array(text.split_whitespace().map(|it| parse(it, element.ty())).collect())
        }
        _ => ValueRef::Text(text).coerce(ty).unwrap().to_value(),
    }
}
