//! Paths through links, entities as arguments, and subqueries.

use super::*;

on_each_database!(
    a_path_through_a_link_is_an_inner_join,
    equal_paths_share_a_join_and_a_foreign_key_needs_none,
    each_repeats_the_owner_for_every_member,
    collections_are_tested_without_repeating_rows,
    a_join_in_a_subquery_drops_no_outer_row,
    any_query_can_be_a_correlated_subquery,
    a_clone_can_be_a_subquery_of_its_original,
    entities_are_compared_by_handle_link_or_path,
    a_new_entity_is_flushed_to_be_an_argument,
    an_argument_that_names_no_entity_is_an_error,
    a_path_cannot_leave_its_query,
    a_path_may_be_long_but_not_endless,
);

async fn a_path_through_a_link_is_an_inner_join(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    assert_eq!(titles(s, |i| i.buyer().name().eq("bob") | i.price().gt(0)).await, "Lamp Vase");
    let sorted = Item::query().order_by(|i| i.buyer().name().desc()).select(|i| i.title());
    assert_eq!(sorted.all(s).await?, ["Vase", "Lamp"]);

    let buyers = Item::query().order_by(|i| i.title()).select(|i| i.buyer()).all(s).await?;
    assert_eq!(buyers, [user(s, "bob").await, user(s, "cy").await]);
    let far = Bid::query().filter(|b| b.item().seller().address().city().eq("York"));
    assert_eq!(far.select(|b| b.amount()).all(s).await?, [26]);
    Ok(())
}

async fn equal_paths_share_a_join_and_a_foreign_key_needs_none(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let (bob, cy) = (user(s, "bob").await, user(s, "cy").await);
    let (bob, cy) = (s[bob].id, s[cy].id);
    let log = Log::default();
    let s = &mut log.attach(builder(scratch)).entity::<Item>().connect().await?.session();
    let joins = || log.take().concat().matches("JOIN").count();

    let both = titles(s, |i| i.seller().name().eq("ann") & i.seller().address().is_not_null());
    assert_eq!((both.await.as_str(), joins()), ("Clock Lamp", 1));
    let by_key = titles(s, |i| i.buyer().id().eq(bob) | i.buyer().is_null()).await;
    assert_eq!((by_key.as_str(), joins()), ("Clock Lamp Rug", 0));
    let ids = Item::query().order_by(|i| i.title()).select(|i| i.buyer().id().optional());
    assert_eq!((ids.all(s).await?, joins()), (vec![None, Some(bob), None, Some(cy)], 0));
    Ok(())
}

async fn each_repeats_the_owner_for_every_member(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bid_on = Item::query().filter(|i| i.bids().each().amount().ge(20)).order_by(|i| i.title());
    let repeated = bid_on.clone().all(s).await?;
    let (clock, vase) = (item(s, "Clock").await, item(s, "Vase").await);
    assert_eq!(repeated, [clock, clock, vase]);
    assert_eq!(bid_on.clone().distinct().all(s).await?, [clock, vase]);

    let pairs = bid_on.order_by(|i| i.bids().each().amount()).select(|i| (i, i.bids().each()));
    let pairs: Vec<_> = pairs.all(s).await?.iter().map(|&(i, b)| (i, s[b].amount)).collect();
    assert_eq!(pairs, [(clock, 20), (clock, 21), (vase, 26)]);
    Ok(())
}

async fn collections_are_tested_without_repeating_rows(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    assert_eq!(titles(s, |i| i.bids().any(|b| b.amount().ge(20))).await, "Clock Vase");
    assert_eq!(titles(s, |i| i.bids().all(|b| b.amount().gt(i.price()))).await, "Rug Vase");
    assert_eq!(titles(s, |i| i.bids().is_empty()).await, "Rug");
    assert_eq!(titles(s, |i| i.bids().count().eq(2)).await, "Clock Lamp");
    let sells =
        |i: Path<Item>| i.bids().any(|b| b.bidder().items().any(|j| j.price().gt(i.price())));
    assert_eq!(titles(s, sells).await, "Lamp Vase");

    let counts = Item::query().order_by(|i| i.title()).select(|i| i.bids().count());
    assert_eq!(counts.all(s).await?, [2, 2, 0, 1]);
    let bid = Bid::query().filter(|b| b.amount().eq(8)).one(s).await?;
    assert_eq!(titles(s, |i| i.bids().contains(bid)).await, "Lamp");
    Ok(())
}

