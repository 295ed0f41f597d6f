//! Converters that a database has for all the fields of a type.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;
use dormouse::types::{AsIs, AsText, BoxError, Converter, Ordinal, TrueFalse, YesNo};
use futures_util::TryStreamExt;
use uuid::Uuid;

use super::{created, insert};
use crate::support::*;

#[derive(Debug, Default, Clone, Copy, PartialEq, Basic)]
struct KeyId(Uuid);

#[derive(Debug, Default, Clone, Copy, PartialEq, Basic)]
enum Metal {
    #[default]
    Steel,
    Brass,
}

#[derive(Debug, Default, Entity)]
struct Door {
    #[orm(id, generated)]
    id: Uuid,
    #[orm(version)]
    version: i32,
    open: bool,
    locked: Option<bool>,
    #[orm(with = AsIs)]
    plain: bool,
    #[orm(with = TrueFalse)]
    own: bool,
    metal: Metal,
    width: i32,
    serial: Lazy<Option<Uuid>>,
    codes: BTreeSet<Uuid>,
    access: BTreeMap<Uuid, bool>,
    #[orm(mapped_by = door, cascade = all)]
    keys: Many<Key>,
    #[orm(cascade = persist)]
    masters: Many<Key>,
}

#[derive(Debug, Default, Entity)]
struct Key {
    #[orm(id)]
    id: KeyId,
    door: One<Door>,
}

/// Stores a number as text of at least `DIGITS` digits.
struct Padded<const DIGITS: usize = 4>;

type Code<const DIGITS: usize = 6> = Padded<DIGITS>;

impl<const DIGITS: usize> Converter<i32> for Padded<DIGITS> {
    type Stored = String;

    fn to_stored(number: &i32) -> std::result::Result<String, BoxError> {
        Ok(format!("{:0DIGITS$}", u32::try_from(*number)?))
    }

    fn from_stored(text: String) -> std::result::Result<i32, BoxError> {
        Ok(text.parse()?)
    }
}

#[derive(Debug, Entity)]
struct Locker {
    #[orm(id, generated)]
    id: i32,
    usual: i32,
    #[orm(with = Code)]
    named: i32,
    #[orm(with = Code<2>)]
    short: i32,
    beside: Maybe<Locker>,
}

on_each_database!(
    every_field_of_the_type_is_stored_converted,
    entities_are_read_back_through_their_converters,
    converted_keys_find_the_rows_to_update_and_delete,
    what_is_compared_with_a_converted_field_is_converted,
    a_converted_bool_is_a_condition,
    selected_values_are_converted_back,
    cursors_and_native_rows_are_converted_back,
    a_converted_field_cannot_be_worked_with,
    a_value_that_the_converter_refuses_is_an_error,
    a_named_converter_has_parameters_that_a_field_overrides,
);

const NIL: &str = "00000000-0000-0000-0000-00000000000";

fn uuid(number: u128) -> Uuid {
    Uuid::from_u128(number)
}

fn key(number: u128) -> Key {
    Key { id: KeyId(uuid(number)), ..Key::default() }
}

/// An open door with one of everything and a shut one with nothing, and the id of the first.
async fn doors(scratch: &Scratch) -> Result<(Database, Uuid)> {
    let builder = builder(scratch)
        .converter::<Uuid, AsText>()
        .converter::<bool, YesNo>()
        .converter::<Metal, Ordinal>()
        .converter::<i32, Padded>();
    let db = created::<Door>(builder).await?;
    let s = &mut db.session();
    let front = s.persist(Door {
        open: true,
        locked: Some(false),
        plain: true,
        own: true,
        metal: Metal::Brass,
        width: 90,
        serial: Some(uuid(1)).into(),
        codes: [uuid(2), uuid(3)].into(),
        access: [(uuid(4), true), (uuid(5), false)].into(),
        keys: [key(6), key(7)].into(),
        ..Door::default()
    })?;
    s.persist(Door { width: 100, ..Door::default() })?;
    s.flush().await?;
    let master = s.get::<Key>(KeyId(uuid(6))).await?;
    s[front].masters.push(master);
    s.commit().await?;
    let id = s[front].id;
    Ok((db, id))
}

