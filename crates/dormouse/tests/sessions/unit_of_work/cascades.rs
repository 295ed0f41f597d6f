//! Persist and remove, passed along links.

use super::fixtures::*;

on_each_database!(
    persisting_a_tree_sets_the_links_back_and_sends_no_update,
    new_value_that_no_cascade_reaches_fails_the_flush,
    uncascaded_link_to_a_detached_value_writes_only_its_key,
    removal_reaches_unloaded_descendants_and_spares_moved_ones,
    orphan_takes_its_descendants_along,
    removal_with_no_cascade_is_refused_by_the_foreign_key,
);

async fn persisting_a_tree_sets_the_links_back_and_sends_no_update(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let rug = s.persist(Item { bids: [bid(50), bid(40)].into(), ..item("Rug") })?;
    let bids = rug.bids(&mut s).await?;
    assert_eq!(bids[0].item(&mut s).await?, rug);
    s.commit().await?;
    assert_eq!(steps(&log), ["INSERT"]);
    assert_eq!((s[bids[0]].id, s[bids[1]].id), (4, 5));
    assert_eq!(stored_bids(&db).await[3..], [(40, 3), (50, 3)]);
    Ok(())
}

async fn new_value_that_no_cascade_reaches_fails_the_flush(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(Item { buyer: user("cy").into(), ..item("Rug") })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item.buyer`", "cascade"]);
    let ann = s.get::<User>(ANN).await?;
    s[ann].items.push(item("Rug"));
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`User.items`", "cascade"]);
    Ok(())
}

async fn uncascaded_link_to_a_detached_value_writes_only_its_key(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(Item { buyer: User { id: BOB, ..user("robert") }.into(), ..item("Rug") })?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["INSERT"]);
    assert_eq!(numbers(&db, "select buyer_id from item where id = 3").await, [BOB]);
    Ok(())
}

async fn removal_reaches_unloaded_descendants_and_spares_moved_ones(scratch: &Scratch) -> Result {
    let db = create::<Node>(scratch).await?;
    let mut s = db.session();
    let branch = |label| node(label, [node(label * 10, [])]);
    s.persist(Node { next: branch(4).into(), ..node(1, [branch(2), branch(3)]) })?;
    s.commit().await?;

    let mut s = db.session();
    let root = Node::query().filter(|n| n.label().eq(1)).one(&mut s).await?;
    let spared = Node::query().filter(|n| n.label().eq(3)).one(&mut s).await?;
    s[root].children.push(branch(5));
    s.remove(root)?;
    s[spared].parent = Maybe::none();
    s.commit().await?;
    assert_eq!(numbers(&db, "select label from node order by label").await, [3, 30]);
    Ok(())
}

async fn orphan_takes_its_descendants_along(scratch: &Scratch) -> Result {
    let db = create::<Node>(scratch).await?;
    let mut s = db.session();
    let root = s.persist(node(1, [node(2, [node(3, [node(4, [])])])]))?;
    let id = s.id(root).await?;
    s.clear();
    let root = s.get::<Node>(id).await?;
    s[root].children.clear();
    s.commit().await?;
    assert_eq!(numbers(&db, "select label from node").await, [1]);
    Ok(())
}

async fn removal_with_no_cascade_is_refused_by_the_foreign_key(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let ann = s.get::<User>(ANN).await?;
    s.remove(ann)?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["delete `User`"]);
    assert_eq!(numbers(&db, "select count(*) from item").await, [2]);
    Ok(())
}