async fn a_join_in_a_subquery_drops_no_outer_row(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let won = |i: Path<Item>| i.bids().any(|b| b.bidder().name().eq(i.buyer().name()));
    assert_eq!(titles(s, won).await, "Lamp Vase");
    assert_eq!(titles(s, |i| !won(i)).await, "Clock Rug");
    assert_eq!(titles(s, |i| won(i) & i.buyer().name().eq("cy")).await, "Vase");
    Ok(())
}

async fn any_query_can_be_a_correlated_subquery(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let dearer = |i: Path<Item>| Item::query().filter(|j| j.price().gt(i.price()));
    assert_eq!(titles(s, |i| !dearer(i).exists()).await, "Clock Rug");
    let keen = |i: Path<Item>| {
        let bids = Bid::query().filter(|b| b.bidder().eq(i.seller()));
        bids.group_by(|b| b.bidder()).having(|b| b.amount().sum().gt(33)).exists()
    };
    assert_eq!(titles(s, keen).await, "Rug");

    let fetching = Item::query().filter(|i| dearer(i).fetch(|j| j.bids()).exists());
    assert_fails(fetching.all(s).await, ErrorKind::Query, &["subquery", "fetch"]);
    Ok(())
}

async fn a_clone_can_be_a_subquery_of_its_original(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bid_on = Item::query().filter(|i| i.bids().any(|b| b.item().eq(i)));
    let cheapest =
        bid_on.clone().filter(|i| !bid_on.clone().filter(|j| j.price().lt(i.price())).exists());
    assert_eq!(cheapest.select(|i| i.title()).all(s).await?, ["Lamp"]);
    Ok(())
}

async fn entities_are_compared_by_handle_link_or_path(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let (ann, bob, cy) = (user(s, "ann").await, user(s, "bob").await, user(s, "cy").await);
    assert_eq!(titles(s, |i| i.seller().eq(ann)).await, "Clock Lamp");
    assert_eq!(titles(s, |i| i.buyer().ne(bob)).await, "Vase");
    assert_eq!(titles(s, |i| i.seller().is_in([bob, cy])).await, "Rug Vase");
    let borrowed = vec![cy];
    assert_eq!(titles(s, |i| i.seller().is_in(&borrowed)).await, "Rug");
    let link = One::<User>::with_id(s[bob].id);
    assert_eq!(titles(s, |i| i.seller().eq(&link)).await, "Vase");

    let winning = Bid::query().filter(|b| b.bidder().eq(b.item().buyer()));
    assert_eq!(winning.order_by(|b| b.amount()).select(|b| b.amount()).all(s).await?, [12, 26]);
    Ok(())
}

async fn a_new_entity_is_flushed_to_be_an_argument(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let rug = item(s, "Rug").await;
    let eve = s.persist(User { name: "eve".into(), ..Default::default() })?;
    s[rug].buyer = eve.into();
    assert_eq!(titles(s, |i| i.buyer().eq(eve)).await, "Rug");
    Ok(())
}

async fn an_argument_that_names_no_entity_is_an_error(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let foreign = user(&mut s.database().session(), "ann").await;
    let by = |seller: One<User>| Item::query().filter(|i| i.seller().eq(seller));
    assert_fails(by(foreign.into()).all(s).await, ErrorKind::Misuse, &["session"]);
    assert_fails(by(One::default()).all(s).await, ErrorKind::Query, &["handle or an id"]);

    let gone = s.persist(User::default())?;
    s.remove(gone)?;
    assert_fails(by(gone.into()).all(s).await, ErrorKind::Query, &["never stored"]);
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn a_path_cannot_leave_its_query(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mut leaked = None;
    let _ = Item::query().order_by(|i| leaked.insert(i).id());
    let query = Item::query().filter(|_| leaked.unwrap().price().gt(0));
    assert_fails(query.all(s).await, ErrorKind::Query, &["outside the query"]);
    Ok(())
}

async fn a_path_may_be_long_but_not_endless(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Ring {
        #[orm(id)]
        id: i64,
        next: One<Ring>,
    }

    let s = &mut create::<Ring>(scratch).await?.session();
    s.persist(Ring { id: 1, next: One::with_id(1) })?;
    let after = |steps| Ring::query().select(|r| (0..steps).fold(r, |r, _| r.next()).id());
    assert_eq!(after(8).all(s).await?, [1]);
    assert_fails(after(100).all(s).await, ErrorKind::Query, &["steps"]);
    Ok(())
}
