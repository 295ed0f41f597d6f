//! Groups of fields that are stored with their entity.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Clone, Default, PartialEq, Embeddable)]
struct Point {
    x: i32,
    y: Option<i32>,
}

#[derive(Debug, Clone, Default, PartialEq, Embeddable)]
struct Site {
    name: String,
    point: Option<Point>,
}

#[derive(Debug, Default, Embeddable)]
struct Charter {
    by: Maybe<Captain>,
}

#[derive(Debug, Default, Entity)]
struct Voyage {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    origin: Site,
    goal: Option<Site>,
    charter: Charter,
}

#[derive(Debug, Default, Entity)]
struct Captain {
    #[orm(id)]
    name: String,
    #[orm(mapped_by = charter.by)]
    voyages: Many<Voyage>,
}

on_each_database!(
    nested_embeddables_prefix_their_columns,
    an_optional_embeddable_is_absent_when_all_its_columns_are_null,
    a_half_filled_embeddable_is_an_error,
    a_selected_embeddable_is_an_untracked_copy,
    a_link_within_an_embeddable_is_followed_and_mirrored,
    a_unique_embeddable_is_unique_as_a_whole,
);

fn site(name: &str, point: Option<(i32, Option<i32>)>) -> Site {
    Site { name: name.into(), point: point.map(|(x, y)| Point { x, y }) }
}

/// Voyage 1 is Nemo's, and has a goal. Voyage 2 has neither captain nor goal.
async fn harbour(scratch: &Scratch) -> Result<Session> {
    let db = create::<Voyage>(scratch).await?;
    let mut s = db.session();
    let nemo = s.persist(Captain { name: "Nemo".into(), ..Default::default() })?;
    s.persist(Voyage {
        id: 1,
        origin: site("Hull", Some((1, Some(2)))),
        goal: Some(site("Oslo", Some((3, None)))),
        charter: Charter { by: nemo.into() },
    })?;
    s.persist(Voyage { id: 2, origin: site("Cork", None), ..Default::default() })?;
    s.commit().await?;
    Ok(db.session())
}

async fn nested_embeddables_prefix_their_columns(scratch: &Scratch) -> Result {
    let s = harbour(scratch).await?;
    let query = "select origin_point_y, goal_point_x, charter_by_name from voyage where id = 1";
    assert_eq!(stored::<(i32, i32, String)>(s.database(), query).await, [(2, 3, "Nemo".into())]);
    Ok(())
}

async fn an_optional_embeddable_is_absent_when_all_its_columns_are_null(
    scratch: &Scratch,
) -> Result {
    let s = &mut harbour(scratch).await?;
    let (first, second) = (s.get::<Voyage>(1).await?, s.get::<Voyage>(2).await?);
    assert_eq!(s[first].goal, Some(site("Oslo", Some((3, None)))));
    assert_eq!((&s[second].origin, &s[second].goal), (&site("Cork", None), &None));

    s[second].goal = s[first].goal.take();
    let ids = || Voyage::query().select(|v| v.id());
    assert_eq!(ids().filter(|v| v.goal().is_null()).all(s).await?, [1]);
    assert_eq!(ids().filter(|v| v.goal().point().is_not_null()).all(s).await?, [2]);
    Ok(())
}

async fn a_half_filled_embeddable_is_an_error(scratch: &Scratch) -> Result {
    let s = &mut harbour(scratch).await?;
    execute(s.database(), "update voyage set goal_name = null").await;
    assert_fails(s.get::<Voyage>(1).await, ErrorKind::Data, &["Voyage.goal.name", "NULL"]);
    Ok(())
}

async fn a_selected_embeddable_is_an_untracked_copy(scratch: &Scratch) -> Result {
    let s = &mut harbour(scratch).await?;
    let query = Voyage::query().order_by(|v| v.id());
    let rows = query.select(|v| (v.goal().point(), v.origin(), v.origin().point().x()));
    assert_eq!(
        rows.all(s).await?,
        [
            (Some(Point { x: 3, y: None }), site("Hull", Some((1, Some(2)))), Some(1)),
            (None, site("Cork", None), None),
        ]
    );
    let charter = Voyage::query().filter(|v| v.id().eq(1)).select(|v| v.charter()).one(s).await?;
    assert_eq!(charter.by.id()?.as_deref(), Some("Nemo"));
    Ok(())
}

async fn a_link_within_an_embeddable_is_followed_and_mirrored(scratch: &Scratch) -> Result {
    let s = &mut harbour(scratch).await?;
    let (first, second) = (s.get::<Voyage>(1).await?, s.get::<Voyage>(2).await?);
    let nemo = s.load(first, |v| v.charter().by()).await?.unwrap();
    s[second].charter.by = nemo.into();
    assert_eq!(nemo.voyages(s).await?, [first, second]);
    let from_cork = Captain::query().filter(|c| c.voyages().any(|v| v.origin().name().eq("Cork")));
    assert_eq!(from_cork.all(s).await?, [nemo]);

    let copies = Voyage::query().fetch(|v| v.charter().by()).detached().all(s).await?;
    assert_eq!(copies[1].charter.by.value()?.unwrap().name, "Nemo");
    Ok(())
}

async fn a_unique_embeddable_is_unique_as_a_whole(scratch: &Scratch) -> Result {
    let s = &mut harbour(scratch).await?;
    let from = |id, y| Voyage { id, origin: site("Hull", Some((1, Some(y)))), ..Voyage::default() };
    s.persist(from(3, 3))?;
    s.commit().await?;
    s.persist(from(4, 2))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["origin_name"]);
    Ok(())
}
