//! Maps whose keys belong to their members.

use std::collections::BTreeMap;

use super::*;

#[derive(Debug, Default, Entity)]
struct Hotel {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = hotel, map_key = name, cascade = all, orphan_removal)]
    rooms: ManyMap<String, Room>,
    #[orm(mapped_by = hotel)]
    by_id: ManyMap<i64, Room>,
    #[orm(mapped_by = hotel, key_column = formula("upper(name)"))]
    by_sign: ManyMap<String, Room>,
    #[orm(mapped_by = hotel, key_column = "post", cascade = merge)]
    staff: ManyMap<String, Clerk>,
    #[orm(join_column = "hotel_id", key_column = "peg")]
    fobs: ManyMap<i32, Tag>,
    #[orm(map_key = name)]
    awards: ManyMap<String, Tag>,
}

#[derive(Debug, Default, Entity)]
struct Room {
    #[orm(id, generated)]
    id: i64,
    name: Option<String>,
    hotel: One<Hotel>,
}

#[derive(Debug, Default, Entity)]
struct Clerk {
    #[orm(id)]
    id: i64,
    wage: i64,
    hotel: Maybe<Hotel>,
}

on_each_database!(
    a_map_is_keyed_by_a_field_the_id_or_a_formula,
    maps_load_for_all_the_owners_of_a_result,
    inserting_sets_the_field_and_deletes_a_displaced_orphan,
    a_member_that_moves_to_another_map_is_no_orphan,
    a_new_member_is_flushed_for_its_id_or_formula,
    inserting_cannot_change_an_id,
    two_members_with_one_key_fail_the_load,
    a_member_with_no_key_fails_the_load,
    a_key_column_is_written_from_the_map,
    a_displaced_member_loses_its_link_and_its_key,
    members_can_trade_keys,
    the_last_insert_under_a_key_wins,
    a_stored_key_moves_with_its_member,
    a_new_owner_brings_its_keys,
    a_member_cannot_join_without_a_stored_key,
    a_map_needs_no_field_at_its_other_end,
    a_many_to_many_is_keyed_by_a_field,
    merging_a_copy_keeps_the_stored_keys,
    merging_keeps_an_insert_that_is_pending,
    one_member_is_read_by_its_key,
);

fn room(name: &str) -> Room {
    Room { name: Some(name.into()), ..Default::default() }
}

/// Hotel 1 has rooms a and b, clerk 1 by day and clerk 2 by night. Hotel 2 has nothing, and clerk 3
/// no hotel.
async fn hotels(scratch: &Scratch) -> Result<(Session, Log, [Ref<Hotel>; 2])> {
    let (db, log) = create_logged::<Hotel>(scratch).await?;
    for statement in [
        "insert into hotel (id) values (1), (2)",
        "insert into room (name, hotel_id) values ('a', 1), ('b', 1)",
        "insert into clerk (id, wage, hotel_id, post) \
         values (1, 0, 1, 'day'), (2, 0, 1, 'night'), (3, 0, null, null)",
    ] {
        execute(&db, statement).await;
    }
    let mut s = db.session();
    let hotels = [s.get(1).await?, s.get(2).await?];
    log.take();
    Ok((s, log, hotels))
}

fn keys<K: Clone, T: Entity>(map: &BTreeMap<K, Ref<T>>) -> Vec<K> {
    map.keys().cloned().collect()
}

async fn rooms(s: &Session) -> Vec<(i64, String, i64)> {
    stored(s.database(), "select id, name, hotel_id from room order by id").await
}

/// Checks the hotel and the post of each clerk.
async fn assert_posts(s: &Session, expected: [Option<(i64, &str)>; 3]) {
    let rows: Vec<(Option<i64>, Option<String>)> =
        stored(s.database(), "select hotel_id, post from clerk order by id").await;
    let rows: Vec<_> = rows.iter().map(|(hotel, post)| (*hotel, post.as_deref())).collect();
    assert_eq!(rows, expected.map(Option::unzip));
}

