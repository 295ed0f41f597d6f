//! What the rarer mappings mean to a text.

use dormouse::query::{Graph, Hql, SqlFunction};
use dormouse::types::YesNo;

use super::*;

on_each_database!(
    restrictions_formulas_and_subselects_shape_the_answers,
    an_any_reference_is_fetched_and_treated_as_a_link_is,
    a_subtype_name_that_two_entities_have_is_qualified,
    a_subselect_repeats_any_query,
    what_a_text_loads_follows_its_graph_then_the_profile_then_the_mapping,
    new_makes_an_entity_that_is_not_managed,
);

#[derive(Debug, Default, Entity)]
struct Club {
    #[orm(id)]
    id: i64,
    #[orm(with = YesNo)]
    open: bool,
    motto: Lazy<Option<String>>,
    #[orm(mapped_by = club, subselect)]
    players: Many<Player>,
    #[orm(mapped_by = club, restriction = "age < 18")]
    juniors: Many<Player>,
    #[orm(formula = "(select max(p.id) from player p where p.club_id = id and p.age > 20)")]
    captain: Maybe<Player>,
    rivals: Lazy<Vec<One<Club>>>,
}

#[derive(Debug, Default, Entity)]
#[orm(restriction = "active = true", discriminator(column = "kind", force))]
struct Player {
    #[orm(id)]
    id: i64,
    active: bool,
    age: i32,
    #[orm(fetch = eager)]
    club: One<Club>,
    #[orm(fetch_profile = "full")]
    story: Lazy<Option<String>>,
    idol: Option<Idol>,
    #[orm(subtype)]
    role: Option<Role>,
}

#[derive(Debug, Subtype)]
enum Role {
    Guest,
}

#[derive(Debug, AnyOf)]
enum Idol {
    Club(One<Club>),
    Official(One<Official>),
}

#[derive(Debug, Entity, FromRow)]
struct Official {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    #[row(skip)]
    post: Option<Post>,
}

#[derive(Debug, Subtype)]
enum Post {
    Guest,
    Judge,
}

#[derive(Debug, Entity)]
#[orm(subselect = "select club_id as id, count(*) as players from player group by club_id")]
#[orm(synchronize = "player")]
struct Headcount {
    #[orm(id)]
    id: i64,
    players: i64,
}

/// Three clubs, of which the first has the second as a rival, and the last is closed.
///
/// | Player | Club | Age | Idol | |
/// |---|---|---|---|---|
/// | 1 | 1 | 15 | Club 2 | |
/// | 2 | 1 | 30 | Official 1, a guest | A guest |
/// | 3 | 2 | 25 | Official 2, a judge | |
/// | 4 | 2 | 19 | | |
/// | 5 | 2 | 16 | | Not active |
/// | 6 | 3 | 17 | | Of an unknown subtype |
async fn league(scratch: &Scratch) -> Result<(Database, Log)> {
    let (log, size) = (Log::default(), SqlFunction::new::<i64>("abs").parameter::<i64>());
    let words = log.attach(builder(scratch)).function("size_of", size).constant("LAST", 3_i64);
    let db = words.entity::<Player>().entity::<Headcount>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for id in 1..=3 {
        let rivals = Vec::from_iter((id == 1).then(|| One::with_id(2))).into();
        s.persist(Club { id, open: id < 3, rivals, ..Club::default() })?;
    }
    let guest = s.persist(Official { id: 1, post: Some(Post::Guest) })?;
    let judge = s.persist(Official { id: 2, post: Some(Post::Judge) })?;
    let idols = [Idol::Club(One::with_id(2)), Idol::Official(guest.into())];
    let mut idols = idols.into_iter().chain([Idol::Official(judge.into())]);
    for (id, (club, age)) in (1..).zip([(1, 15), (1, 30), (2, 25), (2, 19), (2, 16), (3, 17)]) {
        let (club, idol, role) =
            (One::with_id(club), idols.next(), (id == 2).then_some(Role::Guest));
        s.persist(Player { id, active: id != 5, age, club, idol, role, ..Player::default() })?;
    }
    s.commit().await?;
    execute(&db, "update player set kind = 'Ghost' where id = 6").await;
    log.take();
    Ok((db, log))
}

async fn answer(s: &mut Session, query: &str) -> String {
    shown(s, query).await.unwrap_or_else(|error| panic!("{query}: {error}")).join(", ")
}

async fn players(s: &mut Session, clauses: &str) -> Result<Vec<i64>> {
    let found: Vec<Ref<Player>> =
        hql(format!("select p from Player p {clauses} order by p.id")).all(s).await?;
    Ok(found.into_iter().map(|player| s[player].id).collect())
}

async fn restrictions_formulas_and_subselects_shape_the_answers(scratch: &Scratch) -> Result {
    let s = &mut league(scratch).await?.0.session();
    for (query, rows) in [
        ("select id from Player order by id", "1, 2, 3, 4"),
        ("select c.id, j.id from Club c left join c.juniors j order by 1", "1 1, 2 null, 3 null"),
        ("select size(players), size(juniors) from Club order by id", "2 1, 2 0, 0 0"),
        ("select c.id, c.captain.age from Club c order by 1", "1 30, 2 25"),
        ("select id from Club where captain is null", "3"),
    ] {
        assert_eq!(answer(s, query).await, rows, "{query}");
    }
    let club: Ref<Club> = hql("from Club c join fetch c.juniors").one(s).await?;
    assert_eq!(Vec::from_iter(s[club].juniors.iter(s)?.map(|it| it.id)), [1]);

    s.persist(Player { id: 7, club: club.into(), ..Player::default() })?;
    assert_eq!(answer(s, "select players from Headcount order by id").await, "3, 3, 1");
    assert_fails(hql("delete Headcount").execute(s).await, ErrorKind::Query, &["from a query"]);
    Ok(())
}

