//! Writes are ordered by foreign and unique keys, whatever the order of the calls.

use super::fixtures::*;

on_each_database!(
    parents_are_inserted_first_and_deleted_last,
    rows_of_one_table_are_ordered_among_themselves,
    cycles_are_broken_at_a_nullable_link,
    cycle_across_tables_does_not_raise_the_version,
    cycle_of_required_links_is_refused_unless_it_is_one_row,
    unique_value_is_freed_before_it_is_taken,
    nullable_unique_values_can_be_rotated,
    swap_of_required_unique_values_writes_nothing,
    removed_id_can_be_reused_in_one_flush,
    child_with_the_id_of_a_former_one_must_be_merged,
    composite_ids_are_found_linked_and_deleted,
    secondary_table_shares_a_generated_id,
);

async fn parents_are_inserted_first_and_deleted_last(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let mut s = db.session();
    let (offer, rug, cy) = (s.persist(bid(1))?, s.persist(item("Rug"))?, s.persist(user("cy"))?);
    (s[offer].item, s[offer].bidder, s[rug].seller) = (rug.into(), cy.into(), cy.into());
    s.commit().await?;
    assert_eq!(log.verbs(), ["INSERT"; 3]);
    s.remove(cy)?;
    s.remove(rug)?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["DELETE"; 3]);
    Ok(())
}

async fn rows_of_one_table_are_ordered_among_themselves(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Node>(scratch).await?;
    let mut s = db.session();
    let (child, parent) = (s.persist(node(1, []))?, s.persist(node(2, []))?);
    s[child].parent = parent.into();
    s.commit().await?;
    assert_eq!(log.verbs(), ["INSERT"; 2]);
    assert_eq!(numbers(&db, "select parent_id from node where label = 1").await, [s[parent].id]);
    Ok(())
}

async fn cycles_are_broken_at_a_nullable_link(scratch: &Scratch) -> Result {
    let db = create::<Node>(scratch).await?;
    let mut s = db.session();
    let (a, b, own) = (s.persist(node(1, []))?, s.persist(node(2, []))?, s.persist(node(3, []))?);
    (s[a].next, s[b].next, s[b].parent) = (b.into(), a.into(), a.into());
    (s[own].next, s[own].parent) = (own.into(), own.into());
    s.commit().await?;
    let pairs = "select a.label, b.label from node a join node b on b.id = a.next_id order by 1";
    assert_eq!(stored::<(i64, i64)>(&db, pairs).await, [(1, 2), (2, 1), (3, 3)]);

    let mut other = db.session();
    for id in [s[b].id, s[own].id] {
        let node = other.get::<Node>(id).await?;
        other.remove(node)?;
    }
    other.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from node").await, [0]);
    Ok(())
}

async fn cycle_across_tables_does_not_raise_the_version(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    struct Team {
        #[orm(id, generated)]
        id: i64,
        #[orm(version)]
        version: i32,
        captain: Maybe<Player>,
        #[orm(mapped_by = team, cascade = all)]
        players: Many<Player>,
    }

    #[derive(Default, Entity)]
    struct Player {
        #[orm(id, generated)]
        id: i64,
        team: One<Team>,
    }

    let db = create::<Team>(scratch).await?;
    let mut s = db.session();
    let captain = s.persist(Player::default())?;
    let players = [captain].into();
    let team = s.persist(Team { captain: captain.into(), players, ..Default::default() })?;
    s.commit().await?;
    assert_eq!(stored::<(i64, i32)>(&db, "select captain_id, version from team").await, [(1, 0)]);
    s.remove(team)?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from player").await, [0]);
    Ok(())
}

async fn cycle_of_required_links_is_refused_unless_it_is_one_row(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Ring {
        #[orm(id)]
        id: i64,
        next: One<Ring>,
    }

    let db = create::<Ring>(scratch).await?;
    let mut s = db.session();
    s.persist(Ring { id: 1, next: One::with_id(2) })?;
    s.persist(Ring { id: 2, next: One::with_id(1) })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["cycle", "`Ring.next`"]);
    assert_eq!(s.statistics().statements, 0);
    s.persist(Ring { id: 3, next: One::with_id(3) })?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select next_id from ring").await, [3]);
    Ok(())
}

async fn unique_value_is_freed_before_it_is_taken(scratch: &Scratch) -> Result {
    let db = create::<User>(scratch).await?;
    let mut s = db.session();
    let (a, b, c) = (s.persist(user("a"))?, s.persist(user("b"))?, s.persist(user("c"))?);
    s.commit().await?;
    s.persist(user("a"))?;
    (s[a].name, s[b].name) = ("b".into(), "c".into());
    s.remove(c)?;
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select name from users order by id").await, ["b", "c", "a"]);
    Ok(())
}

