//! Stored forms, and converters and zones in keys.

use std::collections::BTreeSet;
use std::time::Duration;

use dormouse::types::{AsBytes, AsDate, AsIs, AsJson, AsText, AsTime, NumericBoolean};
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time, date};
use jiff::tz::TimeZone;
use uuid::Uuid;

use super::*;

type Pair = (i32, String);

#[derive(Debug, PartialEq, Entity)]
struct Sample {
    #[orm(id)]
    id: i64,
    #[orm(with = NumericBoolean)]
    flag: bool,
    #[orm(with = AsBytes)]
    cbor: Pair,
    #[orm(with = AsJson)]
    doc: Pair,
    #[orm(with = AsDate)]
    dated: DateTime,
    #[orm(with = AsTime)]
    timed: DateTime,
    lasts: Duration,
    region: TimeZone,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "tide")]
struct Tide {
    #[orm(id)]
    moment: Timestamp,
    #[orm(column = "earlier")]
    earlier: Maybe<Tide>,
    #[orm(join_table(name = "peak", key = "tide"))]
    peaks: BTreeSet<Timestamp>,
    #[orm(with = AsIs)]
    noted: Option<Timestamp>,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_load = "select {p.*} from parcel p where p.id = ?")]
struct Parcel {
    #[orm(id, generated(by = auto))]
    id: Uuid,
    grams: i32,
    label: Lazy<Option<Vec<u8>>>,
}

on_each_database!(
    each_converter_has_its_stored_form,
    the_storage_zone_holds_for_keys_and_elements_but_not_as_is,
    a_converted_id_finds_the_row_to_load_and_to_stream,
    a_long_list_of_integers_is_converted,
);

async fn each_converter_has_its_stored_form(scratch: &Scratch) -> Result {
    let (mut s, _) = filled::<Sample>(builder(scratch), &[]).await?;
    let sample = |dated, timed| Sample {
        id: 1,
        flag: true,
        cbor: (1, "a".into()),
        doc: (2, "b".into()),
        dated,
        timed,
        lasts: Duration::new(1, 5),
        region: TimeZone::get("Europe/Paris").unwrap(),
    };
    let moment = date(2024, 2, 29).at(23, 30, 0, 250_000_000);
    s.persist(sample(moment, moment))?;
    s.commit().await?;

    let rows: Vec<(i32, Vec<u8>, serde_json::Value)> =
        stored(s.database(), "select flag, cbor, doc from sample").await;
    assert_eq!(rows, [(1, vec![0x82, 0x01, 0x61, b'a'], serde_json::json!([2, "b"]))]);
    let rows: Vec<(Date, Time, i64, String)> =
        stored(s.database(), "select dated, timed, lasts, region from sample").await;
    assert_eq!(rows, [(moment.date(), moment.time(), 1_000_000_005, "Europe/Paris".into())]);
    s.clear();
    let read = s.get::<Sample>(1).await?;
    assert_eq!(s[read], sample(moment.date().into(), date(1970, 1, 1).to_datetime(moment.time())));
    Ok(())
}

async fn the_storage_zone_holds_for_keys_and_elements_but_not_as_is(scratch: &Scratch) -> Result {
    let at = |hour: i64| Timestamp::from_second(hour * 3600).unwrap();
    let zoned = builder(scratch).hibernate_conventions().storage_zone("+02:00");
    let (mut s, _) = filled::<Tide>(zoned, &[]).await?;
    let earlier = s.persist(Tide { moment: at(1), ..Tide::default() })?.into();
    s.persist(Tide { moment: at(2), earlier, peaks: [at(3), at(4)].into(), noted: Some(at(5)) })?;
    s.commit().await?;

    s.clear();
    let tide = s.get::<Tide>(at(2)).await?;
    let earlier = tide.earlier(&mut s).await?.unwrap();
    assert_eq!((s[earlier].moment, s[tide].noted), (at(1), Some(at(5))));
    assert!(s[tide].peaks.remove(&at(3)));
    s.commit().await?;
    let query = "select moment, earlier, peaks, noted from tide t join peak p on p.tide = t.moment";
    let rows: Vec<(DateTime, DateTime, DateTime, DateTime)> = stored(s.database(), query).await;
    let shown = |hour| date(1970, 1, 1).at(hour, 0, 0, 0);
    assert_eq!(rows, [(shown(4), shown(3), shown(6), shown(5))]);
    if scratch.target() == Target::Postgres {
        assert_declares(&s, &["noted timestamptz"]);
    }
    Ok(())
}

/// A parcel of 4,500 grams, in a database that keeps its id and weight as text.
async fn parcel(scratch: &Scratch) -> Result<(Session, Uuid)> {
    let builder = builder(scratch).converter::<Uuid, AsText>().converter::<i32, AsText>();
    let (mut s, _) = filled::<Parcel>(builder, &[]).await?;
    let parcel = s.persist(Parcel { grams: 4500, ..Parcel::default() })?;
    s.commit().await?;
    Ok((s.database().session(), s[parcel].id))
}

async fn a_converted_id_finds_the_row_to_load_and_to_stream(scratch: &Scratch) -> Result {
    let (mut s, id) = parcel(scratch).await?;
    let parcel = s.get::<Parcel>(id).await?;
    assert_eq!((id.get_version_num(), s[parcel].id, s[parcel].grams), (4, id, 4500));
    s.write_lob(parcel, |p| p.label(), &b"fragile"[..]).await?;
    let mut reader = s.read_lob(parcel, |p| p.label()).await?.unwrap();
    assert_eq!(reader.next(&mut s).await?, Some(b"fragile".into()));
    s.commit().await
}

async fn a_long_list_of_integers_is_converted(scratch: &Scratch) -> Result {
    let (mut s, _) = parcel(scratch).await?;
    for (end, count) in [(4500, 0), (4501, 1)] {
        assert_eq!(Parcel::query().filter(|p| p.grams().is_in(0..end)).count(&mut s).await?, count);
    }
    Ok(())
}
