//! Functions of text, and patterns that ignore case.

use dormouse_sql::tree::Function::*;
use dormouse_sql::tree::{Ends, Expr};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::cases::{Cases, constant, only_value};
use crate::sql::fixture::{column, select};
use crate::support::{Db, text, with_option};

on_each_database!(positions_count_characters, texts_are_built_and_changed, case_can_be_ignored);
on_each_database!([MariaDb, MySql] => no_collation_clashes_or_hides_case);
on_each_database!([Postgres] => the_c_locale_has_every_letter_too);

fn caseless(escape: Option<char>) -> impl Fn(Vec<Expr>) -> Expr + Clone {
    move |it| Expr::CaselessLike {
        text: it[0].clone().into(),
        pattern: it[1].clone().into(),
        escape,
    }
}

async fn positions_count_characters(scratch: &Scratch) {
    const S: &str = "hé🐭lL";
    let mut cases = Cases::default();
    cases.call(Length, &[[S, "5"], ["NULL", "NULL"]]);
    cases.call(ByteLength, &[[S, "9"], ["bytes:é", "2"]]);
    cases.call(Substring, &[[S, "i:3", "🐭lL"], [S, "i:0", S], [S, "i:-2", S], [S, "i64:9", ""]]);
    cases.call(
        Substring,
        &[
            [S, "i:2", "i64:2", "é🐭"],
            [S, "i:0", "i:2", "h"],
            [S, "i:-2", "i:2", ""],
            [S, "i:2", "i:-2", ""],
            [S, "i:2", "i:NULL", "NULL"],
            [S, "i:NULL", "i:2", "NULL"],
        ],
    );
    cases.call(Locate, &[["L", S, "5"], ["e", S, "0"], ["", S, "1"], ["NULL", S, "NULL"]]);
    cases.call(
        Locate,
        &[
            ["é", "éaéa", "i:2", "3"],
            ["é", "éaéa", "i:0", "1"],
            ["é", "éaéa", "i64:9", "0"],
            ["L", S, "i:2", "5"],
            ["L", S, "i:NULL", "NULL"],
        ],
    );
    cases.call(Left, &[[S, "i:3", "hé🐭"], [S, "i:-2", ""], [S, "i:NULL", "NULL"]]);
    cases.call(Right, &[[S, "i:3", "🐭lL"], [S, "i:0", ""], [S, "i:-2", ""], [S, "i64:9", S]]);
    cases.call(CodePoint, &[["🐭a", "128045"], ["é", "233"], ["", "0"], ["NULL", "NULL"]]);
    cases.call(Character, &[["i:128045", "🐭"], ["i:32", " "], ["i:NULL", "NULL"]]);
    cases.check(scratch).await;
}

async fn texts_are_built_and_changed(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.call(Upper, &[["ærø я", "ÆRØ Я"], ["NULL", "NULL"]]);
    cases.call(Lower, &[["ÆRØ Я", "ærø я"]]);
    cases.call(Concat, &[["a", r"\'", "{0}?", r"a\'{0}?"], ["a", "NULL", "a", "NULL"]]);
    cases.call(
        Trim(Ends::Both),
        &[[" a\t ", " ", "a\t"], ["éÉéé", "é", "É"], ["a", "NULL", "NULL"]],
    );
    cases.call(Trim(Ends::Leading), &[["éaé", "é", "aé"]]);
    cases.call(Trim(Ends::Trailing), &[["éaé", "é", "éa"]]);
    cases.call(
        Pad(Ends::Leading),
        &[["é", "i:3", "🐭", "🐭🐭é"], ["éaé", "i:2", " ", "éa"], ["é", "i:-2", " ", ""]],
    );
    cases.call(Pad(Ends::Trailing), &[["é", "i64:3", " ", "é  "], ["é", "i:NULL", " ", "NULL"]]);
    cases.call(
        Replace,
        &[["éÉéé", "é", "a", "aÉaa"], ["a", "", "é", "a"], ["a", "é", "NULL", "NULL"]],
    );
    cases.call(Repeat, &[["é", "i64:3", "ééé"], ["é", "i:-2", ""], ["é", "i:NULL", "NULL"]]);
    cases.check(scratch).await;
}

