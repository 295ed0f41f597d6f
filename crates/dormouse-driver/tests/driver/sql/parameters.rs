//! Parameters, and the types that PostgreSQL gives them.

use dormouse_sql::tree::{Comparison, Expr, Function, List, Select};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    an_argument_is_used_any_number_of_times,
    a_parameter_needs_no_column_beside_it,
    a_value_may_be_wider_than_its_column,
);
on_each_database!([Postgres] => text_takes_the_type_of_its_column, an_array_uses_the_index);

async fn an_argument_is_used_any_number_of_times(scratch: &Scratch) {
    let (n, s) = (column("n", Type::Int64), column("s", Type::Text));
    let mut db = Fixture::new(scratch, &[&n, &s], "(1, 'a'), (2, 'b')").await;
    let (_unused, name) = (db.int(0), db.text("b"));
    let optional = Expr::Or(vec![Expr::IsNull(Box::new(name.clone())), equal(&s, name.clone())]);
    let query = Select { filter: vec![optional], ..select([db.int(7), n, name]) };
    assert_eq!(db.rows(&query).await, "7 2 b");
}

async fn a_parameter_needs_no_column_beside_it(scratch: &Scratch) {
    let mut db = Fixture::new(scratch, &[&column("n", Type::Int64)], "(1)").await;
    let query = select([
        compare(&db.int(9), Comparison::Less, db.int(10)),
        compare(&db.decimal("9"), Comparison::Less, db.decimal("10")),
        Expr::IsNull(Box::new(db.bind(Type::Date, Value::Null))),
        db.bind(Type::Float64, Value::Float(0.1)),
    ]);
    assert_eq!(db.rows(&query).await, "true true true 0.1");
}

async fn a_value_may_be_wider_than_its_column(scratch: &Scratch) {
    let mut db = Fixture::new(scratch, &[&column("n", Type::Int32)], "(1)").await;
    let n = column("n", Type::Int64);
    let condition = compare(&n, Comparison::Less, db.int(i64::MAX));
    assert_eq!(db.matching(&n, condition).await, "1");
    let list = List::Rows(vec![vec![db.int(1 << 40)], vec![db.int(1)]]);
    assert_eq!(db.matching(&n, Expr::In(vec![n.clone()], list)).await, "1");
    let condition = compare(&n, Comparison::Less, db.decimal("1.2"));
    assert_eq!(db.matching(&n, condition).await, "1");
}

async fn text_takes_the_type_of_its_column(scratch: &Scratch) {
    let (mood, word) = (column("mood", Type::Text), column("word", Type::Text));
    let mut db = Fixture::connect(scratch).await;
    db.run("CREATE TYPE mood AS ENUM ('sad', 'glad')").await;
    db.run("CREATE DOMAIN word AS varchar(9)").await;
    db.run("CREATE TABLE t (mood mood, word word)").await;
    db.run("INSERT INTO t VALUES ('sad', 'glad'), ('glad', 'x'), (NULL, 'y')").await;

    let glad = db.text("glad");
    let either = Expr::Or(vec![equal(&mood, glad.clone()), equal(&word, glad)]);
    assert_eq!(db.matching(&word, either).await, "glad, x");

    let or_sad = Expr::Function(Function::Coalesce, vec![mood.clone(), db.text("sad")]);
    let condition = compare(&or_sad, Comparison::Less, db.text("glad"));
    assert_eq!(db.matching(&word, condition).await, "glad, y");

    let moods = db.param(Type::Text, Value::Array([Value::Text("glad".into())].into()));
    assert_eq!(
        db.matching(&word, Expr::In(vec![mood.clone()], List::Array(vec![moods]))).await,
        "x"
    );

    let arrays = ["glad", "x"]
        .map(|text| db.param(Type::Text, Value::Array([Value::Text(text.into())].into())));
    let is_in = Expr::In(vec![mood.clone(), word.clone()], List::Array(arrays.into()));
    assert_eq!(db.matching(&word, not(is_in)).await, "glad, y");

    for length in [2, 200] {
        let rows = (0..length).map(|_| vec![db.text("glad"), db.text("x")]).collect();
        let is_in = Expr::In(vec![mood.clone(), word.clone()], List::Rows(rows));
        assert_eq!(db.matching(&word, not(is_in)).await, "glad, y");
    }
}

async fn an_array_uses_the_index(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::connect(scratch).await;
    db.run("CREATE TABLE t (n int4 PRIMARY KEY)").await;
    db.run("INSERT INTO t SELECT generate_series(1, 10000)").await;
    let query = |db: &mut Fixture| {
        let ids = db.param(Type::Int64, Value::Array([Value::Int(5), Value::Int(1 << 40)].into()));
        Select {
            filter: vec![Expr::In(vec![n.clone()], List::Array(vec![ids]))],
            ..select([n.clone()])
        }
    };
    let found = query(&mut db);
    assert_eq!(db.rows(&found).await, "5");
    let explained = query(&mut db);
    assert!(db.plan(&explained).await.contains("Index Cond"));
}
