//! Entities that show only some rows of a table, or the rows of a query.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Club {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = club)]
    players: Many<Player>,
    #[orm(mapped_by = club, restriction = "age < 18 or age > 60")]
    discounted: Many<Player>,
}

#[derive(Debug, Default, Entity)]
#[orm(restriction = "active = true")]
struct Player {
    #[orm(id)]
    id: i64,
    active: bool,
    age: i32,
    club: One<Club>,
}

#[derive(Debug, Default, Entity)]
#[orm(subselect = "select club_id, count(*) as players from player group by club_id")]
#[orm(synchronize = "player")]
struct Headcount {
    #[orm(id)]
    club: One<Club>,
    players: i64,
}

on_each_database!(
    restriction_hides_rows_from_lookups_queries_and_collections,
    subselect_sees_pending_changes_to_its_tables,
    subselect_cannot_be_written,
);

/// Players 1 and 2 are active, and 1 and 3 have a discount.
async fn club(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Headcount>(scratch).await?;
    execute(&db, "insert into club (id) values (1)").await;
    let rows = "(1, true, 10, 1), (2, true, 30, 1), (3, false, 70, 1)";
    execute(&db, &format!("insert into player (id, active, age, club_id) values {rows}")).await;
    log.take();
    Ok((db.session(), log))
}

async fn restriction_hides_rows_from_lookups_queries_and_collections(scratch: &Scratch) -> Result {
    let s = &mut club(scratch).await?.0;
    assert_eq!(s.find::<Player>(3).await?, None);
    assert_eq!(Player::query().count(s).await?, 2);
    assert_eq!(Club::query().filter(|c| c.players().any(|p| p.age().gt(60))).count(s).await?, 0);
    let (club, young) = (s.get::<Club>(1).await?, s.get::<Player>(1).await?);
    assert_eq!(club.players(s).await?.len(), 2);
    assert_eq!(club.discounted(s).await?, [young]);
    Ok(())
}

async fn subselect_sees_pending_changes_to_its_tables(scratch: &Scratch) -> Result {
    let s = &mut club(scratch).await?.0;
    s.persist(Player { id: 4, club: One::with_id(1), ..Default::default() })?;
    let count = Headcount::query().filter(|h| h.players().gt(0)).one(s).await?;
    assert_eq!(s[count].players, 4);
    assert_eq!(count.club(s).await?, s.get::<Club>(1).await?);
    Ok(())
}

async fn subselect_cannot_be_written(scratch: &Scratch) -> Result {
    let (mut s, log) = club(scratch).await?;
    let count = s.get::<Headcount>(1).await?;
    s[count].players = 0;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Headcount.players"]);

    let count = s.get::<Headcount>(1).await?;
    let removed = async {
        s.remove(count)?;
        s.commit().await
    };
    assert_fails(removed.await, ErrorKind::Misuse, &["Headcount"]);

    let mut s = s.database().session();
    let persisted = async {
        s.persist(Headcount { club: One::with_id(2), players: 0 })?;
        s.commit().await
    };
    assert_fails(persisted.await, ErrorKind::Misuse, &["Headcount"]);
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    Ok(())
}
