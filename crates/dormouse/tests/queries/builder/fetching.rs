//! Links that are loaded with a result, for handles and for detached values.

use super::*;

on_each_database!(
    to_one_links_are_fetched_in_the_same_statement,
    each_fetched_collection_takes_one_statement,
    a_page_counts_roots_and_its_collections_are_whole,
    a_loaded_collection_is_not_read_again,
    a_fetch_needs_its_owner_selected,
    detached_values_hold_just_the_fetched_links,
    detached_values_are_not_tracked,
    a_repeated_root_gives_a_whole_value_each_time,
);

async fn to_one_links_are_fetched_in_the_same_statement(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Bid::query().order_by(|b| b.amount());
    let mut seen = Vec::new();
    for bid in query.fetch(|b| (b.item().seller(), b.item().buyer())).all(s).await? {
        let item = s[bid].item.get(s)?;
        let buyer = item.buyer.get(s)?.map_or("-", |buyer| &buyer.name);
        seen.push(format!("{} {buyer}", item.seller.get(s)?.name));
    }
    assert_eq!(seen, ["ann bob", "ann bob", "ann -", "ann -", "bob cy"]);
    assert_eq!(s.statistics().statements, 1);
    Ok(())
}

async fn each_fetched_collection_takes_one_statement(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = User::query().order_by(|u| u.name());
    let mut seen = Vec::new();
    for user in query.fetch(|u| u.items().each().bids().each().bidder()).all(s).await? {
        let mut bidders = Vec::new();
        for item in s[user].items.iter(s)? {
            for bid in item.bids.iter(s)? {
                bidders.push(bid.bidder.get(s)?.name.as_str());
            }
        }
        bidders.sort_unstable();
        seen.push(bidders.join(" "));
    }
    assert_eq!(seen, ["bob bob cy dee", "cy", "", ""]);
    assert_eq!(s.statistics().statements, 3);
    Ok(())
}

async fn a_page_counts_roots_and_its_collections_are_whole(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().filter(|i| i.bids().each().bidder().name().eq("bob"));
    let page = query.order_by(|i| i.title()).fetch(|i| i.bids()).limit(2).all(s).await?;
    let sizes: Vec<_> = page.iter().map(|&i| s[i].bids.iter(s).unwrap().len()).collect();
    assert_eq!((sizes, s.statistics().statements), (vec![2, 2], 2));
    Ok(())
}

async fn a_loaded_collection_is_not_read_again(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().order_by(|i| i.title()).fetch(|i| i.bids());
    assert_eq!(query.clone().all(s).await?, query.clone().all(s).await?);
    assert_eq!(s.statistics().statements, 2 + 1);
    assert_eq!(query.filter(|i| i.price().lt(0)).all(s).await?, []);
    assert_eq!(s.statistics().statements, 2 + 1 + 1);
    Ok(())
}

async fn a_fetch_needs_its_owner_selected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().filter(|i| i.price().eq(10)).fetch(|i| i.bids());
    assert_fails(query.clone().select(|i| i.title()).all(s).await, ErrorKind::Query, &["fetches"]);
    let (seller, lamp) = query.select(|i| (i.seller(), i)).one(s).await?;
    assert_eq!((s[seller].name.as_str(), s[lamp].bids.iter(s)?.len()), ("ann", 2));

    let stray = Item::query().filter(|i| Bid::query().fetch(|_| i.seller()).exists());
    assert_fails(stray.all(s).await, ErrorKind::Query, &["fetch"]);
    let mut outer = None;
    let _ = Item::query().order_by(|i| outer.insert(i).id());
    let stray = Bid::query().fetch(|_| outer.unwrap().seller());
    assert_fails(stray.all(s).await, ErrorKind::Query, &["outside the query"]);
    Ok(())
}

async fn detached_values_hold_just_the_fetched_links(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().order_by(|i| i.title());
    let items = query.clone().fetch(|i| (i.seller(), i.bids())).detached().all(s).await?;
    let summary = |i: &Item| Ok((i.seller.value()?.name.clone(), i.bids.values()?.len()));
    let summaries = items.iter().map(summary).collect::<Result<Vec<_>>>()?;
    assert_eq!(
        summaries,
        [("ann", 2), ("ann", 2), ("cy", 0), ("bob", 1)].map(|(a, b)| (a.into(), b))
    );
    assert_fails(items[1].buyer.value(), ErrorKind::NotLoaded, &["Item.buyer"]);
    assert_eq!(s.statistics().statements, 2);

    let bare = query.detached().all(s).await?;
    assert_fails(bare[0].bids.values(), ErrorKind::NotLoaded, &["Item.bids"]);
    assert_eq!(bare[0].seller.id()?, items[0].seller.value()?.id);
    Ok(())
}

async fn detached_values_are_not_tracked(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mut lamp = Item::query().filter(|i| i.price().eq(10)).detached().one(s).await?;
    lamp.price = 11;
    s.commit().await?;
    let managed = s.get::<Item>(lamp.id).await?;
    assert_eq!((s[managed].price, s.statistics().statements), (10, 2));

    s.merge(lamp).await?;
    assert_eq!(titles(s, |i| i.price().eq(11)).await, "Lamp");
    Ok(())
}

async fn a_repeated_root_gives_a_whole_value_each_time(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().filter(|i| i.bids().each().amount().lt(20)).fetch(|i| i.bids());
    let lamps = query.detached().all(s).await?;
    let sizes: Vec<_> = lamps.iter().map(|lamp| lamp.bids.values().unwrap().len()).collect();
    assert_eq!(sizes, [2, 2]);
    Ok(())
}
