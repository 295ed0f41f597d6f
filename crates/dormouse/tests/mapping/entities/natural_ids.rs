//! Looking entities up by a business key.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Airline {
    #[orm(id, generated)]
    id: i64,
    #[orm(natural_id(mutable))]
    code: String,
}

#[derive(Debug, Default, Entity)]
struct Flight {
    #[orm(id, generated)]
    id: i64,
    #[orm(natural_id)]
    airline: One<Airline>,
    #[orm(natural_id)]
    number: i32,
}

on_each_database!(
    lookup_gives_the_sessions_entity_and_asks_once,
    natural_id_is_unique_as_a_whole_and_fixed,
    pending_changes_are_seen_by_a_lookup,
    lookup_forgets_what_was_rolled_back_or_evicted,
);

async fn flights(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Flight>(scratch).await?;
    let mut s = db.session();
    let airline = s.persist(Airline { id: 0, code: "KL".into() })?;
    for number in [10, 20] {
        s.persist(Flight { id: 0, airline: airline.into(), number })?;
    }
    commit(&mut s, &log).await?;
    Ok((db.session(), log))
}

async fn airline(s: &mut Session, code: &str) -> Result<Option<Ref<Airline>>> {
    s.find_by_natural_id::<Airline>(code).await
}

async fn lookup_gives_the_sessions_entity_and_asks_once(scratch: &Scratch) -> Result {
    let (mut s, log) = flights(scratch).await?;
    let flight = s.find_by_natural_id::<Flight>((1, 20)).await?;
    assert_eq!(s.find_by_natural_id::<Flight>((1, 20)).await?, flight);
    assert_eq!(Some(s.get::<Flight>(2).await?), flight);
    let by_id = s.get::<Airline>(1).await?;
    assert_eq!(airline(&mut s, "KL").await?, Some(by_id));
    assert_eq!(log.verbs(), ["SELECT", "SELECT"]);
    assert_eq!(s.find_by_natural_id::<Flight>((2, 20)).await?, None);
    Ok(())
}

async fn natural_id_is_unique_as_a_whole_and_fixed(scratch: &Scratch) -> Result {
    let s = &mut flights(scratch).await?.0;
    s.persist(Flight { id: 0, airline: One::with_id(1), number: 10 })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    let flight = s.get::<Flight>(1).await?;
    s[flight].number = 11;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Flight.number"]);
    Ok(())
}

async fn pending_changes_are_seen_by_a_lookup(scratch: &Scratch) -> Result {
    let (mut session, log) = flights(scratch).await?;
    let s = &mut session;
    let old = airline(s, "KL").await?.unwrap();
    s[old].code = "AF".into();
    assert_eq!((airline(s, "AF").await?, airline(s, "KL").await?), (Some(old), None));
    let new = s.persist(Airline { id: 0, code: "KL".into() })?;
    assert_eq!(airline(s, "KL").await?, Some(new));
    commit(s, &log).await?;
    assert_eq!((airline(s, "AF").await?, airline(s, "KL").await?), (Some(old), Some(new)));
    assert_eq!(log.take(), NOTHING);
    s.remove(new)?;
    assert_eq!(airline(s, "KL").await?, None);
    Ok(())
}

async fn lookup_forgets_what_was_rolled_back_or_evicted(scratch: &Scratch) -> Result {
    let s = &mut flights(scratch).await?.0;
    let renamed = airline(s, "KL").await?.unwrap();
    s[renamed].code = "AF".into();
    s.flush().await?;
    s.rollback().await?;
    assert_eq!(airline(s, "AF").await?, None);
    let fresh = airline(s, "KL").await?.unwrap();
    s.evict(fresh)?;
    let again = airline(s, "KL").await?.unwrap();
    assert_eq!(s[again].code, "KL");
    Ok(())
}
