//! Joins, names and examples over maps of entities, converters and dynamic components.

use dormouse::Record;
use dormouse::query::{Example, TextMatch};
use dormouse::types::YesNo;

use super::*;

on_each_database!(maps_and_lazy_collections_are_joined, each_kind_of_field_is_compared);

#[derive(Default, Entity)]
struct Hotel {
    #[orm(id)]
    id: i64,
    #[orm(with = YesNo)]
    open: bool,
    perks: Lazy<Vec<String>>,
    extras: Record,
    #[orm(mapped_by = place.hotel, map_key = name)]
    rooms: ManyMap<String, Room>,
}

#[derive(Entity)]
struct Room {
    #[orm(id)]
    id: i64,
    name: String,
    place: Place,
}

#[derive(Embeddable)]
struct Place {
    hotel: One<Hotel>,
    floor: Option<i32>,
}

/// Stores the hotel 1, which is open and has all the rooms and perks, and the hotel 2.
async fn hotels(scratch: &Scratch) -> Result<Session> {
    let hotels = builder(scratch).entity::<Hotel>();
    let db = hotels.dynamic_attribute::<i32>("Hotel.extras.stars", "stars").connect().await?;
    db.schema().create().await?;
    let (mut s, mut extras) = (db.session(), db.record("Hotel.extras")?);
    extras.set("stars", 4)?;
    let perks = vec!["pool".to_owned(), "spa".to_owned()].into();
    let hotel = s.persist(Hotel { id: 1, open: true, perks, extras, ..Hotel::default() })?;
    s.persist(Hotel { id: 2, ..Hotel::default() })?;
    for (id, name, floor) in [(1, "Attic", Some(3)), (2, "Garden", None)] {
        s.persist(Room { id, name: name.into(), place: Place { hotel: hotel.into(), floor } })?;
    }
    s.commit().await?;
    Ok(db.session())
}

async fn maps_and_lazy_collections_are_joined(scratch: &Scratch) -> Result {
    let s = &mut hotels(scratch).await?;
    let rooms = Hotel::query().left_join(|h| h.rooms().entries::<String>());
    let rooms = rooms.order_by(|(h, (key, _))| (h.id(), key)).select(|(_, (key, r))| (key, r.id()));
    assert_eq!(shown(s, rooms).await, "(Attic, 1) (Garden, 2) (-, -)");
    let perks = Hotel::query().join(|h| h.perks()).order_by(|(_, perk)| perk);
    assert_eq!(perks.select(|(_, perk)| perk).all(s).await?, ["pool", "spa"]);
    let perks = Hotel::query().left_join(|h| h.attribute("perks")).on(|(_, perk)| perk.eq("spa"));
    let perks = perks.order_by(|(h, _)| h.id()).select(|(_, perk)| perk);
    assert_eq!(perks.read_as::<Option<String>>().all(s).await?, [Some("spa".into()), None]);
    Ok(())
}

async fn each_kind_of_field_is_compared(scratch: &Scratch) -> Result {
    let s = &mut hotels(scratch).await?;
    let hotels = || Hotel::query().select(|h| h.id());
    assert_eq!(hotels().filter(|h| h.attribute("extras.stars").ge(4)).all(s).await?, [1]);
    assert_eq!(hotels().filter(|h| h.attribute("open").eq(false)).all(s).await?, [2]);
    assert_eq!(hotels().filter(|h| h.open().is_in([true])).all(s).await?, [1]);

    let open = Hotel { open: true, ..Hotel::default() };
    let example = Example::of(&open).text(TextMatch::Contains).skip("extras");
    assert_eq!(hotels().filter(|h| h.matches(&example)).all(s).await?, [1]);
    let starred = Hotel::query().filter(|h| h.id().eq(1)).detached().one(s).await?;
    let whole = hotels().filter(|h| h.matches(&Example::of(&starred))).all(s).await;
    assert_fails(whole, ErrorKind::Query, &["a record is compared by its attributes"]);

    for (hotel, floor, expected) in [(1, Some(3), "Attic"), (1, None, "Garden"), (2, None, "")] {
        let place = Place { hotel: One::with_id(hotel), floor };
        let rooms = Room::query().filter(|r| r.place().eq(&place)).select(|r| r.name());
        assert_eq!(shown(s, rooms).await, expected);
    }
    Ok(())
}
