//! Functions of arrays.

use dormouse_sql::tree::ArrayFunction::*;
use dormouse_sql::tree::Expr;
use dormouse_sql::tree::Function::Array;
use dormouse_sql::{Dialect, Product};
use dormouse_testkit::{Scratch, on_each_database};

use super::cases::{Cases, constant};
use crate::sql::fixture::select;

on_each_database!([Postgres] => arrays_are_made_and_searched);

async fn arrays_are_made_and_searched(scratch: &Scratch) {
    const A: &str = "ints:5 NULL 7 5";
    const NONE: &str = "ints:NULL";
    let mut cases = Cases::default();
    cases.call(Array(New), &[["a", "NULL", "a NULL"], ["i:5", "i64:7", "5 7"]]);
    cases.call(Array(Length), &[[A, "4"], ["ints:", "0"], [NONE, "NULL"]]);
    cases.call(Array(Get), &[[A, "i64:3", "7"], [A, "i:5", "NULL"]]);
    cases.call(
        Array(Contains),
        &[
            [A, "i64:7", "true"],
            [A, "i:2", "false"],
            [A, "i:NULL", "NULL"],
            ["texts:a", "a", "true"],
        ],
    );
    cases.call(Array(Position), &[[A, "i64:7", "3"], [A, "i:2", "0"], [NONE, "i:2", "NULL"]]);
    cases.call(Array(Includes), &[[A, "ints:7 5", "true"], [A, "ints:7 2", "false"]]);
    cases.call(Array(Intersects), &[[A, "ints:7 2", "true"], [A, "ints:", "false"]]);
    cases.call(Array(Concat), &[["ints:7 5", "ints:7 2", "7 5 7 2"], [A, NONE, "NULL"]]);
    cases.call(Array(Append), &[["ints:7 5", "i:NULL", "7 5 NULL"], [NONE, "i:2", "NULL"]]);
    cases.call(Array(Remove), &[[A, "i:5", "NULL 7"], [A, "i:NULL", "5 7 5"]]);
    cases.call(Array(Slice), &[[A, "i:2", "i64:3", "NULL 7"], [A, "i:5", "i:2", ""]]);
    cases.call(Array(Join), &[[A, "-", "5-7-5"]]);
    let long = |it: Vec<Expr>| {
        let append = |array, _| Expr::Function(Array(Append), vec![array, it[1].clone()]);
        Expr::Function(Array(Length), vec![(0..100).fold(it[0].clone(), append)])
    };
    cases.of(long, &[[A, "i:2", "104"], [NONE, "i:2", "NULL"]]);
    cases.check(scratch).await;
}

#[test]
fn the_others_refuse_them() {
    let query = select([Expr::Function(Array(New), vec![constant("i:1")])]);
    for product in [Product::Sqlite, Product::MariaDb, Product::MySql] {
        let refusal = Dialect::new(product).render(&query).unwrap_err();
        assert_eq!(
            refusal.to_string(),
            format!("a function of arrays is unsupported on {product}")
        );
    }
}
