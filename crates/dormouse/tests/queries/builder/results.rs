//! Order, pages, the ways to end a query, and how a query meets the session's own changes.

use super::*;

on_each_database!(
    later_sort_keys_break_ties,
    nulls_go_where_they_are_told,
    limit_and_offset_work_alone_and_together,
    count_ignores_paging_order_and_fetches,
    one_tells_none_from_several,
    a_null_item_needs_an_option,
    a_managed_entity_is_returned_as_it_is,
    changes_that_affect_a_query_are_flushed_first,
    changes_to_other_tables_are_not_flushed,
    a_query_runs_again_with_other_values_and_in_any_session,
);

async fn later_sort_keys_break_ties(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let titles = || Item::query().select(|i| i.title());
    let tuple = titles().order_by(|i| (i.price().desc(), i.title().desc()));
    assert_eq!(tuple.all(s).await?, ["Rug", "Clock", "Vase", "Lamp"]);
    let chained = titles().order_by(|i| i.price()).order_by(|i| i.title().asc());
    assert_eq!(chained.all(s).await?, ["Lamp", "Vase", "Clock", "Rug"]);
    let housed = titles().filter(|i| i.seller().address().is_not_null());
    let by_parts = housed.order_by(|i| (i.seller().address(), i.price()));
    assert_eq!(by_parts.all(s).await?, ["Lamp", "Clock", "Vase"]);
    Ok(())
}

async fn nulls_go_where_they_are_told(scratch: &Scratch) -> Result {
    type Key = fn(dormouse::query::Expr<Option<String>>) -> dormouse::query::Sort;
    let s = &mut auction(scratch).await?;
    let cases: [(Key, _); 4] = [
        (|city| city.asc().nulls_first(), "cy dee ann bob"),
        (|city| city.asc().nulls_last(), "ann bob cy dee"),
        (|city| city.desc().nulls_first(), "cy dee bob ann"),
        (|city| city.desc().nulls_last(), "bob ann cy dee"),
    ];
    for (key, names) in cases {
        let query = User::query().order_by(|u| (key(u.address().city()), u.name()));
        assert_eq!(query.select(|u| u.name()).all(s).await?.join(" "), names);
    }
    Ok(())
}

async fn limit_and_offset_work_alone_and_together(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let amounts = || Bid::query().order_by(|b| b.amount()).select(|b| b.amount());
    assert_eq!(amounts().limit(2).all(s).await?, [8, 12]);
    assert_eq!(amounts().offset(3).all(s).await?, [21, 26]);
    assert_eq!(amounts().offset(1).limit(2).all(s).await?, [12, 20]);
    assert_eq!(amounts().limit(0).all(s).await?, [0; 0]);
    assert_eq!(amounts().offset(5).all(s).await?, [0; 0]);
    assert_eq!(amounts().offset(4).limit(u64::MAX).all(s).await?, [26]);
    assert_eq!(amounts().offset(u64::MAX).limit(u64::MAX).all(s).await?, [0; 0]);
    Ok(())
}

async fn count_ignores_paging_order_and_fetches(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let dear = Item::query().filter(|i| i.price().gt(10)).order_by(|i| i.title());
    let page = dear.fetch(|i| (i.buyer(), i.bids())).offset(1).limit(1);
    assert_eq!(page.clone().count(s).await?, 3);
    assert_eq!(page.detached().count(s).await?, 3);
    let joined = || Item::query().filter(|i| i.bids().each().amount().gt(0));
    assert_eq!((joined().count(s).await?, joined().distinct().count(s).await?), (5, 3));
    assert_eq!(s.statistics().statements, 4);
    Ok(())
}

async fn one_tells_none_from_several(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let at = |price: i64| Item::query().filter(|i| i.price().eq(price));
    assert_fails(at(1).one(s).await, ErrorKind::NotFound, &["none"]);
    assert_fails(at(30).one(s).await, ErrorKind::TooManyRows, &["several"]);
    assert_fails(at(30).optional(s).await, ErrorKind::TooManyRows, &["several"]);
    assert_fails(at(30).detached().one(s).await, ErrorKind::TooManyRows, &["several"]);
    assert_eq!(at(1).optional(s).await?, None);
    assert!(at(1).detached().optional(s).await?.is_none());

    let first = at(30).order_by(|i| i.title()).limit(1).one(s).await?;
    assert_eq!(s[first].title, "Clock");
    let lamp = at(10).fetch(|i| i.bids()).one(s).await?;
    assert_eq!(s[lamp].bids.iter(s)?.len(), 2);
    Ok(())
}

async fn a_null_item_needs_an_option(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().select(|i| (i.title(), i.buyer().id()));
    assert_fails(query.all(s).await, ErrorKind::Data, &["item 2", "NULL", "Option"]);
    Ok(())
}

async fn a_managed_entity_is_returned_as_it_is(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    execute(s.database(), "update item set price = 11 where title = 'Lamp'").await;
    let row = Item::query().filter(|i| i.price().eq(11)).select(|i| (i, i.price())).one(s).await?;
    assert_eq!((row, s[lamp].price), ((lamp, 11), 10));
    Ok(())
}

async fn changes_that_affect_a_query_are_flushed_first(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let (lamp, rug, ann) = (item(s, "Lamp").await, item(s, "Rug").await, user(s, "ann").await);
    s[lamp].price = 99;
    assert_eq!(titles(s, |i| i.price().eq(99)).await, "Lamp");
    s[ann].name = "anne".into();
    assert_eq!(titles(s, |i| i.seller().name().eq("anne")).await, "Clock Lamp");
    s[rug].bids.push(Bid { amount: 77, bidder: ann.into(), ..Default::default() });
    assert_eq!(titles(s, |i| i.bids().any(|b| b.amount().eq(77))).await, "Rug");
    s.remove(lamp)?;
    assert_eq!(Bid::query().count(s).await?, 4);
    s[rug].price = 1;
    assert_eq!(Item::query().filter(|i| i.eq(rug)).detached().one(s).await?.price, 1);

    s.rollback().await?;
    assert_eq!(titles(s, |i| i.price().between(10, 30)).await, "Clock Lamp Rug Vase");
    Ok(())
}

async fn changes_to_other_tables_are_not_flushed(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let ann = user(s, "ann").await;
    s[ann].name = "anne".into();
    assert_eq!(Bid::query().count(s).await?, 5);
    assert_eq!(s.statistics().statements, 2);
    Ok(())
}

async fn a_query_runs_again_with_other_values_and_in_any_session(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let within = |low: i64, high: i64| Item::query().filter(|i| i.price().between(low, high));
    assert_eq!(within(30, 30).count(s).await?, 2);
    assert_eq!(within(10, 25).count(s).await?, 2);
    let (query, mut other) = (within(11, 99), s.database().session());
    assert_eq!(tokio::spawn(async move { query.count(&mut other).await }).await.unwrap()?, 3);
    Ok(())
}
