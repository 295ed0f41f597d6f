//! Every type comes back as it went in: as a field, an id, an argument and a result.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::num::NonZero;
use std::sync::Arc;
use std::time::SystemTime;

use chrono::{FixedOffset, Local, NaiveDateTime, Utc};
use dormouse::prelude::*;
use dormouse::types::{Array, Json};
use jiff::tz::TimeZone;
use proptest::prelude::{Strategy, any};
use serde_json::json;

use super::insert;
use super::samples::*;
use crate::support::{Result, Scratch, create, on_each_database};

/// Makes a test for each type, whose rows have ids of that type, or else `by_number`.
macro_rules! round_trips {
    ($keyed:ident: $($name:ident: $ty:ty = $values:expr;)*) => {$(
        on_each_database!($name);

        async fn $name(scratch: &Scratch) -> Result {
            #[derive(Entity)]
            #[orm(table = "sample")]
            struct Sample {
                #[orm(id)]
                id: $keyed!(type $ty),
                n: i32,
                held: $ty,
                maybe: Option<$ty>,
            }

            let values: Vec<$ty> = $values;
            let numbered = || (0..).zip(values.clone());
            let db = create::<Sample>(scratch).await?;
            db.schema().validate().await?;
            let sample =
                |(n, held): (i32, $ty)| Sample { id: $keyed!(n, held), n, held, maybe: None };
            insert(&db, numbered().map(sample).collect::<Vec<_>>()).await?;

            let mut s = db.session();
            for (n, value) in numbered() {
                let row = s.get::<Sample>($keyed!(n, value)).await?;
                assert_eq!((s[row].n, &s[row].held, &s[row].maybe), (n, &value, &None));
                let equal = Sample::query().filter(|x| x.held().eq(&value));
                assert_eq!(equal.all(&mut s).await?, [row], "{value:?}");
                let native = sql("select held from sample where held = :value");
                assert_eq!(native.bind("value", value.clone()).one::<$ty>(&mut s).await?, value);
            }
            let listed = Sample::query().filter(|x| x.held().is_in(&values)).order_by(|x| x.n());
            let rows = listed.all(&mut s).await?;
            for &row in &rows {
                s[row].maybe = Some(s[row].held.clone());
            }
            s.commit().await?;

            let updated = Sample::query().order_by(|x| x.n()).select(|x| x.maybe());
            assert_eq!(updated.all(&mut s).await?, map(values.clone(), Some));
            rows.into_iter().try_for_each(|row| s.remove(row))?;
            s.commit().await?;
            assert_eq!(Sample::query().count(&mut s).await?, 0);
            Ok(())
        }
    )*};
}

macro_rules! by_value {
    (type $ty:ty) => {
        $ty
    };
    ($n:ident, $value:ident) => {
        Clone::clone(&$value)
    };
}

macro_rules! by_number {
    (type $ty:ty) => {
        i32
    };
    ($n:ident, $value:ident) => {
        $n
    };
}

macro_rules! whole_range {
    ($ty:ty) => {
        samples([<$ty>::MIN, 0, <$ty>::MAX], any::<$ty>())
    };
}

#[derive(Debug, Clone, PartialEq, Basic)]
struct Code(String);

#[derive(Debug, Clone, PartialEq, Basic)]
enum Named {
    First,
    #[orm(name = "it's 2")]
    Second,
}

#[derive(Debug, Clone, PartialEq, Basic)]
#[orm(ordinal)]
enum Numbered {
    First,
    Second,
}

#[derive(Debug, Clone, PartialEq, Basic)]
#[orm(native = "place")]
enum Native {
    First,
    #[orm(name = "it's 2")]
    Second,
}

