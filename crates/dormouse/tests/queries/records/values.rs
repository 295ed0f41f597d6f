//! Values of each type, in a record and on their own.

use dormouse::types::{Array, Decimal};
use jiff::civil::{date, time};

use super::*;

on_each_database!(each_type_is_read_as_it_was_set);

#[derive(Default, Entity)]
struct Sample {
    #[orm(id)]
    id: i64,
    values: Record,
}

async fn each_type_is_read_as_it_was_set(scratch: &Scratch) -> Result {
    let mut builder = builder(scratch).entity::<Sample>();
    let mut cases: Vec<(&str, Value, Value)> = Vec::new();
    macro_rules! cases {
        ($($name:literal: $ty:ty = $given:expr => $read:expr;)*) => {$(
            builder = builder.dynamic_attribute::<$ty>(concat!("Sample.values.", $name), $name);
            cases.push(($name, $given.into(), $read.into()));
        )*};
    }
    let (day, noon) = (date(2024, 2, 29), time(12, 0, 1, 123_456_000));
    let instant: jiff::Timestamp = "2024-02-29T12:00:01Z".parse().unwrap();
    cases! {
        "a": bool = true => true;
        "b": i16 = 2.0 => 2;
        "c": f64 = 3 => 3.0;
        "d": rust_decimal::Decimal = "19.99" => Decimal::new(1999, 2);
        "e": i128 = u64::MAX => u64::MAX;
        "f": String = 'ø' => "ø";
        "g": Vec<u8> = vec![0_u8, 255] => Value::Bytes(vec![0, 255]);
        "h": uuid::Uuid = uuid::Uuid::max().to_string() => uuid::Uuid::max();
        "i": jiff::civil::Date = "2024-02-29" => day;
        "j": jiff::civil::Time = "12:00:01.123456789" => noon;
        "k": jiff::civil::DateTime = day.to_datetime(noon) => day.to_datetime(noon);
        "l": jiff::Timestamp = "2024-02-29T14:00:01+02:00" => instant;
        "m": serde_json::Value = serde_json::json!(7) => Value::Json("7".into());
        "n": Array<Option<i32>> = [Some(1), None] => [Some(1), None];
    }
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let sample = s.persist(Sample::default())?;
    for (name, given, _) in &cases {
        s[sample].values.set(name, given.clone())?;
    }
    s.commit().await?;

    let mut later = db.session();
    let stored = later.get::<Sample>(0).await?;
    for (name, _, read) in cases {
        assert_eq!(s[sample].values.get::<Value>(name)?, read, "{name}");
        assert_eq!(later[stored].values.get::<Value>(name)?, read, "{name}");
    }
    Ok(())
}

#[test]
fn a_value_converts_only_without_loss() -> Result {
    let day = chrono::NaiveDate::from_ymd_opt(2024, 2, 29).unwrap();
    assert_eq!(Value::of(day)?, date(2024, 2, 29).into());
    assert_eq!(Value::of(day)?.cast::<chrono::NaiveDate>()?, day);
    assert_eq!(Value::from(rust_decimal::Decimal::new(200, 2)).cast::<u8>()?, 2);
    assert_eq!(Value::from(None::<i32>).cast::<Option<String>>()?, None);
    assert_eq!(Value::from(vec![1_u8, 171]).to_string(), "0x01ab");
    assert_fails(Value::of(u64::MAX), ErrorKind::Data, &["out of range"]);
    assert_fails(Value::from(256).cast::<u8>(), ErrorKind::Data, &["out of range", "`u8`"]);
    assert_fails(Value::from(1).cast::<Ref<Sample>>(), ErrorKind::Data, &["`Ref<Sample>`"]);
    Ok(())
}
