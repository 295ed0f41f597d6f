//! Which entities and fields a write has checked.

use dormouse::events::Moment::Before;
use dormouse::events::Operation::Insert;
use dormouse::prelude::*;
use dormouse::validation::Findings;

use super::{Card, Member, member, save, violations};
use crate::support::{Result, Scratch, assert_fails, builder, create, execute, on_each_database};

on_each_database!(
    checks_in_code_see_collections,
    only_what_a_write_can_change_is_checked,
    merges_and_listeners_are_checked,
);

#[derive(Default, Entity)]
#[orm(validate = Self::check)]
struct Team {
    #[orm(id, min_length = 2)]
    id: String,
    #[orm(natural_id, min_length = 2)]
    code: String,
    #[orm(immutable, min_length = 2)]
    founder: String,
    #[orm(updatable = false, min_length = 2)]
    town: String,
    #[orm(range(min = 9), sql_type = "integer")]
    grade: Option<i32>,
    #[orm(range(max = 9))]
    scores: Vec<i32>,
    coach: Option<Coach>,
    #[orm(mapped_by = team, cascade = all, orphan_removal, validate = is_few)]
    players: Many<Player>,
    #[orm(mapped_by = favourites, validate = is_few)]
    fans: Many<Player>,
}

#[derive(Embeddable)]
struct Coach {
    name: String,
    #[orm(required)]
    licence: Option<i32>,
}

#[derive(Default, Entity)]
struct Player {
    #[orm(id)]
    id: i64,
    team: Maybe<Team>,
    favourites: Many<Team>,
}

impl Team {
    fn check(&self, findings: &mut Findings) {
        if self.scores.is_empty() {
            findings.add("scores", "must not be empty");
        }
        if self.players.is_empty().unwrap_or(false) {
            findings.add("players", "must not be empty");
        }
    }
}

fn is_few(players: &Many<Player>) -> std::result::Result<(), &'static str> {
    if players.len().is_ok_and(|it| it > 1) { Err("are too many") } else { Ok(()) }
}

fn team(id: &str, first: i64) -> Team {
    let [id, code, founder, town] = [id; 4].map(str::to_owned);
    let players = [player(first)].into();
    Team { id, code, founder, town, scores: vec![1], players, ..Default::default() }
}

fn player(id: i64) -> Player {
    Player { id, ..Default::default() }
}

async fn checks_in_code_see_collections(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    save(&db, team("ab", 1)).await?;
    save(&db, Player { favourites: Many::empty(), ..player(2) }).await?;
    type Edit = fn(&mut Session, Ref<Team>, [Ref<Player>; 2]);
    let edits: [(&str, Edit); 5] = [
        ("players must not be empty", |s, it, _| s[it].players.clear()),
        ("players must not be empty", |s, _, [own, _]| s.remove(own).unwrap()),
        ("players are too many", |s, it, [_, other]| s[other].team = it.into()),
        ("fans are too many", |s, it, both| s[it].fans.extend(both)),
        ("fans are too many", |s, it, both| {
            both.iter().for_each(|&fan| s[fan].favourites.push(it))
        }),
    ];
    for (expected, edit) in edits {
        let s = &mut db.session();
        let it = s.get::<Team>("ab").await?;
        it.players(s).await?;
        it.fans(s).await?;
        let players = [s.get::<Player>(1).await?, s.get::<Player>(2).await?];
        edit(s, it, players);
        assert_eq!(violations(s.commit().await), [expected]);
    }

    let (mut s, mut value) = (db.stateless_session(), team("cd", 3));
    s.insert(&mut value).await?;
    s.update(&mut value).await?;
    value.scores.clear();
    assert_eq!(violations(s.update(&mut value).await), ["scores must not be empty"]);
    Ok(())
}

async fn only_what_a_write_can_change_is_checked(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    assert_eq!(violations(save(&db, team("a", 1)).await).len(), 4);
    let lax = builder(scratch).entity::<Team>().validation(false).connect().await?;
    save(&lax, team("a", 1)).await?;
    let s = &mut db.session();
    let old = s.get::<Team>("a").await?;
    s[old].coach = Some(Coach { name: "bo".into(), licence: Some(1) });
    s.commit().await?;
    s[old].coach = Some(Coach { name: "bo".into(), licence: None });
    s[old].grade = Some(8);
    assert_eq!(
        violations(s.commit().await),
        ["grade must be at least 9", "coach.licence is required"]
    );

    // A column of another type has no check, and that of an element has.
    execute(&db, "update team set grade = 8").await;
    let high = save(&lax, Team { scores: vec![10], ..team("b", 2) }).await;
    assert_fails(high, ErrorKind::CheckViolation, &[]);
    Ok(())
}

async fn merges_and_listeners_are_checked(scratch: &Scratch) -> Result {
    let db = create::<Member>(scratch).await?;
    save(&db, member(1)).await?;
    let s = &mut db.session();
    s.merge(Member { age: Some(121), ..member(1) }).await?;
    assert_eq!(violations(s.commit().await), ["age must be from -1 to 120"]);

    let ageless = builder(scratch).entity::<Member>().listener([Before(Insert)], |event| {
        event.entity_mut::<Member>().into_iter().for_each(|it| it.age = None);
        Ok(())
    });
    assert_eq!(violations(save(&ageless.connect().await?, member(2)).await), ["age is required"]);

    // A missing link is no reason to blame an entity that would not be written.
    execute(&db, "update member set name = '12'").await;
    for (age, kind) in [(30, ErrorKind::NotNullViolation), (31, ErrorKind::Validation)] {
        let s = &mut db.session();
        let ann = s.get::<Member>(1).await?;
        s[ann].age = Some(age);
        s.persist(Card { witness: ann.into(), photo: Some(vec![1]).into(), ..Default::default() })?;
        let error = assert_fails(s.commit().await, kind, &[]);
        assert_eq!(error.violations().iter().any(|it| it.concerns(ann)), age != 30);
    }
    Ok(())
}
