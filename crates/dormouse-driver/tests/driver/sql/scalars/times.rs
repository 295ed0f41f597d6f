//! Functions of dates and times.

use dormouse_sql::tree::Function::{
    Coalesce, Elapsed, Extract, Format, Least, Now, Seconds, Shift, StartOf,
};
use dormouse_sql::tree::Unit::*;
use dormouse_sql::tree::{Comparison, Expr, Field};
use dormouse_sql::{Dialect, Product, Type};
use dormouse_testkit::{Scratch, on_each_database};
use jiff::Timestamp;

use super::cases::{Cases, constant, only_value};
use crate::sql::fixture::{Fixture, column, compare, equal, select};
use crate::support::Db;

on_each_database!(
    fields_are_those_of_utc,
    a_shift_stops_at_the_end_of_a_month,
    only_whole_units_have_elapsed,
    each_unit_has_a_start,
    a_format_has_fields_and_plain_text,
    the_clock_is_in_utc,
);
on_each_database!([Sqlite] => older_forms_of_text_are_times_too);

const SUNDAY: &str = "at:2021-01-03 23:04:05.678901";

async fn fields_are_those_of_utc(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (field, of_instant, of_date) in [
        (Field::Year, "2021", "2024"),
        (Field::Quarter, "1", "4"),
        (Field::Month, "1", "12"),
        (Field::Week, "53", "1"),
        (Field::Day, "3", "31"),
        (Field::DayOfWeek, "1", "3"),
        (Field::DayOfYear, "3", "366"),
        (Field::Hour, "23", "0"),
        (Field::Minute, "4", "0"),
        (Field::Second, "5", "0"),
        (Field::Epoch, "1609715045", "1735603200"),
    ] {
        let rows = [[SUNDAY, of_instant], ["date:2024-12-31", of_date], ["dt:NULL", "NULL"]];
        cases.call(Extract(field), &rows);
    }
    cases.call(Extract(Field::Epoch), &[["dt:1969-12-31 23:59:59.9999", "-1"]]);
    cases.call(Extract(Field::Hour), &[["time:09:08:07.25", "9"]]);
    cases.call(Seconds, &[[SUNDAY, "5.678901"], ["time:09:08:07.25", "7.25"]]);
    cases.check(scratch).await;
}

async fn a_shift_stops_at_the_end_of_a_month(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (unit, row) in [
        (Month, ["date:2024-01-31", "i:1", "2024-02-29"]),
        (Month, ["dt:2024-03-31 10:00:00.5", "i64:-13", "2023-02-28 10:00:00.5"]),
        (Quarter, ["date:2024-01-31", "i:1", "2024-04-30"]),
        (Year, ["date:2024-02-29", "i:1", "2025-02-28"]),
        (Week, ["date:2024-02-29", "i:1", "2024-03-07"]),
        (Day, [SUNDAY, "i64:-13", "2020-12-21 23:04:05.678901"]),
        (Day, [SUNDAY, "i:NULL", "NULL"]),
        (Hour, ["time:23:30", "i:1", "00:30"]),
        (Minute, ["time:00:10", "i64:-13", "23:57"]),
        (Second, [SUNDAY, "i:1", "2021-01-03 23:04:06.678901"]),
        (Microsecond, [SUNDAY, "i64:86400321099", "2021-01-04 23:04:06"]),
    ] {
        cases.call(Shift(unit), &[row]);
    }
    cases.check(scratch).await;
}

async fn only_whole_units_have_elapsed(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (unit, [from, to, forward, backward]) in [
        (Year, ["date:1824-02-29", "date:2025-02-28", "200", "-200"]),
        (Quarter, ["date:2024-01-31", "date:2024-07-31", "2", "-2"]),
        (Month, ["date:2024-01-31", "date:2024-02-29", "0", "0"]),
        (Month, ["date:1824-02-29", "date:2024-01-31", "2399", "-2399"]),
        (Month, ["dt:2024-01-05 10:00:00.5", "dt:2024-03-05 10:00", "1", "-1"]),
        (Week, ["date:2024-01-31", "date:2024-02-29", "4", "-4"]),
        (Day, ["dt:2024-01-05 10:00:00.5", "dt:2024-03-05 10:00", "59", "-59"]),
        (Hour, ["time:00:10", "time:23:09", "22", "-22"]),
        (Minute, [SUNDAY, "at:2021-01-04", "55", "-55"]),
        (Second, [SUNDAY, "at:2021-01-04", "3354", "-3354"]),
        (Microsecond, [SUNDAY, "at:2021-01-04", "3354321099", "-3354321099"]),
        (Day, [SUNDAY, "at:NULL", "NULL", "NULL"]),
    ] {
        cases.call(Elapsed(unit), &[[from, to, forward], [to, from, backward]]);
    }
    cases.check(scratch).await;
}

