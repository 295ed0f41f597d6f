//! Set operations.

use dormouse_sql::Decimal;
use dormouse_sql::tree::Comparison::{Greater, Less};
use dormouse_sql::tree::SetKind::{Except, Intersect, Union};
use dormouse_sql::tree::{Cte, List};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(
    operators_apply_from_left_to_right,
    a_branch_has_clauses_of_its_own,
    values_are_told_apart_by_what_they_mean,
    a_set_operation_sees_the_query_around_it,
);

const OPERATORS: [(SetKind, bool); 6] = [
    (Union, false),
    (Union, true),
    (Intersect, false),
    (Intersect, true),
    (Except, false),
    (Except, true),
];

/// How often a row comes out of an operator, given how often it is on each side.
fn apply((kind, all): (SetKind, bool), left: usize, right: usize) -> usize {
    let cap = |count: usize| if all { count } else { count.min(1) };
    cap(match kind {
        Union => left + right,
        Intersect => left.min(right),
        Except => cap(left).saturating_sub(right),
    })
}

async fn operators_apply_from_left_to_right(scratch: &Scratch) {
    let (side, n) = (column("side", Type::Int64), column("n", Type::Int64));
    let values = ["null", "1", "2", "3"];
    let counts = [[3, 2, 1, 0], [1, 2, 0, 2], [2, 0, 1, 1]];
    let rows = (0..3).flat_map(|side| {
        (0..4).flat_map(move |at| vec![format!("({side}, {})", values[at]); counts[side][at]])
    });
    let mut db = Fixture::new(scratch, &[&side, &n], &rows.collect::<Vec<_>>().join(", ")).await;
    let branch = |at| filtered(select([n.clone()]), equal(&side, int(at)));
    for (first, second) in OPERATORS.iter().flat_map(|&a| OPERATORS.map(|b| (a, b))) {
        let expected = (0..4).flat_map(|at| {
            let count = apply(second, apply(first, counts[0][at], counts[1][at]), counts[2][at]);
            vec![values[at]; count]
        });
        let query = combined(1, branch(0), [(first, branch(1)), (second, branch(2))]);
        db.expect(query, &expected.collect::<Vec<_>>().join(", ")).await;
    }

    let constant = |value| from(Table::Unit, 0, [int(value)]);
    let long = combined(1, constant(0), (1..600).map(|it| ((Union, true), constant(it))));
    db.expect(Select { columns: vec![count_rows()], ..long }, "600").await;
}

async fn a_branch_has_clauses_of_its_own(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let last = Select { order_by: vec![down(&id(0))], limit: db.count(2), ..select([id(0)]) };
    let roots = filtered(select([id(0)]), parent(0).is_null());
    let with = vec![Cte { name: Alias(1), select: roots, recursion: None, materialized: None }];
    let named = Select { with, ..from(Table::Cte(Alias(1)), 2, [nth(2, 0, Type::Int64)]) };
    let skipping = Select { order_by: vec![up(&id(0))], offset: db.count(5), ..select([id(0)]) };
    db.expect(combined(3, last, [((Union, true), named), ((Except, true), skipping)]), "1, 5")
        .await;
}

async fn values_are_told_apart_by_what_they_mean(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    db.run("UPDATE t SET price = '10.0' WHERE id = 5").await;
    let constant = |value| from(Table::Unit, 0, [value]);
    let ten = || constant(Expr::Literal(Value::Decimal(Decimal::new(10, 0)), Type::Decimal));
    for (operator, expected) in [
        ((Union, false), "null, 0.1, 0.2, 9.5, 10"),
        ((Except, false), "null, 0.1, 0.2, 9.5"),
        ((Except, true), "null, 0.1, 0.2, 9.5, 10"),
    ] {
        db.expect(combined(1, select([price(0)]), [(operator, ten())]), expected).await;
    }
    let letters =
        combined(1, constant(text_literal("a")), [((Union, false), constant(db.text("A")))]);
    db.expect(Select { columns: vec![count_rows()], ..letters }, "2").await;
}

async fn a_set_operation_sees_the_query_around_it(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let children = || filtered(select_as(1, [id(1)]), equal(&parent(1), id(0)));
    let above = || filtered(select_as(2, [id(2)]), equal(&id(2), parent(0)));
    let near = || combined(3, children(), [((Union, false), above())]);
    let such = |condition| filtered(select([id(0)]), condition);
    db.expect(such(Expr::In(vec![int(2)], List::Subquery(Box::new(near())))), "1, 4, 5").await;

    let order_by = vec![Order { nulls: None, ..down(&nth(3, 0, Type::Int64)) }];
    let largest = Select { order_by, limit: db.count(1), ..near() };
    db.expect(such(compare(&Expr::Subquery(Box::new(largest)), Greater, int(3))), "2, 3").await;

    let early = || filtered(select_as(2, [id(2)]), compare(&id(2), Less, int(6)));
    let late = |all| combined(3, children(), [((Except, all), early())]);
    db.expect(such(Expr::Exists(Box::new(late(false)))), "3").await;
    for condition in [
        Expr::Exists(Box::new(late(true))),
        Expr::In(vec![int(6)], List::Subquery(Box::new(late(false)))),
    ] {
        if is_mysql(scratch) {
            db.refuses(&such(condition), "a correlated set operation");
        } else {
            db.expect(such(condition), "3").await;
        }
    }
}
