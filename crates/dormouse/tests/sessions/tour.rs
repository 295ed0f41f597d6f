//! The main features, one after another, as a new user meets them.

use dormouse::prelude::*;

use crate::auction::*;
use crate::support::*;

on_each_database!(the_tour_runs_in_a_spawned_task);

async fn the_tour_runs_in_a_spawned_task(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Item>().connect().await?;
    tokio::spawn(tour(db)).await.unwrap()
}

async fn tour(db: Database) -> Result {
    db.schema().create().await?;
    db.schema().validate().await?;

    let mut s = db.session();
    let ann: Ref<User> = s.persist(User { name: "ann".into(), ..Default::default() })?;
    let lamp = s.persist(Item {
        title: "Lamp".into(),
        seller: ann.into(),
        bids: [Bid { amount: 5, bidder: ann.into(), ..Default::default() }].into(),
        ..Default::default()
    })?;
    s.commit().await?;
    assert_eq!(s.statistics().statements, 3);
    let (id, ann_id) = (s[lamp].id, s[ann].id);

    let mut s = db.session();
    let lamp = s.get::<Item>(id).await?;
    s[lamp].price += 5;
    s[lamp].bids.push(Bid { amount: 9, bidder: One::with_id(ann_id), ..Default::default() });

    let mut seen = Vec::new();
    for bid in lamp.bids(&mut s).await? {
        let bidder = bid.bidder(&mut s).await?;
        seen.push(format!("{} bid {}", s[bidder].name, s[bid].amount));
        if s[bid].amount < 6 {
            s[lamp].bids.remove(bid);
        }
    }
    assert_eq!(seen, ["ann bid 5", "ann bid 9"]);
    assert_eq!(s.statistics().statements, 1 + 2);

    let cheap: Vec<Ref<Item>> = Item::query()
        .filter(|i| i.seller().name().eq("ann") & i.price().lt(100))
        .filter(|i| i.bids().any(|b| b.amount().gt(i.price())))
        .order_by(|i| i.price().desc())
        .fetch(|i| i.bids().each().bidder())
        .limit(20)
        .all(&mut s)
        .await?;
    assert_eq!(cheap, [lamp]);
    let counts: Vec<(String, i64)> = Bid::query()
        .group_by(|b| b.item().title())
        .select(|b| (b.item().title(), b.id().count()))
        .all(&mut s)
        .await?;
    assert_eq!(counts, [("Lamp".to_owned(), 1)]);
    let plain: Vec<Item> = Item::query().fetch(|i| i.bids()).detached().all(&mut s).await?;
    assert_eq!(plain[0].bids.values()?[0].amount, 9);

    let titles: Vec<String> =
        sql("select title from item where price > :floor").bind("floor", 3).all(&mut s).await?;
    assert_eq!(titles, ["Lamp"]);

    let mut copy: Item = s.detach(lamp, |i| (i.seller(), i.bids())).await?;
    assert_eq!((copy.seller.value()?.name.as_str(), copy.bids.values()?.len()), ("ann", 1));
    assert_eq!(copy.buyer.value()?.map(|buyer| buyer.id), None);
    copy.bids.values_mut()?.clear();
    assert_eq!(s.merge(copy).await?, lamp);
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select amount from bid").await, [0; 0]);

    db.transaction(async |s| {
        let lamp = s.get::<Item>(id).await?;
        let amount = s[lamp].price + 1;
        s[lamp].price = amount;
        s[lamp].bids.push(Bid { amount, bidder: One::with_id(ann_id), ..Default::default() });
        Ok(())
    })
    .await?;
    assert_eq!(stored::<(i64, i32)>(&db, "select price, version from item").await, [(6, 2)]);
    assert_eq!(stored::<(i64, i64)>(&db, "select amount, item_id from bid").await, [(6, id)]);

    db.schema().drop().await?;
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &["item"]);
    Ok(())
}
