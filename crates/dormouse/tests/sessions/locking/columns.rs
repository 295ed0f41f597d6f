//! Entities whose writes compare their columns, or nothing.

use jiff::Timestamp;

use super::fixtures::*;

on_each_database!(
    with_no_check_the_last_commit_wins_each_column,
    checking_all_columns_sees_any_change,
    checking_dirty_columns_sees_changes_to_those,
    a_reattached_value_is_what_its_row_is_compared_with,
);

#[derive(Debug, Default, Entity)]
#[orm(optimistic_lock = none)]
struct Poster {
    #[orm(id)]
    id: i64,
    #[orm(version, insertable = false, default = "5")]
    version: i32,
    width: i64,
}

#[derive(Debug, Default, Entity)]
#[orm(optimistic_lock = all)]
struct Reading {
    #[orm(id)]
    id: i64,
    level: Option<i64>,
    remark: Option<String>,
    ratio: f64,
    taken: Timestamp,
}

#[derive(Debug, Default, Entity)]
#[orm(optimistic_lock = dirty)]
struct Frame {
    #[orm(id)]
    id: i64,
    width: Option<i64>,
    height: i64,
}

/// Loads a `T`, has another client run `rival`, and then commits `edit`.
async fn race<T: Entity<Id = i64>>(
    db: &Database,
    id: i64,
    rival: &str,
    edit: impl FnOnce(&mut Session, Ref<T>),
) -> Result {
    let mut s = db.session();
    let entity = s.get::<T>(id).await?;
    execute(db, rival).await;
    edit(&mut s, entity);
    s.commit().await
}

async fn with_no_check_the_last_commit_wins_each_column(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Customer>().entity::<Poster>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    s.persist(Customer { id: 1, ..Default::default() })?;
    let poster = s.persist(Poster { id: 1, ..Default::default() })?;
    s.commit().await?;
    assert_eq!(s[poster].version, 5);

    let both = "update customer set rating = rating + 1, credit = credit + 1";
    race::<Customer>(&db, 1, both, |s, it| s[it].rating = 7).await?;
    assert_eq!(stored::<(i64, i64)>(&db, "select rating, credit from customer").await, [(7, 1)]);
    race::<Poster>(&db, 1, "update poster set width = 1, version = 6", |s, it| s[it].width = 2)
        .await?;
    assert_eq!(stored::<i64>(&db, "select width from poster").await, [2]);

    let db = builder(scratch).entity::<Customer>().entity::<Poster>().check_dirty_columns();
    let db = db.connect().await?;
    race::<Customer>(&db, 1, "update customer set credit = 5", |s, it| s[it].rating = 1).await?;
    let outcome = race::<Customer>(&db, 1, both, |s, it| s[it].rating = 9).await;
    assert_fails(outcome, StaleVersion, &["`Customer` 1"]);
    race::<Poster>(&db, 1, "update poster set width = 3", |s, it| s[it].width = 4).await?;
    let outcome = race::<Poster>(&db, 1, "delete from poster", |s, it| s[it].width = 5).await;
    assert_fails(outcome, StaleVersion, &["`Poster` 1"]);
    Ok(())
}

