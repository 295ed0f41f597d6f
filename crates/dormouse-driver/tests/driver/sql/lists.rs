//! `IN`, with values, rows and subqueries.

use dormouse_sql::tree::{Count, Expr, List, Select};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::fixture::*;

on_each_database!(
    nothing_is_in_an_empty_list,
    not_in_matches_nothing_if_the_list_holds_a_null,
    a_subquery_under_in_can_be_paged,
    a_list_of_rows_is_found_by_the_index,
);

async fn nothing_is_in_an_empty_list(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(NULL)").await;
    let is_in = Expr::In(vec![n], List::Rows(Vec::new()));
    assert_eq!(db.rows(&select([is_in.clone(), not(is_in)])).await, "false true");
}

async fn not_in_matches_nothing_if_the_list_holds_a_null(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2)").await;
    let list = List::Rows(vec![vec![db.int(1)], vec![db.bind(Type::Int64, Value::Null)]]);
    assert_eq!(db.matching(&n, not(Expr::In(vec![n.clone()], list))).await, "");
}

async fn a_subquery_under_in_can_be_paged(scratch: &Scratch) {
    let (n, inner) = (column("n", Type::Int64), column_of(1, "n", Type::Int64));
    let mut db = Fixture::new(scratch, &[&n], "(3), (1), (2)").await;
    let page = Select {
        order_by: vec![ascending(&inner)],
        offset: Some(Count::Param(db.param(Type::Int64, Value::Int(1)))),
        ..select_as(1, [inner.clone(), inner])
    };
    let is_in = Expr::In(vec![n.clone(), n.clone()], List::Subquery(Box::new(page)));
    assert_eq!(db.matching(&n, is_in).await, "2, 3");
}

async fn a_list_of_rows_is_found_by_the_index(scratch: &Scratch) {
    let (n, s) = (column("n", Type::Int64), column("s", Type::Text));
    let mut db = Fixture::connect(scratch).await;
    let rows: Vec<_> = (0..30_000).map(|i| format!("({}, 'k{i}', {i})", i % 3)).collect();
    db.run("CREATE TABLE t (n int, s varchar(20), v int, PRIMARY KEY (n, s))").await;
    db.run(&format!("INSERT INTO t VALUES {}", rows.join(", "))).await;
    let (analyze, by_both_columns) = match scratch.target() {
        Target::Sqlite => ("ANALYZE t", "(n=? AND s=?)"),
        Target::Postgres => ("ANALYZE t", "Index Cond: ((n = "),
        // The index, and the bytes of it that are used.
        Target::MariaDb | Target::MySql => ("ANALYZE TABLE t", "PRIMARY 86"),
    };
    db.run(analyze).await;

    let query = |db: &mut Fixture, length| {
        let keys = (0..length).map(|i| vec![db.int(i % 3), db.text(&format!("k{i}"))]).collect();
        let filter = vec![Expr::In(vec![n.clone(), s.clone()], List::Rows(keys))];
        Select { filter, ..select([column("v", Type::Int64)]) }
    };
    for length in [1, 3, 60] {
        let query = query(&mut db, length);
        let plan = db.plan(&query).await;
        assert!(plan.contains(by_both_columns), "{length}: {plan}");
    }
    for length in [1, 3, 60, 16_000] {
        let query = Select { columns: vec![count_rows()], ..query(&mut db, length) };
        assert_eq!(db.rows(&query).await, length.to_string());
    }
}
