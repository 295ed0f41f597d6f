//! Collections that a filter hides a part of.

use dormouse::prelude::*;
use dormouse::query::Filter;

use super::shops::*;
use crate::support::*;

on_each_database!(
    each_way_to_load_a_collection_is_filtered,
    a_collection_has_the_filters_of_when_it_loads,
    edits_leave_hidden_rows_where_they_are,
    clearing_leaves_hidden_rows,
    a_change_that_could_lose_hidden_rows_fails,
    removing_the_owner_covers_hidden_rows,
);

fn unlike(text: &str) -> Filter {
    Filter::named("unlike").bind("text", text)
}

async fn places(db: &Database) -> [Vec<(i32, i64)>; 2] {
    let shelf = "select slot, id from product where shelf_id = 1 order by slot";
    [
        stored(db, "select place, product_id from picks order by place").await,
        stored(db, shelf).await,
    ]
}

async fn notes(db: &Database) -> Vec<String> {
    let rows: Vec<(i32, String)> = stored(db, "select place, note from notes order by place").await;
    rows.into_iter().map(|(place, note)| format!("{place}{note}")).collect()
}

async fn each_way_to_load_a_collection_is_filtered(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    for fetch in
        ["", "left join fetch s.products", "left join fetch s.picks", "left join fetch s.offers"]
    {
        let mut s = northern(&db)?;
        let text = format!("from Shop s {fetch} where s.id > :least order by s.id");
        let all: Vec<Ref<Shop>> = hql(text).bind("least", 0).all(&mut s).await?;
        let shop = all[0];
        let loaded =
            [shop.products(&mut s).await?, shop.picks(&mut s).await?, shop.offers(&mut s).await?];
        assert_eq!(loaded.map(|it| ids(&s, it)), [[1, 3]; 3], "{fetch}");
        assert!(all[1].products(&mut s).await?.is_empty());
    }

    let mut s = northern(&db)?;
    s.enable_filter("front")?;
    s.enable_filter(unlike("b"))?;
    let shop = s.get::<Shop>(1).await?;
    assert_eq!(s.count_members(shop, |it| it.products()).await?, 2);
    assert_eq!(s.count_elements(shop, |it| it.notes()).await?, 2);
    let copy = Shop::query().filter(|it| it.id().eq(1)).fetch(|it| (it.picks(), it.notes()));
    let copy = copy.detached().one(&mut s).await?;
    assert_eq!(copy.picks.values()?.len(), 1);
    assert_eq!(copy.notes.value()?, &["a", "c"]);
    Ok(())
}

async fn a_collection_has_the_filters_of_when_it_loads(scratch: &Scratch) -> Result {
    let mut s = northern(&shops(scratch).await?)?;
    let all = Shop::query().order_by(|it| it.id()).all(&mut s).await?;
    assert_eq!(all[0].products(&mut s).await?.len(), 2);
    s.enable_filter(region("south"))?;
    s.enable_filter("open")?;
    assert_eq!(all[0].products(&mut s).await?.len(), 2);
    // Its owner is hidden by now, and was found by a query that saw other rows.
    assert_eq!(s.count_members(all[1], |it| it.offers()).await?, 1);
    let offers = all[1].offers(&mut s).await?;
    assert_eq!(ids(&s, offers), [4]);
    Ok(())
}

async fn edits_leave_hidden_rows_where_they_are(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = db.session();
    s.enable_filter(region("south"))?;
    s.enable_filter(unlike("c"))?;
    let (shop, new) = (s.get::<Shop>(1).await?, s.get::<Product>(4).await?);
    shop.picks(&mut s).await?;
    s.load(shop, |it| it.notes()).await?;
    s.disable_filter("unlike")?;
    s[shop].picks.push(new);
    s[shop].shelf.push(new);
    *s[shop].notes.value_mut()? = ["x", "y", "z"].map(str::to_owned).to_vec();
    s.commit().await?;
    let expected = [(0, 1), (1, 2), (2, 3), (3, 4)];
    assert_eq!(places(&db).await, [expected; 2]);
    assert_eq!(notes(&db).await, ["0x", "1y", "2c", "3z"]);
    assert!(s.find::<Product>(1).await?.is_none());
    Ok(())
}

async fn clearing_leaves_hidden_rows(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = northern(&db)?;
    s.enable_filter(unlike("b"))?;
    let shop = s.get::<Shop>(1).await?;
    s.load(shop, |it| it.notes()).await?;
    s[shop].notes.value_mut()?.clear();
    s[shop].picks.clear();
    s[shop].shelf.clear();
    s[shop].products.clear();
    assert_fails(s.disable_filter("region"), ErrorKind::Misuse, &["flush before"]);
    s.commit().await?;
    assert_eq!(places(&db).await, [[(1, 2)]; 2]);
    assert_eq!(notes(&db).await, ["1b"]);
    assert_eq!(seen(&mut db.session()).await?, [2, 4]);
    Ok(())
}

async fn a_change_that_could_lose_hidden_rows_fails(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = db.session();
    s.enable_filter(unlike("b"))?;
    let shop = s.get::<Shop>(1).await?;
    s[shop].notes = Vec::new().into();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Shop.notes", "load it"]);

    let mut s = db.session();
    s.enable_filter("front")?;
    let shop = s.get::<Shop>(1).await?;
    s[shop].visits.push("d".to_owned());
    s.flush().await?;
    s[shop].visits.pop();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Shop.visits", "told apart"]);
    assert_eq!(notes(&db).await.len(), 3);
    Ok(())
}

async fn removing_the_owner_covers_hidden_rows(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    execute(&db, "update product set shelf_id = 1, slot = 3 where id = 4").await;
    let mut s = northern(&db)?;
    s.enable_filter(unlike("b"))?;
    let shop = s.get::<Shop>(1).await?;
    shop.products(&mut s).await?;
    shop.shelf(&mut s).await?;
    s.remove(shop)?;
    s.commit().await?;
    assert_eq!(seen(&mut db.session()).await?, [4]);
    assert_eq!((places(&db).await, notes(&db).await), Default::default());
    assert!(s.find::<Product>(4).await?.is_none());
    Ok(())
}
