//! Each type of value, there and back, and the values that cannot make the trip.

use dormouse_driver::ErrorKind;
use dormouse_sql::{Decimal, Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};
use jiff::civil::{date, time};

use crate::support::script::{ID, delete, insert, update};
use crate::support::{Db, execute, select, table, text};

on_each_database!(
    every_type_is_written_compared_and_read,
    nan_is_stored_or_refused_but_never_null,
    nul_in_text_is_kept_or_refused_but_never_cuts,
    value_that_no_type_holds_is_a_mismatch,
    stored_instant_compares_with_the_databases_clock,
);
on_each_database!([Postgres, MariaDb, MySql] => number_out_of_range_is_never_wrapped);
on_each_database!([Postgres] => numerics_agree_with_the_servers_text, arrays_are_bound_whole);
on_each_database!([MariaDb, MySql] => unsigned_and_bit_columns_are_numbers);

fn decimal(text: &str) -> Value {
    Value::Decimal(Decimal::parse(text).unwrap())
}

/// Each type, with its column on this database and two values that differ.
fn samples(db: &Db) -> Vec<(Type, &'static str, [Value; 2])> {
    let moments =
        [date(1969, 12, 31).at(23, 59, 59, 0), date(2024, 2, 29).at(1, 2, 3, 456_789_000)];
    let instants = ["1971-01-01T00:00:00Z", "2024-02-29T01:02:03.000001Z"];
    let exact = ["-1234567890123456789012345.01", "-1234567890123456789012345.02"];
    vec![
        (Type::Bool, "boolean", [false, true].map(Value::Bool)),
        (Type::Int16, "smallint", [0, -32768].map(Value::Int)),
        (Type::Int64, "bigint", [i64::MAX - 1, i64::MAX].map(Value::Int)),
        (Type::Float32, db.pick("real", "real", "float"), [1.0, 0.1_f32.into()].map(Value::Float)),
        (Type::Float64, "double precision", [1.0, 0.1e-300].map(Value::Float)),
        (Type::Decimal, db.pick("text", "numeric", "decimal(40, 4)"), exact.map(decimal)),
        (Type::Text, db.pick("text", "text", "text CHARSET utf8mb4"), ["", "a'\"\\🐭"].map(text)),
        (
            Type::Bytes,
            db.pick("blob", "bytea", "blob"),
            [vec![], vec![0, 255, 128]].map(Value::Bytes),
        ),
        (Type::Date, "date", [date(1, 1, 1), date(9999, 12, 31)].map(Value::Date)),
        (Type::Time, "time(6)", [time(0, 0, 0, 0), time(23, 59, 59, 999_999_000)].map(Value::Time)),
        (
            Type::DateTime,
            db.pick("datetime", "timestamp", "datetime(6)"),
            moments.map(Value::DateTime),
        ),
        (
            Type::Timestamp,
            db.pick("datetime", "timestamptz", "timestamp(6) NULL"),
            instants.map(|text| Value::Timestamp(text.parse().unwrap())),
        ),
    ]
}

async fn every_type_is_written_compared_and_read(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    for (n, (ty, column, [a, b])) in samples(&db).into_iter().enumerate() {
        let (name, v) = (&format!("t{n}"), ("v", ty));
        db.run(&format!("CREATE TABLE {name} (id int PRIMARY KEY, v {column})")).await;
        let stored = async || {
            let rows = db.rows(&format!("SELECT v FROM {name} ORDER BY id")).await;
            rows.iter()
                .map(|row| row[0].as_ref().coerce(ty).unwrap().to_value())
                .collect::<Vec<_>>()
        };
        // One row goes in a plain statement, and three in the bulk form.
        let both_forms = |write: dormouse_sql::tree::Write, values: &[Value; 4]| {
            let row = |id: usize| match write.set.is_empty() {
                true => [Value::Int(id as i64), values[id].clone()],
                false => [values[id].clone(), Value::Int(id as i64)],
            };
            [0..1, 1..4].map(|ids| db.batch(write.clone(), ids.map(row)))
        };
        let first = [b.clone(), Value::Null, a.clone(), b.clone()];
        db.commit(both_forms(insert(name, &[v, ID]), &first)).await.unwrap();
        assert_eq!(stored().await, first, "{ty}");
        let last = [b.clone(), a.clone(), b.clone(), a.clone()];
        for values in [&[(); 4].map(|()| Value::Null), &[(); 4].map(|()| a.clone()), &first, &last]
        {
            db.commit(both_forms(update(name, &[v], &[ID], &[]), values)).await.unwrap();
            assert_eq!(stored().await, values, "{ty}");
        }
        for (wrong, values) in [(0, [&a, &a, &b, &a]), (1, [&b, &a, &a, &a])] {
            let batches = both_forms(delete(name, &[ID], &[v]), &values.map(Value::clone));
            let error = db.commit(batches).await.unwrap_err();
            assert_eq!((error.kind(), error.row()), (ErrorKind::NoMatch, Some(wrong)), "{ty}");
        }
        db.take_log();
        db.commit(both_forms(delete(name, &[ID], &[v]), &last)).await.unwrap();
        assert_eq!(db.take_log().len(), db.pick(4, 2, 2), "{ty}");
    }
}

