//! Named subqueries, and those that read themselves.

use dormouse_sql::tree::Aggregate::Max;
use dormouse_sql::tree::Arithmetic::{Add, Multiply};
use dormouse_sql::tree::Comparison::Less;
use dormouse_sql::tree::Direction::{Ascending, Descending};
use dormouse_sql::tree::{Cte, Cycle, Function, Recursion, Search};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(
    a_recursion_outgrows_its_first_row,
    a_search_orders_a_tree,
    a_cycle_ends_a_walk,
    a_deep_recursion_is_whole_or_fails,
);

const WALK: Alias = Alias(9);

fn plain(step: Select) -> Recursion {
    Recursion { all: true, step, search: None, cycle: None }
}

/// Reads a recursion as the table 3.
fn walking(first: Select, recursion: Recursion, columns: impl Into<Vec<Expr>>) -> Select {
    let cte = Cte { name: WALK, select: first, recursion: Some(recursion), materialized: None };
    Select { with: vec![cte], ..from(Table::Cte(WALK), 3, columns) }
}

/// `(id, name, price)` of the row 1, and the step to a row's children.
fn descent() -> (Select, Select) {
    let first = filtered(select([id(0), name(0), price(0)]), equal(&id(0), int(1)));
    let joins = vec![join(JoinKind::Inner, 2, equal(&parent(2), nth(1, 0, Type::Int64)))];
    (first, Select { joins, ..from(Table::Cte(WALK), 1, [id(2), name(2), price(2)]) })
}

async fn a_recursion_outgrows_its_first_row(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let types = [Type::Int64, Type::Text, Type::Decimal, Type::Text];
    let [n, text, amount, _] = [0, 1, 2, 3].map(|at| nth(1, at, types[at]));
    let null = Expr::Literal(Value::Null, Type::Text);
    let first = Select {
        order_by: vec![up(&id(0))],
        limit: db.count(1),
        ..select([int(1), name(0), price(0), null])
    };
    let next = [
        compute(&n, Multiply, int(100_000), Type::Int64),
        Expr::Function(Function::Concat, vec![text.clone(), db.text("xy")]),
        compute(&amount, Multiply, db.decimal("0.001"), Type::Decimal),
        text,
    ];
    let step = filtered(from(Table::Cte(WALK), 1, next), compare(&n, Less, int(1_000_000)));
    let query = walking(first, plain(step), [0, 1, 2, 3].map(|at| nth(3, at, types[at])));
    db.expect(query, "1 r 10 null, 100000 rxy 0.01 r, 10000000000 rxyxy 0.00001 rxy").await;

    for materialized in [Some(true), Some(false)] {
        let (first, step) = descent();
        let mut query = walking(first, plain(step), [count_rows()]);
        let select = Select { with: vec![], ..query.clone() };
        query.with.push(Cte { name: Alias(8), select, recursion: None, materialized });
        let last = from(Table::Cte(Alias(8)), 4, [nth(4, 0, Type::Int64)]);
        db.expect(Select { with: query.with, ..last }, "6").await;
    }
}

async fn a_search_orders_a_tree(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    db.run("UPDATE t SET name = 'a' WHERE id = 4").await;
    for (depth_first, by, expected) in [
        (true, vec![(0, Ascending)], "1, 2, 4, 5, 3, 6"),
        (true, vec![(0, Descending)], "1, 3, 6, 2, 5, 4"),
        (true, vec![(2, Descending)], "1, 2, 5, 4, 3, 6"),
        (true, vec![(1, Ascending), (0, Descending)], "1, 3, 6, 2, 4, 5"),
        (false, vec![(0, Descending)], "1, 3, 2, 6, 5, 4"),
        (false, vec![(2, Ascending)], "1, 3, 2, 4, 5, 6"),
    ] {
        let (first, step) = descent();
        let recursion = Recursion { search: Some(Search { depth_first, by }), ..plain(step) };
        let query = walking(first, recursion, [nth(3, 0, Type::Int64)]);
        let order_by = vec![ascending(&nth(3, 3, Type::Int64))];
        db.expect(Select { order_by, ..query }, expected).await;
    }
}

async fn a_cycle_ends_a_walk(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    db.run("UPDATE t SET parent = 6 WHERE id = 1").await;
    let (first, step) = descent();
    let once = Recursion { all: false, ..plain(step.clone()) };
    db.expect(walking(first.clone(), once, [count_rows()]), "6").await;

    let text = |text: &str| Value::Text(text.into());
    for (by, marks, ty, expected) in [
        (vec![0], [Value::Int(1), Value::Int(0)], Type::Int64, "1 0, 2 0, 4 0, 5 0, 3 0, 6 0, 1 1"),
        (vec![1], [text("Y"), text("y")], Type::Text, "1 y, 2 y, 4 y, 5 Y, 3 y, 6 y, 1 Y"),
        (
            vec![1, 2],
            [Value::Bool(true), Value::Bool(false)],
            Type::Bool,
            "1 false, 2 false, 4 false, 5 false, 3 false, 6 false, 1 true",
        ),
    ] {
        let [marked, unmarked] = marks;
        let recursion = Recursion {
            search: Some(Search { depth_first: true, by: vec![(0, Ascending)] }),
            cycle: Some(Cycle { by, marked, unmarked }),
            ..plain(step.clone())
        };
        let query = walking(first.clone(), recursion, [nth(3, 0, Type::Int64), nth(3, 4, ty)]);
        let order_by = vec![ascending(&nth(3, 3, Type::Int64))];
        db.expect(Select { order_by, ..query }, expected).await;
    }
}

async fn a_deep_recursion_is_whole_or_fails(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let (n, last) = (nth(1, 0, Type::Int64), nth(3, 0, Type::Int64));
    let counting = |to, search| {
        let step = from(Table::Cte(WALK), 1, [compute(&n, Add, int(1), Type::Int64)]);
        let step = filtered(step, compare(&n, Less, int(to)));
        let first = from(Table::Unit, 0, [int(1)]);
        walking(first, Recursion { search, ..plain(step) }, [aggregate(Max, &last)])
    };
    let outcome = db.try_rows(&counting(1500, None)).await;
    if is_mysql(scratch) {
        assert!(outcome.unwrap_err().to_string().contains("max_recursive_iterations"));
    } else {
        assert_eq!(outcome.unwrap(), "1500");
    }

    let search = Search { depth_first: true, by: vec![(0, Descending)] };
    let columns = vec![aggregate(Max, &nth(3, 1, Type::Int64))];
    db.expect(Select { columns, ..counting(600, Some(search)) }, "600").await;
}
