//! What tells the subtypes in one table apart.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator = "code", discriminator_value = null)]
struct Animal {
    #[orm(id)]
    id: i64,
    legs: i32,
    #[orm(subtype)]
    species: Option<Species>,
}

#[derive(Debug, PartialEq, Subtype)]
enum Species {
    #[orm(discriminator_value = 1)]
    Cat,
    #[orm(discriminator_value = other)]
    Unknown,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator(column = "grade", length = 1, force))]
struct Seat {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    class: Class,
}

#[derive(Debug, PartialEq, Subtype)]
enum Class {
    #[orm(discriminator_value = 'F', table = "suite", key = "seat_id")]
    First(Extras),
    #[orm(discriminator_value = 'B')]
    Business(Extras),
    #[orm(discriminator_value = 'E')]
    Economy(Extras),
}

#[derive(Debug, PartialEq, Embeddable)]
struct Extras {
    meals: i32,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator(formula = "case when cents < 0 then 'Debit' else 'Credit' end"))]
struct Posting {
    #[orm(id)]
    id: i64,
    cents: i64,
    #[orm(subtype)]
    side: Side,
}

#[derive(Debug, PartialEq, Subtype)]
enum Side {
    Debit,
    Credit,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator(column = "lit", insertable = false))]
struct Lamp {
    #[orm(id)]
    id: i64,
    lit: bool,
    #[orm(subtype)]
    state: State,
}

#[derive(Debug, PartialEq, Subtype)]
enum State {
    #[orm(discriminator_value = true)]
    On,
    #[orm(discriminator_value = false)]
    Off,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(discriminator(column = "kind", insertable = false))]
struct Form {
    #[orm(id)]
    kind: String,
    #[orm(id)]
    number: i32,
    #[orm(subtype)]
    purpose: Purpose,
}

#[derive(Debug, PartialEq, Subtype)]
enum Purpose {
    Claim,
    Refund,
}

#[derive(Debug, PartialEq, Entity)]
#[orm(secondary_table(name = "berth", key = "ticket_id"))]
struct Ticket {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    fare: Fare,
}