async fn case_can_be_ignored(scratch: &Scratch) {
    let mut cases = Cases::default();
    cases.of(
        caseless(None),
        &[
            ["ÆrØ", "æ_ø", "true"],
            ["É", "e", "false"],
            ["a ", "A", "false"],
            [r"A\!b", r"a\!%", "true"],
            ["NULL", "e", "NULL"],
        ],
    );
    cases.of(caseless(Some('\\')), &[["É%", r"é\%", "true"], ["Éa", r"é\%", "false"]]);
    cases.of(caseless(Some('X')), &[["x%!", "xX%!", "true"], ["xa!", "xX%!", "false"]]);
    cases.of(caseless(Some('É')), &[["É%", "éÉ%", "true"]]);
    let like = |it: Vec<Expr>| Expr::Like {
        text: it[0].clone().into(),
        pattern: it[1].clone().into(),
        escape: None,
    };
    cases.of(like, &[["Éa", "É_", "true"], ["Éa", "é_", "false"]]);
    cases
        .of(|it| it[0].clone().equals(it[1].clone()), &[["a", "A", "false"], ["a", "a ", "false"]]);
    cases.check(scratch).await;
}

async fn no_collation_clashes_or_hides_case(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let collations = ["utf8mb4_unicode_ci", "utf8mb4_bin", "latin1_swedish_ci"];
    let columns = collations.map(|name| format!("{name} varchar(9) COLLATE {name}"));
    db.run(&format!("CREATE TABLE t ({})", columns.join(", "))).await;
    db.run("INSERT INTO t VALUES ('éÉ', 'éÉ', 'éÉ')").await;
    let as_text = |written| Expr::Cast(constant(written).into(), Type::Text);
    let computed = [
        constant(r"\"),
        as_text("i:7"),
        as_text("dec:7.5"),
        as_text("f:7.5"),
        as_text("bool:true"),
        as_text("dt:2030-01-31 10:00"),
        as_text("uuid:00000000000000000000000000000001"),
        as_text("bytes:a"),
        Expr::Function(Character, vec![constant("i:97")]),
        Expr::Function(Format("s.SS".into()), vec![constant("time:10:00")]),
        Expr::Function(JsonValue([].into()), vec![constant("json:1")]),
    ];
    for name in collations {
        let s = column(name, Type::Text);
        let mut cases = vec![
            (Expr::Function(Locate, vec![constant("É"), s.clone()]), Value::Int(2)),
            (caseless(None)(vec![s.clone(), constant("Éé")]), Value::Bool(true)),
            (caseless(None)(vec![s.clone(), constant("ee")]), Value::Bool(false)),
        ];
        for other in &computed {
            let joined = Expr::Function(Concat, vec![s.clone(), other.clone()]);
            cases.push((s.clone().equals(other.clone()), Value::Bool(false)));
            cases.push((joined.equals(s.clone()), Value::Bool(false)));
        }
        for (expr, expected) in cases {
            assert_eq!(only_value(&db, &select([expr]), vec![]).await, Ok(expected), "{name}");
        }
    }
}

async fn the_c_locale_has_every_letter_too(scratch: &Scratch) {
    let server = Db::new(scratch).await;
    let Value::Text(name) = server.value("SELECT current_schema()::text").await else { panic!() };
    server
        .run(&format!("CREATE DATABASE {name} TEMPLATE template0 ENCODING UTF8 LOCALE 'C'"))
        .await;
    let url = with_option(scratch.url(), &format!("dbname={name}"));
    let db = Db::open(Target::Postgres, &url, Default::default()).await;
    db.run(&format!("CREATE SCHEMA {name} CREATE TABLE t (s text)")).await;
    db.run("INSERT INTO t VALUES ('éÉ')").await;

    let s = column("s", Type::Text);
    let (lower, upper) =
        (|it| Expr::Function(Lower, vec![it]), |it| Expr::Function(Upper, vec![it]));
    let mut found = vec![Ok(db.value("SELECT upper(s) FROM t").await)];
    for expr in [
        upper(s.clone()),
        lower(upper(s.clone())),
        lower(s.clone()).equals(lower(constant("Éé"))),
        caseless(None)(vec![upper(s), constant("é_")]),
    ] {
        found.push(only_value(&db, &select([expr]), vec![]).await);
    }
    server.run(&format!("DROP DATABASE {name} WITH (FORCE)")).await;
    assert_eq!(
        found,
        [text("éÉ"), text("ÉÉ"), text("éé"), Value::Bool(true), Value::Bool(true)].map(Ok)
    );
}
