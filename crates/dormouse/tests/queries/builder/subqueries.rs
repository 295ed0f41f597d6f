//! Queries within queries: as values, as sources, in set operations and as CTEs.

use dormouse::query::{count_all, from, tuple, value};

use super::topics::*;
use super::*;

on_each_database!(
    a_query_is_a_value_or_a_list,
    a_query_nests_in_its_own_clone,
    a_query_ranges_over_the_rows_of_another,
    set_operations_go_from_left_to_right,
    a_union_of_entities_is_a_query_over_them,
    a_cte_is_declared_where_it_is_used,
    a_recursive_cte_walks_a_tree,
);

async fn a_query_is_a_value_or_a_list(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let dearest = Item::query().select(|i| i.price().max());
    assert_eq!(titles(s, |i| i.price().eq(dearest.scalar())).await, "Clock Rug");
    let amounts = |i: Path<Item>| from(i.bids()).select(|b| b.amount());
    let best = |i: Path<Item>| amounts(i).select(|b| b.amount().max()).scalar();
    let bests = Item::query().order_by(|i| i.title()).select(best);
    assert_eq!(bests.all(s).await?, [Some(21), Some(12), None, Some(26)]);

    assert_eq!(titles(s, |i| i.price().gt_all(amounts(i))).await, "Clock Rug");
    assert_eq!(titles(s, |i| i.price().lt_any(amounts(i))).await, "Lamp Vase");
    let shifted = Bid::query().select(|b| b.amount() + 2);
    assert_eq!(titles(s, |i| i.price().is_in(shifted.clone())).await, "Lamp");
    assert_eq!(titles(s, |i| i.price().ne_all(shifted)).await, "Clock Rug Vase");

    let bidders = Bid::query().select(|b| b.bidder());
    assert_eq!(titles(s, |i| i.seller().is_in(bidders)).await, "Rug Vase");
    let ann = User::query().filter(|u| u.name().eq("ann"));
    assert_eq!(titles(s, |i| i.seller().eq(ann.clone())).await, "Clock Lamp");
    let offers = Bid::query().select(|b| (b.item(), b.bidder()));
    assert_eq!(titles(s, |i| tuple((i, i.buyer())).is_in(offers)).await, "Lamp Vase");

    let locked = Item::query().filter(|i| i.seller().is_in(ann.lock(LockMode::Write)));
    assert_fails(locked.all(s).await, ErrorKind::Query, &["a subquery has no lock"]);
    Ok(())
}

async fn a_query_nests_in_its_own_clone(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bids = Item::query().join(|i| i.bids());
    let outbid = bids.clone().filter(|(i, b)| {
        bids.filter(|(same, other)| same.eq(i) & other.amount().gt(b.amount())).exists()
    });
    let outbid = outbid.order_by(|(_, b)| b.amount()).select(|(_, b)| b.amount());
    assert_eq!(outbid.clone().all(s).await?, [8, 20]);
    assert_eq!(outbid.clone().union_all(outbid).count(s).await?, 4);
    Ok(())
}

async fn a_query_ranges_over_the_rows_of_another(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let counts = Bid::query().select(|b| (b.item().grouped(), count_all()));
    assert_eq!(from(counts.clone()).select(|(_, n)| n.max()).one(s).await?, Some(2));
    let busy = from(counts.clone()).filter(|(_, n)| n.gt(1)).order_by(|(i, _)| i.title());
    assert_eq!(busy.all(s).await?, [(item(s, "Clock").await, 2), (item(s, "Lamp").await, 2)]);
    let joined = Item::query().left_join(|_| counts.clone()).on(|(i, (of, _))| i.eq(of));
    let joined = joined.order_by(|(i, _)| i.title()).select(|(_, (_, n))| n.unwrap_or(0));
    assert_eq!(joined.all(s).await?, [2, 2, 0, 1]);

    let homes = from(User::query().select(|u| u.address())).filter(|home| home.is_not_null());
    let cities = homes.order_by(|home| home.city()).select(|home| home.city());
    assert_eq!(shown(s, cities).await, "Leeds York");
    let locked = from(counts).lock(LockMode::Write).all(s).await;
    assert_fails(locked, ErrorKind::Query, &["starts from an entity"]);
    Ok(())
}

