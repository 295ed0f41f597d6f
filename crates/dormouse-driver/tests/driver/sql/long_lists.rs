//! `IN` with an array for each column, which must answer as it does with a parameter for each value.

use dormouse_driver::ErrorKind;
use dormouse_sql::tree::{Aggregate, Expr, Function, List, Param, Select};
use dormouse_sql::{Decimal, Statement, Type, Value, ValueRef};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::fixture::*;

on_each_database!(
    every_type_compares_as_a_single_value_does,
    types_that_differ_are_converted,
    a_column_keeps_its_own_collation,
    computed_values_are_found,
    rows_with_nulls_may_be_unknown,
    a_list_is_hashed_or_found_by_the_index,
);
on_each_database!([Sqlite, MariaDb] => a_value_that_cannot_be_stored_is_refused);
on_each_database!([MariaDb] => columns_of_older_schemas_are_searched, listed_rows_can_be_deleted);

fn text(text: impl Into<String>) -> Value {
    Value::Text(text.into())
}

fn parsed(ty: Type, texts: &[&str]) -> Vec<Value> {
    texts.iter().map(|text| ValueRef::Text(text).coerce(ty).unwrap().to_value()).collect()
}

/// `row IN (rows)`, with an array of one of `types` for each column.
fn packed(db: &mut Fixture, row: &[Expr], types: &[Type], rows: &[Vec<Value>]) -> Expr {
    let array = |(nth, &ty): (usize, _)| {
        db.param(ty, Value::Array(rows.iter().map(|row| row[nth].clone()).collect()))
    };
    Expr::In(row.to_vec(), List::Array(types.iter().enumerate().map(array).collect()))
}

fn unpacked(db: &mut Fixture, row: &[Expr], types: &[Type], rows: &[Vec<Value>]) -> Expr {
    let bind = |values: &Vec<Value>| {
        types.iter().zip(values).map(|(&ty, value)| db.bind(ty, value.clone())).collect()
    };
    Expr::In(row.to_vec(), List::Rows(rows.iter().map(bind).collect()))
}

/// The `n` of the rows of `t` that are in the list, and of those that are not, in either form.
async fn split(db: &mut Fixture, row: &[Expr], types: &[Type], rows: &[Vec<Value>]) -> String {
    let (n, mut answers) = (column("n", Type::Int64), Vec::new());
    for form in [packed, unpacked] {
        let is_in = form(db, row, types, rows);
        let found = db.matching(&n, is_in).await;
        let is_in = form(db, row, types, rows);
        answers.push(format!("{found} / {}", db.matching(&n, not(is_in)).await));
    }
    assert_eq!(answers[0], answers[1], "{row:?} in {rows:?}");
    answers.remove(0)
}

async fn split_one(db: &mut Fixture, value: &Expr, ty: Type, list: &[Value]) -> String {
    let rows: Vec<_> = list.iter().map(|value| vec![value.clone()]).collect();
    split(db, std::slice::from_ref(value), &[ty], &rows).await
}

