//! Links whose columns hold something other than their target's id.

use dormouse::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{from_value, json, to_value};

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity, Serialize, Deserialize)]
struct Country {
    #[orm(id)]
    id: i64,
    codes: Codes,
    #[orm(mapped_by = country)]
    ports: Many<Port>,
}

#[derive(Debug, Default, Embeddable, Serialize, Deserialize)]
struct Codes {
    iso: String,
}

#[derive(Debug, Default, Entity, Serialize, Deserialize)]
struct Port {
    #[orm(id)]
    id: i64,
    number: i32,
    #[orm(references = codes.iso, column = "iso")]
    country: One<Country>,
}

#[derive(Debug, Default, Entity)]
struct Ship {
    #[orm(id)]
    id: i64,
    #[orm(references = [number, country], column = ["port_number", "port_iso"])]
    home: Maybe<Port>,
}

on_each_database!(
    referenced_values_are_stored_and_lead_to_the_same_handles,
    queries_join_and_compare_by_the_referenced_fields,
    link_set_by_id_stores_the_referenced_value,
    referenced_group_is_unique,
    link_by_reference_goes_through_json_and_merge,
);

/// Ship 1 is at home in port 1, which is number 7 in country 1.
async fn fleet(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Ship>(scratch).await?;
    let mut s = db.session();
    let country =
        |id, iso: &str| Country { id, codes: Codes { iso: iso.into() }, ports: Many::default() };
    let norway = s.persist(country(1, "NO"))?;
    s.persist(country(2, "IE"))?;
    let port = s.persist(Port { id: 1, number: 7, country: norway.into() })?;
    s.persist(Ship { id: 1, home: port.into() })?;
    commit(&mut s, &log).await?;
    Ok((db.session(), log))
}

async fn referenced_values_are_stored_and_lead_to_the_same_handles(scratch: &Scratch) -> Result {
    let (mut s, log) = fleet(scratch).await?;
    let query = "select port_number, port_iso from ship";
    assert_eq!(stored::<(i32, String)>(s.database(), query).await, [(7, "NO".into())]);
    let (ship, norway) = (s.get::<Ship>(1).await?, s.get::<Country>(1).await?);
    let port = ship.home(&mut s).await?.unwrap();
    log.take();
    assert_eq!((port, norway), (s.get::<Port>(1).await?, port.country(&mut s).await?));
    assert_eq!(log.take(), NOTHING);
    assert_eq!(norway.ports(&mut s).await?, [port]);
    s[ship].home = port.into();
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    Ok(())
}

async fn queries_join_and_compare_by_the_referenced_fields(scratch: &Scratch) -> Result {
    let s = &mut fleet(scratch).await?.0;
    let norway = s.get::<Country>(1).await?;
    assert_eq!(Ship::query().select(|x| x.home().country().id()).count(s).await?, 1);
    assert_eq!(Port::query().select(|p| p.country().id()).all(s).await?, [1]);
    assert_eq!(Ship::query().filter(|x| x.home().country().eq(norway)).count(s).await?, 1);
    let coastal = Country::query().filter(|c| c.ports().any(|p| p.number().eq(7)));
    assert_eq!(coastal.all(s).await?, [norway]);
    let copy = Ship::query().fetch(|x| x.home().country()).detached().one(s).await?;
    assert_eq!(copy.home.value()?.unwrap().country.value()?.id, 1);
    Ok(())
}

async fn link_set_by_id_stores_the_referenced_value(scratch: &Scratch) -> Result {
    let s = &mut fleet(scratch).await?.0;
    s.persist(Port { id: 2, number: 7, country: One::with_id(2) })?;
    s.persist(Ship { id: 2, home: Maybe::with_id(2) })?;
    s.commit().await?;
    assert_eq!(
        stored::<String>(s.database(), "select port_iso from ship order by id").await,
        ["NO", "IE"]
    );
    s.persist(Ship { id: 3, home: Maybe::with_id(9) })?;
    assert!(s.commit().await.is_err());
    Ok(())
}

async fn referenced_group_is_unique(scratch: &Scratch) -> Result {
    let s = &mut fleet(scratch).await?.0;
    let norway = s.get::<Country>(1).await?;
    s.persist(Port { id: 2, number: 7, country: norway.into() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn link_by_reference_goes_through_json_and_merge(scratch: &Scratch) -> Result {
    let (mut s, log) = fleet(scratch).await?;
    let norway = s.get::<Country>(1).await?;
    let mut document = to_value(s.detach(norway, |c| c.ports()).await?).unwrap();
    s.clear();
    s.merge(from_value::<Country>(document.clone()).unwrap()).await?;
    s.merge(from_value::<Port>(document["ports"][0].take()).unwrap()).await?;
    assert_eq!(commit(&mut s, &log).await?, NOTHING);

    let new = json!({"id": 2, "number": 1, "country": {"$id": 2}});
    s.merge(from_value::<Port>(new).unwrap()).await?;
    s.commit().await?;
    assert_eq!(
        stored::<String>(s.database(), "select iso from port order by id").await,
        ["NO", "IE"]
    );
    Ok(())
}