async fn set_operations_go_from_left_to_right(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let sellers = || Item::query().select(|i| i.seller().name());
    let bidders = || Bid::query().select(|b| b.bidder().name());
    let last = User::query().order_by(|u| u.name().desc()).limit(1).select(|u| u.name());
    for (query, expected) in [
        (sellers().union(bidders()), "ann bob cy dee"),
        (sellers().union_all(last), "ann ann bob cy dee"),
        (sellers().intersect(bidders()), "bob cy"),
        (bidders().intersect_all(bidders()), "bob bob cy cy dee"),
        (sellers().except(bidders()), "ann"),
        (bidders().except_all(sellers()), "bob cy dee"),
        (sellers().union(bidders()).intersect(bidders()), "bob cy dee"),
        (sellers().union(bidders()).filter(|name| name.lt("c")).except(bidders()), "ann"),
        (sellers().union(bidders()).offset(1).limit(2), "bob cy"),
    ] {
        assert_eq!(shown(s, query.order_by(|name| name)).await, expected);
    }
    let one = || User::query().filter(|u| u.name().eq("ann")).select(|u| u.name());
    let chain = (0..200).fold(one().union_all(one()), |chain, _| chain.union_all(one()));
    assert_eq!(chain.count(s).await?, 202);
    Ok(())
}

async fn a_union_of_entities_is_a_query_over_them(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let cheap = Item::query().filter(|i| i.price().lt(20));
    let unbid = Item::query().filter(|i| i.bids().is_empty());
    let won = Bid::query().filter(|b| b.amount().gt(25)).select(|b| b.item());
    let items = cheap.union(unbid).union(won).order_by(|i| i.title().desc());
    let copies = items.fetch(|i| i.bids()).detached().all(s).await?;
    let seen = copies.iter().map(|it| (&*it.title, it.bids.values().unwrap().len()));
    assert_eq!(seen.collect::<Vec<_>>(), [("Vase", 1), ("Rug", 0), ("Lamp", 2)]);
    Ok(())
}

async fn a_cte_is_declared_where_it_is_used(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let best = Bid::query().select(|b| (b.item().grouped(), b.amount().max()));
    let best = best.cte("Item").materialized(true);
    let beaten = from(&best).join(|_| &best).on(|(_, own, (_, other))| own.lt(other));
    let beaten = beaten.select(|(i, ..)| (i.title().grouped(), count_all()));
    assert_eq!(shown(s, beaten.order_by(|(i, ..)| i.title())).await, "(Clock, 1) (Lamp, 2)");

    let high = from(&best).filter(|(_, amount)| amount.gt(20)).select(|(i, _)| i).cte("high");
    assert_eq!(titles(s, |i| i.is_in(from(&high))).await, "Clock Vase");
    let twice = from(&high).cross_join(&User::query().cte("high")).count(s).await;
    assert_fails(twice, ErrorKind::Query, &["high", "used twice"]);
    Ok(())
}

async fn a_recursive_cte_walks_a_tree(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let roots = Topic::query().filter(|t| t.parent().is_null()).select(|t| (t, t.name(), value(0)));
    let tree = roots.cte("tree").union_all(|tree| {
        let children = from(tree).join(|_| Topic::query()).on(|(up, .., t)| t.parent().eq(up));
        children.select(|(_, path, depth, t)| (t, path.concat("/").concat(t.name()), depth + 1))
    });
    let deep = tree.clone().depth_first(|(_, path, _)| path.desc());
    let deep = from(&deep).order_by(|(.., place)| place).select(|(_, path, n, _)| (path, n));
    let expected = "(art, 0) (art/music, 1) (art/music/jazz, 2) (art/film, 1)";
    assert_eq!(shown(s, deep).await, expected);
    let wide = tree.clone().breadth_first(|(_, path, _)| path);
    let wide = from(&wide).order_by(|(.., place)| place).select(|(t, ..)| t.name());
    assert_eq!(shown(s, wide).await, "art film music jazz");
    let unnamed = tree.depth_first(|(t, ..)| t.rank());
    assert_fails(from(&unnamed).count(s).await, ErrorKind::Query, &["its own items"]);

    let art = s.get::<Topic>(1).await?;
    s[art].parent = s.get::<Topic>(4).await?.into();
    let start = Topic::query().filter(|t| t.id().eq(2)).cte("line");
    let line = start.clone().union(|line| from(line).select(|t| t.parent()));
    assert_eq!(names(s, |t| t.is_in(from(&line))).await, "art jazz music");
    let line = start.union_all(|line| from(line).select(|t| t.parent())).cycle(|t| t);
    let closing = from(&line).filter(|(_, is_cycle)| is_cycle).select(|(t, _)| t.name());
    assert_eq!(closing.all(s).await?, ["music"]);
    Ok(())
}