round_trips! { by_value:
    of_bool: bool = vec![false, true];
    of_i8: i8 = whole_range!(i8);
    of_i16: i16 = whole_range!(i16);
    of_i32: i32 = whole_range!(i32);
    of_i64: i64 = whole_range!(i64);
    of_i128: i128 = samples([i128::MIN, 0, 10, i128::MAX - 1, i128::MAX], any::<i128>());
    of_isize: isize = whole_range!(isize);
    of_u8: u8 = whole_range!(u8);
    of_u16: u16 = whole_range!(u16);
    of_u32: u32 = whole_range!(u32);
    of_u64: u64 = samples([0, u64::MAX / 2], 0..=u64::MAX / 2);
    of_u128: u128 = samples([0, u128::MAX / 2], 0..=u128::MAX / 2);
    of_usize: usize = samples([0, usize::MAX / 2], 0..=usize::MAX / 2);
    of_non_zero: NonZero<i64> = map(whole_range!(i64), |n| NonZero::new(n | 1).unwrap());
    of_f32: f32 = samples([0.0, f32::MIN, f32::MAX, 1e-45, 0.1], proptest::num::f32::NORMAL);
    of_f64: f64 = floats();
    of_decimal: rust_decimal::Decimal = decimals();

    of_char: char = samples([' ', 'a', 'A', char::MAX], proptest::char::range('\u{1}', char::MAX));
    of_string: String = texts();
    of_boxed_str: Box<str> = map(texts(), Box::from);
    of_shared_str: Arc<str> = map(texts(), Arc::from);
    of_cow: Cow<'static, str> = map(texts(), Cow::Owned);
    of_bytes: Vec<u8> = bytes();
    of_boxed_bytes: Box<[u8]> = map(bytes(), Box::from);
    of_byte_array: [u8; 4] = map(whole_range!(u32), u32::to_be_bytes);
    of_uuid: uuid::Uuid = uuids();
    of_ip: IpAddr =
        samples([Ipv4Addr::BROADCAST.into()], any::<[u8; 16]>().prop_map(IpAddr::from));
    of_ipv4: Ipv4Addr = map(whole_range!(u32), Ipv4Addr::from_bits);
    of_ipv6: Ipv6Addr = map(whole_range!(u128), Ipv6Addr::from_bits);

    of_duration: std::time::Duration =
        map(nanoseconds(), |n| std::time::Duration::from_nanos((n & i64::MAX) as u64));
    of_system_time: SystemTime = map(instants(), system);

    of_jiff_date: jiff::civil::Date = map(date_times(), |moment| moment.date());
    of_jiff_time: jiff::civil::Time = map(date_times(), |moment| moment.time());
    of_jiff_date_time: jiff::civil::DateTime = date_times();
    of_jiff_timestamp: jiff::Timestamp = instants();
    of_jiff_zoned: jiff::ZonedDateTime =
        map(instants(), |instant| instant.in_tz("Asia/Tokyo").unwrap());
    of_jiff_duration: jiff::SignedDuration = map(nanoseconds(), jiff::SignedDuration::from_nanos);
    of_jiff_offset: jiff::tz::Offset =
        map(offsets(), |n| jiff::tz::Offset::from_seconds(n).unwrap());
    of_jiff_zone: TimeZone = zones();

    of_chrono_date: chrono::NaiveDate = map(date_times(), |moment| naive(moment).date());
    of_chrono_time: chrono::NaiveTime = map(date_times(), |moment| naive(moment).time());
    of_chrono_date_time: NaiveDateTime = map(date_times(), naive);
    of_chrono_utc: chrono::DateTime<Utc> = map(instants(), utc);
    of_chrono_local: chrono::DateTime<Local> = map(instants(), |instant| utc(instant).into());
    of_chrono_fixed: chrono::DateTime<FixedOffset> =
        map(instants(), |instant| utc(instant).with_timezone(&east(3600)));
    of_chrono_duration: chrono::TimeDelta = map(nanoseconds(), chrono::TimeDelta::nanoseconds);
    of_chrono_offset: FixedOffset = map(offsets(), east);

    of_time_date: time::Date = map(date_times(), |moment| primitive(moment).date());
    of_time_time: time::Time = map(date_times(), |moment| primitive(moment).time());
    of_time_date_time: time::PrimitiveDateTime = map(date_times(), primitive);
    of_time_utc: time::UtcDateTime = map(instants(), |instant| system(instant).into());
    of_time_offset_date_time: time::OffsetDateTime = map(instants(), an_hour_east);
    of_time_duration: time::Duration = map(nanoseconds(), time::Duration::nanoseconds);
    of_time_offset: time::UtcOffset =
        map(offsets(), |n| time::UtcOffset::from_whole_seconds(n).unwrap());

    of_newtype: Code = map(texts(), Code);
    of_named_enum: Named = vec![Named::First, Named::Second];
    of_ordinal_enum: Numbered = vec![Numbered::First, Numbered::Second];
    of_native_enum: Native = vec![Native::First, Native::Second];
}

