//! Loaders that name columns by their fields, and that join links.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(sql_load = "select u.id as {u.id}, '{u.id}' as {u.name}, upper(u.town) as {u.address.city} \
                from seller u where u.id = ?")]
struct Seller {
    #[orm(id)]
    id: i64,
    name: String,
    #[orm(override(field = city, column = "town"))]
    address: Address,
    #[orm(mapped_by = seller, sql_load = "select {i.*} from item i where i.seller_id = ?")]
    items: Many<Item>,
}

#[derive(Debug, Default, Embeddable)]
struct Address {
    city: String,
}

#[derive(Debug, Default, Entity)]
#[orm(sql_load(
    sql = "select {i.*}, {b.*}, {u.*} from item i join seller u on u.id = i.seller_id \
           left join bid b on b.item_id = i.id where i.id = ? order by b.id desc",
    fetch(field = bids, alias = "b"),
    fetch(field = seller, alias = "u")
))]
struct Item {
    #[orm(id)]
    id: i64,
    seller: One<Seller>,
    #[orm(mapped_by = item)]
    bids: Many<Bid>,
}

#[derive(Debug, Default, Entity)]
struct Bid {
    #[orm(id)]
    id: i64,
    item: One<Item>,
}

on_each_database!(
    an_alias_names_the_column_of_a_field,
    a_star_stands_for_all_the_columns,
    a_loader_joins_a_collection_and_a_link,
    a_joined_collection_may_be_empty,
    a_joined_collection_shows_pending_changes,
);

async fn auction(scratch: &Scratch) -> Result<Session> {
    let db = create::<Seller>(scratch).await?;
    execute(&db, "insert into seller (id, name, town) values (7, 'ann', 'Oslo')").await;
    execute(&db, "insert into item (id, seller_id) values (1, 7), (2, 7)").await;
    execute(&db, "insert into bid (id, item_id) values (11, 1), (12, 1)").await;
    Ok(db.session())
}

fn bids(s: &Session, item: Ref<Item>) -> Result<Vec<i64>> {
    Ok(s[item].bids.iter(s)?.map(|bid| bid.id).collect())
}

async fn an_alias_names_the_column_of_a_field(scratch: &Scratch) -> Result {
    let mut s = auction(scratch).await?;
    let ann = s.get::<Seller>(7).await?;
    assert_eq!((&*s[ann].name, &*s[ann].address.city), ("{u.id}", "OSLO"));
    Ok(())
}

async fn a_star_stands_for_all_the_columns(scratch: &Scratch) -> Result {
    let mut s = auction(scratch).await?;
    assert_eq!(s.get::<Seller>(7).await?.items(&mut s).await?.len(), 2);
    Ok(())
}

async fn a_loader_joins_a_collection_and_a_link(scratch: &Scratch) -> Result {
    let mut s = auction(scratch).await?;
    let item = s.get::<Item>(1).await?;
    assert_eq!(bids(&s, item)?, [12, 11]);
    assert_eq!(s[item].seller.get(&s)?.address.city, "Oslo");
    s.commit().await?;
    assert_eq!(s.statistics().statements, 1);
    Ok(())
}

async fn a_joined_collection_may_be_empty(scratch: &Scratch) -> Result {
    let mut s = auction(scratch).await?;
    let item = s.get::<Item>(2).await?;
    assert_eq!(bids(&s, item)?, [0; 0]);
    assert_eq!(s.find::<Item>(3).await?, None);
    Ok(())
}

async fn a_joined_collection_shows_pending_changes(scratch: &Scratch) -> Result {
    let mut s = auction(scratch).await?;
    let moved = s.get::<Bid>(11).await?;
    s[moved].item = One::with_id(2);
    let (from, to) = (s.get::<Item>(1).await?, s.get::<Item>(2).await?);
    assert_eq!(to.bids(&mut s).await?, [moved]);
    assert_eq!(bids(&s, from)?, [12]);
    Ok(())
}
