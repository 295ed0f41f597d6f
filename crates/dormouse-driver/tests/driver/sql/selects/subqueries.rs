//! Quantifiers, subqueries that read the query around them, and what a group can be asked.

use dormouse_sql::tree::Aggregate::Max;
use dormouse_sql::tree::Arithmetic::{Add, Divide};
use dormouse_sql::tree::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use dormouse_sql::tree::Quantifier::{All, Any};
use dormouse_sql::tree::{Function, List};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(
    a_quantifier_has_three_values,
    a_correlated_subquery_can_be_paged,
    a_group_can_be_asked_what_it_does_not_select,
    a_nest_of_emulations_is_refused_before_it_fills_the_memory,
);

async fn a_quantifier_has_three_values(scratch: &Scratch) {
    let sets: [&[Option<i64>]; 6] = [
        &[],
        &[None],
        &[Some(9)],
        &[Some(9), None],
        &[Some(8), Some(10)],
        &[Some(8), Some(10), None],
    ];
    let values = [None, Some(7), Some(8), Some(9), Some(10), Some(11)];
    let rows = sets.iter().copied().chain([&values[..]]).enumerate().flat_map(|(set, values)| {
        values
            .iter()
            .map(move |it| it.map_or(format!("({set}, NULL)"), |it| format!("({set}, '{it}')")))
    });
    let (set, n) = (|at| column_of(at, "s", Type::Int64), |at| column_of(at, "n", Type::Decimal));
    let mut db =
        Fixture::new(scratch, &[&set(0), &n(0)], &rows.collect::<Vec<_>>().join(", ")).await;

    type Test = fn(&i64, &i64) -> bool;
    let comparisons: [(_, Test); 6] = [
        (Equal, i64::eq),
        (NotEqual, i64::ne),
        (Less, i64::lt),
        (LessOrEqual, i64::le),
        (Greater, i64::gt),
        (GreaterOrEqual, i64::ge),
    ];
    for ((comparison, holds), quantifier) in
        comparisons.iter().flat_map(|&it| [(it, All), (it, Any)])
    {
        let decisive = quantifier == Any;
        let answer = |value: Option<i64>, set: &[Option<i64>]| {
            let each: Vec<_> = set.iter().map(|other| Some(holds(&value?, &(*other)?))).collect();
            match (each.contains(&Some(decisive)), each.contains(&None)) {
                (false, true) => "null".to_owned(),
                (is_decided, _) => (is_decided == decisive).to_string(),
            }
        };
        let expected = values.map(|value| sets.map(|set| answer(value, set)).join(" ")).join(", ");
        for (left, group_by) in [(n(0), vec![]), (aggregate(Max, &n(0)), vec![n(0)])] {
            let columns = [0, 1, 2, 3, 4, 5].map(|at| {
                let rows = filtered(select_as(1, [n(1)]), equal(&set(1), int(at)));
                Expr::Quantified(comparison, Box::new(left.clone()), quantifier, Box::new(rows))
            });
            let query = Select { group_by, order_by: vec![up(&n(0))], ..select(columns) };
            db.expect(filtered(query, equal(&set(0), int(6))), &expected).await;
        }
    }
}

async fn a_correlated_subquery_can_be_paged(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let such = |condition| filtered(select([id(0)]), condition);
    let dearest = |condition| {
        let (order_by, limit) = (vec![down(&price(1)), up(&id(1))], Some(Count::Fixed(1)));
        Box::new(Select { order_by, limit, ..filtered(select_as(1, [id(1)]), condition) })
    };
    let sibling = || equal(&parent(1), parent(0));
    db.expect(such(Expr::In(vec![id(0)], List::Subquery(dearest(sibling())))), "2, 5, 6").await;
    let other = not(Expr::In(vec![id(0)], List::Subquery(dearest(sibling()))));
    db.expect(such(other), "1, 3, 4").await;
    db.expect(such(Expr::Quantified(Less, Box::new(id(0)), All, dearest(sibling()))), "1, 4").await;

    let later = dearest(compare(&id(1), Greater, id(0)));
    let query = such(Expr::In(vec![int(6)], List::Subquery(later)));
    if is_mysql(scratch) {
        db.refuses(&query, "a correlated subquery");
    } else {
        db.expect(query, "5").await;
    }
}

async fn a_group_can_be_asked_what_it_does_not_select(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let counts = filtered(select_as(1, [id(1)]), compare(&id(1), Greater, int(1)));
    let having = vec![Expr::In(vec![count_rows()], List::Subquery(Box::new(counts)))];
    db.expect(Select { group_by: vec![parent(0)], having, ..select([parent(0)]) }, "1, 2").await;

    let having = vec![compare(&count_rows(), Greater, int(5))];
    db.expect(Select { having, ..select([int(7)]) }, "7").await;
    db.expect(Select { order_by: vec![up(&count_rows())], ..select([int(7)]) }, "7").await;

    let half = compute(&id(0), Divide, db.int(2), Type::Int64);
    let columns = [compute(&half, Add, int(10), Type::Int64), count_rows()];
    let query = Select { order_by: vec![down(&half)], group_by: vec![half], ..select(columns) };
    db.expect(query, "13 1, 12 2, 11 2, 10 1").await;

    let constants = [
        Expr::Function(Function::Negate, vec![int(3)]),
        Expr::Function(Function::Coalesce, vec![int(3)]),
        Expr::Literal(Value::Bool(true), Type::Bool),
        Expr::Literal(Value::Null, Type::Text),
        db.text("a"),
    ];
    let (group_by, order_by) = (constants.to_vec(), constants.iter().map(down).collect());
    db.expect(Select { group_by, order_by, ..select([count_rows()]) }, "6").await;
}

async fn a_nest_of_emulations_is_refused_before_it_fills_the_memory(scratch: &Scratch) {
    let db = Fixture::connect(scratch).await;
    let long = text_literal(&"x".repeat(100_000)).is_null();
    let joins = (1..16).map(|alias| join(JoinKind::Full, alias, long.clone())).collect();
    let nest = (16..24).fold(Select { joins, ..select([id(0)]) }, |rows, alias| {
        let all = Expr::Quantified(Equal, Box::new(id(alias)), All, Box::new(rows));
        filtered(select_as(alias, [id(alias)]), all)
    });
    db.refuses(&nest, "so long a statement");
}
