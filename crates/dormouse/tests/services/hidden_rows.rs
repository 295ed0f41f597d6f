//! Rows that were hidden from a detached value, or that a restriction keeps out of a list.

use std::collections::BTreeSet;

use dormouse::prelude::*;

use crate::support::*;

on_each_database!(
    a_copy_that_lacks_an_element_is_refused,
    a_copy_is_merged_under_its_own_filter,
    a_copy_loses_elements_until_its_filter_has_been_on,
    a_link_in_an_element_is_compared_by_its_key,
    a_reattached_copy_deletes_only_what_it_had,
    a_reattached_copy_leaves_other_owners_alone,
    a_member_keeps_clear_of_a_restricted_position,
);

#[derive(Debug, Default, Entity)]
#[orm(filter_def = "public")]
struct Board {
    #[orm(id)]
    id: i64,
    #[orm(join_table = "tags", column = "tag", filter(name = "public", condition = "tag < 9"))]
    tags: BTreeSet<i32>,
    #[orm(join_table = "steps", column = "step", order_column = "place")]
    #[orm(filter(name = "public", condition = "step < 9"))]
    steps: Lazy<Vec<i32>>,
    #[orm(mapped_by = board, order_column = "place", restriction = "done = 0")]
    cards: Many<Card>,
    #[orm(join_table = "pins", filter(name = "public", condition = "1 = 1"))]
    pins: Lazy<Vec<One<Card>>>,
}

#[derive(Debug, Default, Entity)]
struct Card {
    #[orm(id)]
    id: i64,
    done: i32,
    board: One<Board>,
}

/// The filter hides the 9 in each collection of board 1.
async fn board(scratch: &Scratch) -> Result<Database> {
    let db = create::<Board>(scratch).await?;
    let mut s = db.session();
    s.persist(Board {
        id: 1,
        tags: [1, 9].into(),
        steps: vec![1, 9, 2].into(),
        ..Board::default()
    })?;
    s.commit().await.map(|()| db)
}

fn public(db: &Database) -> Result<Session> {
    let mut s = db.session();
    s.enable_filter("public").map(|()| s)
}

async fn copy(mut s: Session) -> Result<Board> {
    let board = s.get::<Board>(1).await?;
    s.detach(board, |it| it.steps()).await
}

async fn rows(db: &Database) -> [Vec<i32>; 2] {
    let tags = stored(db, "select tag from tags order by tag").await;
    [tags, stored(db, "select step from steps order by place").await]
}

async fn a_copy_that_lacks_an_element_is_refused(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    let (mut s, words) = (db.session(), ["Board.tags", "filter"]);
    assert_fails(s.merge(copy(public(&db)?).await?).await, ErrorKind::Misuse, &words);
    let only_steps = Board { tags: [1, 9].into(), ..copy(public(&db)?).await? };
    assert_fails(s.merge(only_steps).await, ErrorKind::Misuse, &["Board.steps"]);
    s.enable_filter("public")?;
    assert_fails(s.merge(copy(public(&db)?).await?).await, ErrorKind::Misuse, &["before"]);
    s.commit().await?;
    assert_fails(db.session().update(copy(public(&db)?).await?).await, ErrorKind::Misuse, &words);
    let saved = db.session().save_or_update(copy(public(&db)?).await?).await;
    assert_fails(saved, ErrorKind::Misuse, &words);

    // A stateless session writes no collection.
    let mut stateless = db.stateless_session();
    stateless.update(&mut copy(public(&db)?).await?).await?;
    stateless.commit().await?;
    assert_eq!(rows(&db).await, [vec![1, 9], vec![1, 9, 2]]);
    Ok(())
}

async fn a_copy_is_merged_under_its_own_filter(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    let (mut s, mut part) = (public(&db)?, copy(public(&db)?).await?);
    part.tags.insert(2);
    part.steps.value_mut()?.insert(0, 3);
    s.merge(part).await?;
    s.commit().await?;
    assert_eq!(rows(&db).await, [vec![1, 2, 9], vec![3, 9, 1, 2]]);

    let (mut s, mut whole) = (db.session(), copy(db.session()).await?);
    whole.tags.insert(3);
    s.update(whole).await?;
    s.commit().await?;
    assert_eq!(rows(&db).await, [vec![1, 2, 3, 9], vec![3, 9, 1, 2]]);

    let (mut s, mut part) = (public(&db)?, copy(public(&db)?).await?);
    part.tags.remove(&2);
    part.steps.value_mut()?.pop();
    s.merge(part).await?;
    s.commit().await?;
    assert_eq!(rows(&db).await, [vec![1, 3, 9], vec![3, 9, 1]]);

    let mut s = public(&db)?;
    s.update(Board { tags: [].into(), ..copy(public(&db)?).await? }).await?;
    s.commit().await?;
    assert_eq!(rows(&db).await, [vec![9], vec![3, 9, 1]]);
    Ok(())
}

