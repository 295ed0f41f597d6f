//! Dates, times and instants mean the same on every database.

use dormouse::prelude::*;
use jiff::civil::{Date, DateTime, Time, date, time};
use jiff::{Span, Timestamp, ToSpan, ZonedDateTime};

use super::{insert, legacy};
use crate::support::*;

on_each_database!(
    nanoseconds_are_dropped_alike_everywhere,
    instant_survives_but_its_zone_does_not,
    own_instants_sort_among_current_timestamp,
    span_keeps_its_units,
    what_no_column_holds_is_refused,
);
on_each_database!([Postgres] => infinite_timestamp_is_an_error);
on_each_database!([MariaDb, MySql] =>
    zero_date_is_an_error,
    zone_set_by_an_earlier_borrower_does_not_move_an_instant,
);

#[derive(Entity)]
struct Tick {
    #[orm(id)]
    at: Timestamp,
}

async fn nanoseconds_are_dropped_alike_everywhere(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Reading {
        #[orm(id)]
        at: Timestamp,
        wall: DateTime,
        clock: Time,
    }

    let db = create::<Reading>(scratch).await?;
    let at: Timestamp = "1969-12-31T23:59:59.999999999Z".parse().unwrap();
    insert(&db, [Reading { at, wall: DateTime::MAX, clock: Time::MAX }]).await?;

    let mut s = db.session();
    let reading = s.get::<Reading>(at).await?;
    assert_eq!(s[reading].at.to_string(), "1969-12-31T23:59:59.999999Z");
    assert_eq!(s[reading].wall.to_string(), "9999-12-31T23:59:59.999999");
    assert_eq!(s[reading].clock, time(23, 59, 59, 999_999_000));
    let same = Reading::query().filter(|r| r.wall().eq(DateTime::MAX) & r.clock().eq(Time::MAX));
    assert_eq!(same.all(&mut s).await?, [reading]);
    Ok(())
}

async fn instant_survives_but_its_zone_does_not(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    let (mut s, tokyo) =
        (db.session(), date(2024, 3, 1).at(8, 0, 0, 0).in_tz("Asia/Tokyo").unwrap());
    sql("insert into tick values (:at)").bind("at", tokyo).execute(&mut s).await?;
    let read: ZonedDateTime = sql("select at from tick").one(&mut s).await?;
    assert_eq!(read.to_string(), "2024-02-29T23:00:00+00:00[UTC]");
    Ok(())
}

async fn own_instants_sort_among_current_timestamp(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    execute(&db, "insert into tick values (current_timestamp)").await;
    let now = stored::<Timestamp>(&db, "select at from tick").await[0];
    let [before, after] = [now - 1.microsecond(), now + 1.microsecond()];
    insert(&db, [Tick { at: after }, Tick { at: before }]).await?;

    let mut s = db.session();
    let sorted = Tick::query().order_by(|t| t.at()).select(|t| t.at());
    assert_eq!(sorted.all(&mut s).await?, [before, now, after]);
    assert_eq!(Tick::query().filter(|t| t.at().eq(now)).count(&mut s).await?, 1);
    Ok(())
}

async fn span_keeps_its_units(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Plan {
        #[orm(id)]
        id: i32,
        term: Span,
    }

    let db = create::<Plan>(scratch).await?;
    let term = 14.months().days(40).nanoseconds(1);
    insert(&db, [Plan { id: 1, term }]).await?;
    let same = Plan::query().filter(|p| p.term().eq(term)).select(|p| p.term());
    assert_eq!(same.one(&mut db.session()).await?.fieldwise(), term);
    assert_eq!(stored::<String>(&db, "select term from plan").await, ["P14M40DT0.000000001S"]);
    Ok(())
}

async fn what_no_column_holds_is_refused(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    let mut s = db.session();
    let query = || sql("select 1 from tick where at = :value");
    let leap_second = chrono::NaiveTime::from_hms_milli_opt(23, 59, 59, 1500).unwrap();
    let queries = [
        query().bind("value", std::time::Duration::MAX),
        query().bind("value", chrono::NaiveDate::MAX),
        query().bind("value", leap_second),
    ];
    for query in queries {
        assert_fails(query.all::<i32>(&mut s).await, ErrorKind::Data, &["out of range"]);
    }
    assert_fails(insert(&db, [Tick { at: Timestamp::MIN }]).await, ErrorKind::Data, &[]);
    Ok(())
}

async fn infinite_timestamp_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    execute(&db, "insert into tick values ('infinity')").await;
    assert_fails(Tick::query().all(&mut db.session()).await, ErrorKind::Data, &["tick.at"]);
    Ok(())
}

async fn zero_date_is_an_error(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Birth {
        #[orm(id)]
        id: i32,
        born: Option<Date>,
    }

    let db = create::<Birth>(scratch).await?;
    execute(&db, "insert ignore into birth values (1, '0000-00-00'), (2, '2024-02-00')").await;
    for id in [1, 2] {
        assert_fails(db.session().get::<Birth>(id).await, ErrorKind::Data, &["birth.born", "zero"]);
    }
    Ok(())
}

async fn zone_set_by_an_earlier_borrower_does_not_move_an_instant(scratch: &Scratch) -> Result {
    let statements = ["create table tick (at timestamp(6) primary key)"];
    let db = legacy::<Tick>(scratch, &statements).await?;
    execute(&db, "/* a */ -- b\n set time_zone = '+09:00'").await;
    insert(&db, [Tick { at: Timestamp::from_second(1_700_000_000).unwrap() }]).await?;
    let other = legacy::<Tick>(scratch, &[]).await?;
    assert_eq!(stored::<i64>(&other, "select unix_timestamp(at) from tick").await, [1_700_000_000]);
    Ok(())
}
