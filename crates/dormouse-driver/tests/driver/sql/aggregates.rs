//! Aggregates, grouping and subqueries.

use dormouse_sql::Type;
use dormouse_sql::tree::Aggregate::{Average, Count, Max, Min, Sum};
use dormouse_sql::tree::Arithmetic::Divide;
use dormouse_sql::tree::{
    Alias, Comparison, Expr, Function, Join, JoinKind, Select, Source, Table,
};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::fixture::*;

on_each_database!(
    an_average_has_full_precision,
    small_floats_add_up_as_large_ones,
    over_no_rows_only_a_count_has_a_value,
    booleans_and_bytes_have_extremes,
    a_computed_key_can_be_selected_filtered_and_sorted,
    a_constant_key_is_not_a_position,
    a_derived_table_can_be_joined,
    a_scalar_subquery_has_at_most_one_row,
);

async fn an_average_has_full_precision(scratch: &Scratch) {
    let n = column("n", Type::Int32);
    let mut db = Fixture::new(scratch, &[&n], "(1), (1), (2), (NULL)").await;
    let query = select([aggregate(Average, &n), distinct(Average, &n), aggregate(Count, &n)]);
    assert_eq!(db.rows(&query).await, "1.3333333333333333 1.5 3");
}

async fn small_floats_add_up_as_large_ones(scratch: &Scratch) {
    let x = column("x", Type::Float32);
    let mut db = Fixture::new(scratch, &[&x], "(16777216), (1)").await;
    assert_eq!(db.rows(&select([aggregate(Sum, &x)])).await, "16777217");
}

async fn over_no_rows_only_a_count_has_a_value(scratch: &Scratch) {
    let (n, d) = (column("n", Type::Int64), column("d", Type::Decimal));
    let mut db = Fixture::new(scratch, &[&n, &d], "(1, '1')").await;
    for value in [n, d] {
        let columns = [Count, Sum, Average, Min, Max].map(|function| aggregate(function, &value));
        let query = Select { filter: vec![Expr::Or(Vec::new())], ..select(columns) };
        assert_eq!(db.rows(&query).await, "0 null null null null");
    }
}

async fn booleans_and_bytes_have_extremes(scratch: &Scratch) {
    let (flag, data) = (column("flag", Type::Bool), column("data", Type::Bytes));
    let mut db = Fixture::new(scratch, &[&flag, &data], "(TRUE, 'b'), (FALSE, 'ab')").await;
    let query = select([&flag, &data].map(|c| [aggregate(Min, c), aggregate(Max, c)]).concat());
    assert_eq!(db.rows(&query).await, "false true ab b");
}

async fn a_computed_key_can_be_selected_filtered_and_sorted(scratch: &Scratch) {
    let (n, s) = (column("n", Type::Int64), column("s", Type::Text));
    let rows = "(1, 'a'), (11, NULL), (12, NULL), (25, 'a')";
    let mut db = Fixture::new(scratch, &[&n, &s], rows).await;
    if matches!(scratch.target(), Target::MariaDb | Target::MySql) {
        // MySQL 8's default. The pool lends this same connection to the query.
        db.run("SET sql_mode = concat(@@sql_mode, ',ONLY_FULL_GROUP_BY')").await;
    }
    let tens = compute(&n, Divide, db.int(10), Type::Int64);
    let name = Expr::Function(Function::Coalesce, vec![s, db.text("none")]);
    let query = Select {
        group_by: vec![tens.clone(), name.clone()],
        having: vec![compare(&tens, Comparison::Greater, db.int(0))],
        order_by: vec![ascending(&name)],
        ..select([tens, name, count_rows()])
    };
    assert_eq!(db.rows(&query).await, "2 a 1, 1 none 2");
}

async fn a_constant_key_is_not_a_position(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2)").await;
    let (group_by, order_by) = (vec![Expr::Integer(7)], vec![ascending(&Expr::Integer(7))]);
    assert_eq!(db.rows(&Select { group_by, order_by, ..select([count_rows()]) }).await, "2");
}

async fn a_derived_table_can_be_joined(scratch: &Scratch) {
    let (n, inner) = (column("n", Type::Int64), column_of(1, "n", Type::Int64));
    let mut db = Fixture::new(scratch, &[&n], "(1), (2), (2)").await;
    let repeated = Select {
        group_by: vec![inner.clone()],
        having: vec![compare(&count_rows(), Comparison::Greater, db.int(1))],
        ..select_as(1, [inner, count_rows()])
    };
    let join = Join {
        nested: Vec::new(),
        kind: JoinKind::Left,
        source: Source { table: Table::Derived(Box::new(repeated)), alias: Alias(2) },
        on: equal(&n, column_of(2, "c0", Type::Int64)),
    };
    let query = Select {
        joins: vec![join],
        order_by: vec![ascending(&n)],
        ..select([n, column_of(2, "c1", Type::Int64)])
    };
    assert_eq!(db.rows(&query).await, "1 null, 2 2, 2 2");
}

async fn a_scalar_subquery_has_at_most_one_row(scratch: &Scratch) {
    let (n, inner) = (column("n", Type::Int64), column_of(1, "n", Type::Int64));
    let mut db = Fixture::new(scratch, &[&n], "(1), (2)").await;
    let query = |comparison| {
        let filter = vec![compare(&inner, comparison, n.clone())];
        let subquery = Select { filter, ..select_as(1, [inner.clone()]) };
        Select { order_by: vec![ascending(&n)], ..select([Expr::Subquery(Box::new(subquery))]) }
    };
    assert_eq!(db.rows(&query(Comparison::Greater)).await, "2, null");
    let error = db.try_rows(&query(Comparison::GreaterOrEqual)).await.unwrap_err();
    assert!(error.to_string().contains("more than"), "{error}");
}
