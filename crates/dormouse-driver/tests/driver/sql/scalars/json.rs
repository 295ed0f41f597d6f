//! Functions of JSON documents.

use dormouse_sql::tree::Function::*;
use dormouse_sql::tree::{Expr, JsonPath, JsonStep};
use dormouse_testkit::{Scratch, on_each_database};

use super::cases::Cases;

on_each_database!(a_path_finds_a_part, a_part_is_set_or_removed, values_of_any_type_make_documents);

/// Steps with `/` between them, of which each number is a position.
fn path(steps: &str) -> JsonPath {
    let step = |it: &str| it.parse().map_or_else(|_| JsonStep::Key(it.to_owned()), JsonStep::Index);
    steps.split_terminator('/').map(step).collect()
}

async fn a_path_finds_a_part(scratch: &Scratch) {
    const DOCUMENT: &str = r#"json:{"a":[7,"null",null,true,1.5,{"b":"é\"\\"}],"'\"\\.*{0}":[]}"#;
    let mut cases = Cases::default();
    for (steps, value, part) in [
        ("a/0", "7", "7"),
        ("a/1", "null", r#""null""#),
        ("a/2", "NULL", "null"),
        ("a/3", "true", "true"),
        ("a/4", "1.5", "1.5"),
        ("a/5", "NULL", r#"{"b":"é\"\\"}"#),
        ("a/5/b", r#"é"\"#, r#""é\"\\""#),
        (r#"'"\.*{0}"#, "NULL", "[]"),
        ("a/4294967295", "NULL", "NULL"),
        ("a/b", "NULL", "NULL"),
        ("A/0", "NULL", "NULL"),
    ] {
        let exists = if part == "NULL" { "false" } else { "true" };
        cases.call(JsonValue(path(steps)), &[[DOCUMENT, value]]);
        cases.call(JsonQuery(path(steps)), &[[DOCUMENT, part]]);
        cases.call(JsonExists(path(steps)), &[[DOCUMENT, exists]]);
    }
    for function in [JsonValue, JsonQuery, JsonExists, JsonRemove] {
        cases.call(function(path("a")), &[["json:NULL", "NULL"]]);
    }
    cases.call(JsonQuery(path("")), &[["json:[1]", "[1]"]]);
    cases.check(scratch).await;
}

async fn a_part_is_set_or_removed(scratch: &Scratch) {
    const DOCUMENT: &str = r#"json:{"a":[1,2]}"#;
    let mut cases = Cases::default();
    for (steps, value, expected) in [
        ("a", "[é]", r#"{"a":"[é]"}"#),
        ("a", "json:[3]", r#"{"a":[3]}"#),
        ("a/0", "NULL", r#"{"a":[null,2]}"#),
        ("a/1", "dec:0.5", r#"{"a":[1,0.5]}"#),
        ("a/9", "bool:true", r#"{"a":[1,2,true]}"#),
        (r#"b'"\,"#, "i:3", r#"{"a":[1,2],"b'\"\\,":3}"#),
        ("b/c", "i:3", r#"{"a":[1,2]}"#),
    ] {
        cases.call(JsonSet(path(steps)), &[[DOCUMENT, value, expected]]);
    }
    cases.call(JsonSet(path("a")), &[["json:NULL", "i:3", "NULL"]]);
    for (steps, expected) in [("a", "{}"), ("a/0", r#"{"a":[2]}"#), ("a/9", r#"{"a":[1,2]}"#)] {
        cases.call(JsonRemove(path(steps)), &[[DOCUMENT, expected]]);
    }
    cases.check(scratch).await;
}

async fn values_of_any_type_make_documents(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.call(JsonArray, &[["[]"]]);
    cases.call(JsonObject, &[["{}"]]);
    cases.call(
        JsonArray,
        &[
            ["NULL", "bool:NULL", "json:NULL", "[null,null,null]"],
            ["i:7", "f:7", "dec:7.50", "[7,7,7.5]"],
            ["bool:false", "[1]", "json:[1]", r#"[false,"[1]",[1]]"#],
            [
                "date:2030-01-31",
                "dt:2030-01-31 23:00:00.5",
                "at:2030-01-31 23:00",
                r#"["2030-01-31","2030-01-31T23:00:00.5","2030-01-31T23:00:00Z"]"#,
            ],
        ],
    );
    cases.call(JsonObject, &[["a", "ints:1 2", "é", "NULL", r#"{"a":[1,2],"é":null}"#]]);
    let wrapped = |it| Expr::Function(JsonArray, vec![Expr::Function(JsonValue(path("0")), it)]);
    cases.of(wrapped, &[["json:[1]", r#"["1"]"#]]);
    let last_of_many = |it: Vec<Expr>| {
        let array = Expr::Function(JsonArray, vec![it[0].clone(); 120]);
        Expr::Function(JsonValue(path("119")), vec![array])
    };
    cases.of(last_of_many, &[["i:7", "7"]]);
    cases.check(scratch).await;
}
