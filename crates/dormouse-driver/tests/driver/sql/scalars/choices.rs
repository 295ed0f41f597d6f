//! Expressions that choose among their operands, and how they treat nulls.

use dormouse_sql::Type;
use dormouse_sql::tree::Function::{Abs, Coalesce, Greatest, Least, NullIf, Round};
use dormouse_sql::tree::{Comparison, Expr, Select};
use dormouse_testkit::{Scratch, on_each_database};

use super::cases::{Cases, constant};
use crate::sql::fixture::{Fixture, ascending, column, compare, select};

on_each_database!(
    an_extreme_is_null_if_any_value_is,
    nulls_can_be_made_and_compared,
    a_chosen_decimal_is_still_a_number,
);

async fn an_extreme_is_null_if_any_value_is(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (low, high) in [
        ("bool:false", "bool:true"),
        ("i16:9", "i16:10"),
        ("i:-9", "i:1"),
        ("i64:9", "i64:10"),
        ("i128:9", "i128:10"),
        ("f32:0.1", "f32:0.2"),
        ("f:9.5", "f:10"),
        ("dec:9.5", "dec:10"),
        ("bytes:z", "bytes:é"),
        ("uuid:0a000000000000000000000000000000", "uuid:a0000000000000000000000000000000"),
        ("date:2030-01-31", "date:2030-02-01"),
        ("time:10:00:00", "time:10:00:00.5"),
        ("dt:2030-01-31 10:00", "dt:2030-01-31 10:00:00.5"),
        ("at:2030-01-31 10:00", "at:2030-01-31 10:00:00.5"),
    ] {
        cases.call(Least, &[[high, low, high, low.split_once(':').unwrap().1]]);
        cases.call(Greatest, &[[low, high, high.split_once(':').unwrap().1]]);
    }
    cases.call(Least, &[["b", "a", "a"], ["a", "NULL", "NULL"], ["i:NULL", "i:1", "NULL"]]);
    cases.call(Greatest, &[["dec:10", "dec:NULL", "NULL"], ["bool:true", "bool:NULL", "NULL"]]);
    cases.check(scratch).await;
}

async fn nulls_can_be_made_and_compared(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.call(
        NullIf,
        &[
            ["a", "a", "NULL"],
            ["a", "A", "a"],
            ["a", "NULL", "a"],
            ["i:1", "dec:1.0", "NULL"],
            ["i:1", "dec:1.5", "1"],
            ["dec:1.5", "f:2", "1.5"],
            ["date:2030-01-31", "dt:2030-01-31", "NULL"],
            ["date:2030-01-31", "dt:2030-01-31 10:00", "2030-01-31"],
        ],
    );
    cases.call(Coalesce, &[["bytes:NULL", "bytes:é", "é"]]);
    cases.call(Coalesce, &[["dec:NULL", "dec:1.5", "1.5"], ["time:NULL", "time:10:00", "10:00"]]);
    cases.of(
        |it| Expr::Same(it[0].clone().into(), it[1].clone().into()).negated(),
        &[
            ["NULL", "NULL", "false"],
            ["a", "NULL", "true"],
            ["a", "A", "true"],
            ["i:1", "dec:1.0", "false"],
            ["bool:NULL", "bool:true", "true"],
        ],
    );
    cases.check(scratch).await;
}

async fn a_chosen_decimal_is_still_a_number(scratch: &Scratch) {
    // On SQLite this column holds floats and integers.
    let mut db = Fixture::connect(scratch).await;
    db.run("CREATE TABLE t (d numeric(6,2))").await;
    db.run("INSERT INTO t VALUES (100), (NULL), (9.5)").await;
    let (d, ten) = (column("d", Type::Decimal), constant("dec:10"));
    let case = |condition, value, otherwise: Expr| Expr::Case {
        arms: vec![(condition, value)],
        otherwise: Some(otherwise.into()),
    };
    let filled = Expr::Function(Coalesce, vec![d.clone(), ten.clone()]);
    for chosen in [
        filled.clone(),
        case(d.clone().is_null(), ten.clone(), d.clone()),
        Expr::Function(Abs, vec![filled.clone()]),
        Expr::Function(Round, vec![filled.clone(), constant("i:1")]),
        Expr::Function(Greatest, vec![filled.clone(), constant("dec:2")]),
    ] {
        let condition = compare(&chosen, Comparison::Greater, constant("dec:9"));
        assert_eq!(db.matching(&chosen, condition).await, "9.5, 10, 100");
    }

    // Text is compared as text, even if decimals chose it.
    let size = case(compare(&d, Comparison::Greater, ten), constant("large"), constant("small"));
    let query =
        Select { group_by: vec![size.clone()], order_by: vec![ascending(&size)], ..select([size]) };
    assert_eq!(db.rows(&query).await, "large, small");
}
