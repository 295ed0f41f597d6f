//! Like statements are sent together.

use super::*;

on_each_database!(
    inserts_are_batched_in_the_order_of_persist,
    inserts_of_one_subtype_keep_the_order_of_persist,
    updates_go_in_the_order_of_their_keys,
    a_row_that_has_the_values_already_is_matched,
);
on_each_database!([MariaDb, MySql] => each_entity_has_its_id_whatever_the_step_and_beside_a_rival);

/// On SQLite, which runs in the process, a batch is one statement that is run many times.
#[track_caller]
fn assert_batches(scratch: &Scratch, log: &Log, expected: &[&str]) {
    let (mut sent, mut expected) = (writes(log), expected.to_vec());
    if scratch.target() == Target::Sqlite {
        sent.dedup();
        expected.dedup();
    }
    assert_eq!(sent, expected);
}

async fn assert_ids_match_rows(s: &Session, ticks: &[Ref<Tick>]) {
    let rows: BTreeSet<(i64, i64)> =
        stored(s.database(), "select id, number from tick").await.into_iter().collect();
    assert!(ticks.iter().all(|&it| rows.contains(&(s[it].id, s[it].number))));
    assert!(ticks.iter().map(|&it| s[it].id).is_sorted());
}

async fn inserts_are_batched_in_the_order_of_persist(scratch: &Scratch) -> Result {
    let (db, log) = town(scratch).await?;
    let (mut s, mut ticks) = (db.session(), Vec::new());
    for number in (100..200).rev() {
        ticks.push(s.persist(tick(number))?);
        s.persist(shop(number))?;
    }
    s.commit().await?;
    let mut sent = writes(&log);
    sent.dedup_by(|a, b| a == b && scratch.target() == Target::Sqlite);
    sent.sort();
    assert_eq!(sent, ["INSERT shop", "INSERT tick"]);
    assert_ids_match_rows(&s, &ticks).await;

    let limited = |rows| log.attach(builder(scratch)).write_batch_size(rows).entity::<Tick>();
    assert_fails(limited(0).connect().await, ErrorKind::Configuration, &["write_batch_size"]);
    let mut s = limited(25).connect().await?.session();
    let ticks = (200..300).map(|it| s.persist(tick(it))).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    assert_batches(scratch, &log, &["INSERT tick"; 4]);
    assert_ids_match_rows(&s, &ticks).await;
    Ok(())
}

async fn inserts_of_one_subtype_keep_the_order_of_persist(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Visitor {
        #[orm(id, generated)]
        id: i64,
        #[orm(subtype)]
        role: Option<Role>,
    }

    let db = create::<Visitor>(scratch).await?;
    let mut s = db.session();
    let role = |wage| (wage % 2 == 0).then_some(Role::Clerk(Clerk { wage }));
    let visitors = (0..5).map(|wage| s.persist(Visitor { id: 0, role: role(wage) }));
    let visitors = visitors.collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    let ids = Vec::from_iter(visitors.iter().map(|&it| s[it].id));
    assert!(ids[0] < ids[2] && ids[2] < ids[4] && ids[1] < ids[3], "{ids:?}");
    Ok(())
}

async fn updates_go_in_the_order_of_their_keys(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Tick>(scratch).await?;
    let mut s = db.session();
    let ticks = (0..100).map(|it| s.persist(tick(it))).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    let columns = || {
        let column = |it: &String| ["x =", "y ="].into_iter().find(|set| it.contains(set));
        let mut columns: Vec<_> = log.take().iter().filter_map(column).collect();
        columns.dedup_by(|a, b| a == b && scratch.target() == Target::Sqlite);
        columns
    };

    [4, 0, 1].into_iter().for_each(|at| s[ticks[at]].y += 1);
    [3, 2].into_iter().for_each(|at| s[ticks[at]].x += 1);
    s.commit().await?;
    assert_eq!(columns(), ["y =", "x =", "y ="]);

    // The order gives way where it would take a statement for each row.
    ticks.iter().step_by(2).for_each(|&it| s[it].x += 1);
    ticks.iter().skip(1).step_by(2).for_each(|&it| s[it].y += 1);
    s.commit().await?;
    assert_eq!(columns(), ["x =", "y ="]);
    assert_eq!(numbers(&db, "select count(*) from tick where x + y = 1").await, [95]);

    // The first row to be missed is the one with the lowest id.
    let one_by_one = builder(scratch).write_batch_size(1).entity::<Tick>().connect().await?;
    let mut s = one_by_one.session();
    for it in Tick::query().order_by(|t| t.id().desc()).all(&mut s).await? {
        s[it].z = 1;
    }
    execute(&db, "delete from tick where id in (17, 60)").await;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Tick` 17"]);
    Ok(())
}

async fn a_row_that_has_the_values_already_is_matched(scratch: &Scratch) -> Result {
    let db = create::<Tick>(scratch).await?;
    let mut s = db.session();
    let ticks = (0..5).map(|it| s.persist(tick(it))).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    for (value, rows) in [(1, 1), (2, 5)] {
        execute(&db, &format!("update tick set x = {value}")).await;
        ticks[..rows].iter().for_each(|&it| s[it].x = value);
        s.commit().await?;
    }
    assert_eq!(sql("update tick set x = 2").execute(&mut s).await?, 5);
    Ok(())
}

async fn each_entity_has_its_id_whatever_the_step_and_beside_a_rival(scratch: &Scratch) -> Result {
    async fn insert(db: &Database, first: i64) -> Result {
        let (mut s, mut ticks) = (db.session(), Vec::new());
        sql("set session auto_increment_increment = 3").execute(&mut s).await?;
        for number in first..first + 500 {
            ticks.push(s.persist(tick(number))?);
            if ticks.len() % 50 == 0 {
                s.flush().await?;
            }
        }
        s.commit().await?;
        assert!(ticks.iter().all(|&it| s[it].id % 3 == 1));
        assert_ids_match_rows(&s, &ticks).await;
        Ok(())
    }

    let db = create::<Tick>(scratch).await?;
    futures_util::future::try_join(insert(&db, 0), insert(&db, 1000)).await.map(drop)
}
