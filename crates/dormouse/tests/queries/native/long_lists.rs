//! Lists with more values than a statement can bind.

use jiff::civil::date;

use super::*;

on_each_database!(
    a_long_list_gives_the_answers_of_a_short_one,
    lists_are_counted_for_each_use_and_with_the_page,
    a_list_that_cannot_be_one_value_is_refused,
);
on_each_database!([MariaDb, MySql] => a_character_that_the_column_lacks_matches_nothing);

const LONG: usize = 70_000;

async fn samples(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).connect().await?;
    let (folded, bytes) = match scratch.target() {
        Target::Postgres => ("text", "bytea"),
        Target::Sqlite => ("text collate nocase", "blob"),
        _ => ("varchar(9) collate utf8mb4_unicode_ci", "varbinary(9)"),
    };
    let columns = "n bigint, f double precision, m decimal(9, 2), d date";
    execute(&db, &format!("create table sample (id int, {columns}, t {folded}, b {bytes})")).await;
    let mut s = db.session();
    for id in 1..=3 {
        let values = (1..).zip(values(id));
        let insert = sql("insert into sample (n, f, m, d, t, b, id) values (?, ?, ?, ?, ?, ?, ?)");
        let insert = values.fold(insert, |insert, (at, (_, value))| insert.bind(at, value));
        insert.bind(7, id).execute(&mut s).await?;
    }
    sql("insert into sample (id) values (4)").execute(&mut s).await?;
    Ok(s)
}

/// What each column of the sample with this `id` holds.
fn values(id: i8) -> [(&'static str, Value); 6] {
    [
        ("n", Value::from(i64::MAX - i64::from(id))),
        ("f", Value::from(f64::from(id) / 10.0)),
        ("m", Value::Decimal(dormouse::types::Decimal::new(i128::from(id) * 125, 2))),
        ("d", Value::Date(date(2030, 1, id))),
        ("t", Value::from(format!("é'?{id}s"))),
        ("b", Value::Bytes(vec![0, 255, id.cast_unsigned()])),
    ]
}

async fn ids(s: &mut Session, test: &str, list: &[Value], length: usize) -> Result<Vec<i32>> {
    let query = sql(format!("select id from sample s where {test} order by id"));
    query.bind_list("list", list.iter().cycle().take(length).cloned()).all(s).await
}

async fn a_long_list_gives_the_answers_of_a_short_one(scratch: &Scratch) -> Result {
    let s = &mut samples(scratch).await?;
    for ((column, first), (_, third)) in values(1).into_iter().zip(values(3)) {
        let list = [first, third];
        assert_eq!(
            ids(s, &format!("s.{column} in (:list)"), &list, LONG).await?,
            [1, 3],
            "{column}"
        );
        assert_eq!(ids(s, &format!("{column} NOT IN ( :list )"), &list, LONG).await?, [2]);
    }
    for (test, list) in [
        ("t in (:list)", ["é'?1S".into(), "é'?2s ".into(), "é'?3s".into()]),
        ("t not in (:list)", ["é'?1S".into(), "x".repeat(300).into(), "".into()]),
        ("id + 1 in (:list)", [2.into(), Value::Null, 5.into()]),
        ("id not in (:list)", [2.into(), Value::Null, 5.into()]),
        ("lower(substr(t, 4)) in (:list)", ["1s".into(), "2S".into(), Value::Null]),
    ] {
        let list: [Value; 3] = list;
        assert_eq!(ids(s, test, &list, LONG).await?, ids(s, test, &list, 3).await?, "{test}");
    }
    let delete = sql("delete from sample where id > ? and id in (?)").bind(1, 2);
    assert_eq!(delete.bind_list(2, 0..70_000).execute(s).await?, 2);
    Ok(())
}

async fn lists_are_counted_for_each_use_and_with_the_page(scratch: &Scratch) -> Result {
    let s = &mut samples(scratch).await?;
    let twice = ids(s, "id in (:list) or id - 1 in (:list)", &[2.into()], 32_000).await?;
    assert_eq!(twice, [2, 3]);
    for length in [32_766, 65_535, 70_000] {
        let query = sql("select id from sample where id in (?) order by id desc");
        let page = query.bind_list(1, 0..length).offset(1).limit(2);
        assert_eq!(page.all::<i32>(s).await?, [3, 2]);
    }
    Ok(())
}

async fn a_list_that_cannot_be_one_value_is_refused(scratch: &Scratch) -> Result {
    let s = &mut samples(scratch).await?;
    let beside = ids(s, "id in (0, :list)", &[2.into()], LONG).await;
    assert_fails(beside, ErrorKind::Query, &["70000 values", "`:list`", "whole of an `in (..)`"]);
    if scratch.target() != Target::Postgres {
        let mixed = ids(s, "id in (:list)", &[2.into(), "3".into()], LONG).await;
        assert_fails(mixed, ErrorKind::Query, &["several types"]);
    }
    Ok(())
}

async fn a_character_that_the_column_lacks_matches_nothing(scratch: &Scratch) -> Result {
    let db = builder(scratch).connect().await?;
    execute(&db, "create table sample (id int, t varchar(9) character set latin1, key (t))").await;
    execute(&db, "insert into sample values (1, '?'), (2, 'é')").await;
    let (s, list) = (&mut db.session(), ["山".into(), "É".into()]);
    assert_eq!(ids(s, "t in (:list)", &list, LONG).await?, [2]);
    assert_eq!(ids(s, "t not in (:list)", &list, LONG).await?, [1]);
    let computed = ids(s, "lower(t) in (:list)", &list, LONG).await;
    assert_fails(computed, ErrorKind::Query, &["no plain column"]);
    Ok(())
}