async fn every_field_of_the_type_is_stored_converted(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let query =
        format!("select open, locked, plain, own, metal, width from door where id = '{id}'");
    let row: Vec<(char, char, bool, char, i32, String)> = stored(&db, &query).await;
    assert_eq!(row, [('Y', 'N', true, 'T', 1, "0090".into())]);
    for (query, text) in [
        ("select max(serial) from door", format!("{NIL}1")),
        ("select max(codes) from door_codes", format!("{NIL}3")),
        ("select access_key from door_access where access = 'Y'", format!("{NIL}4")),
        ("select masters_id from door_masters", format!("{NIL}6")),
        ("select door_id from door_masters", id.to_string()),
    ] {
        assert_eq!(stored::<String>(&db, query).await, [text], "{query}");
    }
    assert_eq!(stored::<i32>(&db, "select min(version) from door").await, [0]);
    Ok(())
}

async fn entities_are_read_back_through_their_converters(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let s = &mut db.session();
    let key = s.get::<Key>(KeyId(uuid(7))).await?;
    let door = key.door(s).await?;
    let Door { open, locked, plain, own, metal, width, .. } = s[door];
    assert_eq!((s[door].id, open, locked, plain, own), (id, true, Some(false), true, true));
    assert_eq!((metal, width), (Metal::Brass, 90));
    assert_eq!(s[door].codes, [uuid(2), uuid(3)].into());
    assert_eq!(s[door].access, [(uuid(4), true), (uuid(5), false)].into());
    assert_eq!(*door.serial(s).await?, Some(uuid(1)));
    assert_eq!((door.keys(s).await?.len(), door.masters(s).await?.len()), (2, 1));

    let query = Door::query().order_by(|d| d.width()).fetch(|d| (d.serial(), d.masters()));
    let both = query.detached().all(&mut db.session()).await?;
    assert_eq!((both[0].serial.value()?, both[1].serial.value()?), (&Some(uuid(1)), &None));
    assert_eq!(both[0].masters.values()?[0].id, KeyId(uuid(6)));
    Ok(())
}

async fn converted_keys_find_the_rows_to_update_and_delete(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let s = &mut db.session();
    for door in Door::query().all(s).await? {
        s[door].locked = Some(true);
    }
    let door = s.get::<Door>(id).await?;
    s[door].codes.remove(&uuid(2));
    s[door].access.insert(uuid(5), true);
    s.commit().await?;
    assert_eq!(stored::<char>(&db, "select locked from door").await, ['Y', 'Y']);
    assert_eq!(stored::<char>(&db, "select access from door_access").await, ['Y', 'Y']);
    assert_eq!(stored::<String>(&db, "select codes from door_codes").await, [format!("{NIL}3")]);

    s.remove(door)?;
    s.commit().await?;
    assert_eq!((Door::query().count(s).await?, Key::query().count(s).await?), (1, 0));
    Ok(())
}

async fn what_is_compared_with_a_converted_field_is_converted(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let s = &mut db.session();
    let (door, key) = (s.get::<Door>(id).await?, s.get::<Key>(KeyId(uuid(6))).await?);
    let queries = [
        Door::query().filter(|d| d.id().eq(id)),
        Door::query().filter(|d| d.id().is_in([id, uuid(9)])),
        Door::query().filter(|d| d.open().eq(true)),
        Door::query().filter(|d| d.open().is_in([true])),
        Door::query().filter(|d| d.locked().ne(d.open())),
        Door::query().filter(|d| d.plain().eq(true) & d.own().eq(true)),
        Door::query().filter(|d| d.metal().eq(Metal::Brass) & d.metal().is_in([Metal::Brass])),
        Door::query().filter(|d| d.width().between(9, 99)),
        Door::query().filter(|d| d.width().is_in([90, 91])),
        Door::query().filter(|d| d.width().is_in(0..100)),
        Door::query().filter(|d| d.masters().contains(key)),
        Door::query().filter(|d| d.keys().any(|k| k.id().eq(KeyId(uuid(7))))),
    ];
    for (nth, query) in queries.into_iter().enumerate() {
        assert_eq!(query.all(s).await?, [door], "query {nth}");
    }
    assert_eq!(Key::query().filter(|k| k.door().eq(door)).count(s).await?, 2);
    assert_eq!(Key::query().filter(|k| k.door().id().eq(id)).count(s).await?, 2);
    Ok(())
}

