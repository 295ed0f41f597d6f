//! The types of columns, and their sizes.

use dormouse_model::Size;
use dormouse_schema::{create, validate};
use dormouse_sql::{Type, Value, ValueRef};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::*;

on_each_database!(
    every_type_keeps_its_values,
    a_value_beyond_a_declared_size_is_refused,
    strings_can_make_up_a_wide_key,
    a_table_can_have_many_strings,
);
on_each_database!([MariaDb, MySql] => text_is_not_limited_by_the_default_character_set);

fn parsed(text: &str, ty: Type) -> (Type, Value) {
    (ty, ValueRef::Text(text).coerce(ty).unwrap().to_value())
}

async fn every_type_keeps_its_values(scratch: &Scratch) {
    let (types, values): (Vec<_>, Vec<_>) = [
        (Type::Int64, Value::Int(i64::MIN)),
        (Type::Int32, Value::Int(i32::MAX.into())),
        (Type::Int16, Value::Int(i16::MIN.into())),
        (Type::Bool, Value::Bool(true)),
        (Type::Float32, Value::Float(0.1_f32.into())),
        (Type::Float64, Value::Float(0.1)),
        (Type::Bytes, Value::Bytes([0, 255].repeat(50_000))),
        parsed("1234567890123456789012.345", Type::Decimal),
        parsed("0.0000000000000000000000000001", Type::Decimal),
        parsed("007", Type::Text),
        parsed("2024-02-29", Type::Date),
        parsed("23:59:59.999999", Type::Time),
        parsed("1901-01-01 00:00:00.000001", Type::DateTime),
        parsed("2100-01-01 12:00:00.123456+02:00", Type::Timestamp),
    ]
    .into_iter()
    .unzip();
    let others = types.iter().enumerate().skip(1).map(|(at, &ty)| field(&format!("c{at}"), ty));
    let model = model(&[entity("T", [id("id", types[0])].into_iter().chain(others))]);
    let db = Database::with(scratch, &model).await;

    let insert = format!("INSERT INTO t VALUES ({})", vec!["?"; types.len()].join(", "));
    db.execute(&insert, values.clone()).await.unwrap();
    assert_eq!(db.values("SELECT * FROM t", &types).await, values);
    validate(&model, &db.pool).await.unwrap();
}

async fn a_value_beyond_a_declared_size_is_refused(scratch: &Scratch) {
    let length = |length| Size { length: Some(length), ..Size::default() };
    let digits = |precision, scale| Size { precision: Some(precision), scale, ..Size::default() };
    let (long, too_long) = ("x".repeat(20_000), "x".repeat(20_001));
    let cases = [
        ("code", Type::Text, length(2), "é🐭", "abc"),
        ("body", Type::Text, length(20_000), &long, &too_long),
        ("hash", Type::Bytes, length(2), "ab", "abc"),
        ("price", Type::Decimal, digits(5, Some(2)), "-999.99", "1000"),
        ("share", Type::Decimal, digits(2, Some(2)), "0.99", "1"),
        ("ratio", Type::Decimal, digits(3, None), "1.25", "1000"),
    ];
    let fields = cases.map(|(name, ty, size, ..)| sized(name, ty, size));
    let model = model(&[entity("T", [generated_id()].into_iter().chain(fields))]);
    let db = Database::with(scratch, &model).await;

    for (name, ty, _, fits, exceeds) in cases {
        let insert = format!("INSERT INTO t ({name}) VALUES (?)");
        let (fits, exceeds) = (vec![parsed(fits, ty).1], vec![parsed(exceeds, ty).1]);
        assert_eq!(db.execute(&insert, fits.clone()).await, Ok(1), "{name}");
        assert!(db.execute(&insert, exceeds).await.is_err(), "{name}");
        let stored = format!("SELECT {name} FROM t WHERE {name} IS NOT NULL");
        assert_eq!(db.values(&stored, &[ty]).await, fits, "{name}");
    }
    validate(&model, &db.pool).await.unwrap();
}

async fn strings_can_make_up_a_wide_key(scratch: &Scratch) {
    let texts = ["a", "b", "c", "d"].map(|name| id(name, Type::Text));
    let key = texts.into_iter().chain([id("e", Type::Bytes), id("f", Type::Int64)]);
    let model =
        model(&[entity("Wide", key), entity("Child", [generated_id(), link("wide", "Wide")])]);
    let db = Database::with(scratch, &model).await;
    db.run(&[
        "INSERT INTO wide VALUES ('a', 'b', 'c', 'd', 'e', 6)",
        "INSERT INTO child VALUES (1, 'a', 'b', 'c', 'd', 'e', 6)",
    ])
    .await;
    assert!(db.execute("DELETE FROM wide", Vec::new()).await.is_err());
}

async fn a_table_can_have_many_strings(scratch: &Scratch) {
    let texts = (0..100).map(|at| optional(field(&format!("c{at}"), Type::Text)));
    let model = model(&[entity("T", [generated_id()].into_iter().chain(texts))]);
    let db = Database::with(scratch, &model).await;
    let values = vec![Value::Text("🐭".repeat(255)); 2];
    db.execute("INSERT INTO t (c0, c99) VALUES (?, ?)", values.clone()).await.unwrap();
    assert_eq!(db.values("SELECT c0, c99 FROM t", &[Type::Text; 2]).await, values);
}

async fn text_is_not_limited_by_the_default_character_set(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&["ALTER DATABASE CHARACTER SET latin1"]).await;
    create(&league(), &db.pool).await.unwrap();
    let name = vec![Value::Text("🐭".into())];
    db.execute("INSERT INTO team (name) VALUES (?)", name.clone()).await.unwrap();
    assert_eq!(db.values("SELECT name FROM team", &[Type::Text]).await, name);
}
