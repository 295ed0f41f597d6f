//! Values to test with: the extremes of each type, and seeded random ones between.

use std::fmt::Debug;

use jiff::Timestamp;
use jiff::civil::{DateTime, date};
use jiff::tz::Offset;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const RANDOM: usize = 24;

/// The `extremes`, and then values of `strategy` that are the same on each run. None is repeated.
pub fn samples<T: PartialEq + Debug>(
    extremes: impl IntoIterator<Item = T>,
    strategy: impl Strategy<Value = T>,
) -> Vec<T> {
    let mut runner = TestRunner::deterministic();
    let random = (0..RANDOM).map(|_| strategy.new_tree(&mut runner).unwrap().current());
    map(extremes.into_iter().chain(random), |value| value)
}

/// Text without NUL, which PostgreSQL refuses.
pub fn texts() -> Vec<String> {
    let extremes =
        ["", " ", "a", "A", "a ", "'\"\\%_{},", "NULL", "007", "\r\n\t", &"🐭".repeat(255)];
    samples(extremes.map(str::to_owned), "[^\\x00]{0,30}")
}

pub fn bytes() -> Vec<Vec<u8>> {
    let extremes = [vec![], vec![0], vec![0, 0], vec![b' '], vec![0xFF; 255]];
    samples(extremes, prop::collection::vec(any::<u8>(), 0..30))
}

pub fn floats() -> Vec<f64> {
    let extremes = [0.0, f64::MIN, f64::MAX, f64::MIN_POSITIVE, 5e-324, 0.1, 1e16];
    samples(extremes, prop::num::f64::POSITIVE | prop::num::f64::NEGATIVE | prop::num::f64::NORMAL)
}

pub fn decimals() -> Vec<rust_decimal::Decimal> {
    use rust_decimal::Decimal;
    let any = (any::<[u32; 3]>(), any::<bool>(), 0..=28_u32);
    let any =
        any.prop_map(|([lo, mid, hi], sign, scale)| Decimal::from_parts(lo, mid, hi, sign, scale));
    samples(
        [Decimal::ZERO, Decimal::MIN, Decimal::MAX, Decimal::new(1, 28), Decimal::new(900, 2)],
        any,
    )
}

pub fn uuids() -> Vec<uuid::Uuid> {
    samples([0, u128::MAX, 0x20], any::<u128>()).into_iter().map(uuid::Uuid::from_u128).collect()
}

/// Whole microseconds, from the first year that every database has.
pub fn instants() -> Vec<Timestamp> {
    let first = Offset::UTC.to_timestamp(date(0, 1, 1).into()).unwrap().as_microsecond();
    let last = Timestamp::MAX.as_microsecond();
    let microseconds = samples([first, -1, 0, last], first..=last);
    microseconds.into_iter().map(|count| Timestamp::from_microsecond(count).unwrap()).collect()
}

pub fn date_times() -> Vec<DateTime> {
    let last = date(9999, 12, 31).at(23, 59, 59, 999_999_000);
    instants().into_iter().map(|instant| Offset::UTC.to_datetime(instant)).chain([last]).collect()
}

pub fn nanoseconds() -> Vec<i64> {
    samples([i64::MIN, -1, 0, i64::MAX], any::<i64>())
}

/// Offsets from UTC, in seconds.
pub fn offsets() -> Vec<i32> {
    samples([-86_399, 0, 86_399], -86_399..=86_399)
}

/// What `convert` makes of `values`, with none repeated.
pub fn map<T, U: PartialEq>(
    values: impl IntoIterator<Item = T>,
    convert: impl Fn(T) -> U,
) -> Vec<U> {
    let mut distinct = Vec::new();
    for value in values.into_iter().map(convert) {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    distinct
}
