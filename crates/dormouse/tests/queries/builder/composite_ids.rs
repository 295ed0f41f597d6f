//! Queries over ids of several columns.

use super::*;

#[derive(Entity)]
struct Room {
    #[orm(id)]
    wing: String,
    #[orm(id)]
    number: i32,
    #[orm(mapped_by = room)]
    guests: Many<Guest>,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Passport {
    country: String,
    serial: i64,
}

#[derive(Entity)]
struct Guest {
    #[orm(id)]
    passport: Passport,
    name: String,
    room: Maybe<Room>,
    host: Maybe<Guest>,
}

on_each_database!(
    composite_ids_are_compared_whole,
    a_part_of_a_composite_id_is_read_from_the_link,
    composite_ids_are_counted_whole,
    a_long_list_may_hold_composite_ids,
    links_to_composite_ids_are_fetched,
);

fn passport(serial: i64) -> Passport {
    Passport { country: "NO".into(), serial }
}

/// Ann and Bob share East 1, Cy has West 1 and Dee no room. East 2 is free. Ann is Bob's host.
async fn hotel(scratch: &Scratch) -> Result<Session> {
    let db = create::<Room>(scratch).await?;
    let mut s = db.session();
    let mut room =
        |wing: &str, number| s.persist(Room { wing: wing.into(), number, guests: Many::empty() });
    let (east, _, west) = (room("east", 1)?, room("east", 2)?, room("west", 1)?);
    let guests = [("ann", Some(east)), ("bob", Some(east)), ("cy", Some(west)), ("dee", None)];
    for (serial, (name, room)) in (1..).zip(guests) {
        let host = if name == "bob" { Maybe::with_id(passport(1)) } else { Maybe::none() };
        s.persist(Guest {
            passport: passport(serial),
            name: name.into(),
            room: room.into(),
            host,
        })?;
    }
    s.commit().await?;
    Ok(db.session())
}

async fn names(s: &mut Session, condition: impl FnOnce(Path<Guest>) -> Predicate) -> String {
    let query = Guest::query().filter(condition).order_by(|g| g).select(|g| g.name());
    query.all(s).await.unwrap().join(" ")
}

async fn composite_ids_are_compared_whole(scratch: &Scratch) -> Result {
    let s = &mut hotel(scratch).await?;
    let east = s.get::<Room>(("east".to_owned(), 1)).await?;
    let west = s.get::<Room>(("west".to_owned(), 1)).await?;
    assert_eq!(names(s, |g| g.room().eq(east)).await, "ann bob");
    assert_eq!(names(s, |g| g.room().ne(east)).await, "cy");
    assert_eq!(names(s, |g| g.room().is_in([east, west])).await, "ann bob cy");
    assert_eq!(names(s, |g| !g.room().is_in([east])).await, "cy");
    assert_eq!(names(s, |g| !g.room().is_in([east; 0])).await, "ann bob cy dee");
    assert_eq!(names(s, |g| g.room().is_null()).await, "dee");
    assert_eq!(names(s, |g| g.room().eq(g.host().room())).await, "bob");
    assert_eq!(names(s, |g| g.host().eq(One::with_id(passport(1)))).await, "bob");
    Ok(())
}

async fn a_part_of_a_composite_id_is_read_from_the_link(scratch: &Scratch) -> Result {
    let s = &mut hotel(scratch).await?;
    assert_eq!(names(s, |g| g.room().wing().eq("west") | g.room().is_null()).await, "cy dee");
    assert_eq!(names(s, |g| g.host().passport().serial().eq(1)).await, "bob");
    let hosted = Guest::query().filter(|g| g.host().is_not_null());
    let passports = hosted.select(|g| (g.passport(), g.host().passport())).all(s).await?;
    assert_eq!(passports, [(passport(2), passport(1))]);
    Ok(())
}

async fn composite_ids_are_counted_whole(scratch: &Scratch) -> Result {
    let s = &mut hotel(scratch).await?;
    let rooms = Guest::query().select(|g| (g.room().count(), g.room().count_distinct()));
    assert_eq!(rooms.one(s).await?, (3, 2));
    assert_eq!(Room::query().select(|r| r.count_distinct()).one(s).await?, 3);
    let sizes = Room::query().order_by(|r| r).select(|r| r.guests().count());
    assert_eq!(sizes.all(s).await?, [2, 0, 1]);
    Ok(())
}

async fn a_long_list_may_hold_composite_ids(scratch: &Scratch) -> Result {
    let s = &mut hotel(scratch).await?;
    let rooms = (0..5_000).map(|number| One::with_id(("west".to_owned(), number)));
    assert_eq!(names(s, |g| g.room().is_in(rooms)).await, "cy");
    Ok(())
}

async fn links_to_composite_ids_are_fetched(scratch: &Scratch) -> Result {
    let s = &mut hotel(scratch).await?;
    let query = Room::query().order_by(|r| r).fetch(|r| r.guests().each().host());
    let rooms = query.detached().all(s).await?;
    let sizes: Vec<_> = rooms.iter().map(|room| room.guests.values().unwrap().len()).collect();
    assert_eq!((sizes, s.statistics().statements), (vec![2, 0, 1], 2));
    let bob = rooms[0].guests.values()?.iter().find(|guest| guest.name == "bob").unwrap();
    assert_eq!(bob.host.value()?.unwrap().name, "ann");
    Ok(())
}