async fn a_copy_loses_elements_until_its_filter_has_been_on(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    for tag in [2, 3, 4] {
        let (mut s, mut whole) = (db.session(), copy(db.session()).await?);
        whole.tags = [tag].into();
        whole.steps.value_mut()?[1] = tag;
        match tag {
            2 => s.merge(whole).await?,
            3 => s.update(whole).await?,
            _ => s.save_or_update(whole).await?,
        };
        s.commit().await?;
        assert_eq!(rows(&db).await, [vec![tag], vec![1, tag, 2]]);
    }
    drop(public(&db.clone())?);
    let emptied = Board { tags: [].into(), ..copy(db.session()).await? };
    assert_fails(db.session().merge(emptied).await, ErrorKind::Misuse, &["`public`"]);
    Ok(())
}

async fn a_link_in_an_element_is_compared_by_its_key(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    let mut s = public(&db)?;
    let board = s.get::<Board>(1).await?;
    let card = s.persist(Card { id: 1, board: board.into(), ..Card::default() })?;
    s.persist(Card { id: 2, board: board.into(), ..Card::default() })?;
    s.commit().await?;
    let pinning = async |pin: One<Card>| -> Result<Board> {
        Ok(Board { pins: vec![pin].into(), ..copy(db.session()).await? })
    };
    s.disable_filter("public")?;
    s.refresh(board).await?;
    // The second time, it is the managed entity that has the handle.
    s.merge(pinning(card.into()).await?).await?;
    s.merge(pinning(One::with_id(1)).await?).await?;
    s.commit().await?;

    let mut s = db.session();
    let (card, other) = (s.get::<Card>(1).await?, s.get::<Card>(2).await?);
    s.merge(pinning(card.into()).await?).await?;
    assert_fails(s.merge(pinning(other.into()).await?).await, ErrorKind::Misuse, &["Board.pins"]);
    let owned = One::from(Card { id: 1, board: One::with_id(1), ..Card::default() });
    db.session().merge(pinning(owned).await?).await?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from pins").await, [1]);
    Ok(())
}

async fn a_reattached_copy_deletes_only_what_it_had(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    let mut s = db.session();
    let board = s.reattach(copy(public(&db)?).await?).await?;
    s[board].tags.clear();
    s.commit().await?;
    s[board].steps.value_mut()?.push(3);
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Board.steps", "filter"]);
    assert_eq!(rows(&db).await, [vec![9], vec![1, 9, 2]]);
    Ok(())
}

async fn a_reattached_copy_leaves_other_owners_alone(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    execute(&db, "insert into board (id) values (2)").await;
    let mut s = db.session();
    s.reattach(Board { id: 2, ..Board::default() }).await?;
    let board = s.get::<Board>(1).await?;
    s[board].steps = vec![4].into();
    s.commit().await?;
    assert_eq!(rows(&db).await, [vec![1, 9], vec![4]]);
    Ok(())
}

async fn a_member_keeps_clear_of_a_restricted_position(scratch: &Scratch) -> Result {
    let db = board(scratch).await?;
    let add = async |ids: &[i64]| {
        let mut s = db.session();
        let board = s.get::<Board>(1).await?;
        for &id in ids {
            let card = s.persist(Card { id, ..Card::default() })?;
            s[board].cards.push(card);
        }
        s.commit().await
    };
    let places = "select id, place from card order by id";
    add(&[1, 2, 3]).await?;
    execute(&db, "update card set done = 1 where id = 2").await;
    add(&[4]).await?;
    assert_eq!(stored::<(i64, i32)>(&db, places).await, [(1, 0), (2, 1), (3, 2), (4, 3)]);

    let mut s = db.session();
    let first = s.get::<Card>(1).await?;
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(stored::<(i64, i32)>(&db, places).await, [(2, 1), (3, 0), (4, 2)]);
    Ok(())
}
