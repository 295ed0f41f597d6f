//! Outer, nested and lateral joins.

use dormouse_sql::tree::Aggregate::Max;
use dormouse_sql::tree::Comparison::{Greater, Less};
use dormouse_sql::tree::JoinKind::{Full, Inner, Left, Right};
use dormouse_sql::tree::{ArrayFunction, Fragment, Function};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(
    an_outer_join_keeps_the_rows_with_no_match,
    joins_nest_and_need_no_table,
    a_lateral_subquery_gives_the_first_rows_of_each_owner,
    only_postgres_joins_an_array,
);

async fn an_outer_join_keeps_the_rows_with_no_match(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let pairs = |kind, on| Select { joins: vec![join(kind, 1, on)], ..select([id(0), id(1)]) };
    let child = || equal(&parent(1), id(0));
    db.expect(pairs(Right, child()), "null 1, 1 2, 1 3, 2 4, 2 5, 3 6").await;
    let all = "null 1, 1 2, 1 3, 2 4, 2 5, 3 6, 4 null, 5 null, 6 null";
    db.expect(pairs(Full, child()), all).await;
    db.expect(pairs(Full, Expr::Or(vec![child(), compare(&id(0), Less, int(0))])), all).await;
    let cross = Select { columns: vec![count_rows()], ..pairs(Full, Expr::And(vec![])) };
    db.expect(cross, "36").await;

    // Each clause reads the joined rows, as do subqueries and fragments.
    let doubled = Expr::Fragment(Fragment::new("coalesce(id, 0) * 2", Alias(0), Type::Int64));
    let named = filtered(select_as(2, [name(2)]), equal(&id(2), id(0)));
    let grouped = Select {
        columns: vec![aggregate(Max, &doubled), Expr::Subquery(Box::new(named)), count_rows()],
        filter: vec![not(id(1).is_null())],
        group_by: vec![id(0)],
        order_by: vec![down(&id(0))],
        ..pairs(Full, child())
    };
    db.expect(grouped, "6 ab 1, 4 b 2, 2 r 2, 0 null 1").await;

    let grandchild = join(Full, 2, equal(&parent(2), id(1)));
    let mut twice = filtered(select([id(0), id(1), id(2)]), id(0).is_null());
    twice.joins = vec![join(Full, 1, child()), grandchild.clone()];
    db.expect(twice, "null null 1, null 1 2, null 1 3").await;
    let nested = Join { nested: vec![grandchild], ..join(Inner, 1, equal(&id(2), id(0))) };
    let within = Select { joins: vec![nested], ..select([id(0), id(1)]) };
    db.expect(within, "1 null, 2 1, 3 1, 4 2, 5 2, 6 3").await;
}

async fn joins_nest_and_need_no_table(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let only = |alias, condition| Join::new(Inner, source(Table::Unit, alias), condition);
    for (nested, expected) in [
        (join(Inner, 2, equal(&parent(2), id(1))), "1 2, 1 2, 1 3, 2 null"),
        (only(2, equal(&name(1), text_literal("b"))), "1 2, 2 5"),
    ] {
        let joins = vec![Join { nested: vec![nested], ..join(Left, 1, equal(&parent(1), id(0))) }];
        let query = Select { joins, ..select([id(0), id(1)]) };
        db.expect(filtered(query, compare(&id(0), Less, int(3))), expected).await;
    }
    let joins = vec![only(1, compare(&id(0), Greater, int(5)))];
    db.expect(Select { joins, ..select([id(0)]) }, "6").await;
    db.expect(from(Table::Unit, 0, [int(7), count_rows()]), "7 1").await;

    let joins = vec![join(Left, 2, equal(&id(2), parent(0)))];
    let above = Select { joins, ..from(Table::Unit, 1, [id(2)]) };
    let above = Expr::Subquery(Box::new(above));
    db.expect(select([above]), "null, 1, 1, 2, 2, 3").await;
}

async fn a_lateral_subquery_gives_the_first_rows_of_each_owner(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let lateral = |kind, subquery: Select| {
        let columns = [id(0), nth(2, 0, subquery.columns[0].ty())];
        let table = source(Table::Lateral(Box::new(subquery)), 2);
        let query =
            Select { joins: vec![Join::new(kind, table, Expr::And(vec![]))], ..select(columns) };
        filtered(query, compare(&id(0), Less, int(5)))
    };
    let children = |column| filtered(select_as(1, [column]), equal(&parent(1), id(0)));
    let dearest = || Select { order_by: vec![down(&price(1))], ..children(id(1)) };

    let first = Select { limit: db.count(1), ..dearest() };
    db.expect(lateral(Left, first), "1 2, 2 5, 3 6, 4 null").await;
    let second = Select { limit: db.count(i64::MAX), offset: db.count(1), ..dearest() };
    db.expect(lateral(Inner, second), "1 3, 2 4").await;
    let one = Some(Count::Fixed(1));
    let owners = Select { distinct: true, limit: one, ..children(parent(1)) };
    db.expect(lateral(Inner, owners), "1 1, 2 2, 3 3").await;
    let sizes = Select { group_by: vec![parent(1)], limit: one, ..children(count_rows()) };
    db.expect(lateral(Inner, sizes), "1 2, 2 2, 3 1").await;

    let dearer = filtered(select_as(1, [id(1)]), compare(&price(1), Greater, price(0)));
    let expected = "2 1, 2 5, 3 1, 3 2, 3 4, 3 5, 4 1, 4 2, 4 5";
    db.expect(lateral(Inner, dearer.clone()), expected).await;
    let next = Select { order_by: vec![up(&id(1))], limit: one, ..dearer };
    for (other, expected) in
        [(next, "2 1, 3 1, 4 1"), (children(count_rows()), "1 2, 2 2, 3 1, 4 0")]
    {
        match scratch.target() {
            Target::Postgres => db.expect(lateral(Inner, other), expected).await,
            _ => db.refuses(&lateral(Inner, other), "a lateral subquery"),
        }
    }
}

async fn only_postgres_joins_an_array(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let array = Expr::Function(Function::Array(ArrayFunction::New), vec![id(0), parent(0)]);
    let joins =
        vec![Join::new(Inner, source(Table::Unnested(Box::new(array)), 1), Expr::And(vec![]))];
    let query = Select { joins, ..select([nth(1, 1, Type::Int64), nth(1, 0, Type::Int64)]) };
    let query = filtered(query, equal(&id(0), int(6)));
    match scratch.target() {
        Target::Postgres => db.expect(query, "1 6, 2 3").await,
        _ => db.refuses(&query, "joining an array"),
    }
}
