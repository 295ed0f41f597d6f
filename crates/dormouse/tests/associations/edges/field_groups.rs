//! Named groups of fields, as the targets of links.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(field_group(name = address, fields = [street, number], updatable = false))]
#[orm(field_group(name = plot, fields = [row, place], unique))]
#[orm(field_group(name = survey, fields = [area], insertable = false))]
struct House {
    #[orm(id)]
    id: i64,
    street: One<Street>,
    number: i32,
    row: i32,
    place: i32,
    area: Option<i32>,
    #[orm(mapped_by = house)]
    parcels: Many<Parcel>,
}

#[derive(Debug, Default, Entity)]
struct Street {
    #[orm(id)]
    id: i64,
}

#[derive(Debug, Default, Entity)]
struct Parcel {
    #[orm(id)]
    id: i64,
    #[orm(references = address, column = ["street_id", "number"])]
    house: One<House>,
}

#[derive(Entity)]
#[orm(field_group(name = kin, fields = [children]))]
struct Vague {
    #[orm(id)]
    id: i64,
    children: Many<Street>,
}

on_each_database!(
    a_link_may_hold_a_group_of_its_targets_fields,
    a_group_is_unique_as_a_whole,
    a_group_may_be_left_out_of_inserts_or_updates,
);

fn house(id: i64, place: i32) -> House {
    let (street, number) = (One::with_id(5), 10 + id as i32);
    House { id, street, number, place, area: Some(80), ..Default::default() }
}

async fn town(scratch: &Scratch) -> Result<(Session, Ref<House>)> {
    let mut s = create::<House>(scratch).await?.session();
    s.persist(Street { id: 5 })?;
    let house = s.persist(house(1, 1))?;
    s.commit().await?;
    Ok((s, house))
}

async fn a_link_may_hold_a_group_of_its_targets_fields(scratch: &Scratch) -> Result {
    let (mut s, house) = town(scratch).await?;
    s.persist(Parcel { id: 1, house: house.into() })?;
    s.commit().await?;
    let query = "select street_id, number from parcel";
    assert_eq!(stored::<(i64, i32)>(s.database(), query).await, [(5, 11)]);

    let mut s = s.database().session();
    let parcel = s.get::<Parcel>(1).await?;
    let house = parcel.house(&mut s).await?;
    assert_eq!((s[house].id, house.parcels(&mut s).await?), (1, vec![parcel]));
    let astray = sql("update parcel set number = 99").execute(&mut s).await;
    assert_fails(astray, ErrorKind::ForeignKeyViolation, &[]);
    Ok(())
}

async fn a_group_is_unique_as_a_whole(scratch: &Scratch) -> Result {
    let (mut s, _) = town(scratch).await?;
    s.persist(house(2, 2))?;
    s.commit().await?;
    s.persist(house(3, 2))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn a_group_may_be_left_out_of_inserts_or_updates(scratch: &Scratch) -> Result {
    let (mut s, house) = town(scratch).await?;
    (s[house].number, s[house].row) = (99, 4);
    s.commit().await?;
    let query = "select h.number, h.row, h.area from house h";
    assert_eq!(stored::<(i32, i32, Option<i32>)>(s.database(), query).await, [(11, 4, None)]);
    Ok(())
}

#[tokio::test]
async fn a_group_holds_only_what_is_in_the_row() {
    let connected = Database::builder("sqlite::memory:").entity::<Vague>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Vague", "`field_group`"]);
}