async fn a_map_is_keyed_by_a_field_the_id_or_a_formula(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, empty]) = hotels(scratch).await?;
    let (a, b) = (s.get::<Room>(1).await?, s.get::<Room>(2).await?);
    assert_eq!(hotel.rooms(&mut s).await?, [("a".into(), a), ("b".into(), b)].into());
    assert_eq!(hotel.by_id(&mut s).await?, [(1, a), (2, b)].into());
    assert_eq!(hotel.by_sign(&mut s).await?, [("A".into(), a), ("B".into(), b)].into());
    assert!(empty.rooms(&mut s).await?.is_empty());
    let columns: Vec<(i64, String, i64)> = stored(s.database(), "select * from room").await;
    assert_eq!(columns.len(), 2);
    Ok(())
}

async fn maps_load_for_all_the_owners_of_a_result(scratch: &Scratch) -> Result {
    let (mut s, log, _) = hotels(scratch).await?;
    let mut posts = Vec::new();
    for hotel in Hotel::query().all(&mut s).await? {
        posts.extend(hotel.staff(&mut s).await?.into_keys());
    }
    assert_eq!(posts, ["day", "night"]);
    assert_eq!(commit(&mut s, &log).await?, ["SELECT hotel", "SELECT clerk"]);
    Ok(())
}

async fn inserting_sets_the_field_and_deletes_a_displaced_orphan(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let new = s.persist(Room::default())?;
    s[hotel].rooms.insert("a".into(), new)?;
    s.commit().await?;
    assert_eq!(rooms(&s).await, [(2, "b".into(), 1), (3, "a".into(), 1)]);
    assert_eq!(s[new].name.as_deref(), Some("a"));
    assert_eq!(hotel.rooms(&mut s).await?["a"], new);
    Ok(())
}

async fn a_member_that_moves_to_another_map_is_no_orphan(scratch: &Scratch) -> Result {
    let (mut s, _, [from, to]) = hotels(scratch).await?;
    let a = from.rooms(&mut s).await?["a"];
    s[to].rooms.insert("b".into(), a)?;
    assert_eq!(to.rooms(&mut s).await?, [("b".into(), a)].into());
    assert_eq!(keys(&from.rooms(&mut s).await?), ["b"]);
    s.commit().await?;
    assert_eq!(rooms(&s).await, [(1, "b".into(), 2), (2, "b".into(), 1)]);
    Ok(())
}

async fn a_new_member_is_flushed_for_its_id_or_formula(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    s[hotel].rooms.push(room("c"));
    assert_eq!(keys(&hotel.rooms(&mut s).await?), ["a", "b", "c"]);
    assert_eq!(keys(&hotel.by_id(&mut s).await?), [1, 2, 3]);
    assert_eq!(keys(&hotel.by_sign(&mut s).await?), ["A", "B", "C"]);
    s.rollback().await
}

async fn inserting_cannot_change_an_id(scratch: &Scratch) -> Result {
    let (mut s, _, [_, hotel]) = hotels(scratch).await?;
    let (a, b) = (s.get::<Room>(1).await?, s.get::<Room>(2).await?);
    s[hotel].by_id.insert(1, a)?;
    s.commit().await?;
    s[hotel].by_id.insert(9, b)?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Room", "id"]);
    assert_eq!(rooms(&s).await, [(1, "a".into(), 2), (2, "b".into(), 1)]);
    Ok(())
}

async fn two_members_with_one_key_fail_the_load(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    execute(s.database(), "update room set name = 'a'").await;
    assert_fails(hotel.rooms(&mut s).await, ErrorKind::TooManyRows, &["Hotel.rooms", "Room"]);
    Ok(())
}

async fn a_member_with_no_key_fails_the_load(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    execute(s.database(), "update room set name = null where id = 1").await;
    execute(s.database(), "update clerk set post = null where id = 1").await;
    assert_fails(hotel.rooms(&mut s).await, ErrorKind::Data, &["Hotel.rooms", "no key"]);
    assert_fails(hotel.staff(&mut s).await, ErrorKind::Data, &["Hotel.staff", "no key"]);
    Ok(())
}