/// Values of each type, which come in pairs that are easily mistaken for each other.
fn samples(target: Target) -> Vec<(Type, Vec<Value>)> {
    let floats = |all: &[f64]| all.iter().copied().map(Value::Float).collect();
    let bytes = |all: &[&[u8]]| all.iter().map(|it| Value::Bytes(it.to_vec())).collect();
    let whole = |all: [i128; 2]| all.map(|it| Value::Decimal(Decimal::new(it, 0))).into();
    let (full, nul) = ("🐭".repeat(255), if target == Target::Postgres { "\x01" } else { "\0" });
    let short = ["e", "E", "é", "e ", "", " ", "null", "1", "1.0", "\"\\\n'?", "🐭", "🐱"];
    let moments = ["2030-01-31T23:59:30.000001", "2030-01-31T23:59:30", "0001-01-01T00:00"];
    let uuids = ["00ff0000-0000-4000-8000-000000000000", "00ff0000-0000-4000-8000-000000000020"];
    let long = [format!("{full}e"), full.clone(), format!("{full}e "), format!("{full}E")];
    vec![
        (Type::Bool, vec![Value::Bool(true), Value::Bool(false)]),
        (Type::Int16, vec![Value::Int(-1), Value::Int(0)]),
        (Type::Int64, [i64::MAX, i64::MAX - 1, i64::MIN].map(Value::Int).into()),
        (Type::Int128, whole([i128::MAX, i128::MAX - 1])),
        (Type::Float32, floats(&[0.1_f32.into(), 0.1_f32.next_up().into()])),
        (Type::Float64, floats(&[0.1, 0.1_f64.next_up(), 1e300, -2.5e-300, 3.0])),
        (Type::Decimal, parsed(Type::Decimal, &["0.1", "0.10000000000000000001", "-100.50"])),
        (Type::Text, short.map(text).into_iter().chain([text(format!("e{nul}"))]).collect()),
        (Type::Text, long.map(text).into_iter().chain([text(format!("{full}e{nul}"))]).collect()),
        (Type::Text, [25, 24, 255, 254].map(|length| text("🐭".repeat(length))).into()),
        (Type::Bytes, bytes(&[b"", b"\0", b"a", b"a ", b"\xff\0", b"A"])),
        (Type::Bytes, bytes(&[&[7; 256], &[7; 255], &[7; 3000]])),
        (Type::Uuid, parsed(Type::Uuid, &uuids)),
        (Type::Json, vec![text(r#"{"a": "b"}"#), text(r#"{"a": "B"}"#), text("null")]),
        (Type::Date, parsed(Type::Date, &["2030-01-31", "2030-02-01", "0001-01-01"])),
        (Type::Time, parsed(Type::Time, &["23:59:30.000001", "23:59:30", "00:00"])),
        (Type::DateTime, parsed(Type::DateTime, &moments)),
        (
            Type::Timestamp,
            parsed(Type::Timestamp, &["2030-01-31T23:00:00.5Z", "1969-01-31T23:00Z"]),
        ),
    ]
}

async fn every_type_compares_as_a_single_value_does(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let on_mysql = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    for (ty, values) in samples(scratch.target()) {
        let v = column("v", ty);
        let mut db = Fixture::new(scratch, &[&n, &v], "(-1, NULL)").await;
        if on_mysql && ty == Type::Text {
            db.run("ALTER TABLE t MODIFY v longtext COLLATE utf8mb4_nopad_bin").await;
        }
        let markers = if scratch.target() == Target::Postgres { "$1, $2" } else { "?, ?" };
        let insert = Statement::new(format!("INSERT INTO t VALUES ({markers})"));
        for (nth, value) in (0..).zip(&values) {
            db.query(&insert, vec![Value::Int(nth), value.clone()], Vec::new()).await.unwrap();
        }
        for parity in [0, 1] {
            let places = |from| (from..values.len()).step_by(2);
            let shown = |from| places(from).map(|it| it.to_string()).collect::<Vec<_>>().join(", ");
            let (found, others) = (shown(parity), shown(1 - parity));
            let mut list: Vec<_> = places(parity).map(|nth| values[nth].clone()).collect();
            assert_eq!(split_one(&mut db, &v, ty, &list).await, format!("{found} / {others}"));

            let pair = |(nth, value): (_, &Value)| vec![value.clone(), Value::Int(nth as i64)];
            let rows: Vec<_> = places(parity).zip(&list).map(pair).collect();
            let answer = split(&mut db, &[v.clone(), n.clone()], &[ty, Type::Int64], &rows).await;
            assert_eq!(answer, format!("{found} / -1, {others}"));

            list.push(Value::Null);
            assert_eq!(split_one(&mut db, &v, ty, &list).await, format!("{found} / "));
        }
        db.run("DROP TABLE t").await;
    }
}

async fn types_that_differ_are_converted(scratch: &Scratch) {
    let [n, d] = [column("n", Type::Int64), column("d", Type::Decimal)];
    let [day, at] = [column("day", Type::Date), column("at", Type::Timestamp)];
    let zone = if scratch.target() == Target::Postgres { "Z" } else { "" };
    let rows = format!(
        "(1, '1.0', '2030-01-01', '2030-01-01 00:00:00{zone}'), \
         (2, '2.5', '2030-01-02', '2030-01-02 12:00:00{zone}')"
    );
    let db = &mut Fixture::new(scratch, &[&n, &d, &day, &at], &rows).await;
    let integers = vec![Value::Int(1), Value::Int(3)];
    let moments = parsed(Type::DateTime, &["2030-01-01T00:00", "2030-01-02T12:00"]);
    for (value, ty, list) in [
        (&d, Type::Int64, integers),
        (&d, Type::Float64, vec![Value::Float(1.0), Value::Float(2.4)]),
        (&n, Type::Decimal, parsed(Type::Decimal, &["1.00", "1.6"])),
        (&n, Type::Float64, vec![Value::Float(1.0), Value::Float(1.6)]),
        (&at, Type::Date, parsed(Type::Date, &["2030-01-01", "2030-01-02"])),
        (&day, Type::DateTime, moments),
    ] {
        assert_eq!(split_one(db, value, ty, &list).await, "1 / 2", "{value:?} in {ty}");
    }
}

async fn a_column_keeps_its_own_collation(scratch: &Scratch) {
    let (s, db) = (column("s", Type::Text), &mut Fixture::connect(scratch).await);
    let collation = match scratch.target() {
        Target::Sqlite => "nocase",
        Target::MariaDb | Target::MySql => "utf8mb4_unicode_ci",
        // It has none that ignores case unless it was built with ICU.
        Target::Postgres => "\"C\"",
    };
    db.run(&format!("CREATE TABLE t (n int, s varchar(9) COLLATE {collation})")).await;
    db.run("INSERT INTO t VALUES (1, 'ss'), (2, 'SS'), (3, 'ß '), (4, 's')").await;
    let expected = match scratch.target() {
        Target::Postgres => "1 / 2, 3, 4",
        Target::Sqlite => "1, 2 / 3, 4",
        Target::MariaDb | Target::MySql => "1, 2, 3 / 4",
    };
    for other in ["x".to_owned(), "s".repeat(999)] {
        assert_eq!(split_one(db, &s, Type::Text, &[text("ss"), text(other)]).await, expected);
    }
}

async fn columns_of_older_schemas_are_searched(scratch: &Scratch) {
    let db = &mut Fixture::connect(scratch).await;
    let id = "00ff0000-0000-4000-8000-000000000020";
    db.run("CREATE TABLE t (n int, s varchar(9) CHARSET latin1, e enum('É', '?'), u uuid)").await;
    db.run(&format!("INSERT INTO t VALUES (1, 'É', 'É', '{id}'), (2, '?', '?', uuid())")).await;
    let [n, s, e] = [column("n", Type::Int64), column("s", Type::Text), column("e", Type::Text)];
    for other in ["x".to_owned(), "x".repeat(999)] {
        for value in [&s, &e] {
            assert_eq!(split_one(db, value, Type::Text, &[text("é"), text(&other)]).await, "1 / 2");
        }
        let foreign = [vec![text("я")], vec![text(other)]];
        let is_in = packed(db, std::slice::from_ref(&s), &[Type::Text], &foreign);
        assert_eq!(db.matching(&n, is_in).await, "");
    }
    assert_eq!(split_one(db, &column("u", Type::Text), Type::Text, &[text(id)]).await, "1 / 2");
}

async fn computed_values_are_found(scratch: &Scratch) {
    let (n, s) = (column("n", Type::Int64), column("s", Type::Text));
    let db = &mut Fixture::new(scratch, &[&n, &s], "(1, 'A'), (2, 'b')").await;
    let arms = vec![(equal(&n, Expr::Integer(1)), text_literal("a"))];
    let of_no_column = Expr::Case { arms, otherwise: Some(Box::new(text_literal("A"))) };
    let lower = Expr::Function(Function::Lower, vec![s.clone()]);
    for other in ["B".to_owned(), "b".repeat(999)] {
        let list = [text("a"), text(other)];
        for value in [&of_no_column, &lower] {
            assert_eq!(split_one(db, value, Type::Text, &list).await, "1 / 2");
        }
        let greatest = [aggregate(Aggregate::Max, &lower)];
        let having = vec![packed(db, &greatest, &[Type::Text], &list.map(|it| vec![it]))];
        let query = Select { group_by: vec![n.clone()], having, ..select([n.clone()]) };
        assert_eq!(db.rows(&query).await, "1");
    }
}

async fn rows_with_nulls_may_be_unknown(scratch: &Scratch) {
    let [n, a, b] = [column("n", Type::Int64), column("a", Type::Int64), column("b", Type::Text)];
    let rows = "(1, 1, 'x'), (2, 1, 'y'), (3, 2, NULL), (4, 3, NULL), (5, NULL, NULL), (6, 4, 'z')";
    let db = &mut Fixture::new(scratch, &[&n, &a, &b], rows).await;
    let (row, types) = ([a, b], [Type::Int64, Type::Text]);
    let mut list = vec![vec![Value::Int(1), text("x")], vec![Value::Int(2), text("x")]];
    assert_eq!(split(db, &row, &types, &list).await, "1 / 2, 4, 6");
    list.push(vec![Value::Int(4), Value::Null]);
    assert_eq!(split(db, &row, &types, &list).await, "1 / 2, 4");
}

async fn listed_rows_can_be_deleted(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let db = &mut Fixture::new(scratch, &[&s], "('a'), ('A'), ('b')").await;
    let list = List::Array(vec![Param { index: 0, ty: Type::Text }]);
    let filter = vec![Expr::In(vec![s.clone()], list)];
    let query = db.pool.dialect().render(&Select { filter, ..select([]) }).unwrap();
    for list in [[text("a"), text("c")], [text("b"), text("c".repeat(999))]] {
        let arguments = vec![Value::Array(list.into())];
        let query = query.suited_to(&arguments);
        let delete = Statement::new(query.text().replacen("SELECT 1", "DELETE t0", 1));
        db.query(&delete, query.arrange(arguments), Vec::new()).await.unwrap();
    }
    assert_eq!(db.rows(&select([s])).await, "A");
}

async fn a_value_that_cannot_be_stored_is_refused(scratch: &Scratch) {
    let f = [column("f", Type::Float64)];
    let db = &mut Fixture::new(scratch, &[&f[0]], "(1)").await;
    let list = [vec![Value::Float(1.0)], vec![Value::Float(f64::NAN)]];
    let query = Select { filter: vec![packed(db, &f, &[Type::Float64], &list)], ..select(f) };
    let error = db.try_rows(&query).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Data && error.to_string().contains("NaN"), "{error}");
}

async fn a_list_is_hashed_or_found_by_the_index(scratch: &Scratch) {
    let [n, s] = [column("n", Type::Int64), column("s", Type::Text)];
    let db = &mut Fixture::connect(scratch).await;
    let rows: Vec<_> = (0..10_000).map(|i| format!("({}, 'k{}', {i})", i % 100, i / 100)).collect();
    db.run("CREATE TABLE t (n int, s varchar(20), v int, PRIMARY KEY (s, n))").await;
    db.run(&format!("INSERT INTO t VALUES {}", rows.join(", "))).await;
    let (analyze, by_index, hashed) = match scratch.target() {
        Target::Sqlite => ("ANALYZE t", "(s=? AND n=?)", "LIST SUBQUERY"),
        Target::Postgres => ("ANALYZE t", "Index Cond: (", "hashed SubPlan"),
        Target::MariaDb | Target::MySql => ("ANALYZE TABLE t", "PRIMARY 86", "MATERIALIZED"),
    };
    db.run(analyze).await;

    let (row, types) = ([s, n], [Type::Text, Type::Int64]);
    let query = |test| Select { filter: vec![test], ..select([column("v", Type::Int64)]) };
    let mut list = vec![vec![text("k1"), Value::Int(1)], vec![text("k2"), Value::Int(2)]];
    let is_in = packed(db, &row, &types, &list);
    let plan = db.plan(&query(is_in)).await;
    assert!(plan.contains(by_index), "{plan}");
    for _ in 0..2 {
        let is_in = packed(db, &row, &types, &list);
        let plan = db.plan(&query(not(is_in))).await;
        assert!(plan.contains(hashed), "{plan}");
        list.push(vec![text("k".repeat(999)), Value::Int(1)]);
    }
}