async fn nan_is_stored_or_refused_but_never_null(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE t (id int, ratio double precision)").await;
    let rows = [1.0, f64::NAN].map(|ratio| [Value::Int(1), Value::Float(ratio)]);
    let outcome = db.commit([db.batch(insert("t", &[ID, ("ratio", Type::Float64)]), rows)]).await;
    if db.target == Target::Postgres {
        assert_eq!(db.value("SELECT max(ratio) FROM t").await, Value::Float(f64::NAN));
    } else {
        let error = outcome.unwrap_err();
        assert_eq!((error.kind(), error.row()), (ErrorKind::Data, Some(1)));
        assert!(error.to_string().contains("`ratio`"), "{error}");
    }
}

async fn nul_in_text_is_kept_or_refused_but_never_cuts(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let outcome = db.commit([db.new_items(["a\0b", "c"])]).await;
    if db.target == Target::Postgres {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Data);
    } else {
        assert_eq!(db.names().await, ["a\0b", "c"]);
    }
}

async fn value_that_no_type_holds_is_a_mismatch(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let sql = db.pick(
        "SELECT CAST(x'ff' AS text)",
        "SELECT 'infinity'::timestamptz, '-infinity'::timestamp, 'infinity'::date, '24:00'::time, \
         'NaN'::numeric, 1e39::numeric, 1e9000::numeric, point(1, 2), ARRAY[[1]]",
        "SELECT CAST('0000-00-00' AS date), CAST('2024-02-00 01:00:00' AS datetime), \
         CAST('25:00:00' AS time), CAST('-01:00:00' AS time), CAST(1e50 AS decimal(65))",
    );
    let row = table(&mut db.connection().await, sql, vec![]).await.unwrap().rows.remove(0);
    assert!(row.iter().all(Result::is_err), "{row:?}");
}

async fn stored_instant_compares_with_the_databases_clock(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run(&format!("CREATE TABLE t (at {})", db.pick("datetime", "timestamptz", "datetime")))
        .await;
    let mut connection = db.connection().await;
    for minutes in [-10, 10] {
        let at = jiff::Timestamp::now() + jiff::SignedDuration::from_mins(minutes);
        let sql = db.sql("INSERT INTO t VALUES (?)");
        execute(&mut connection, &sql, vec![Value::Timestamp(at)]).await.unwrap();
    }
    assert_eq!(
        db.value("SELECT count(*) FROM t WHERE at < CURRENT_TIMESTAMP").await,
        Value::Int(1)
    );
}

async fn number_out_of_range_is_never_wrapped(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE t (small int, big bigint, single float(24))").await;
    for (column, value) in [
        ("small", Value::Int(1 << 32)),
        ("big", decimal("18446744073709551615")),
        ("single", Value::Float(1e300)),
    ] {
        let sql = db.sql(&format!("INSERT INTO t ({column}) VALUES (?)"));
        let error = execute(&mut db.connection().await, &sql, vec![value]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Data, "{error}");
    }
}

async fn numerics_agree_with_the_servers_text(scratch: &Scratch) {
    let mut connection = Db::new(scratch).await.connection().await;
    for mantissa in [0, 1, -7, 10_000, 12_345, 100_000_000, 10_i128.pow(38), i128::MIN, i128::MAX] {
        for scale in [0, 1, 2, 3, 4, 5, 9, 38, 39, 60] {
            let number = Decimal::new(mantissa, scale);
            let sql = "SELECT $1::numeric, $1::numeric::text";
            let rows = select(&mut connection, sql, vec![Value::Decimal(number)]).await.unwrap();
            assert_eq!(rows[0][0].as_ref().to_decimal().unwrap().to_string(), number.to_string());
            assert_eq!(rows[0][1], text(number.to_string()));
        }
    }
    let padded = select(&mut connection, "SELECT 12.5::numeric(90, 60)", vec![]).await.unwrap();
    assert_eq!(padded, [[decimal("12.5")]]);
}

async fn arrays_are_bound_whole(scratch: &Scratch) {
    let mut connection = Db::new(scratch).await.connection().await;
    for (ty, elements) in [
        ("int2", vec![Value::Int(1), Value::Null]),
        ("text", vec![]),
        ("jsonpath", vec![text(r#"$."a,\\b""#), Value::Null]),
    ] {
        let sql =
            format!("SELECT unnest($1::{ty}[]){}", if ty == "jsonpath" { "::text" } else { "" });
        let array = Value::Array(elements.clone().into());
        assert_eq!(select(&mut connection, &sql, vec![array]).await.unwrap().concat(), elements);
    }
}

async fn unsigned_and_bit_columns_are_numbers(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE t (big bigint unsigned, small bigint unsigned, bits bit(10))").await;
    let row = vec![decimal("18446744073709551615"), Value::Int(1), Value::Int(513)];
    execute(&mut db.connection().await, "INSERT INTO t VALUES (?, ?, ?)", row.clone())
        .await
        .unwrap();
    assert_eq!(db.rows("SELECT * FROM t").await, [row]);
}
