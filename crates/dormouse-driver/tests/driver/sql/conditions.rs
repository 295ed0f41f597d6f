//! Logic, and comparisons of time.

use dormouse_sql::tree::{Comparison, Expr, Select};
use dormouse_sql::{Type, Value, ValueRef};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    an_empty_and_is_true_and_an_empty_or_false,
    nested_logic_keeps_its_grouping,
    a_condition_is_a_value,
    ten_thousand_terms_work,
    exists_sees_the_outer_row,
    times_compare_in_time_order,
);

async fn an_empty_and_is_true_and_an_empty_or_false(scratch: &Scratch) {
    let n = column("false", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1)").await;
    assert_eq!(db.matching(&n, Expr::And(Vec::new())).await, "1");
    assert_eq!(db.matching(&n, Expr::Or(Vec::new())).await, "");
    assert_eq!(db.matching(&n, not(Expr::Or(Vec::new()))).await, "1");
}

async fn nested_logic_keeps_its_grouping(scratch: &Scratch) {
    let n = column("order", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2), (3)").await;
    let is = |value| equal(&n, Expr::Integer(value));
    let one_or_two = Expr::Or(vec![is(1), is(2)]);
    assert_eq!(db.matching(&n, Expr::And(vec![one_or_two.clone(), is(2)])).await, "2");
    assert_eq!(
        db.matching(&n, Expr::And(vec![Expr::And(vec![one_or_two.clone()]), is(2)])).await,
        "2"
    );
    assert_eq!(db.matching(&n, not(one_or_two)).await, "3");
}

async fn a_condition_is_a_value(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1)").await;
    let large = compare(&n, Comparison::Greater, db.int(5));
    let unknown = equal(&n, db.bind(Type::Int64, Value::Null));
    let query = select([
        large.clone(),
        equal(&not(large), db.bind(Type::Bool, Value::Bool(true))),
        not(unknown.clone()),
        Expr::IsNull(Box::new(not(unknown))),
        not(Expr::IsNull(Box::new(n))),
    ]);
    assert_eq!(db.rows(&query).await, "false true null true true");
}

async fn ten_thousand_terms_work(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(-1), (0), (9999)").await;
    let terms = (0..10_000).map(|value| equal(&n, db.int(value))).collect();
    assert_eq!(db.matching(&n, Expr::Or(terms)).await, "0, 9999");

    let terms = (0..2_000).map(|value| compare(&n, Comparison::NotEqual, db.int(value)));
    let folded = terms.reduce(|all, term| Expr::And(vec![all, term])).unwrap();
    assert_eq!(db.matching(&n, folded).await, "-1, 9999");
}

async fn exists_sees_the_outer_row(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2)").await;
    let filter = vec![compare(&n, Comparison::Less, column_of(1, "n", Type::Int64))];
    let has_larger = Expr::Exists(Box::new(Select { filter, ..select_as(1, []) }));
    assert_eq!(db.matching(&n, has_larger.clone()).await, "1");
    assert_eq!(db.matching(&n, not(has_larger)).await, "2");
}

async fn times_compare_in_time_order(scratch: &Scratch) {
    let at = column("at", Type::DateTime);
    let rows = "('2024-03-01 00:00:00.5'), ('2024-03-01 00:00:00'), ('2024-02-29 23:59:59')";
    let mut db = Fixture::new(scratch, &[&at], rows).await;
    let value = |text, ty| ValueRef::Text(text).coerce(ty).unwrap().to_value();

    let floor = db.bind(Type::DateTime, value("2024-03-01 00:00:00.25", Type::DateTime));
    let later = compare(&at, Comparison::Greater, floor);
    assert_eq!(db.matching(&at, later).await, "2024-03-01T00:00:00.5");

    let day = db.bind(Type::Date, value("2024-03-01", Type::Date));
    assert_eq!(db.matching(&at, equal(&at, day)).await, "2024-03-01T00:00:00");
}
