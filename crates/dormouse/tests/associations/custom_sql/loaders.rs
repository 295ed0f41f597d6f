//! Custom queries that load an entity or a collection.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(sql_load = "select upper(name) as NAME, id from {h-schema}team where id = ? and name <> ''")]
struct Team {
    #[orm(id)]
    id: i64,
    name: String,
    #[orm(mapped_by = team)]
    #[orm(sql_load = "select * from player where team_id = ? and id < 10 order by id desc")]
    players: Many<Player>,
    #[orm(join_table(name = "chant", key = "team_id"), column = "words")]
    #[orm(sql_load = "select team_id, upper(words) as words from chant where team_id = ?")]
    chants: Lazy<Vec<String>>,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_load = "select id from player where id = ?")]
struct Player {
    #[orm(id)]
    id: i64,
    team: One<Team>,
}

on_each_database!(
    a_loader_replaces_the_lookup_by_id,
    following_a_link_uses_the_targets_loader,
    a_loader_must_return_every_column,
    a_collection_has_its_own_loader,
    a_collection_of_values_has_its_own_loader,
    schema_markers_are_nothing_by_default,
);
on_each_database!([Postgres] => schema_markers_name_the_default_schema);

async fn league(scratch: &Scratch) -> Result<Session> {
    let db = create::<Team>(scratch).await?;
    execute(&db, "insert into team (id, name) values (1, 'reds'), (2, '')").await;
    execute(&db, "insert into player (id, team_id) values (1, 1), (2, 1), (10, 1)").await;
    Ok(db.session())
}

async fn a_loader_replaces_the_lookup_by_id(scratch: &Scratch) -> Result {
    let mut s = league(scratch).await?;
    let reds = s.get::<Team>(1).await?;
    assert_eq!(s[reds].name, "REDS");
    assert_eq!(s.get::<Team>(1).await?, reds);
    s.commit().await?;
    assert_eq!(s.statistics().statements, 1);
    assert_eq!(s.find::<Team>(2).await?, None);
    assert_eq!(Team::query().count(&mut s).await?, 2);
    Ok(())
}

async fn following_a_link_uses_the_targets_loader(scratch: &Scratch) -> Result {
    let mut s = league(scratch).await?;
    let player = Player::query().filter(|p| p.id().eq(1)).one(&mut s).await?;
    let team = player.team(&mut s).await?;
    assert_eq!(s[team].name, "REDS");
    Ok(())
}

async fn a_loader_must_return_every_column(scratch: &Scratch) -> Result {
    let mut s = league(scratch).await?;
    assert_fails(s.get::<Player>(1).await, ErrorKind::Query, &["team_id", "Player"]);
    Ok(())
}

async fn a_collection_has_its_own_loader(scratch: &Scratch) -> Result {
    let mut s = league(scratch).await?;
    let players = s.get::<Team>(1).await?.players(&mut s).await?;
    assert_eq!(players.iter().map(|&player| s[player].id).collect::<Vec<_>>(), [2, 1]);
    Ok(())
}

async fn a_collection_of_values_has_its_own_loader(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    let mut s = db.session();
    let chants = vec!["ole".to_owned()].into();
    s.persist(Team { id: 1, name: "reds".into(), chants, ..Default::default() })?;
    s.commit().await?;
    let mut s = db.session();
    let reds = s.get::<Team>(1).await?;
    assert_eq!(reds.chants(&mut s).await?[..], ["OLE"]);
    Ok(())
}

async fn schema_markers_are_nothing_by_default(scratch: &Scratch) -> Result {
    let s = league(scratch).await?;
    let query = "select count(*) from {h-schema}team a, {h-catalog}team b, {h-domain}team c";
    assert_eq!(stored::<i64>(s.database(), query).await, [8]);
    Ok(())
}

async fn schema_markers_name_the_default_schema(scratch: &Scratch) -> Result {
    let (s, log) = (league(scratch).await?, Log::default());
    let schema = stored::<String>(s.database(), "select current_schema()::text").await.remove(0);
    let in_schema = log.attach(builder(scratch)).default_schema(&schema);
    let db = in_schema.entity::<Team>().connect().await?;
    log.take();
    execute(&db, "update {h-domain}team set name = 'blues'").await;
    db.session().get::<Team>(1).await?;
    let table = format!(" {schema}.team ");
    assert_eq!(log.take().iter().filter(|text| text.contains(&table)).count(), 2);
    Ok(())
}
