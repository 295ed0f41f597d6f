//! Following a link loads it for the whole result.

use super::fixtures::*;

on_each_database!(
    nested_loops_cost_one_select_for_each_link,
    depth_first_walk_costs_one_select_for_each_level,
    one_select_serves_a_thousand_owners_with_composite_ids,
    dangling_link_fails_only_its_own_owner,
    loading_for_a_sibling_keeps_its_edits,
);

async fn nested_loops_cost_one_select_for_each_link(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    for n in 0..20 {
        let seller = s.persist(user(&format!("seller {n}")))?;
        let bidder = s.persist(user(&format!("bidder {n}")))?;
        let bids = (0..n % 3).map(|_| Bid { bidder: bidder.into(), ..bid(n) }).collect();
        s.persist(Item { price: n, seller: seller.into(), bids, ..item("Rug") })?;
    }
    s.commit().await?;

    let mut s = db.session();
    for item in Item::query().all(&mut s).await? {
        let (n, seller) = (s[item].price, item.seller(&mut s).await?);
        assert_eq!(s[seller].name, format!("seller {n}"));
        assert_eq!(item.buyer(&mut s).await?, None);
        let bids = item.bids(&mut s).await?;
        assert_eq!(bids.len() as i64, n % 3);
        for bid in bids {
            let bidder = bid.bidder(&mut s).await?;
            assert_eq!(s[bidder].name, format!("bidder {n}"));
            assert_eq!(bid.item(&mut s).await?, item);
        }
    }
    assert_eq!(s.statistics().statements, 4);
    Ok(())
}

async fn depth_first_walk_costs_one_select_for_each_level(scratch: &Scratch) -> Result {
    fn tree(depth: i64) -> Node {
        node(depth, (0..3).filter(|_| depth > 0).map(|_| tree(depth - 1)))
    }

    let db = create::<Node>(scratch).await?;
    let mut s = db.session();
    s.persist(tree(3))?;
    s.commit().await?;

    let mut s = db.session();
    let (mut stack, mut visited) = (vec![s.get::<Node>(1).await?], 0);
    while let Some(node) = stack.pop() {
        stack.extend(node.children(&mut s).await?);
        visited += 1;
    }
    assert_eq!((visited, s.statistics().statements), (40, 1 + 4));
    Ok(())
}

async fn one_select_serves_a_thousand_owners_with_composite_ids(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let booked = |n: i32| Seat { tickets: [ticket(&n.to_string())].into(), ..seat("A", n) };
    s.persist(Hall { seats: (0..1500).map(booked).collect(), ..hall("east") })?;
    s.commit().await?;

    let mut s = db.session();
    for seat in Seat::query().all(&mut s).await? {
        let [ticket] = seat.tickets(&mut s).await?[..] else { panic!("expected one ticket") };
        assert_eq!(s[ticket].booking.as_ref().unwrap().guest, s[seat].place.to_string());
    }
    assert_eq!(s.statistics().statements, 1 + 2);
    Ok(())
}

async fn dangling_link_fails_only_its_own_owner(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let bids = Bid::query().order_by(|b| b.id()).all(&mut s).await?;
    s[bids[0]].item = One::with_id(99);
    s.evict(bids[1])?;
    assert_fails(bids[0].item(&mut s).await, ErrorKind::NotFound, &["99"]);
    let vase = bids[2].item(&mut s).await?;
    assert_eq!((s[vase].id, s.statistics().statements), (VASE, 2));
    Ok(())
}

async fn loading_for_a_sibling_keeps_its_edits(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let items = Item::query().order_by(|i| i.id()).all(&mut s).await?;
    s[items[1]].bids.push(bid(40));
    assert_eq!(amounts(&mut s, items[0]).await?, [10, 20]);
    assert_eq!(amounts(&mut s, items[1]).await?, [30, 40]);
    assert_eq!(s.statistics().statements, 2);
    Ok(())
}
