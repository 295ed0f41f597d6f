//! Aggregates, groups and distinct rows.

use super::*;

on_each_database!(
    aggregates_skip_nulls,
    aggregates_over_no_rows_are_none_or_zero,
    where_filters_rows_and_having_filters_groups,
    an_entity_or_embeddable_that_is_a_key_can_be_selected,
    a_key_may_be_computed_from_arguments,
    a_key_may_be_a_subquery,
    what_is_neither_grouped_nor_aggregated_is_rejected,
    an_aggregate_in_the_wrong_place_is_rejected,
    distinct_rows_are_sorted_only_by_what_they_hold,
);

async fn aggregates_skip_nulls(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let prices = Item::query().select(|i| {
        let price = i.price();
        (price.min(), price.max(), price.sum(), price.avg(), price.count_distinct())
    });
    assert_eq!(prices.one(s).await?, (Some(10), Some(30), Some(95), Some(23.75), 3));
    let counts =
        Item::query().select(|i| (i.count(), i.buyer().count(), i.seller().count_distinct()));
    assert_eq!(counts.one(s).await?, (4, 2, 3));
    let cities = User::query().select(|u| (u.address().city().count(), u.address().city().min()));
    assert_eq!(cities.one(s).await?, (2, Some("Leeds".into())));
    Ok(())
}

async fn aggregates_over_no_rows_are_none_or_zero(scratch: &Scratch) -> Result {
    let s = &mut create::<Item>(scratch).await?.session();
    let query = Item::query().select(|i| {
        (i.count(), i.price().sum(), i.price().avg(), i.title().max(), i.price().sum().unwrap_or(0))
    });
    assert_eq!(query.clone().one(s).await?, (0, None, None, None, 0));
    assert_eq!(query.count(s).await?, 1);
    Ok(())
}

async fn where_filters_rows_and_having_filters_groups(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Bid::query()
        .filter(|b| b.amount().gt(10))
        .group_by(|b| b.bidder().name())
        .having(|b| b.amount().sum().gt(21) & b.bidder().name().ne("eve"))
        .order_by(|b| b.amount().sum())
        .select(|b| (b.bidder().name(), b.count(), b.amount().sum()));
    let rows = query.clone().all(s).await?;
    assert_eq!(rows, [("cy".into(), 1, Some(26)), ("bob".into(), 2, Some(32))]);
    assert_eq!(query.count(s).await?, 2);
    Ok(())
}

async fn an_entity_or_embeddable_that_is_a_key_can_be_selected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let by_item = Bid::query().group_by(|b| b.item()).order_by(|b| b.item().title());
    let rows = by_item.select(|b| (b.item(), b.item().bids().count(), b.amount().max()));
    let rows = rows.all(s).await?;
    let rows: Vec<_> = rows.into_iter().map(|(i, bids, top)| (s[i].price, bids, top)).collect();
    assert_eq!(rows, [(30, 2, Some(21)), (10, 2, Some(12)), (25, 1, Some(26))]);

    let by_address = User::query().group_by(|u| u.address()).having(|u| u.count().gt(1));
    assert_eq!(by_address.select(|u| (u.address(), u.count())).all(s).await?, [(None, 2)]);

    let busy = Item::query().group_by(|i| i).having(|i| i.bids().each().amount().sum().gt(40));
    let clock = busy.fetch(|i| i.seller()).one(s).await?;
    assert_eq!(s[clock].seller.get(s)?.name, "ann");
    Ok(())
}

async fn a_key_may_be_computed_from_arguments(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let tens = |b: Path<Bid>| b.amount() / 10;
    let query = Bid::query().group_by(tens).having(|b| tens(b).gt(0)).order_by(|b| tens(b).desc());
    assert_eq!(query.select(|b| (tens(b), b.count())).all(s).await?, [(2, 3), (1, 1)]);
    assert_eq!(Bid::query().distinct().order_by(tens).select(tens).all(s).await?, [0, 1, 2]);

    let listed = |b: Path<Bid>| b.amount().is_in([8, 12]);
    let query = Bid::query().group_by(listed).order_by(listed).select(|b| (listed(b), b.count()));
    assert_eq!(query.all(s).await?, [(false, 3), (true, 2)]);

    let other = Bid::query().group_by(tens).select(|b| b.amount() / 5);
    assert_fails(other.all(s).await, ErrorKind::Query, &["`amount`"]);
    Ok(())
}

async fn a_key_may_be_a_subquery(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bids = |i: Path<Item>| i.bids().count();
    let query = Item::query().group_by(bids).order_by(bids).select(|i| (bids(i), i.count()));
    assert_eq!(query.all(s).await?, [(0, 1), (1, 1), (2, 2)]);
    assert_eq!(Item::query().distinct().order_by(bids).select(bids).all(s).await?, [0, 1, 2]);
    Ok(())
}

async fn what_is_neither_grouped_nor_aggregated_is_rejected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let by_price = || Item::query().group_by(|i| i.price());
    let prices = || by_price().select(|i| i.price());
    for (result, column) in [
        (by_price().count(s).await, "`id`"),
        (by_price().select(|i| i.title()).count(s).await, "`title`"),
        (by_price().select(|i| i.bids().count()).count(s).await, "`id`"),
        (prices().having(|i| i.title().eq("Rug")).count(s).await, "`title`"),
        (prices().order_by(|i| i.title()).count(s).await, "`title`"),
        (Item::query().select(|i| (i.title(), i.price().max())).count(s).await, "`title`"),
    ] {
        assert_fails(result, ErrorKind::Query, &[column, "group_by"]);
    }
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn an_aggregate_in_the_wrong_place_is_rejected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let filtered = Item::query().filter(|i| i.price().eq(i.price().max()));
    assert_fails(filtered.all(s).await, ErrorKind::Query, &["aggregate", "having"]);
    let inner = Item::query().filter(|i| i.bids().any(|b| b.amount().sum().gt(1)));
    assert_fails(inner.all(s).await, ErrorKind::Query, &["aggregate", "having"]);
    let keyed = Item::query().group_by(|i| i.count()).select(|i| i.count());
    assert_fails(keyed.all(s).await, ErrorKind::Query, &["aggregate", "grouping key"]);
    let nested = Item::query().select(|i| i.price().sum().max());
    assert_fails(nested.all(s).await, ErrorKind::Query, &["aggregate", "another"]);
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn distinct_rows_are_sorted_only_by_what_they_hold(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let prices = || Item::query().select(|i| i.price()).distinct();
    assert_eq!(prices().order_by(|i| i.price().desc()).limit(2).all(s).await?, [30, 25]);
    assert_eq!(prices().count(s).await?, 3);
    assert_fails(prices().order_by(|i| i.title()).all(s).await, ErrorKind::Query, &["distinct"]);

    let cities = User::query().select(|u| u.address().city()).distinct();
    let cities = cities.order_by(|u| u.address().city().asc().nulls_last()).all(s).await?;
    assert_eq!(cities, [Some("Leeds".into()), Some("York".into()), None]);

    let sellers = Item::query().select(|i| i.seller()).distinct().order_by(|i| i.seller());
    assert_eq!(sellers.all(s).await?.len(), 3);
    Ok(())
}
