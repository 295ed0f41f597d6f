//! Fields that `with` stores in another form.

use std::net::Ipv4Addr;
use std::ops::Range;

use dormouse::prelude::*;
use dormouse::types::{AsText, BoxError, Converter, YesNo};

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Entity)]
struct Printer {
    #[orm(id)]
    id: i64,
    #[orm(with = YesNo)]
    online: bool,
    #[orm(with = AsText)]
    address: Option<Ipv4Addr>,
    #[orm(with = Words)]
    trays: Vec<String>,
    #[orm(with = Bounds)]
    hours: Option<Range<i32>>,
    #[orm(with = Words)]
    fonts: Lazy<Vec<String>>,
}

/// Loses case, and cannot hold a space.
struct Words;

impl Converter<Vec<String>> for Words {
    type Stored = String;

    fn to_stored(words: &Vec<String>) -> std::result::Result<String, BoxError> {
        if words.iter().any(|word| word.contains(' ')) {
            return Err("not one word".into());
        }
        Ok(words.join(" ").to_lowercase())
    }

    fn from_stored(text: String) -> std::result::Result<Vec<String>, BoxError> {
        Ok(text.split_whitespace().map(Into::into).collect())
    }
}

#[derive(Embeddable)]
struct Bounds {
    low: i32,
    high: i32,
}

impl Converter<Range<i32>> for Bounds {
    type Stored = Self;

    fn to_stored(range: &Range<i32>) -> std::result::Result<Self, BoxError> {
        Ok(Self { low: range.start, high: range.end })
    }

    fn from_stored(bounds: Self) -> std::result::Result<Range<i32>, BoxError> {
        Ok(bounds.low..bounds.high)
    }
}

on_each_database!(
    converter_decides_the_columns_and_none_is_null,
    query_values_are_converted_too,
    converted_field_has_changed_when_its_stored_form_has,
    failed_conversion_names_the_field,
    converted_fields_are_detached_and_merged,
);

const HOME: Ipv4Addr = Ipv4Addr::LOCALHOST;

async fn printers(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Printer>(scratch).await?;
    let mut s = db.session();
    for (id, address, hours) in [(1, Some(HOME), Some(9..17)), (2, None, None)] {
        let (trays, fonts) = (vec!["a4".into()], vec!["serif".to_owned()].into());
        s.persist(Printer { id, online: id == 1, address, trays, hours, fonts })?;
    }
    commit(&mut s, &log).await?;
    Ok((db, log))
}

async fn converter_decides_the_columns_and_none_is_null(scratch: &Scratch) -> Result {
    let (db, _) = printers(scratch).await?;
    let query = "select online, address, hours_low, hours_high from printer order by id";
    assert_eq!(
        stored::<(String, Option<String>, Option<i32>, Option<i32>)>(&db, query).await,
        [("Y".into(), Some("127.0.0.1".into()), Some(9), Some(17)), ("N".into(), None, None, None)]
    );
    let read = Printer::query().order_by(|p| p.id()).detached().all(&mut db.session()).await?;
    let read: Vec<_> = read.into_iter().map(|p| (p.online, p.address, p.hours)).collect();
    assert_eq!(read, [(true, Some(HOME), Some(9..17)), (false, None, None)]);
    Ok(())
}

async fn query_values_are_converted_too(scratch: &Scratch) -> Result {
    let s = &mut printers(scratch).await?.0.session();
    let ids = || Printer::query().select(|p| p.id());
    assert_eq!(ids().filter(|p| p.online().eq(false)).all(s).await?, [2]);
    assert_eq!(ids().filter(|p| p.address().is_in([HOME])).all(s).await?, [1]);
    assert_eq!(ids().filter(|p| p.address().is_null()).all(s).await?, [2]);
    assert_eq!(ids().filter(|p| p.hours().high().gt(12)).all(s).await?, [1]);
    let online = Printer::query().order_by(|p| p.online()).select(|p| p.online()).all(s).await?;
    assert_eq!(online, [false, true]);
    Ok(())
}

async fn converted_field_has_changed_when_its_stored_form_has(scratch: &Scratch) -> Result {
    let (db, log) = printers(scratch).await?;
    let s = &mut db.session();
    let printer = s.get::<Printer>(1).await?;
    s[printer].trays = vec!["A4".into()];
    assert_eq!(commit(s, &log).await?, NOTHING);
    s[printer].trays.push("A3".into());
    s[printer].hours = None;
    assert_eq!(commit(s, &log).await?, ["UPDATE printer"]);
    assert_eq!(s[printer].trays, ["A4", "A3"]);
    assert_eq!(commit(s, &log).await?, NOTHING);
    let query = "select trays from printer where hours_high is null order by id";
    assert_eq!(stored::<String>(&db, query).await, ["a4 a3", "a4"]);
    Ok(())
}

async fn failed_conversion_names_the_field(scratch: &Scratch) -> Result {
    let (db, _) = printers(scratch).await?;
    execute(&db, "update printer set online = 'x' where id = 2").await;
    let s = &mut db.session();
    assert_fails(s.get::<Printer>(2).await, ErrorKind::Data, &["Printer.online"]);
    let printer = s.get::<Printer>(1).await?;
    s[printer].trays.push("two words".into());
    assert_fails(s.flush().await, ErrorKind::Data, &["Printer.trays"]);
    Ok(())
}

async fn converted_fields_are_detached_and_merged(scratch: &Scratch) -> Result {
    let (db, _) = printers(scratch).await?;
    let s = &mut db.session();
    let printer = s.get::<Printer>(2).await?;
    let mut copy = s.detach(printer, |p| p.fonts()).await?;
    copy.fonts.value_mut()?.push("mono".into());
    copy.hours = Some(1..2);
    let s = &mut db.session();
    s.merge(copy).await?;
    s.commit().await?;
    let query = "select fonts, hours_high from printer where id = 2";
    assert_eq!(stored::<(String, i32)>(&db, query).await, [("serif mono".into(), 2)]);
    Ok(())
}
