//! Calls within calls, to a great depth.

use dormouse_sql::tree::Function::*;
use dormouse_sql::tree::{Ends, Expr, Function, JsonStep, Unit};
use dormouse_sql::{Dialect, Product, Type};
use dormouse_testkit::{Scratch, on_each_database};

use super::cases::{Cases, constant};
use crate::sql::fixture::select;

on_each_database!(a_hundred_calls_nest);

/// A hundred calls, each of which has the last as its first argument.
fn nest(function: Function) -> impl Fn(Vec<Expr>) -> Expr + Clone {
    move |it| {
        let call = |inner, _| Expr::Function(function.clone(), [&[inner][..], &it[1..]].concat());
        (0..100).fold(it[0].clone(), call)
    }
}

async fn a_hundred_calls_nest(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.of(nest(Upper), &[["é", "É"]]);
    cases.of(nest(Concat), &[["é", "", "é"]]);
    let rest =
        |it: Vec<Expr>| nest(Substring)(vec![it[0].clone(), constant("i:1"), constant("i:9")]);
    cases.of(rest, &[["é", "é"]]);
    cases.of(nest(Pad(Ends::Leading)), &[["é", "i:1", "é", "é"]]);
    cases.of(nest(Round), &[["f:2.5", "3"], ["dec:2.5", "3"]]);
    cases.of(nest(Least), &[["dec:2.5", "dec:10", "2.5"]]);
    cases.of(nest(NullIf), &[["dec:2.5", "dec:10", "2.5"]]);
    cases.of(nest(Shift(Unit::Day)), &[["date:2030-01-31", "i:1", "2030-05-11"]]);
    cases.of(nest(StartOf(Unit::Year)), &[["dt:2030-01-31", "2030-01-01"]]);
    cases.of(nest(JsonSet([JsonStep::Index(0)].into())), &[["json:[]", "i:1", "[1]"]]);
    let there_and_back =
        |inner: Expr, _| Expr::Cast(Expr::Cast(inner.into(), Type::Text).into(), Type::Int32);
    cases.of(move |it| (0..50).fold(it[0].clone(), there_and_back), &[["i:1", "1"]]);
    cases.check(scratch).await;
}

#[test]
fn a_nest_that_would_double_at_each_level_is_refused() {
    let after = |from, _| Expr::Function(Locate, vec![constant("a"), constant("aa"), from]);
    let query = select([(0..100).fold(constant("i:1"), after)]);
    let refusal = Dialect::new(Product::Postgres).render(&query).unwrap_err();
    assert!(refusal.to_string().starts_with("so deep a nest"), "{refusal}");
}