async fn an_any_reference_is_fetched_and_treated_as_a_link_is(scratch: &Scratch) -> Result {
    let (db, _) = league(scratch).await?;
    for (clauses, ids) in [
        ("join fetch p.idol", &[1, 2, 3][..]),
        ("left join fetch p.idol", &[1, 2, 3, 4]),
        ("join fetch treat(p.idol as Official)", &[2, 3]),
        ("join fetch treat(p.idol as Judge)", &[3]),
        ("where treat(p.idol as Judge) is not null", &[3]),
        ("join fetch p.club c join fetch c.juniors j join fetch j.idol", &[1, 2]),
    ] {
        assert_eq!(players(&mut db.session(), clauses).await?, ids, "{clauses}");
    }
    let s = &mut db.session();
    let third: Ref<Player> = hql("from Player p join fetch p.idol where p.id = 3").one(s).await?;
    assert!(matches!(&s[third].idol, Some(Idol::Official(judge)) if judge.is_loaded(s)));
    for (clauses, words) in [
        ("join fetch treat(p.idol as Oficial)", "did you mean \"Official\""),
        ("join fetch treat(p.story as Judge)", "only an entity"),
        ("join fetch p.club c join fetch treat(c.rivals as Judge)", "no subtype"),
    ] {
        assert_fails(players(s, clauses).await, ErrorKind::Query, &[words]);
    }
    for fetch in ["p.idol", "p.club c join fetch c.rivals"] {
        let s = &mut db.session();
        players(s, &format!("join fetch {fetch} it fetch all properties where p.id = 1")).await?;
        let second = s.get::<Club>(2).await?;
        assert!(s[second].motto.is_loaded(), "{fetch}");
    }
    Ok(())
}

async fn a_subtype_name_that_two_entities_have_is_qualified(scratch: &Scratch) -> Result {
    let (db, _) = league(scratch).await?;
    let (s, both) = (&mut db.session(), ["`Player.Guest`", "`Official.Guest`"]);
    assert_fails(hql("from Guest").count(s).await, ErrorKind::Query, &both);
    assert_fails(hql("delete Guest").execute(s).await, ErrorKind::Query, &both);
    assert_fails(db.record("Guest"), ErrorKind::Mapping, &both);
    assert_eq!(answer(s, "select p.id, o.id from Player.Guest p, Official.Guest o").await, "2 1");
    assert_eq!(players(s, "where type(p) = Guest and treat(p as Guest).age > 0").await?, [2]);
    assert_eq!(hql("delete Official.Guest").execute(s).await?, 1);
    assert_eq!(answer(s, "select id from Official").await, "2");
    Ok(())
}

async fn a_subselect_repeats_any_query(scratch: &Scratch) -> Result {
    let (db, log) = league(scratch).await?;
    let s = &mut db.session();
    let text =
        "from Club c where size_of(c.id) < LAST and c.open = true and c.id > :id order by id";
    let clubs: Vec<Ref<Club>> = hql(text).bind("id", 0).all(s).await?;
    log.take();
    for club in clubs {
        assert_eq!(club.players(s).await?.len(), 2);
    }
    let sent = log.take();
    assert!(matches!(&sent[..], [only] if only.contains("abs(")), "{sent:?}");
    Ok(())
}

async fn what_a_text_loads_follows_its_graph_then_the_profile_then_the_mapping(
    scratch: &Scratch,
) -> Result {
    let (db, _) = league(scratch).await?;
    let loaded = async |query: Hql, has_profile: bool| -> Result<_> {
        let s = &mut db.session();
        if has_profile {
            s.enable_fetch_profile("full")?;
        }
        let all: Vec<Ref<Player>> = query.all(s).await?;
        let has_clubs = all.iter().all(|&it| s[it].club.is_loaded(s));
        Ok((has_clubs, s[all[0]].story.is_loaded(), s.statistics().statements))
    };
    let all = hql("from Player");
    assert_eq!(loaded(all.clone(), false).await?, (true, false, 2));
    assert_eq!(loaded(all.clone(), true).await?, (true, true, 3));
    assert_eq!(
        loaded(all.graph(&Graph::<Player>::new().exclusive()), true).await?,
        (false, false, 1)
    );
    Ok(())
}

async fn new_makes_an_entity_that_is_not_managed(scratch: &Scratch) -> Result {
    let s = &mut league(scratch).await?.0.session();
    let made: Official = hql("select new Official(p.id + 10) from Player.Guest p").one(s).await?;
    assert_eq!((made.id, s.find::<Official>(12).await?), (12, None));
    let handle = hql("select new Official(id) from Official").all::<Ref<Official>>(s).await;
    assert_fails(handle, ErrorKind::Query, &["`new Official(..)`"]);
    s.persist(made)?;
    assert_eq!(hql("from Official").count(s).await?, 3);
    Ok(())
}