#[derive(Debug, PartialEq, Subtype)]
enum Fare {
    Sleeper(Sleeper),
    #[orm(discriminator_value = other)]
    Special,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Sleeper {
    #[orm(table = "berth", fetch = eager)]
    extras: Lazy<Extras>,
}

on_each_database!(
    a_part_of_the_id_may_be_the_discriminator,
    a_new_entity_of_the_unlisted_type_is_stored_under_its_name,
    a_side_table_may_be_read_by_a_second_select,
    one_type_claims_null_and_one_every_unlisted_value,
    updating_a_row_keeps_its_unlisted_value,
    a_new_entity_needs_a_listed_value,
    a_forced_discriminator_hides_unlisted_rows,
    a_subtype_may_keep_its_fields_in_a_side_table,
    subtypes_that_share_a_column_see_only_their_own_values,
    a_formula_discriminates_with_no_column,
    a_field_may_write_the_discriminator,
    a_subtype_must_agree_with_the_field_that_writes_it,
);

async fn zoo(scratch: &Scratch) -> Result<Session> {
    let mut s = create::<Animal>(scratch).await?.session();
    s.persist(Animal { id: 1, legs: 0, species: None })?;
    s.persist(Animal { id: 2, legs: 4, species: Some(Species::Cat) })?;
    s.commit().await?;
    execute(s.database(), "insert into animal (id, legs, code) values (3, 6, 99)").await;
    Ok(s.database().session())
}

async fn cabin(scratch: &Scratch) -> Result<Session> {
    let mut s = create::<Seat>(scratch).await?.session();
    s.persist(Seat { id: 1, class: Class::First(Extras { meals: 3 }) })?;
    s.persist(Seat { id: 2, class: Class::Business(Extras { meals: 2 }) })?;
    s.persist(Seat { id: 3, class: Class::Economy(Extras { meals: 1 }) })?;
    s.commit().await?;
    Ok(s.database().session())
}

async fn one_type_claims_null_and_one_every_unlisted_value(scratch: &Scratch) -> Result {
    let s = &mut zoo(scratch).await?;
    let query = || Animal::query().order_by(|a| a.id());
    let species = query().select(|a| a.species()).all(s).await?;
    assert_eq!(species, [None, Some(Species::Cat), Some(Species::Unknown)]);
    let ids = || query().select(|a| a.id());
    assert_eq!(ids().filter(|a| a.species().is_unknown()).all(s).await?, [3]);
    assert_eq!(ids().filter(|a| !a.species().is_cat()).all(s).await?, [1, 3]);
    Ok(())
}

async fn updating_a_row_keeps_its_unlisted_value(scratch: &Scratch) -> Result {
    let s = &mut zoo(scratch).await?;
    for animal in Animal::query().all(s).await? {
        s[animal].legs += 1;
    }
    s.commit().await?;
    let query = "select legs, code from animal order by id";
    let rows = stored::<(i32, Option<i32>)>(s.database(), query).await;
    assert_eq!(rows, [(1, None), (5, Some(1)), (7, Some(99))]);

    let unknown = s.get::<Animal>(3).await?;
    let copy = s.detach(unknown, |_| ()).await?;
    assert_eq!(copy.species, Some(Species::Unknown));
    s.clear();
    s.merge(Animal { legs: 8, ..copy }).await?;
    s.commit().await?;
    assert_eq!(stored::<(i32, Option<i32>)>(s.database(), query).await[2], (8, Some(99)));
    Ok(())
}

async fn a_new_entity_needs_a_listed_value(scratch: &Scratch) -> Result {
    let s = &mut zoo(scratch).await?;
    s.persist(Animal { id: 4, legs: 2, species: Some(Species::Unknown) })?;
    let error = s.commit().await.unwrap_err().to_string();
    assert!(error.contains("Unknown"), "{error}");
    Ok(())
}

async fn a_forced_discriminator_hides_unlisted_rows(scratch: &Scratch) -> Result {
    let s = &mut cabin(scratch).await?;
    execute(s.database(), "insert into seat (id, grade) values (4, 'X')").await;
    assert_eq!(Seat::query().all(s).await?.len(), 3);
    assert_eq!(Seat::query().count(s).await?, 3);
    assert_eq!(s.find::<Seat>(4).await?, None);
    Ok(())
}

async fn a_subtype_may_keep_its_fields_in_a_side_table(scratch: &Scratch) -> Result {
    let s = &mut cabin(scratch).await?;
    let suites = "select seat_id, meals from suite";
    assert_eq!(stored::<(i64, i32)>(s.database(), suites).await, [(1, 3)]);
    let first = s.get::<Seat>(1).await?;
    assert_eq!(s[first].class, Class::First(Extras { meals: 3 }));
    s[first].class = Class::First(Extras { meals: 4 });
    s.commit().await?;
    assert_eq!(stored::<(i64, i32)>(s.database(), suites).await, [(1, 4)]);
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(stored::<(i64, i32)>(s.database(), suites).await, []);
    Ok(())
}

async fn subtypes_that_share_a_column_see_only_their_own_values(scratch: &Scratch) -> Result {
    let s = &mut cabin(scratch).await?;
    let query = "select grade, meals from seat where id > 1 order by id";
    let rows = stored::<(String, i32)>(s.database(), query).await;
    assert_eq!(rows, [("B".into(), 2), ("E".into(), 1)]);
    let meals = Seat::query().order_by(|it| it.id()).select(|it| it.class().business().meals());
    assert_eq!(meals.all(s).await?, [None, Some(2), None]);
    Ok(())
}

async fn a_formula_discriminates_with_no_column(scratch: &Scratch) -> Result {
    let s = &mut create::<Posting>(scratch).await?.session();
    execute(s.database(), "insert into posting values (1, -5)").await;
    s.persist(Posting { id: 2, cents: 5, side: Side::Credit })?;
    let debits = Posting::query().filter(|p| p.side().is_debit()).detached().all(s).await?;
    assert_eq!(debits, [Posting { id: 1, cents: -5, side: Side::Debit }]);
    assert_eq!(Posting::query().filter(|p| p.side().is_credit()).count(s).await?, 1);
    Ok(())
}

async fn a_field_may_write_the_discriminator(scratch: &Scratch) -> Result {
    let s = &mut create::<Lamp>(scratch).await?.session();
    let lamps = || {
        [Lamp { id: 1, lit: true, state: State::On }, Lamp { id: 2, lit: false, state: State::Off }]
    };
    for lamp in lamps() {
        s.persist(lamp)?;
    }
    s.commit().await?;
    s.clear();
    assert_eq!(Lamp::query().order_by(|l| l.id()).detached().all(s).await?, lamps());
    assert_eq!(Lamp::query().filter(|l| l.state().is_off()).select(|l| l.id()).all(s).await?, [2]);
    Ok(())
}

async fn a_part_of_the_id_may_be_the_discriminator(scratch: &Scratch) -> Result {
    let s = &mut create::<Form>(scratch).await?.session();
    s.persist(Form { kind: "Claim".into(), number: 1, purpose: Purpose::Claim })?;
    s.persist(Form { kind: "Refund".into(), number: 1, purpose: Purpose::Refund })?;
    s.commit().await?;
    s.clear();
    let refund = s.get::<Form>(("Refund".to_owned(), 1)).await?;
    assert_eq!(s[refund].purpose, Purpose::Refund);
    assert_eq!(Form::query().filter(|f| f.purpose().is_refund()).all(s).await?, [refund]);
    s.remove(refund)?;
    s.commit().await?;
    let rows = stored::<(String, i32)>(s.database(), "select * from form").await;
    assert_eq!(rows, [("Claim".into(), 1)]);
    Ok(())
}

async fn a_new_entity_of_the_unlisted_type_is_stored_under_its_name(scratch: &Scratch) -> Result {
    let s = &mut create::<Ticket>(scratch).await?.session();
    s.persist(Ticket { id: 1, fare: Fare::Special })?;
    s.commit().await?;
    assert_eq!(stored::<String>(s.database(), "select dtype from ticket").await, ["Special"]);
    let special = Ticket::query().filter(|t| t.fare().is_special()).detached().all(s).await?;
    assert_eq!(special, [Ticket { id: 1, fare: Fare::Special }]);
    Ok(())
}

async fn a_side_table_may_be_read_by_a_second_select(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Ticket>(scratch).await?;
    let sleeper = |meals| Fare::Sleeper(Sleeper { extras: Extras { meals }.into() });
    let mut s = db.session();
    for (id, fare) in [(1, Fare::Special), (2, sleeper(2)), (3, sleeper(3))] {
        s.persist(Ticket { id, fare })?;
    }
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select ticket_id from berth order by 1").await, [2, 3]);
    let read_berth = || log.take().iter().map(|it| it.contains("berth")).collect::<Vec<_>>();
    read_berth();

    let mut s = db.session();
    s.get::<Ticket>(1).await?;
    assert_eq!(read_berth(), [false]);
    let all = Ticket::query().order_by(|t| t.id()).all(&mut s).await?;
    assert_eq!(read_berth(), [false, true]);
    assert_eq!((&s[all[1]].fare, &s[all[2]].fare), (&sleeper(2), &sleeper(3)));

    s[all[1]].fare = sleeper(5);
    s.remove(all[2])?;
    s.commit().await?;
    assert_eq!(stored::<(i64, i32)>(&db, "select * from berth").await, [(2, 5)]);
    Ok(())
}

async fn a_subtype_must_agree_with_the_field_that_writes_it(scratch: &Scratch) -> Result {
    let db = create::<Lamp>(scratch).await?;
    let mut s = db.session();
    s.persist(Lamp { id: 1, lit: true, state: State::Off })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Lamp.state", "`lit`"]);

    let mut s = db.session();
    let lamp = s.persist(Lamp { id: 1, lit: true, state: State::On })?;
    s.commit().await?;
    s[lamp].state = State::Off;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Lamp.state", "keeps its subtype"]);
    Ok(())
}
