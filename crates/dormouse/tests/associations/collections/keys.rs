//! Links with composite keys, and links that are entities.

use super::*;

#[derive(Debug, Default, Entity)]
struct Team {
    #[orm(id)]
    org: i64,
    #[orm(id)]
    number: i64,
    #[orm(join_table(name = "staffing", key = ["org", "team"]), column = ["org", "worker"], order_column)]
    workers: Many<Worker>,
}

#[derive(Debug, Default, Entity)]
struct Worker {
    #[orm(id)]
    org: i64,
    #[orm(id)]
    number: i64,
}

#[derive(Debug, Default, Entity)]
struct Club {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = club, cascade = all, orphan_removal)]
    seats: Many<Seat>,
}

#[derive(Debug, Default, Entity)]
struct Player {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = player, cascade = all, orphan_removal)]
    seats: Many<Seat>,
}

#[derive(Debug, Default, Entity)]
struct Seat {
    #[orm(id)]
    club: One<Club>,
    #[orm(id)]
    player: One<Player>,
    fee: i64,
}

on_each_database!(
    two_keys_of_a_link_share_a_column,
    lists_of_many_composite_owners_keep_their_order,
    a_link_entity_that_both_parents_drop_is_deleted_once,
);

async fn two_keys_of_a_link_share_a_column(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Team>(scratch).await?;
    let mut s = db.session();
    let [a, b] = [2, 3].map(|number| s.persist(Worker { org: 7, number }).unwrap());
    let team = s.persist(Team { org: 7, number: 1, workers: [a, b].into() })?;
    s.commit().await?;
    s[team].workers.remove(a);
    commit(&mut s, &log).await?;
    assert_eq!(
        stored::<(i64, i64, i64)>(&db, "select org, team, worker from staffing").await,
        [(7, 1, 3)]
    );
    Ok(())
}

async fn lists_of_many_composite_owners_keep_their_order(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    let mut s = db.session();
    let [a, b] = [2, 3].map(|number| s.persist(Worker { org: 7, number }).unwrap());
    for number in 0..17_000 {
        let workers = if number % 1000 == 999 { [b, a].into() } else { Many::empty() };
        s.persist(Team { org: 7, number, workers })?;
    }
    s.commit().await?;
    let teams = Team::query().fetch(|t| t.workers()).detached().all(&mut db.session()).await?;
    for team in teams {
        let numbers: Vec<_> = team.workers.values()?.iter().map(|it| it.number).collect();
        assert_eq!(numbers, if team.number % 1000 == 999 { &[3, 2][..] } else { &[] });
    }
    Ok(())
}

async fn a_link_entity_that_both_parents_drop_is_deleted_once(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Seat>(scratch).await?;
    let mut s = db.session();
    let player = s.persist(Player::default())?;
    let club = s.persist(Club {
        id: 1,
        seats: [Seat { player: player.into(), fee: 5, ..Default::default() }].into(),
    })?;
    s.commit().await?;
    let seat = player.seats(&mut s).await?[0];
    assert_eq!(numbers(&s, &log, "select fee from seat where club_id = 1").await, [5]);
    s[club].seats.remove(seat);
    s[player].seats.remove(seat);
    assert_eq!(commit(&mut s, &log).await?, ["DELETE seat"]);
    Ok(())
}
