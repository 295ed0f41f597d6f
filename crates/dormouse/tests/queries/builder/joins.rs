//! Explicit joins.

use dormouse::query::from;

use super::topics::*;
use super::*;

on_each_database!(
    an_inner_join_pairs_rows_and_keeps_what_is_selected,
    an_outer_side_gives_options,
    unrelated_entities_join_by_a_condition,
    collections_join_with_their_positions_and_keys,
    a_joined_query_that_uses_earlier_paths_is_lateral,
);

async fn an_inner_join_pairs_rows_and_keeps_what_is_selected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bids = Item::query().join(|i| i.bids()).order_by(|(_, b)| b.amount());
    let pairs = bids.clone().select(|(i, b)| (i.title(), b.amount()));
    assert_eq!(shown(s, pairs).await, "(Lamp, 8) (Lamp, 12) (Clock, 20) (Clock, 21) (Vase, 26)");

    let chained = bids.clone().join(|(_, b)| b.bidder()).on(|(_, _, u)| u.name().eq("cy"));
    let (lamp, vase) = (item(s, "Lamp").await, item(s, "Vase").await);
    assert_eq!(chained.clone().all(s).await?, [lamp, vase]);
    assert_eq!(chained.clone().on(|(i, ..)| i.price().gt(10)).count(s).await?, 1);
    let whole = chained.select(|all| all).fetch(|(_, b, _)| b.item()).all(s).await?;
    assert_eq!((whole[0].0, s[whole[0].1].amount, &*s[whole[0].2].name), (lamp, 8, "cy"));

    let copies = bids.filter(|(_, b)| b.amount().gt(20)).hide_joins().detached().all(s).await?;
    assert_eq!(copies.iter().map(|it| &*it.title).collect::<Vec<_>>(), ["Clock", "Vase"]);
    let stray = Item::query().on(|i| i.price().gt(1)).all(s).await;
    assert_fails(stray, ErrorKind::Query, &["`on` needs a join"]);
    Ok(())
}

async fn an_outer_side_gives_options(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let high = Item::query().left_join(|i| i.bids()).on(|(_, b)| b.amount().gt(20));
    let high = high.order_by(|(i, _)| i.title());
    let amounts: Vec<Option<i64>> = high.clone().select(|(_, b)| b.amount()).all(s).await?;
    assert_eq!(amounts, [Some(21), None, None, Some(26)]);
    let bids: Vec<Option<Ref<Bid>>> = high.select(|(_, b)| b).all(s).await?;
    assert_eq!(bids.iter().map(|it| it.map(|bid| s[bid].amount)).collect::<Vec<_>>(), amounts);

    let right = Item::query().right_join(|i| i.buyer()).order_by(|(_, u)| u.name());
    let items: Vec<Option<Ref<Item>>> = right.clone().all(s).await?;
    assert_eq!(items, [None, Some(item(s, "Lamp").await), Some(item(s, "Vase").await), None]);
    let pairs = right.select(|(i, u)| (i.title(), u.name()));
    assert_eq!(shown(s, pairs).await, "(-, ann) (Lamp, bob) (Vase, cy) (-, dee)");

    let full = Item::query().full_join(|i| i.buyer()).select(|(i, u)| (i.title(), u.name()));
    let full = full.order_by(|(i, u)| (i.title().asc().nulls_last(), u.name()));
    let expected = "(Clock, -) (Lamp, bob) (Rug, -) (Vase, cy) (-, ann) (-, dee)";
    assert_eq!(shown(s, full).await, expected);
    Ok(())
}

async fn unrelated_entities_join_by_a_condition(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let twins = Item::query()
        .left_join(|_| Item::query())
        .on(|(a, b)| a.price().eq(b.price()) & a.ne(b))
        .order_by(|(a, _)| a.title())
        .select(|(a, b)| (a.title(), b.title()));
    assert_eq!(shown(s, twins).await, "(Clock, Rug) (Lamp, -) (Rug, Clock) (Vase, -)");
    assert_eq!(Item::query().cross_join(User::query()).count(s).await?, 16);

    // An entity of a joined query is absent, as any other outer side is.
    let of_york = User::query().filter(|u| u.address().city().eq("York"));
    let sellers = Item::query().left_join(|_| of_york).on(|(i, u)| i.seller().eq(u));
    let sellers = sellers.order_by(|(i, _)| i.title()).select(|(_, u)| u.name());
    assert_eq!(shown(s, sellers).await, "- - - bob");
    Ok(())
}

async fn collections_join_with_their_positions_and_keys(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let tags = Topic::query().left_join(|t| t.tags()).order_by(|(t, tag)| (t.id(), tag));
    assert_eq!(shown(s, tags.select(|(_, tag)| tag)).await, "old wide wide - -");
    let tags = Topic::query().join(|t| t.tags().indexed()).order_by(|(t, (at, _))| (t.id(), at));
    assert_eq!(shown(s, tags.select(|(_, tag)| tag)).await, "(0, old) (1, wide) (0, wide)");
    let scores = Topic::query().join(|t| t.scores().entries()).order_by(|(_, (by, _))| by);
    assert_eq!(shown(s, scores.select(|(_, entry)| entry)).await, "(ann, 5) (bob, 7)");
    let related = Topic::query().join(|t| t.related().indexed()).order_by(|(_, (at, _))| at);
    let related = related.select(|(_, (at, other))| (at, other.name()));
    assert_eq!(shown(s, related).await, "(0, film) (1, art)");

    assert_eq!(names(s, |t| t.tags().at(0).eq("wide")).await, "music");
    assert_eq!(of_art(s, |t| (t.tags().at(1), t.scores().get("bob"))).await, ("wide".into(), 7));
    let last = |t: Path<Topic>| from(t.tags().indexed()).select(|(at, _)| at.max()).scalar();
    assert_eq!(shown(s, Topic::query().order_by(|t| t.id()).select(last)).await, "1 0 - -");
    Ok(())
}

async fn a_joined_query_that_uses_earlier_paths_is_lateral(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let best = Item::query()
        .left_join(|i| {
            let bids = Bid::query().filter(|b| b.item().eq(i)).order_by(|b| b.amount().desc());
            bids.limit(1).select(|b| (b.amount(), b.bidder()))
        })
        .order_by(|(i, _)| i.title())
        .select(|(_, (amount, bidder))| (amount, bidder.name()));
    assert_eq!(shown(s, best.clone()).await, "(21, dee) (12, bob) (-, -) (26, cy)");
    Ok(())
}