async fn a_key_column_is_written_from_the_map(scratch: &Scratch) -> Result {
    let (mut s, log, [_, hotel]) = hotels(scratch).await?;
    let new = s.persist(Clerk { id: 4, ..Default::default() })?;
    s[hotel].staff.insert("bar".into(), new)?;
    assert_eq!(commit(&mut s, &log).await?, ["SELECT clerk", "INSERT clerk"]);
    s[hotel].staff.insert("door".into(), new)?;
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE clerk"]);
    let query = "select hotel_id, post from clerk where id = 4";
    assert_eq!(stored::<(i64, String)>(s.database(), query).await, [(2, "door".into())]);
    Ok(())
}

async fn a_displaced_member_loses_its_link_and_its_key(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let (second, third) = (s.get::<Clerk>(2).await?, s.get::<Clerk>(3).await?);
    s[hotel].staff.insert("day".into(), third)?;
    s.commit().await?;
    assert_posts(&s, [None, Some((1, "night")), Some((1, "day"))]).await;
    s[hotel].staff.remove(second);
    s[third].hotel = Maybe::none();
    s.commit().await?;
    assert_posts(&s, [None; 3]).await;
    Ok(())
}

async fn members_can_trade_keys(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let staff = hotel.staff(&mut s).await?;
    s[hotel].staff.insert("night".into(), staff["day"])?;
    s[hotel].staff.insert("day".into(), staff["night"])?;
    s.commit().await?;
    assert_posts(&s, [Some((1, "night")), Some((1, "day")), None]).await;
    Ok(())
}

async fn the_last_insert_under_a_key_wins(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let (first, third) = (s.get::<Clerk>(1).await?, s.get::<Clerk>(3).await?);
    s[hotel].staff.insert("bar".into(), third)?;
    s[hotel].staff.insert("bar".into(), first)?;
    s.commit().await?;
    assert_posts(&s, [Some((1, "bar")), Some((1, "night")), None]).await;
    Ok(())
}

async fn a_stored_key_moves_with_its_member(scratch: &Scratch) -> Result {
    let (mut s, _, [from, to]) = hotels(scratch).await?;
    let staff = from.staff(&mut s).await?;
    s[from].staff.remove(staff["day"]);
    s[to].staff.insert("bar".into(), staff["day"])?;
    s[staff["night"]].hotel = to.into();
    s.commit().await?;
    assert_posts(&s, [Some((2, "bar")), Some((2, "night")), None]).await;
    assert!(from.staff(&mut s).await?.is_empty());
    Ok(())
}

async fn a_new_owner_brings_its_keys(scratch: &Scratch) -> Result {
    let (mut s, _, _) = hotels(scratch).await?;
    let (second, third) = (s.get::<Clerk>(2).await?, s.get::<Clerk>(3).await?);
    let mut built = Hotel { id: 3, ..Default::default() };
    built.staff.insert("bar".into(), third)?;
    s.persist(built)?;
    let bare = s.persist(Hotel { id: 4, ..Default::default() })?;
    s[bare].staff.insert("door".into(), second)?;
    s.commit().await?;
    assert_posts(&s, [Some((1, "day")), Some((4, "door")), Some((3, "bar"))]).await;
    Ok(())
}

async fn a_member_cannot_join_without_a_stored_key(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let third = s.get::<Clerk>(3).await?;
    s[hotel].staff.push(third);
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Hotel.staff", "`insert`"]);

    let mut s = s.database().session();
    s.persist(Clerk { id: 4, wage: 0, hotel: Maybe::with_id(1) })?;
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Hotel.staff", "`insert`"]);
    Ok(())
}

async fn a_map_needs_no_field_at_its_other_end(scratch: &Scratch) -> Result {
    let (mut s, log, [hotel, _]) = hotels(scratch).await?;
    let [first, second, ..] = tags(&mut s);
    for fob in [first, second] {
        s[hotel].fobs.insert(7, fob)?;
        s.commit().await?;
    }
    assert_eq!(hotel.fobs(&mut s).await?, [(7, second)].into());
    let hung = "select id from tag where peg is not null or hotel_id is not null";
    assert_eq!(numbers(&s, &log, hung).await, [2]);
    Ok(())
}

