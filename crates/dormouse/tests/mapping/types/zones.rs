//! The zone in which a column with no zone holds an instant.

use dormouse::prelude::*;
use dormouse::types::Zoneless;
use jiff::Timestamp;
use jiff::civil::{DateTime, date};

use super::{created, insert};
use crate::support::*;

#[derive(Debug, Entity)]
struct Shift {
    #[orm(id)]
    id: i64,
    #[orm(with = Zoneless)]
    starts: Timestamp,
    ends: Option<Timestamp>,
    noted: DateTime,
}

on_each_database!(
    a_column_with_no_zone_holds_the_time_in_the_storage_zone,
    a_session_may_have_a_zone_of_its_own,
    an_instant_in_the_repeated_hour_is_refused,
    hibernates_conventions_put_every_instant_in_the_zone,
    a_database_wide_converter_puts_every_instant_in_the_zone,
);

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

fn july(hour: i8) -> DateTime {
    date(2024, 7, 1).at(hour, 0, 0, 0)
}

fn shift(id: i64, instant: Timestamp) -> Shift {
    Shift { id, starts: instant, ends: Some(instant), noted: july(10) }
}

const TEN: &str = "2024-07-01T10:00Z";

/// Stores a shift at ten in UTC, checks that it is found as that, and gives what its row holds.
async fn round_trip(db: &Database) -> Result<(DateTime, DateTime, DateTime)> {
    insert(db, [shift(1, at(TEN))]).await?;
    let s = &mut db.session();
    let found = Shift::query()
        .filter(|it| it.starts().eq(at(TEN)) & it.ends().is_in([at(TEN), at("2024-01-01T00:00Z")]))
        .one(s)
        .await?;
    assert_eq!(
        (s[found].starts, s[found].ends, s[found].noted),
        (at(TEN), Some(at(TEN)), july(10))
    );
    let selected = Shift::query().select(|it| (it.starts().min(), it.ends().max())).one(s).await?;
    assert_eq!((*selected.0.unwrap(), selected.1), (at(TEN), Some(at(TEN))));
    Ok(stored(db, "select starts, ends, noted from shift").await.remove(0))
}

async fn a_column_with_no_zone_holds_the_time_in_the_storage_zone(scratch: &Scratch) -> Result {
    let db = created::<Shift>(builder(scratch).storage_zone("Europe/Paris")).await?;
    let ends = july(if scratch.target() == Target::Postgres { 10 } else { 12 });
    assert_eq!(round_trip(&db).await?, (july(12), ends, july(10)));
    Ok(())
}

async fn hibernates_conventions_put_every_instant_in_the_zone(scratch: &Scratch) -> Result {
    let builder = builder(scratch).hibernate_conventions().storage_zone("-03:00");
    let db = created::<Shift>(builder.physical_naming(|_, name| name.to_lowercase())).await?;
    assert_eq!(round_trip(&db).await?, (july(7), july(7), july(10)));
    Ok(())
}

async fn a_database_wide_converter_puts_every_instant_in_the_zone(scratch: &Scratch) -> Result {
    let builder = builder(scratch).converter::<Timestamp, Zoneless>().storage_zone("Asia/Tokyo");
    let db = created::<Shift>(builder).await?;
    assert_eq!(round_trip(&db).await?, (july(19), july(19), july(10)));
    Ok(())
}

async fn a_session_may_have_a_zone_of_its_own(scratch: &Scratch) -> Result {
    let db = created::<Shift>(builder(scratch)).await?;
    let s = &mut db.session();
    assert_fails(s.set_storage_zone("Nowhere"), ErrorKind::Configuration, &["Nowhere"]);
    s.set_storage_zone("+05:00")?;
    s.persist(shift(1, at(TEN)))?;
    s.commit().await?;
    s.rollback().await?;
    insert(&db, [shift(2, at(TEN))]).await?;
    let starts = stored::<DateTime>(&db, "select starts from shift order by id").await;
    assert_eq!(starts, [july(15), july(10)]);

    let query = Shift::query().select(|it| it.starts()).order_by(|it| it.id());
    assert_eq!(query.clone().all(s).await?, [at(TEN), at("2024-07-01T05:00Z")]);
    assert_eq!(query.all(&mut db.session()).await?, [at("2024-07-01T15:00Z"), at(TEN)]);
    Ok(())
}

async fn an_instant_in_the_repeated_hour_is_refused(scratch: &Scratch) -> Result {
    let db = created::<Shift>(builder(scratch).storage_zone("Europe/Paris")).await?;
    insert(&db, [shift(1, at("2024-10-27T02:30+02:00"))]).await?;
    let again = insert(&db, [shift(2, at("2024-10-27T02:30+01:00"))]).await;
    assert_fails(again, ErrorKind::Data, &["starts", "repeats"]);
    Ok(())
}
