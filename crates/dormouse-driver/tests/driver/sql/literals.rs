//! Constants in the text of a statement, and `CASE`.

use dormouse_sql::tree::{Expr, Select};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    any_text_is_the_same_as_a_literal,
    booleans_integers_and_nulls_have_their_types,
    case_takes_the_first_true_arm,
);
on_each_database!([MariaDb] => a_literal_does_not_depend_on_the_sql_mode);

async fn any_text_is_the_same_as_a_literal(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "('it''s')").await;
    for text in ["", "'; --", r"\", r"\' ? :x $1", "\"é🐭\"\n"] {
        assert_eq!(db.rows(&select([text_literal(text)])).await, text);
    }
    assert_eq!(db.matching(&s, equal(&s, text_literal("it's"))).await, "it's");
    assert_eq!(db.matching(&s, equal(&s, text_literal(r"it\'s"))).await, "");
}

async fn a_literal_does_not_depend_on_the_sql_mode(scratch: &Scratch) {
    let db = crate::support::Db::single(scratch).await;
    db.run("CREATE TABLE t AS SELECT 1").await;
    db.run("SET sql_mode = 'NO_BACKSLASH_ESCAPES'").await;
    let statement = db.pool.dialect().render(&select([text_literal(r"a\'b\")])).unwrap();
    assert_eq!(db.value(statement.text()).await, crate::support::text(r"a\'b\"));
}

async fn booleans_integers_and_nulls_have_their_types(scratch: &Scratch) {
    let (flag, n) = (column("true", Type::Bool), column("n", Type::Int64));
    let mut db = Fixture::new(scratch, &[&flag, &n], "(FALSE, 1), (TRUE, 2)").await;
    let yes = Expr::Literal(Value::Bool(true), Type::Bool);
    assert_eq!(db.matching(&n, equal(&flag, yes.clone())).await, "2");

    let least = Expr::Literal(Value::Int(i64::MIN), Type::Int64);
    let nulls = [Type::Date, Type::Bytes].map(|ty| Expr::Literal(Value::Null, ty));
    let query = Select { distinct: true, ..select([[yes, least.clone()], nulls].concat()) };
    assert_eq!(db.rows(&query).await, "true -9223372036854775808 null null");
    let query = Select { order_by: vec![ascending(&least), ascending(&n)], ..select([n]) };
    assert_eq!(db.rows(&query).await, "1, 2");
}

async fn case_takes_the_first_true_arm(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2), (NULL)").await;
    let arms = vec![
        (equal(&n, db.int(1)), db.text("one")),
        (not(Expr::IsNull(Box::new(n.clone()))), text_literal("some")),
    ];
    let otherwise = Some(Box::new(text_literal("none")));
    let kind = Expr::Case { arms: arms.clone(), otherwise: otherwise.clone() };
    let others = [Expr::Case { arms, otherwise: None }, Expr::Case { arms: vec![], otherwise }];
    let query =
        Select { order_by: vec![ascending(&kind)], ..select([&[kind][..], &others].concat()) };
    assert_eq!(db.rows(&query).await, "none null none, one one none, some some none");
}
