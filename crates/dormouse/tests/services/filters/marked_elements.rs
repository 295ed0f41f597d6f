//! Collections whose tables keep their deleted rows.

use std::collections::BTreeSet;

use dormouse::prelude::*;

use crate::support::*;

on_each_database!(a_removed_element_is_marked_and_can_come_back, a_removed_link_frees_its_member);

#[derive(Debug, Default, Entity)]
struct Team {
    #[orm(id)]
    id: i64,
    #[orm(soft_delete, join_table = "numbers", column = "n")]
    numbers: BTreeSet<i32>,
    #[orm(soft_delete = timestamp, join_table = "scores", column = "n", order_column)]
    scores: Vec<i32>,
    #[orm(soft_delete = active, join_table = "fines", column = "n")]
    fines: Vec<i32>,
    #[orm(soft_delete, unique, join_table(name = "signed", key = "team"))]
    players: Many<Athlete>,
}

#[derive(Debug, Default, Entity)]
struct Athlete {
    #[orm(id)]
    id: i64,
}

async fn a_removed_element_is_marked_and_can_come_back(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    let mut s = db.session();
    s.persist(Team { id: 1, ..Team::default() })?;
    s.commit().await?;
    for values in [vec![1, 2], vec![1], vec![1, 2], vec![3], vec![], vec![2]] {
        let team = s.get::<Team>(1).await?;
        let Team { numbers, scores, fines, .. } = &mut s[team];
        (*numbers, *scores, *fines) =
            (values.iter().copied().collect(), values.clone(), values.clone());
        s.commit().await?;
        s.clear();
        let team = s.get::<Team>(1).await?;
        s[team].fines.sort_unstable();
        let Team { numbers, scores, fines, .. } = &s[team];
        assert_eq!([&Vec::from_iter(numbers.clone()), scores, fines], [&values; 3]);
    }
    let rows: Vec<(i32, bool)> = stored(&db, "select n, deleted from numbers order by n").await;
    assert_eq!(rows, [(1, true), (2, false), (3, true)]);
    assert_eq!(stored::<i64>(&db, "select count(deleted_at) from scores").await, [1]);
    assert_eq!(stored::<i64>(&db, "select count(*) from fines").await, [5]);
    assert_eq!(hql("select size(t.numbers) from Team t").one::<i64>(&mut s).await?, 1);

    let team = s.get::<Team>(1).await?;
    s.remove(team)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from numbers").await, [0]);
    Ok(())
}

async fn a_removed_link_frees_its_member(scratch: &Scratch) -> Result {
    let db = create::<Team>(scratch).await?;
    let mut s = db.session();
    s.persist(Athlete { id: 1 })?;
    s.persist(Team { id: 1, ..Team::default() })?;
    s.persist(Team { id: 2, ..Team::default() })?;
    for (id, joins) in [(1, true), (1, false), (1, true), (1, false), (2, true)] {
        s.commit().await?;
        s.clear();
        let (team, player) = (s.get::<Team>(id).await?, s.get::<Athlete>(1).await?);
        if joins {
            s[team].players.push(player)
        } else {
            s[team].players.remove(player)
        }
        s.commit().await?;
        s.clear();
        let rows: Vec<(i64, bool)> = stored(&db, "select team, deleted from signed").await;
        assert_eq!(rows, [(id, !joins)]);
        assert_eq!(s.get::<Team>(id).await?.players(&mut s).await?.len(), usize::from(joins));
    }
    let (team, player) = (s.get::<Team>(2).await?, s.get::<Athlete>(1).await?);
    s[team].players.clear();
    s.remove(player)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from signed").await, [0]);
    Ok(())
}
