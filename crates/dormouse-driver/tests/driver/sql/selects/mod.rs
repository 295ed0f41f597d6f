//! The parts of a select that some database lacks: each gives the same rows on all of them.

mod compounds;
mod joins;
mod ordered;
mod recursion;
mod subqueries;
mod windows;

use dormouse_sql::tree::{
    Alias, Compound, Count, Direction, Expr, Join, JoinKind, Nulls, Order, Select, SetKind,
    SetOperator, Source, Table, TableName,
};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target};

use super::fixture::*;

/// `t (id, parent, name, price)`: the tree `1 (2 (4 5) 3 (6))`.
async fn tree(scratch: &Scratch) -> Fixture {
    let rows = "(1, NULL, 'r', '10'), (2, 1, 'b', '9.5'), (3, 1, 'ab', '0.1'), \
                (4, 2, 'B', '0.2'), (5, 2, 'b', '10'), (6, 3, NULL, NULL)";
    let db = Fixture::new(scratch, &[&id(0), &parent(0), &name(0), &price(0)], rows).await;
    if is_mysql(scratch) {
        // MySQL 8's default. The pool lends this same connection to each query.
        db.run("SET sql_mode = concat(@@sql_mode, ',ONLY_FULL_GROUP_BY')").await;
    }
    db
}

fn is_mysql(scratch: &Scratch) -> bool {
    matches!(scratch.target(), Target::MariaDb | Target::MySql)
}

impl Fixture {
    /// Checks the rows of `select`, which are sorted by all its columns unless it has an order.
    async fn expect(&mut self, mut select: Select, expected: &str) {
        if select.order_by.is_empty() {
            select.order_by = select.columns.iter().map(up).collect();
        }
        let statement = self.pool.dialect().render(&select).unwrap();
        assert_eq!(self.rows(&select).await, expected, "{}", statement.text());
    }

    fn refuses(&self, select: &Select, feature: &str) {
        let error = self.pool.dialect().render(select).unwrap_err().to_string();
        assert!(error.contains(feature) && error.contains("is unsupported on"), "{error}");
    }

    fn count(&mut self, rows: i64) -> Option<Count> {
        Some(Count::Param(self.param(Type::Int64, Value::Int(rows))))
    }
}

fn id(alias: u32) -> Expr {
    column_of(alias, "id", Type::Int64)
}

fn parent(alias: u32) -> Expr {
    column_of(alias, "parent", Type::Int64)
}

fn name(alias: u32) -> Expr {
    column_of(alias, "name", Type::Text)
}

fn price(alias: u32) -> Expr {
    column_of(alias, "price", Type::Decimal)
}

fn nth(alias: u32, position: usize, ty: Type) -> Expr {
    column_of(alias, &format!("c{position}"), ty)
}

fn int(value: i64) -> Expr {
    Expr::Integer(value)
}

fn up(expr: &Expr) -> Order {
    Order { nulls: Some(Nulls::First), ..ascending(expr) }
}

fn down(expr: &Expr) -> Order {
    Order { expr: expr.clone(), direction: Direction::Descending, nulls: Some(Nulls::Last) }
}

fn source(table: Table, alias: u32) -> Source {
    Source { table, alias: Alias(alias) }
}

fn join(kind: JoinKind, alias: u32, on: Expr) -> Join {
    Join::new(kind, source(Table::Named(TableName::new("t")), alias), on)
}

fn from(table: Table, alias: u32, columns: impl Into<Vec<Expr>>) -> Select {
    Select { columns: columns.into(), ..Select::new(source(table, alias)) }
}

fn filtered(select: Select, condition: Expr) -> Select {
    Select { filter: vec![condition], ..select }
}

/// The rows of a set operation, under `alias`.
fn combined(
    alias: u32,
    first: Select,
    rest: impl IntoIterator<Item = ((SetKind, bool), Select)>,
) -> Select {
    let columns = first.columns.iter().enumerate().map(|(at, it)| nth(alias, at, it.ty()));
    let columns: Vec<_> = columns.collect();
    let rest = rest.into_iter().map(|((kind, all), it)| (SetOperator { kind, all }, it)).collect();
    from(Table::Compound(Box::new(Compound { first, rest })), alias, columns)
}
