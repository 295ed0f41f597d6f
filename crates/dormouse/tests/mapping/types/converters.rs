//! What each stock converter stores, and what it refuses to read.

use std::collections::BTreeMap;
use std::fmt::Debug;

use dormouse::Basic;
use dormouse::types::*;
use jiff::civil::{date, time};
use jiff::{Timestamp, ZonedDateTime};
use uuid::Uuid;

/// Checks that `value` is stored as `stored`, which is read as `read`.
#[track_caller]
fn assert_narrows<C: Converter<T, Stored: PartialEq + Debug>, T: PartialEq + Debug>(
    value: &T,
    stored: C::Stored,
    read: &T,
) {
    assert_eq!(C::to_stored(value).unwrap(), stored);
    assert_eq!(C::from_stored(stored).unwrap(), *read);
}

#[track_caller]
fn assert_stores<C: Converter<T, Stored: PartialEq + Debug>, T: PartialEq + Debug>(
    value: T,
    stored: C::Stored,
) {
    assert_narrows::<C, T>(&value, stored, &value);
}

#[test]
fn booleans_are_written_in_upper_case_and_read_in_either() {
    assert_stores::<NumericBoolean, _>(true, 1);
    assert_stores::<NumericBoolean, _>(false, 0);
    assert_stores::<YesNo, _>(true, 'Y');
    assert_stores::<YesNo, _>(false, 'N');
    assert_stores::<TrueFalse, _>(true, 'T');
    assert_stores::<TrueFalse, _>(false, 'F');
    assert!(YesNo::from_stored('y').unwrap() && !TrueFalse::from_stored('f').unwrap());
    assert!(YesNo::from_stored('T').is_err() && NumericBoolean::from_stored(2).is_err());
}

#[test]
fn enum_takes_the_form_of_its_converter() {
    #[derive(Debug, PartialEq, Basic)]
    #[orm(ordinal)]
    enum Size {
        Small,
        Large,
    }

    assert_stores::<Ordinal, _>(Size::Large, 1);
    assert_stores::<ByName, _>(Size::Small, "Small".into());
}

#[test]
fn text_is_what_a_value_displays() {
    assert_stores::<AsText, _>(Uuid::from_u128(10), "00000000-0000-0000-0000-00000000000a".into());
    let paris = "2024-07-01T12:00:00+02:00[Europe/Paris]";
    assert_stores::<AsText, ZonedDateTime>(paris.parse().unwrap(), paris.into());
    assert!(<AsText as Converter<Uuid>>::from_stored("a".into()).is_err());
}

#[test]
fn serde_values_are_json_or_cbor() {
    let map = BTreeMap::from([("a".to_owned(), 1)]);
    assert_eq!(AsJson::to_stored(&map).unwrap().get(), r#"{"a":1}"#);
    assert_stores::<AsBytes, _>(map, vec![0xA1, 0x61, b'a', 1]);
    assert!(<AsBytes as Converter<u8>>::from_stored(vec![1, 2]).is_err());
}

#[test]
fn narrowing_drops_the_other_part() {
    let at = |text: &str| text.parse::<Timestamp>().unwrap();
    let instant = at("2024-03-01T01:30:00.5+02:00");
    assert_narrows::<AsDate, _>(&instant, date(2024, 2, 29), &at("2024-02-29T00:00Z"));
    assert_narrows::<AsTime, _>(
        &instant,
        time(23, 30, 0, 500_000_000),
        &at("1970-01-01T23:30:00.5Z"),
    );
    assert_stores::<Zoneless, _>(instant, date(2024, 2, 29).at(23, 30, 0, 500_000_000));

    let noon: chrono::NaiveDateTime = "2024-02-29T12:00:00".parse().unwrap();
    assert_narrows::<AsDate, _>(&noon, noon.date(), &noon.date().into());
}
