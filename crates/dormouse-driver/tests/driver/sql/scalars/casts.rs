//! Constants of every type, casts, and SQL that a query gives as text.

use dormouse_driver::ErrorKind;
use dormouse_sql::Type::{self, *};
use dormouse_sql::tree::{Alias, Expr, Piece, Select, Template};
use dormouse_sql::{Dialect, Product, Value};
use dormouse_testkit::{Scratch, on_each_database};

use super::cases::{Cases, constant};
use crate::sql::fixture::{Fixture, ascending, column, equal, select};

on_each_database!(
    a_value_of_any_type_is_itself,
    numbers_convert_by_truncation,
    text_has_one_form_for_each_type,
    times_convert_in_utc,
    a_template_keeps_its_operands_whole,
);
on_each_database!([Sqlite, Postgres] => text_of_the_wrong_form_is_a_data_error);

const ID: &str = "0123abcd-0000-4000-8000-00000000ff00";
const TYPED_ID: &str = "uuid:0123abcd-0000-4000-8000-00000000ff00";

fn to(ty: Type) -> impl Fn(Vec<Expr>) -> Expr + Clone {
    move |mut it| Expr::Cast(it.remove(0).into(), ty)
}

async fn a_value_of_any_type_is_itself(scratch: &Scratch) {
    let rows = [
        "bool:true",
        "i64:-9223372036854775808",
        "i128:-170141183460469231731687303715884105727",
        "f32:0.1",
        "f:-1.2345678901234567e-200",
        "f:700",
        "dec:-0.000000000000000000001",
        "dec:700",
        r"bytes:\'é",
        "bytes:",
        TYPED_ID,
        r#"json:{"a":["\\'"]}"#,
        "date:0001-02-28",
        "time:23:59:30.000001",
        "dt:9999-12-31 23:59:30.5",
        "at:1969-12-31 23:00:00",
        "date:NULL",
    ];
    let rows = rows.map(|written| [written, written.split_once(':').unwrap().1]);
    let mut cases = Cases::default();
    cases.of(|mut it| it.remove(0), &rows);
    cases.of(|it| to(it[0].ty())(it), &rows);
    cases.check(scratch).await;
}

async fn numbers_convert_by_truncation(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.of(to(Int32), &[["f:-2.9", "-2"], ["dec:2.9", "2"], [" 12.9", "12"], ["bool:true", "1"]]);
    cases.of(to(Int64), &[["dec:9007199254740993.9", "9007199254740993"], ["NULL", "NULL"]]);
    cases.of(to(Int128), &[["dec:2.9", "2"], ["f:-2.9", "-2"], ["i:7", "7"], ["-3", "-3"]]);
    cases.of(to(Decimal), &[["f:0.30000000000000004", "0.30000000000000004"], ["i:7", "7"]]);
    cases.of(to(Decimal), &[["1.50", "1.5"], ["bool:true", "1"], ["i128:5", "5"]]);
    cases.of(to(Float64), &[["dec:2.9", "2.9"], ["i:7", "7"], ["1e3", "1000"]]);
    cases.of(to(Float32), &[["f:-2.9", "-2.9"], ["dec:2.9", "2.9"]]);
    cases.of(to(Bool), &[["i:7", "true"], ["dec:0", "false"], ["TRUE", "true"], ["-3", "NULL"]]);
    cases.check(scratch).await;
}

async fn text_has_one_form_for_each_type(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.of(
        to(Text),
        &[
            ["bool:false", "false"],
            ["bool:NULL", "NULL"],
            ["i64:-70", "-70"],
            ["i128:700", "700"],
            ["dec:700.00", "700"],
            ["dec:-0.50", "-0.5"],
            ["f:700", "700"],
            ["f:0.00001", "0.00001"],
            ["f32:0.1", "0.1"],
            ["bytes:é", "é"],
            [TYPED_ID, ID],
            ["json:[1]", "[1]"],
            ["date:2030-01-30", "2030-01-30"],
            ["time:10:00:00", "10:00:00"],
            ["time:10:00:00.25", "10:00:00.25"],
            ["dt:2030-01-31 23:59:30.5", "2030-01-31 23:59:30.5"],
            ["at:2030-01-31 23:00:00", "2030-01-31 23:00:00"],
        ],
    );
    cases.of(to(Bytes), &[["é", "é"]]);
    cases.of(to(Uuid), &[[ID, ID]]);
    cases.of(to(Json), &[[r#"{"a": 1}"#, r#"{"a":1}"#]]);
    cases.check(scratch).await;
}

async fn times_convert_in_utc(scratch: &Scratch) {
    const LATE: &str = "2030-01-31 23:00:00.5";
    let late = ["dt:2030-01-31 23:00:00.5", "at:2030-01-31 23:00:00.5", "2030-01-31T23:00:00.500"];
    let mut cases = Cases::default();
    for (ty, expected) in [(Date, "2030-01-31"), (DateTime, LATE), (Timestamp, LATE)] {
        cases.of(to(ty), &late.map(|argument| [argument, expected]));
        cases.of(to(ty), &[["date:2030-01-31", "2030-01-31"], ["2030-01-31", "2030-01-31"]]);
    }
    cases.of(to(Time), &[late[0], late[1], "23:00:00.5"].map(|argument| [argument, "23:00:00.5"]));
    cases.of(to(Timestamp), &[["time:23:00", "1970-01-01 23:00"]]);
    cases.of(
        |it| it[0].clone().equals(it[1].clone()),
        &[
            [late[0], late[1], "true"],
            [late[1], late[0], "true"],
            ["date:2030-01-31", "at:2030-01-31", "true"],
            ["dt:2030-01-31", "date:2030-01-31", "true"],
        ],
    );
    cases.check(scratch).await;
}

async fn a_template_keeps_its_operands_whole(scratch: &Scratch) {
    let n = column("n", Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (1), (2)").await;
    let template =
        |pieces, aggregates| Expr::Template(Template { pieces, ty: Int64, aggregates }.into());
    let sql = |text: &str| Piece::Text(text.into());
    let key =
        template(vec![Piece::Alias(Alias(0)), sql(".n-"), Piece::Value(constant("i:-2"))], false);
    let total = template(vec![sql("sum(2*"), Piece::Value(key.clone()), sql(")")], true);
    let query = Select {
        group_by: vec![key.clone()],
        having: vec![equal(&total, db.int(12))],
        order_by: vec![ascending(&key)],
        ..select([key, total])
    };
    assert_eq!(db.rows(&query).await, "3 12");
}

async fn text_of_the_wrong_form_is_a_data_error(scratch: &Scratch) {
    let s = column("s", Text);
    let mut db = Fixture::new(scratch, &[&s], "('secret')").await;
    for ty in [Int32, Decimal, Float64, Date, Time, Timestamp, Json] {
        let error = db.try_rows(&select([to(ty)(vec![s.clone()])])).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Data, "{ty}: {error}");
        assert!(!error.to_string().contains("secret"), "{error}");
    }
}

#[test]
fn what_has_no_form_is_refused_by_name() {
    for (product, expr, feature) in [
        (Product::Sqlite, to(Date)(vec![constant("i:1")]), "a cast from 32-bit integer to date"),
        (Product::MySql, Expr::Literal(Value::Float(f64::NAN), Float64), "NaN"),
        (Product::Postgres, constant("a\0"), "text with a NUL character"),
    ] {
        let refusal = Dialect::new(product).render(&select([expr])).unwrap_err();
        assert_eq!(refusal.to_string(), format!("{feature} is unsupported on {product}"));
    }
}
