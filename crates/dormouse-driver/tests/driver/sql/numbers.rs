//! Arithmetic on integers and floats.

use dormouse_sql::Type;
use dormouse_sql::tree::Aggregate::Sum;
use dormouse_sql::tree::Arithmetic::{Divide, Multiply, Subtract};
use dormouse_sql::tree::Expr;
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    integer_division_truncates_toward_zero,
    a_result_has_its_own_type_whatever_the_operands_have,
    nested_arithmetic_keeps_its_order,
);

async fn integer_division_truncates_toward_zero(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(-7)").await;
    let query = select([compute(&n, Divide, db.int(2), Type::Int64)]);
    assert_eq!(db.rows(&query).await, "-3");
    let query = select([compute(&aggregate(Sum, &n), Divide, Expr::Integer(2), Type::Int64)]);
    assert_eq!(db.rows(&query).await, "-3");
}

async fn a_result_has_its_own_type_whatever_the_operands_have(scratch: &Scratch) {
    let n = column("n", Type::Int16);
    let mut db = Fixture::new(scratch, &[&n], "(30000)").await;
    let query = select([
        compute(&n, Multiply, n.clone(), Type::Int32),
        compute(&n, Multiply, Expr::Integer(1_000_000), Type::Int64),
        compute(&n, Divide, Expr::Integer(90_000), Type::Float64),
    ]);
    assert_eq!(db.rows(&query).await, "900000000 30000000000 0.3333333333333333");
}

async fn nested_arithmetic_keeps_its_order(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(10)").await;
    let difference = compute(&n, Subtract, Expr::Integer(-3), Type::Int64);
    let query = select([
        compute(&n, Subtract, difference.clone(), Type::Int64),
        compute(&difference, Multiply, db.int(2), Type::Int64),
    ]);
    assert_eq!(db.rows(&query).await, "-3 26");
}
