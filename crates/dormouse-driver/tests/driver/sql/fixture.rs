//! A table called `t`, and short ways to build queries over it and to read their rows.

use std::mem;
use std::ops::ControlFlow;

use dormouse_driver::{Cost, Options, Pool, Result, Row, RowSink};
use dormouse_sql::tree::ddl::{self, Ddl};
use dormouse_sql::tree::{
    Aggregate, Alias, Arithmetic, Comparison, Direction, Expr, Order, Param, Select, Source, Table,
    TableName,
};
use dormouse_sql::{Decimal, Product, Statement, Type, Value, ValueRef};
use dormouse_testkit::{Scratch, Target};

pub struct Fixture {
    pub pool: Pool,
    /// The arguments of the next query.
    arguments: Vec<Value>,
}

impl Fixture {
    pub async fn connect(scratch: &Scratch) -> Self {
        let product = (scratch.target() == Target::MySql).then_some(Product::MySql);
        let options = Options { product, ..Options::default() };
        Self { pool: Pool::connect(scratch.url(), options).await.unwrap(), arguments: Vec::new() }
    }

    /// Makes `t` with these columns as Dormouse declares them, and rows written in SQL.
    pub async fn new(scratch: &Scratch, columns: &[&Expr], rows: &str) -> Self {
        let columns = columns.iter().map(|column| {
            let Expr::Column { name, ty, .. } = column else { panic!("not a column") };
            ddl::Column::new(name.clone(), *ty)
        });
        let table = ddl::Table::new(TableName::new("t"), columns.collect());
        let fixture = Self::connect(scratch).await;
        fixture.run(&fixture.pool.dialect().render_ddl(Ddl::CreateTable(&table))).await;
        fixture.run(&format!("INSERT INTO t VALUES {rows}")).await;
        fixture
    }

    pub async fn run(&self, sql: &str) {
        let outcome = self.pool.acquire().await.unwrap().execute_text(sql).await;
        outcome.unwrap_or_else(|error| panic!("{error}: {sql}"));
    }

    pub fn param(&mut self, ty: Type, value: Value) -> Param {
        self.arguments.push(value);
        Param { index: self.arguments.len() - 1, ty }
    }

    pub fn bind(&mut self, ty: Type, value: Value) -> Expr {
        Expr::Param(self.param(ty, value))
    }

    pub fn int(&mut self, value: i64) -> Expr {
        self.bind(Type::Int64, Value::Int(value))
    }

    pub fn text(&mut self, value: &str) -> Expr {
        self.bind(Type::Text, Value::Text(value.to_owned()))
    }

    pub fn decimal(&mut self, value: &str) -> Expr {
        self.bind(Type::Decimal, Value::Decimal(Decimal::parse(value).unwrap()))
    }

    /// The rows of `select`, each value read as its expression's type, in the form `1 a, 2 b`.
    pub async fn rows(&mut self, select: &Select) -> String {
        self.try_rows(select).await.unwrap_or_else(|error| panic!("{error}: {:?}", error.sql()))
    }

    pub async fn try_rows(&mut self, select: &Select) -> Result<String> {
        let statement = self.pool.dialect().render(select).unwrap();
        let arguments = mem::take(&mut self.arguments);
        self.query(&statement, arguments, select.columns.iter().map(Expr::ty).collect()).await
    }

    /// The values of `column` in the rows that meet `condition`, in order.
    pub async fn matching(&mut self, column: &Expr, condition: Expr) -> String {
        let order_by = vec![ascending(column)];
        self.rows(&Select { filter: vec![condition], order_by, ..select([column.clone()]) }).await
    }

