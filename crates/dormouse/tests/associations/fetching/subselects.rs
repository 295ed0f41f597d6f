//! Collections that are loaded by repeating their owners' query.

use super::*;

#[derive(Debug, Default, Entity)]
struct Club {
    #[orm(id)]
    id: i64,
    town: String,
    #[orm(mapped_by = club, subselect, order_by = [id desc], restriction = "id < 90")]
    players: Many<Player>,
    #[orm(subselect, restriction = "id < 90")]
    fans: Many<Player>,
    #[orm(subselect, order_column)]
    ladder: Many<Player>,
}

#[derive(Debug, Default, Entity)]
struct Player {
    #[orm(id)]
    id: i64,
    club: One<Club>,
}

on_each_database!(
    the_owners_query_is_repeated_with_its_arguments,
    tables_of_links_keep_their_order_and_conditions,
    a_fetch_repeats_the_query_too,
    a_paged_query_is_not_repeated,
    a_query_is_not_repeated_after_a_write,
    an_owner_that_the_query_no_longer_finds_is_loaded_by_its_key,
    an_owner_that_the_query_repeats_has_each_member_once,
);

/// Clubs 1 to 3 are in the north, and club 4 in the south. Club 3 has nobody.
async fn league(scratch: &Scratch) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).load_batch_size(1).entity::<Club>().connect().await?;
    db.schema().create().await?;
    for statement in [
        "insert into club (id, town) values (1, 'n'), (2, 'n'), (3, 'n'), (4, 's')",
        "insert into player (id, club_id) values (11, 1), (12, 1), (21, 2), (41, 4), (99, 3)",
        "insert into club_fans (club_id, fans_id) values (1, 21), (1, 99), (2, 21), (3, 99)",
        "insert into club_ladder (club_id, ladder_order, ladder_id) \
         values (1, 1, 11), (1, 0, 41), (1, 2, 41), (2, 0, 12)",
    ] {
        execute(&db, statement).await;
    }
    log.take();
    Ok((db.session(), log))
}

fn north() -> dormouse::query::Query<Club> {
    Club::query().filter(|c| c.town().eq("n")).order_by(|c| c.id() * 2)
}

/// The ids of the loaded `members` of each of `clubs`.
fn members(
    s: &Session,
    clubs: &[Ref<Club>],
    members: fn(&Club) -> &Many<Player>,
) -> Result<Vec<Vec<i64>>> {
    clubs.iter().map(|&it| Ok(members(&s[it]).iter(s)?.map(|it| it.id).collect())).collect()
}

/// Whether each statement since the last call has a subquery.
fn repeats(log: &Log) -> Vec<bool> {
    log.take().iter().map(|text| text.contains("IN (SELECT") && text.contains("town")).collect()
}

async fn the_owners_query_is_repeated_with_its_arguments(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().all(&mut s).await?;
    clubs[1].players(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.players)?, [vec![12, 11], vec![21], vec![]]);
    assert_eq!(repeats(&log), [false, true]);
    Ok(())
}

async fn tables_of_links_keep_their_order_and_conditions(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().all(&mut s).await?;
    clubs[0].fans(&mut s).await?;
    clubs[0].ladder(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.fans)?, [vec![21], vec![21], vec![]]);
    assert_eq!(members(&s, &clubs, |c| &c.ladder)?, [vec![41, 11, 41], vec![12], vec![]]);
    assert_eq!(repeats(&log), [false, true, true]);
    Ok(())
}

async fn a_fetch_repeats_the_query_too(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().fetch(|c| c.ladder().each().club()).all(&mut s).await?;
    assert_eq!(s[clubs[0]].ladder.iter(&s)?.next().unwrap().club.get(&s)?.town, "s");
    assert_eq!(repeats(&log), [false, true]);
    Ok(())
}

async fn a_paged_query_is_not_repeated(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().limit(2).all(&mut s).await?;
    clubs[0].players(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.players)?, [vec![12, 11], vec![21]]);
    assert_eq!(repeats(&log), [false, false]);
    Ok(())
}

async fn a_query_is_not_repeated_after_a_write(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().all(&mut s).await?;
    s[clubs[0]].town = "s".into();
    s.flush().await?;
    log.take();
    clubs[1].players(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.players)?, [vec![12, 11], vec![21], vec![]]);
    assert_eq!(repeats(&log), [false]);
    s.rollback().await
}

async fn an_owner_that_the_query_no_longer_finds_is_loaded_by_its_key(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().all(&mut s).await?;
    execute(s.database(), "update club set town = case when id = 1 then 's' else 'n' end").await;
    log.take();
    clubs[0].players(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.players)?, [vec![12, 11], vec![21], vec![]]);
    assert_eq!(repeats(&log), [true, false]);
    Ok(())
}

async fn an_owner_that_the_query_repeats_has_each_member_once(scratch: &Scratch) -> Result {
    let (mut s, log) = league(scratch).await?;
    let clubs = north().filter(|c| c.ladder().each().id().is_in([12, 41])).all(&mut s).await?;
    clubs[0].players(&mut s).await?;
    assert_eq!(members(&s, &clubs, |c| &c.players)?, [vec![12, 11], vec![12, 11], vec![21]]);
    assert_eq!(repeats(&log), [false, true]);
    Ok(())
}
