//! Ids, keys and their names.

use uuid::Uuid;

use super::*;

#[derive(Debug, Default, Entity)]
struct Seat {
    #[orm(id)]
    tier: i64,
    #[orm(id)]
    place: i64,
}

#[derive(Debug, Default, Entity)]
struct Ticket {
    #[orm(id, generated(by = auto))]
    id: i64,
    #[orm(natural_id)]
    serial: Serial,
    #[orm(references = [place, tier], column = ["seat_place", "seat_tier"])]
    seat: One<Seat>,
}

#[derive(Debug, Default, Embeddable)]
struct Serial {
    batch: i32,
    number: i32,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "\"Odd#Table\"", unique(columns = ["b", "a"]))]
struct Odd {
    #[orm(id, generated)]
    id: Uuid,
    a: i32,
    b: i32,
    #[orm(column = "\"Part#\"", index)]
    part: i32,
}

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Coin {
    #[orm(id)]
    id: i64,
    #[orm(unique = "a_name_that_is_so_long_that_no_database_has_room_for_any_suffix")]
    mark: i32,
    #[orm(subtype)]
    metal: Metal,
}

#[derive(Debug, Subtype)]
enum Metal {
    Gold,
    Silver,
}

on_each_database!(
    a_link_may_name_the_parts_of_an_id_in_another_order,
    a_natural_id_may_be_an_embeddable,
    hibernates_names_and_uuids_hold_for_an_odd_table,
    a_long_name_of_a_constraint_fits_each_types_table,
);

fn ticket(number: i32) -> Ticket {
    Ticket { id: 0, serial: Serial { batch: 5, number }, seat: One::with_id((1, 2)) }
}

/// Tickets 1 and 2, whose numbers are 10 and 20, are for place 2 in tier 1.
async fn box_office(scratch: &Scratch) -> Result<Session> {
    let seats = ["insert into seat (tier, place) values (1, 2), (2, 1)"];
    let (mut s, _) = filled::<Ticket>(builder(scratch), &seats).await?;
    s.persist(ticket(10))?;
    s.persist(ticket(20))?;
    s.commit().await?;
    Ok(s.database().session())
}

async fn a_link_may_name_the_parts_of_an_id_in_another_order(scratch: &Scratch) -> Result {
    let s = &mut box_office(scratch).await?;
    assert_eq!(numbers(s, "select 10 * seat_tier + seat_place from ticket").await, [12, 12]);
    let seat = s.get::<Ticket>(1).await?.seat(s).await?;
    assert_eq!(seat, s.get::<Seat>((1, 2)).await?);
    Ok(())
}

async fn a_natural_id_may_be_an_embeddable(scratch: &Scratch) -> Result {
    let s = &mut box_office(scratch).await?;
    assert_declares(s, &["hibernate_sequence"]);
    let found = s.find_by_natural_id::<Ticket>(Serial { batch: 5, number: 20 }).await?.unwrap();
    assert_eq!(s[found].id, 2);
    s[found].serial.number = 21;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Ticket.serial"]);
    s.persist(ticket(10))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn hibernates_names_and_uuids_hold_for_an_odd_table(scratch: &Scratch) -> Result {
    let (mut s, log) = filled::<Odd>(builder(scratch).hibernate_conventions(), &[]).await?;
    assert_declares(&s, &["UKmys1vpi2ovs9x64wn0gwbo7l unique (b, a)", "ix_Odd#Table_Part#"]);
    let odd = s.persist(Odd::default())?;
    s.flush().await?;
    s[odd].part = 4;
    s.commit().await?;
    assert_eq!(s[odd].id.get_version_num(), 4);
    assert_eq!(Odd::query().filter(|it| it.part().eq(4)).all(&mut s).await?, [odd]);
    let sent = log.take();
    assert!(sent.iter().all(|it| it.contains("Odd#Table") && it.contains("Part#")), "{sent:?}");
    Ok(())
}

async fn a_long_name_of_a_constraint_fits_each_types_table(scratch: &Scratch) -> Result {
    let (mut s, _) = filled::<Coin>(builder(scratch), &[]).await?;
    s.persist(Coin { id: 1, mark: 7, metal: Metal::Gold })?;
    s.persist(Coin { id: 2, mark: 8, metal: Metal::Silver })?;
    s.commit().await?;
    s.persist(Coin { id: 3, mark: 8, metal: Metal::Silver })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}