round_trips! { by_number:
    of_json_value: serde_json::Value = documents();
    of_json: Json<BTreeMap<String, i128>> = map(texts(), |key| Json([(key, i128::MAX)].into()));

    of_bool_array: Array<Option<bool>> = arrays(vec![false, true]);
    of_i16_array: Array<Option<i16>> = arrays(whole_range!(i16));
    of_i64_array: Array<Option<i64>> = arrays(whole_range!(i64));
    of_i128_array: Array<Option<i128>> = arrays(whole_range!(i128));
    of_f32_array: Array<Option<f32>> = arrays(vec![f32::MIN, 0.1, 1e-45]);
    of_f64_array: Array<Option<f64>> = arrays(floats());
    of_decimal_array: Array<Option<rust_decimal::Decimal>> = arrays(decimals());
    of_string_array: Array<Option<String>> = arrays(texts());
    of_bytes_array: Array<Option<Vec<u8>>> = arrays(bytes());
    of_uuid_array: Array<Option<uuid::Uuid>> = arrays(uuids());
    of_json_array: Array<Option<serde_json::Value>> = arrays(documents());
    of_date_array: Array<Option<jiff::civil::Date>> =
        arrays(map(date_times(), |moment| moment.date()));
    of_time_array: Array<Option<jiff::civil::Time>> =
        arrays(map(date_times(), |moment| moment.time()));
    of_date_time_array: Array<Option<jiff::civil::DateTime>> = arrays(date_times());
    of_instant_array: Array<Option<jiff::Timestamp>> = arrays(instants());
    of_native_enum_array: Array<Option<Native>> = arrays(vec![Native::First, Native::Second]);
}

/// An empty array, one of a `NULL`, one of each value, and one of them all.
fn arrays<T: Clone + PartialEq + Debug>(values: Vec<T>) -> Vec<Array<Option<T>>> {
    let all = map(values, Some);
    let each = all.iter().map(|value| vec![value.clone()]);
    map([vec![], vec![None], all.clone()].into_iter().chain(each), Array)
}

fn documents() -> Vec<serde_json::Value> {
    let nested = texts().into_iter().map(|text| json!({ "b": [text, null], "a": { &text: 0.1 } }));
    let plain = [json!(null), json!(true), json!(i64::MIN), json!(u64::MAX), json!("1"), json!([])];
    plain.into_iter().chain(nested).collect()
}

fn zones() -> Vec<TimeZone> {
    let named =
        ["Europe/Paris", "America/Argentina/Ushuaia"].map(|name| TimeZone::get(name).unwrap());
    let fixed =
        [-86_399, 19_800].map(|n| jiff::tz::Offset::from_seconds(n).unwrap().to_time_zone());
    named.into_iter().chain(fixed).chain([TimeZone::UTC]).collect()
}

fn naive(moment: jiff::civil::DateTime) -> NaiveDateTime {
    moment.to_string().parse().unwrap()
}

fn system(instant: jiff::Timestamp) -> SystemTime {
    instant.try_into().unwrap()
}

fn utc(instant: jiff::Timestamp) -> chrono::DateTime<Utc> {
    system(instant).into()
}

fn east(seconds: i32) -> FixedOffset {
    FixedOffset::east_opt(seconds).unwrap()
}

fn an_hour_east(instant: jiff::Timestamp) -> time::OffsetDateTime {
    time::OffsetDateTime::from(system(instant))
        .to_offset(time::UtcOffset::from_hms(1, 0, 0).unwrap())
}

fn primitive(moment: jiff::civil::DateTime) -> time::PrimitiveDateTime {
    let elapsed = moment.duration_since(jiff::civil::date(1970, 1, 1).into());
    let epoch = time::UtcDateTime::UNIX_EPOCH;
    let elapsed = time::Duration::new(elapsed.as_secs(), elapsed.subsec_nanos());
    time::PrimitiveDateTime::new(epoch.date(), epoch.time()) + elapsed
}
