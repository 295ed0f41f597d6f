//! Functions of numbers.

use dormouse_sql::tree::Function::{self, Abs, Ceiling, Floor, Negate, Round, Sign, Truncate};
use dormouse_sql::tree::{Arithmetic, Expr, Real};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::cases::{Cases, constant, only_value};
use crate::sql::fixture::{compute, select};
use crate::support::Db;

on_each_database!(
    signs_and_remainders_keep_their_types,
    halves_round_away_from_zero,
    functions_of_floats_agree,
    only_postgres_fails_where_there_is_no_answer,
);

fn operation(operator: Arithmetic) -> impl Fn(Vec<Expr>) -> Expr + Clone {
    move |it| compute(&it[0], operator, it[1].clone(), it[0].ty())
}

async fn signs_and_remainders_keep_their_types(scratch: &Scratch) {
    const LONG: &str = "dec:-12345678901234567890.123456789";
    const SIZE: &str = "12345678901234567890.123456789";
    let mut cases = Cases::default();
    cases.call(Negate, &[["i:-7", "7"], ["i:2", "-2"], ["f:-2.5", "2.5"], [LONG, SIZE]]);
    cases.call(Abs, &[["i16:-7", "7"], ["f32:-0.1", "0.1"], [LONG, SIZE], ["dec:NULL", "NULL"]]);
    cases.call(Sign, &[["i:2", "1"], ["f:-2.5", "-1"], [LONG, "-1"], ["dec:0", "0"]]);
    cases.of(
        operation(Arithmetic::Remainder),
        &[
            ["i:-7", "i:2", "-1"],
            ["i64:7", "i:-2", "1"],
            ["dec:-7.5", "i:2", "-1.5"],
            [LONG, "dec:0.1", "-0.023456789"],
            ["f:-2.5", "i:2", "-0.5"],
            ["f:5.5", "f:0.1", "0"],
            ["i128:100000000000000000001", "i:2", "1"],
            ["i:NULL", "i:2", "NULL"],
        ],
    );
    cases.of(
        operation(Arithmetic::Divide),
        &[["dec:7", "i:2", "3.5"], ["i128:100000000000000000001", "i:-2", "-50000000000000000000"]],
    );
    cases.of(
        operation(Arithmetic::Multiply),
        &[
            ["dec:7", "i64:9000000000000000000", "63000000000000000000"],
            ["i128:7", "i64:9000000000000000000", "63000000000000000000"],
        ],
    );
    cases.check(scratch).await;
}

async fn halves_round_away_from_zero(scratch: &Scratch) {
    const ODD: &str = "i64:9007199254740993";
    let mut cases = Cases::default();
    cases.call(Floor, &[["f:-2.5", "-3"], ["dec:-2.5", "-3"], [ODD, "9007199254740993"]]);
    cases
        .call(Ceiling, &[["f:2.5", "3"], ["dec:-2.5", "-2"], ["dec:0.001", "1"], ["i:-25", "-25"]]);
    cases.call(
        Round,
        &[
            ["f:2.5", "3"],
            ["f:-2.5", "-3"],
            ["f32:2.5", "3"],
            ["f:0.49999999999999994", "0"],
            ["f:1e300", "1e300"],
            ["dec:-2.5", "-3"],
            [ODD, "9007199254740993"],
            ["f:NULL", "NULL"],
        ],
    );
    cases.call(
        Round,
        &[
            ["f:2.675", "i:2", "2.68"],
            ["dec:1.005", "i64:2", "1.01"],
            ["dec:-2.5", "i:2", "-2.5"],
            ["dec:149.9", "i:-1", "150"],
            ["dec:149.9", "i:-50", "0"],
            ["i:-25", "i:-1", "-30"],
            ["dec:1.005", "i:NULL", "NULL"],
        ],
    );
    cases.call(Truncate, &[["f:-2.5", "-2"], ["dec:149.9", "149"]]);
    cases.call(
        Truncate,
        &[["f:0.29", "i:2", "0.29"], ["dec:1.005", "i:2", "1"], ["i:-25", "i:-1", "-20"]],
    );
    cases.check(scratch).await;
}

async fn functions_of_floats_agree(scratch: &Scratch) {
    let rounded = |function| {
        move |it| {
            Expr::Function(
                Round,
                vec![Expr::Function(Function::Real(function), it), constant("i:6")],
            )
        }
    };
    let mut cases = Cases::default();
    for (function, argument, expected) in [
        (Real::Sqrt, "dec:6.25", "2.5"),
        (Real::Sqrt, "f:NULL", "NULL"),
        (Real::Exp, "f:0.5", "1.648721"),
        (Real::Ln, "f:0.5", "-0.693147"),
        (Real::Log10, "i:1000", "3"),
        (Real::Sin, "f:0.5", "0.479426"),
        (Real::Cos, "f:0.5", "0.877583"),
        (Real::Tan, "f:0.5", "0.546302"),
        (Real::Asin, "f:0.5", "0.523599"),
        (Real::Acos, "f:0.5", "1.047198"),
        (Real::Atan, "f:0.5", "0.463648"),
        (Real::Degrees, "f:0.5", "28.64789"),
        (Real::Radians, "f:0.5", "0.008727"),
    ] {
        cases.of(rounded(function), &[[argument, expected]]);
    }
    cases.of(rounded(Real::Power), &[["f:0.5", "i:-2", "4"]]);
    cases.of(rounded(Real::Atan2), &[["f:0.5", "i:-2", "2.896614"]]);
    cases.call(Function::Real(Real::Pi), &[["3.141592653589793"]]);
    cases.check(scratch).await;
}

async fn only_postgres_fails_where_there_is_no_answer(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE t AS SELECT 1 AS n").await;
    let mut undefined = vec![
        Expr::Function(Function::Real(Real::Sqrt), vec![constant("f:-1")]),
        Expr::Function(Function::Real(Real::Ln), vec![constant("f:0")]),
    ];
    for ty in [Type::Int32, Type::Int128, Type::Float64, Type::Decimal] {
        let [one, zero] = [1, 0].map(|number| Expr::Literal(Value::Int(number), ty));
        let operators = [Arithmetic::Divide, Arithmetic::Remainder];
        undefined.extend(operators.map(|operator| compute(&one, operator, zero.clone(), ty)));
    }
    for expr in undefined {
        let found = only_value(&db, &select([expr.clone()]), vec![]).await.ok();
        assert_eq!(found, (db.target != Target::Postgres).then_some(Value::Null), "{expr:?}");
    }
}
