//! SQL from a mapping: formulas, restrictions and orders.

use dormouse_sql::Type;
use dormouse_sql::tree::{Alias, Expr, Fragment, Join, JoinKind, Order, Select};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    bare_columns_are_the_outer_rows_in_a_subquery_too,
    a_column_can_be_in_another_table,
    a_restriction_keeps_to_itself,
    a_formula_can_be_grouped_and_sorted_by,
    an_order_can_be_raw_sql,
);

async fn fixture(scratch: &Scratch) -> Fixture {
    let columns = [&column("n", Type::Int64), &column("Order", Type::Text)];
    Fixture::new(scratch, &columns, "(1, 'a'), (2, 'B'), (3, 'b')").await
}

fn formula(sql: &str, ty: Type) -> Expr {
    Expr::Fragment(Fragment::new(sql, Alias(0), ty))
}

async fn bare_columns_are_the_outer_rows_in_a_subquery_too(scratch: &Scratch) {
    let mut db = fixture(scratch).await;
    let below = formula("select count(*) from t o where o.n < n -- lower ones", Type::Int64);
    let twice = formula("cast({alias}.n + n as decimal(9, 0))", Type::Int64);
    let names = [r#"lower("Order")"#, "`Order`"].map(|sql| formula(sql, Type::Text));
    let order_by = vec![ascending(&below)];
    let query = Select { order_by, ..select([[below, twice], names].concat()) };
    assert_eq!(db.rows(&query).await, "0 2 a a, 1 4 b B, 2 6 b b");
}

async fn a_column_can_be_in_another_table(scratch: &Scratch) {
    let mut db = fixture(scratch).await;
    let sql = "case when `Order` = 'a' then n end";
    let elsewhere = vec![("N".into(), Alias(1))];
    let value = Expr::Fragment(Fragment { elsewhere, ..Fragment::new(sql, Alias(0), Type::Int64) });
    let on = equal(&column_of(1, "n", Type::Int64), Expr::Integer(3));
    let query = Select {
        joins: vec![Join::new(JoinKind::Inner, select_as(1, []).from, on)],
        order_by: vec![ascending(&column("n", Type::Int64))],
        ..select([value])
    };
    assert_eq!(db.rows(&query).await, "3, null, null");
}

async fn a_restriction_keeps_to_itself(scratch: &Scratch) {
    let (mut db, n) = (fixture(scratch).await, column("n", Type::Int64));
    let either = formula("n = 1 or `Order` in ('?', 'b')", Type::Bool);
    let condition = Expr::And(vec![either, equal(&n, db.int(3))]);
    assert_eq!(db.matching(&n, condition).await, "3");
}

async fn a_formula_can_be_grouped_and_sorted_by(scratch: &Scratch) {
    let mut db = fixture(scratch).await;
    let lower = formula("lower(`Order`)", Type::Text);
    let query = Select {
        group_by: vec![lower.clone()],
        having: vec![not(equal(&lower, db.text("a")))],
        order_by: vec![ascending(&lower)],
        ..select([lower, count_rows()])
    };
    assert_eq!(db.rows(&query).await, "b 2");
}

async fn an_order_can_be_raw_sql(scratch: &Scratch) {
    let mut db = fixture(scratch).await;
    for (keys, expected) in [("lower(`Order`) desc, n", "2, 3, 1"), ("-n", "3, 2, 1")] {
        let order_by = vec![Order::verbatim(Fragment::new(keys, Alias(0), Type::Text))];
        let query = Select { order_by, ..select([column("n", Type::Int64)]) };
        assert_eq!(db.rows(&query).await, expected);
    }
}