async fn nullable_unique_values_can_be_rotated(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let mut halls = Vec::new();
    for (code, phone) in [("a", Some(1)), ("b", Some(2)), ("c", Some(3)), ("d", None), ("e", None)]
    {
        halls.push(s.persist(Hall { phone, ..hall(code) })?);
    }
    s.commit().await?;
    for (&hall, phone) in halls.iter().zip([2, 3, 1]) {
        s[hall].phone = Some(phone);
    }
    s.commit().await?;
    let rows: Vec<(Option<i64>, i16)> =
        stored(&db, "select phone, version from hall order by code").await;
    assert_eq!(rows, [(Some(2), 1), (Some(3), 1), (Some(1), 1), (None, 0), (None, 0)]);
    Ok(())
}

async fn swap_of_required_unique_values_writes_nothing(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (ann, bob) = (s.get::<User>(ANN).await?, s.get::<User>(BOB).await?);
    (s[ann].name, s[bob].name) = ("bob".into(), "ann".into());
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["name"]);
    assert_eq!(stored::<String>(&db, "select name from users order by id").await, ["ann", "bob"]);
    Ok(())
}

async fn removed_id_can_be_reused_in_one_flush(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    s.persist(Hall { floor: 1, seats: [seat("A", 1), seat("A", 2)].into(), ..hall("east") })?;
    s.commit().await?;

    let mut s = db.session();
    let old = s.get::<Hall>("east").await?;
    s.remove(old)?;
    let new = s.persist(Hall { floor: 2, seats: [seat("B", 1)].into(), ..hall("east") })?;
    s.persist(Seat { hall: One::with_id("east"), ..seat("B", 2) })?;
    assert_eq!(s.get::<Hall>("east").await?, new);
    s.commit().await?;
    assert_eq!((s.get::<Hall>("east").await?, new.seats(&mut s).await?.len()), (new, 2));
    assert_eq!(stored::<String>(&db, "select line from seat").await, ["B", "B"]);
    assert_eq!(numbers(&db, "select floor from hall_detail").await, [2]);
    Ok(())
}

async fn child_with_the_id_of_a_former_one_must_be_merged(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let seats = |guest| [Seat { tickets: [ticket(guest)].into(), ..seat("A", 1) }].into();
    let mut s = db.session();
    let east = s.persist(Hall { seats: seats("ann"), ..hall("east") })?;
    s.commit().await?;
    s[east].seats = seats("bob");
    assert_fails(s.commit().await, ErrorKind::AlreadyExists, &["`Seat`"]);

    let booked = Seat { tickets: [Ticket { id: Some(1), ..ticket("bob") }].into(), ..seat("A", 1) };
    s.merge(Hall { seats: [booked].into(), ..hall("east") }).await?;
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select booking_guest from ticket").await, ["bob"]);
    Ok(())
}

async fn composite_ids_are_found_linked_and_deleted(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let booked = Seat { tickets: [ticket("ann")].into(), ..seat("A", 1) };
    s.persist(Hall { seats: [booked, seat("A", 2), seat("B", 1)].into(), ..hall("east") })?;
    s.commit().await?;

    let mut s = db.session();
    let (from, to) = (("A".to_owned(), 1), ("A".to_owned(), 2));
    let (from, ticket) = (s.get::<Seat>(from).await?, s.get::<Ticket>(1).await?);
    s[ticket].booking.as_mut().unwrap().seat = One::with_id(&to);
    s.remove(from)?;
    s.commit().await?;
    assert_eq!(s.get::<Seat>(to).await?.tickets(&mut s).await?, [ticket]);
    let seats: Vec<(String, i32)> = stored(&db, "select line, place from seat order by 1").await;
    assert_eq!(seats, [("A".into(), 2), ("B".into(), 1)]);
    Ok(())
}

async fn secondary_table_shares_a_generated_id(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Page {
        #[orm(id, generated)]
        id: i64,
        #[orm(table = "page_count")]
        views: i64,
    }

    let (db, log) = create_logged::<Page>(scratch).await?;
    let mut s = db.session();
    let (a, b) = (s.persist(Page { id: 0, views: 10 })?, s.persist(Page { id: 0, views: 20 })?);
    s.commit().await?;
    log.take();
    s[b].views += 1;
    s.remove(a)?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["UPDATE", "DELETE", "DELETE"]);
    assert_eq!(stored::<(i64, i64)>(&db, "select * from page_count").await, [(2, 21)]);
    Ok(())
}