async fn checking_all_columns_sees_any_change(scratch: &Scratch) -> Result {
    let db = create::<Reading>(scratch).await?;
    let mut s = db.session();
    let taken = Timestamp::new(1_700_000_000, 123_456_789).unwrap();
    let reading = |id: i64| {
        let remark = (id % 4 != 0).then(|| "dry".to_owned());
        Reading { id, level: None, remark, ratio: 0.1, taken }
    };
    let all = (1..=40).map(|id| s.persist(reading(id))).collect::<Result<Vec<_>>>()?;
    for level in [None, Some(1), None, Some(2)] {
        all.iter().for_each(|&it| s[it].level = level);
        s.flush().await?;
    }
    s.commit().await?;
    execute(&db, "update reading set ratio = 0.5 where id = 17").await;
    all.iter().for_each(|&it| s[it].level = Some(3));
    assert_fails(s.commit().await, StaleVersion, &["`Reading` 17:"]);
    assert_eq!(stored::<i64>(&db, "select distinct level from reading").await, [2]);

    for (remark, removes) in [("null", false), ("'a'", false), ("null", true), ("'b'", true)] {
        let rival = format!("update reading set remark = {remark} where id = 1");
        let edit = |s: &mut Session, it: Ref<Reading>| match removes {
            true => s.remove(it).unwrap(),
            false => s[it].level = None,
        };
        assert_fails(race(&db, 1, &rival, edit).await, StaleVersion, &["`Reading` 1"]);
    }
    let elsewhere = "update reading set level = 9 where id = 2";
    race::<Reading>(&db, 4, elsewhere, |s, it| s.remove(it).unwrap()).await?;

    // A detached value is compared with the row as it is when the value comes back.
    for (id, merges) in [(2, true), (3, false)] {
        let mut s = db.session();
        for changes_later in [false, true] {
            let value = Reading { level: Some(i64::from(changes_later)), ..reading(id) };
            if merges {
                s.merge(value).await?
            } else {
                s.update(value).await?
            };
            if changes_later {
                execute(&db, &format!("update reading set ratio = 2 where id = {id}")).await;
                assert_fails(s.commit().await, StaleVersion, &["`Reading`"]);
            } else {
                s.commit().await?;
                s.clear();
            }
        }
        let level = format!("select level from reading where id = {id}");
        assert_eq!(stored::<i64>(&db, &level).await, [0]);
    }
    Ok(())
}

async fn checking_dirty_columns_sees_changes_to_those(scratch: &Scratch) -> Result {
    let db = create::<Frame>(scratch).await?;
    execute(&db, "insert into frame (id, width, height) values (1, null, 0)").await;
    let (widen, heighten) = ("update frame set width = 1", "update frame set height = height + 1");
    let outcome = race::<Frame>(&db, 1, widen, |s, it| s[it].width = Some(2)).await;
    assert_fails(outcome, StaleVersion, &["`Frame` 1"]);
    race::<Frame>(&db, 1, heighten, |s, it| s[it].width = Some(3)).await?;
    let outcome = race::<Frame>(&db, 1, heighten, |s, it| s[it].height = 9).await;
    assert_fails(outcome, StaleVersion, &["`Frame` 1"]);
    let outcome = race::<Frame>(&db, 1, heighten, |s, it| s.remove(it).unwrap()).await;
    assert_fails(outcome, StaleVersion, &["`Frame` 1"]);
    assert_eq!(stored::<(i64, i64)>(&db, "select width, height from frame").await, [(3, 3)]);
    Ok(())
}

async fn a_reattached_value_is_what_its_row_is_compared_with(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Reading>().entity::<Frame>().connect().await?;
    db.schema().create().await?;
    let reading = |level| Reading { id: 1, level, ..Default::default() };
    let frame = |height| Frame { id: 1, width: None, height };
    let mut s = db.session();
    s.persist(reading(None))?;
    s.persist(frame(0))?;
    s.commit().await?;
    s.clear();
    let (all, dirty) = (s.reattach(reading(None)).await?, s.reattach(frame(0)).await?);
    execute(&db, "update frame set width = 5").await;
    (s[all].level, s[dirty].height) = (Some(1), 1);
    s.commit().await?;
    assert_eq!(stored::<(i64, i64)>(&db, "select width, height from frame").await, [(5, 1)]);

    // No row is read, so a change from before the value came back is a conflict too.
    s.clear();
    let all = s.reattach(reading(None)).await?;
    s[all].ratio = 2.0;
    assert_fails(s.commit().await, StaleVersion, &["`Reading` 1"]);
    let dirty = s.reattach(frame(0)).await?;
    s[dirty].height = 2;
    assert_fails(s.commit().await, StaleVersion, &["`Frame` 1"]);
    Ok(())
}