async fn a_converted_bool_is_a_condition(scratch: &Scratch) -> Result {
    let s = &mut doors(scratch).await?.0.session();
    let widths = || Door::query().select(|d| d.width());
    assert_eq!(widths().filter(|d| d.open()).all(s).await?, [90]);
    assert_eq!(widths().filter(|d| !d.open()).all(s).await?, [100]);
    assert_eq!(widths().filter(|d| d.open() & d.plain().eq(true)).all(s).await?, [90]);
    assert_eq!(widths().filter(|d| d.locked().unwrap_or(true)).all(s).await?, [100]);
    Ok(())
}

async fn selected_values_are_converted_back(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let s = &mut db.session();
    let rows = Door::query()
        .select(|d| (d.open(), d.locked(), d.locked().unwrap_or(true), d.metal(), !d.open()))
        .order_by(|d| d.width());
    assert_eq!(
        rows.all(s).await?,
        [(true, Some(false), false, Metal::Brass, false), (false, None, true, Metal::Steel, true)]
    );
    let extremes = Door::query().select(|d| (d.width().min(), d.width().max(), d.id().count()));
    assert_eq!(extremes.one(s).await?, (Some(90), Some(100), 2));
    let groups = Key::query()
        .group_by(|k| k.door().id())
        .having(|k| k.id().min().eq(KeyId(uuid(6))))
        .select(|k| (k.door().id(), k.id().max()));
    assert_eq!(groups.all(s).await?, [(id, Some(KeyId(uuid(7))))]);
    Ok(())
}

async fn cursors_and_native_rows_are_converted_back(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let (s, open) = (&mut db.session(), Door::query().filter(|d| d.open().eq(true)));
    let door = open.clone().stream(s).await?.next(s).await?.unwrap();
    assert_eq!((s[door].id, s[door].width), (id, 90));
    let mut values = open.clone().select(|d| (d.id(), d.metal())).stream(s).await?;
    assert_eq!(values.next(s).await?, Some((id, Metal::Brass)));
    let plain: Vec<Door> = open.detached().stream(s).await?.try_collect().await?;
    assert_eq!((plain[0].id, plain[0].open), (id, true));

    let s = &mut db.session();
    let native = sql("select * from door where open = ?").bind(1, 'Y').writes_nothing();
    let found: Vec<Ref<Door>> = native.all(s).await?;
    assert_eq!((s[found[0]].id, s[found[0]].open, s[found[0]].width), (id, true, 90));
    Ok(())
}

async fn a_converted_field_cannot_be_worked_with(scratch: &Scratch) -> Result {
    let s = &mut doors(scratch).await?.0.session();
    let words = ["has a converter"];
    assert_fails(Door::query().select(|d| d.width() + 1).all(s).await, ErrorKind::Query, &words);
    assert_fails(Door::query().select(|d| d.width().sum()).all(s).await, ErrorKind::Query, &words);
    let unlike = Door::query().filter(|d| d.open().eq(d.width().gt(1))).all(s).await;
    assert_fails(unlike, ErrorKind::Query, &["different converters"]);
    Ok(())
}

async fn a_value_that_the_converter_refuses_is_an_error(scratch: &Scratch) -> Result {
    let (db, id) = doors(scratch).await?;
    let narrow = insert(&db, [Door { width: -1, ..Door::default() }]).await;
    assert_fails(narrow, ErrorKind::Data, &["width", "refuses"]);
    let query = Door::query().filter(|d| d.width().eq(-1));
    assert_fails(query.all(&mut db.session()).await, ErrorKind::Data, &["query", "refuses"]);
    execute(&db, "update door set open = 'x'").await;
    assert_fails(db.session().get::<Door>(id).await, ErrorKind::Data, &["open"]);
    Ok(())
}

async fn a_named_converter_has_parameters_that_a_field_overrides(scratch: &Scratch) -> Result {
    let db = created::<Locker>(builder(scratch).converter::<i32, Code>()).await?;
    let s = &mut db.session();
    let locker = |beside| Locker { id: 0, usual: 1, named: 2, short: 3, beside };
    let first = s.persist(locker(Maybe::none()))?;
    s.persist(locker(first.into()))?;
    s.commit().await?;
    let query = "select beside_id, usual, named, short from locker where id = 2";
    let row: Vec<(i32, String, String, String)> = stored(&db, query).await;
    assert_eq!(row, [(1, "000001".into(), "000002".into(), "03".into())]);
    Ok(())
}