async fn each_unit_has_a_start(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (unit, row) in [
        (Year, ["date:2024-12-31", "2024-01-01"]),
        (Quarter, ["date:2024-12-31", "2024-10-01"]),
        (Month, ["dt:1969-12-31 23:59:59.9", "1969-12-01"]),
        (Week, [SUNDAY, "2020-12-28"]),
        (Day, [SUNDAY, "2021-01-03"]),
        (Day, ["at:NULL", "NULL"]),
        (Hour, ["time:09:08:07.25", "09:00"]),
        (Minute, [SUNDAY, "2021-01-03 23:04"]),
        (Second, ["dt:1969-12-31 23:59:59.9", "1969-12-31 23:59:59"]),
        (Microsecond, [SUNDAY, "2021-01-03 23:04:05.678901"]),
    ] {
        cases.call(StartOf(unit), &[row]);
    }
    cases.check(scratch).await;
}

async fn a_format_has_fields_and_plain_text(scratch: &Scratch) {
    let mut cases = Cases::default();
    for (pattern, row) in [
        ("yyyy-MM-dd'T'HH:mm:ss.SSS", [SUNDAY, "2021-01-03T23:04:05.678"]),
        ("d/M/yy h:m:s a", [SUNDAY, "3/1/21 11:4:5 PM"]),
        ("ddEEE EEEE MMM MMMM", [SUNDAY, "03Sun Sunday Jan January"]),
        ("YYYY ww Q D DDD S SSSSSS", [SUNDAY, "2020 53 1 3 003 6 678901"]),
        ("yy w H hh a", ["date:1905-01-09", "05 2 0 12 AM"]),
        ("H 'o''clock'''", ["time:09:08", "9 o'clock'"]),
        (r#"d'th %Y "MM" \ {0} é' ?"#, [SUNDAY, r#"3th %Y "MM" \ {0} é ?"#]),
        ("'-'", ["dt:NULL", "NULL"]),
    ] {
        cases.call(Format(pattern.into()), &[row]);
    }
    cases.check(scratch).await;
}

#[test]
fn a_bad_format_is_refused() {
    for (pattern, fault) in [
        ("yyyy-bb", "`bb` in a format"),
        ("'T", "a format with an unclosed quote"),
        ("", "an empty format"),
    ] {
        let query = select([Expr::Function(Format(pattern.into()), vec![constant(SUNDAY)])]);
        let refusal = Dialect::new(Product::Sqlite).render(&query).unwrap_err().to_string();
        assert!(refusal.starts_with(fault), "{refusal}");
    }
}

async fn the_clock_is_in_utc(scratch: &Scratch) {
    let now = |ty| Expr::Function(Now(ty), Vec::new());
    let mut cases = Cases::default();
    for ty in [Type::Date, Type::Time, Type::DateTime] {
        let same = move |_| now(ty).equals(Expr::Cast(now(Type::Timestamp).into(), ty));
        cases.of(same, &[["i:0", "true"]]);
    }
    cases.check(scratch).await;

    let found = only_value(&Db::new(scratch).await, &select([now(Type::DateTime)]), vec![]).await;
    let lag = found.unwrap().as_ref().to_timestamp().unwrap().duration_until(Timestamp::now());
    assert!(lag.as_mins().abs() < 15, "{lag:?}");
}

async fn older_forms_of_text_are_times_too(scratch: &Scratch) {
    let (n, at) = (column("n", Type::Int64), column("at", Type::DateTime));
    let rows = "(1, '2030-01-31T00:00'), (2, '2030-01-31 00:00:00.000'), (3, '2030-01-31'), \
                (4, '2030-01-31 02:00:00+02:00'), (5, '2030-01-31 00:00:01')";
    let mut db = Fixture::new(scratch, &[&n, &at], rows).await;
    let (midnight, later) = (constant("dt:2030-01-31"), constant("dt:2030-01-31 00:00:01"));
    let of = |function, other: &Expr| Expr::Function(function, vec![at.clone(), other.clone()]);
    for condition in [
        equal(&at, Expr::Function(StartOf(Day), vec![at.clone()])),
        equal(&of(Shift(Second), &constant("i:1")), later.clone()),
        equal(&of(Least, &later), midnight),
        compare(&of(Coalesce, &later), Comparison::Less, later.clone()),
    ] {
        assert_eq!(db.matching(&n, condition).await, "1, 2, 3, 4");
    }
}
