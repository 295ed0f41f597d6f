//! Decimals are exact numbers, however they are stored.

use dormouse_sql::tree::Aggregate::{Average, Count, Max, Min, Sum};
use dormouse_sql::tree::Arithmetic::{Add, Divide, Multiply, Subtract};
use dormouse_sql::tree::{Comparison, Expr, List, Select};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    decimals_compare_and_sort_by_value,
    equal_decimals_are_one_group,
    decimals_add_up_exactly,
    decimal_arithmetic_is_exact,
    a_column_made_by_others_holds_exact_numbers_too,
);
on_each_database!([Sqlite] => text_that_is_no_number_is_an_error);

const LONG: &str = "1234567890123456789012.345";
const NEXT: &str = "1234567890123456789012.346";

async fn decimals_compare_and_sort_by_value(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let rows = format!("('10.5'), ('{NEXT}'), ('9'), ('{LONG}'), ('-20')");
    let mut db = Fixture::new(scratch, &[&d], &rows).await;

    let condition = compare(&d, Comparison::Less, db.decimal(NEXT));
    assert_eq!(db.matching(&d, condition).await, format!("-20, 9, 10.5, {LONG}"));
    let condition = equal(&d, db.decimal("9.0"));
    assert_eq!(db.matching(&d, condition).await, "9");
    let condition = compare(&db.int(10), Comparison::Greater, d.clone());
    assert_eq!(db.matching(&d, condition).await, "-20, 9");
    let condition = compare(&d, Comparison::Less, db.bind(Type::Float64, Value::Float(10.25)));
    assert_eq!(db.matching(&d, condition).await, "-20, 9");

    let list = List::Rows(vec![vec![db.decimal("10.50")], vec![db.decimal(LONG)], vec![db.int(9)]]);
    assert_eq!(db.matching(&d, Expr::In(vec![d.clone()], list)).await, format!("9, 10.5, {LONG}"));
    let list = List::Subquery(Box::new(select_as(1, [db.decimal("9.00")])));
    assert_eq!(db.matching(&d, Expr::In(vec![d.clone()], list)).await, "9");
    let list = List::Rows(vec![vec![db.int(1), db.decimal("9.00")]]);
    assert_eq!(db.matching(&d, Expr::In(vec![Expr::Integer(1), d.clone()], list)).await, "9");
}

async fn equal_decimals_are_one_group(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let mut db = Fixture::new(scratch, &[&d], "('9'), ('10'), ('9.0')").await;
    let sorted = Select { order_by: vec![ascending(&d)], ..select([d.clone()]) };
    assert_eq!(db.rows(&Select { distinct: true, ..sorted.clone() }).await, "9, 10");
    let grouped = Select { group_by: vec![d.clone()], columns: vec![count_rows()], ..sorted };
    assert_eq!(db.rows(&grouped).await, "2, 1");
    let query =
        select([distinct(Count, &d), distinct(Sum, &d), aggregate(Min, &d), aggregate(Max, &d)]);
    assert_eq!(db.rows(&query).await, "2 19 9 10");
}

async fn decimals_add_up_exactly(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let mut db = Fixture::new(scratch, &[&d], &["('0.1')"; 10].join(", ")).await;
    let query = Select {
        having: vec![equal(&aggregate(Sum, &d), db.int(1))],
        ..select([aggregate(Sum, &d), aggregate(Average, &d)])
    };
    assert_eq!(db.rows(&query).await, "1 0.1");
}

async fn decimal_arithmetic_is_exact(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let mut db = Fixture::new(scratch, &[&d], "('9')").await;
    let query = select([
        compute(&d, Add, db.decimal(LONG), Type::Decimal),
        compute(&d, Subtract, db.decimal("9.1"), Type::Decimal),
        compute(&d, Multiply, db.decimal("1.1"), Type::Decimal),
        compute(&d, Divide, db.int(2), Type::Decimal),
        compute(&db.int(1_000_000), Divide, d.clone(), Type::Decimal),
    ]);
    let row = db.rows(&query).await;
    assert!(row.starts_with("1234567890123456789021.345 -0.1 9.9 4.5 111111.1111111111"), "{row}");
}

async fn a_column_made_by_others_holds_exact_numbers_too(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let mut db = Fixture::connect(scratch).await;
    db.run("CREATE TABLE t (d numeric(10,2))").await;
    db.run("INSERT INTO t VALUES (0.1), (0.2), (10), (9.5)").await;
    assert_eq!(db.rows(&select([aggregate(Sum, &d), aggregate(Max, &d)])).await, "19.8 10");
    let tripled = compute(&d, Multiply, db.int(3), Type::Decimal);
    let condition =
        Expr::Or(vec![equal(&tripled, db.decimal("0.3")), equal(&d, db.decimal("10.0"))]);
    assert_eq!(db.matching(&d, condition).await, "0.1, 10");
}

async fn text_that_is_no_number_is_an_error(scratch: &Scratch) {
    let d = column("d", Type::Decimal);
    let mut db = Fixture::new(scratch, &[&d], "('1'), ('n/a')").await;
    let error = db.try_rows(&select([aggregate(Sum, &d)])).await.unwrap_err();
    assert!(error.to_string().contains("not a decimal"), "{error}");
}
