//! What loading collections sends, and the order that it gives.

use super::*;

#[derive(Debug, Default, Entity)]
struct Shelf {
    #[orm(id)]
    id: i64,
    #[orm(bag, order_by = [id desc])]
    left: Many<Tag>,
    #[orm(bag, order_by_sql = "lower(name)")]
    right: Many<Tag>,
    #[orm(order_by = [self desc])]
    heights: Lazy<Vec<i64>>,
    widths: Vec<i64>,
}

on_each_database!(
    each_collection_is_one_select_for_all_its_owners,
    bags_are_fetched_together_in_order_with_no_product,
    a_load_shows_an_addition_to_a_bag_once,
    assigning_unloaded_values_replaces_them_with_no_select,
);

async fn shelves(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Shelf>(scratch).await?;
    let mut s = db.session();
    let [a, b, c, d] = tags(&mut s);
    for id in 1..=3 {
        s.persist(Shelf {
            id,
            left: [a, b, a].into(),
            right: [b, d, a, c].into(),
            heights: vec![1, 2, 1].into(),
            widths: vec![id],
        })?;
    }
    s.commit().await?;
    log.take();
    Ok((db.session(), log))
}

async fn each_collection_is_one_select_for_all_its_owners(scratch: &Scratch) -> Result {
    let (mut s, log) = shelves(scratch).await?;
    let shelves = Shelf::query().all(&mut s).await?;
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    for shelf in shelves {
        assert_eq!(s[shelf].widths, [s[shelf].id]);
        assert_eq!(shelf.left(&mut s).await?.len(), 3);
    }
    assert_eq!(log.verbs(), ["SELECT"]);
    Ok(())
}

async fn bags_are_fetched_together_in_order_with_no_product(scratch: &Scratch) -> Result {
    let (mut s, log) = shelves(scratch).await?;
    let query = Shelf::query().fetch(|s| (s.left(), s.right(), s.heights()));
    let shelves = query.detached().all(&mut s).await?;
    assert_eq!(shelves.len(), 3);
    for shelf in shelves {
        assert!(shelf.left.values()?.iter().map(|it| it.id).eq([2, 1, 1]));
        assert!(shelf.right.values()?.iter().map(|it| &it.name).eq(["A", "b", "C", "d"]));
        assert_eq!(shelf.heights.value()?, &[2, 1, 1]);
    }
    assert!(!log.take().iter().any(|it| it.contains("shelf_left") && it.contains("shelf_right")));
    Ok(())
}

async fn a_load_shows_an_addition_to_a_bag_once(scratch: &Scratch) -> Result {
    let (mut s, log) = shelves(scratch).await?;
    let (shelf, tag) = (s.get::<Shelf>(1).await?, s.get::<Tag>(1).await?);
    s[shelf].left.push(tag);
    assert_eq!(shelf.left(&mut s).await?.len(), 4);
    log.take();
    assert_eq!(commit(&mut s, &log).await?, ["INSERT shelf_left"]);
    Ok(())
}

async fn assigning_unloaded_values_replaces_them_with_no_select(scratch: &Scratch) -> Result {
    let (mut s, log) = shelves(scratch).await?;
    let shelf = s.get::<Shelf>(1).await?;
    log.take();
    s[shelf].heights = vec![9].into();
    assert_eq!(commit(&mut s, &log).await?, ["DELETE shelf_heights", "INSERT shelf_heights"]);
    assert_eq!(
        numbers(&s, &log, "select heights from shelf_heights where shelf_id = 1").await,
        [9]
    );
    Ok(())
}