    /// The database's own account of how it would run `select`.
    pub async fn plan(&mut self, select: &Select) -> String {
        let dialect = self.pool.dialect();
        let statement = dialect.render(select).unwrap().suited_to(&self.arguments).clone();
        let query_plan = if dialect.product() == Product::Sqlite { "QUERY PLAN" } else { "" };
        let explain = Statement::new(format!("EXPLAIN {query_plan} {}", statement.text()));
        let arguments = statement.arrange(mem::take(&mut self.arguments));
        self.query(&explain, arguments, Vec::new()).await.unwrap()
    }

    /// Columns beyond `types` are shown as they come.
    pub async fn query(
        &self,
        statement: &Statement,
        arguments: Vec<Value>,
        types: Vec<Type>,
    ) -> Result<String> {
        let sink = Shown { types, width: 0, rows: Vec::new() };
        let mut connection = self.pool.acquire().await?;
        Ok(connection.query(statement, arguments, Cost::General, sink).await?.rows.join(", "))
    }
}

struct Shown {
    types: Vec<Type>,
    width: usize,
    rows: Vec<String>,
}

impl RowSink for Shown {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.width = names.count();
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        let values = (0..self.width).map(|index| {
            let typed =
                |value| self.types.get(index).map_or(Ok(value), |&ty| ValueRef::coerce(value, ty));
            match row.get(index).and_then(typed) {
                Ok(ValueRef::Null) => "null".to_owned(),
                Ok(ValueRef::Bool(value)) => value.to_string(),
                Ok(ValueRef::Int(value)) => value.to_string(),
                Ok(ValueRef::Float(value)) => value.to_string(),
                Ok(ValueRef::Decimal(value)) => value.normalized().to_string(),
                Ok(ValueRef::Text(value)) => value.to_owned(),
                Ok(ValueRef::Bytes(value)) => value.escape_ascii().to_string(),
                Ok(ValueRef::Date(value)) => value.to_string(),
                Ok(ValueRef::DateTime(value)) => value.to_string(),
                other => format!("{other:?}"),
            }
        });
        self.rows.push(values.collect::<Vec<_>>().join(" "));
        ControlFlow::Continue(())
    }
}

pub fn column(name: &str, ty: Type) -> Expr {
    column_of(0, name, ty)
}

pub fn column_of(alias: u32, name: &str, ty: Type) -> Expr {
    Expr::Column { alias: Alias(alias), name: name.into(), ty }
}

pub fn text_literal(text: &str) -> Expr {
    Expr::Literal(Value::Text(text.to_owned()), Type::Text)
}

pub fn select(columns: impl Into<Vec<Expr>>) -> Select {
    select_as(0, columns)
}

pub fn select_as(alias: u32, columns: impl Into<Vec<Expr>>) -> Select {
    let from = Source { table: Table::Named(TableName::new("t")), alias: Alias(alias) };
    Select { columns: columns.into(), ..Select::new(from) }
}

pub fn ascending(expr: &Expr) -> Order {
    Order { expr: expr.clone(), direction: Direction::Ascending, nulls: None }
}

pub fn compare(left: &Expr, comparison: Comparison, right: Expr) -> Expr {
    Expr::Compare(comparison, Box::new(left.clone()), Box::new(right))
}

pub fn equal(left: &Expr, right: Expr) -> Expr {
    left.clone().equals(right)
}

pub fn not(condition: Expr) -> Expr {
    Expr::Not(Box::new(condition))
}

pub fn compute(left: &Expr, operator: Arithmetic, right: Expr, ty: Type) -> Expr {
    Expr::Arithmetic(operator, Box::new(left.clone()), Box::new(right), ty)
}

pub fn aggregate(function: Aggregate, argument: &Expr) -> Expr {
    Expr::Aggregate { function, distinct: false, argument: Some(Box::new(argument.clone())) }
}

pub fn distinct(function: Aggregate, argument: &Expr) -> Expr {
    Expr::Aggregate { function, distinct: true, argument: Some(Box::new(argument.clone())) }
}

pub fn count_rows() -> Expr {
    Expr::Aggregate { function: Aggregate::Count, distinct: false, argument: None }
}