async fn a_many_to_many_is_keyed_by_a_field(scratch: &Scratch) -> Result {
    let (mut s, log, hotels) = hotels(scratch).await?;
    let [d, c, b, _] = tags(&mut s);
    for hotel in hotels {
        s[hotel].awards.extend([d, c]);
    }
    s.commit().await?;
    s[hotels[0]].awards.insert("d".into(), b)?;
    s.commit().await?;
    let links = "select 10 * hotel_id + awards_id from hotel_awards order by 1";
    assert_eq!(numbers(&s, &log, links).await, [12, 13, 21, 22]);

    let mut s = s.database().session();
    let awards = s.get::<Hotel>(1).await?.awards(&mut s).await?;
    assert_eq!((keys(&awards), s[awards["d"]].id), (vec!["C".into(), "d".into()], 3));
    Ok(())
}

async fn merging_a_copy_keeps_the_stored_keys(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let mut copy = s.detach(hotel, |h| (h.rooms(), h.staff())).await?;
    copy.staff.values_mut()?.retain(|clerk| clerk.id == 2);
    copy.staff.values_mut()?[0].wage = 5;
    copy.rooms.values_mut()?.push(room("c"));

    let mut s = s.database().session();
    let third = s.get::<Clerk>(3).await?;
    copy.staff.insert("bar".into(), third)?;
    let hotel = s.merge(copy).await?;
    s.commit().await?;
    assert_posts(&s, [None, Some((1, "night")), Some((1, "bar"))]).await;
    assert_eq!(stored::<i64>(s.database(), "select id from clerk where wage = 5").await, [2]);
    assert_eq!(keys(&hotel.rooms(&mut s).await?), ["a", "b", "c"]);
    Ok(())
}

async fn merging_keeps_an_insert_that_is_pending(scratch: &Scratch) -> Result {
    let (mut s, _, [hotel, _]) = hotels(scratch).await?;
    let third = s.get::<Clerk>(3).await?;
    s[hotel].staff.insert("bar".into(), third)?;
    s.merge(Hotel { id: 1, ..Default::default() }).await?;
    s.commit().await?;
    assert_posts(&s, [Some((1, "day")), Some((1, "night")), Some((1, "bar"))]).await;
    Ok(())
}

async fn one_member_is_read_by_its_key(scratch: &Scratch) -> Result {
    let (mut s, log, [hotel, other]) = hotels(scratch).await?;
    let (a, night) = (s.get::<Room>(1).await?, s.get::<Clerk>(2).await?);
    log.take();
    for statements in [5, 0] {
        let key = |key: &str| key.to_owned();
        assert_eq!(s.member_by_key(hotel, |h| h.rooms(), key("a")).await?, Some(a));
        assert_eq!(s.member_by_key(hotel, |h| h.rooms(), key("z")).await?, None);
        assert_eq!(s.member_by_key(hotel, |h| h.by_id(), 1_i64).await?, Some(a));
        assert_eq!(s.member_by_key(hotel, |h| h.by_sign(), key("A")).await?, Some(a));
        assert_eq!(s.member_by_key(hotel, |h| h.staff(), key("night")).await?, Some(night));
        assert_eq!(log.take().len(), statements);
        assert_eq!(s[hotel].staff.is_loaded(), statements == 0);
        s.detach(hotel, |h| (h.rooms(), h.by_id(), h.by_sign(), h.staff())).await?;
        log.take();
    }
    s[other].staff.insert("bar".into(), night)?;
    assert_eq!(s.member_by_key(other, |h| h.staff(), "bar".to_owned()).await?, Some(night));
    assert_fails(s.member_by_key(hotel, |h| h.staff(), 1).await, ErrorKind::Misuse, &["keys"]);
    s.rollback().await
}
