//! Aggregates with their clauses, and window functions.

use dormouse::query::{Window, count_all, cube, rollup};
use serde_json::json;

use super::*;

on_each_database!(
    aggregates_take_a_filter_an_order_and_distinct,
    window_functions_rank_and_look_around,
    a_frame_is_a_range_of_offsets,
);
on_each_database!([Postgres] => postgres_has_percentiles_and_grouping_sets);

async fn aggregates_take_a_filter_an_order_and_distinct(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let totals = Item::query().select(|i| {
        let (price, dear) = (i.price(), i.price().gt(20));
        let counted = count_all().filter(dear.clone()).filter(price.lt(30));
        (
            counted,
            price.sum().distinct(),
            price.max().filter(!dear.clone()),
            dear.every(),
            dear.some(),
        )
    });
    assert_eq!(totals.one(s).await?, (1, Some(65), Some(10), Some(false), Some(true)));
    let gathered = Item::query().select(|i| {
        let titles = i.title().list_agg(", ").order_by(i.title().desc());
        (titles.filter(i.price().gt(10)), i.price().json_array_agg().order_by(i.title()))
    });
    let expected = (Some("Vase, Rug, Clock".into()), Some(json!([30, 10, 30, 25])));
    assert_eq!(gathered.one(s).await?, expected);
    let spread = Bid::query().filter(|b| b.item().title().eq("Lamp")).select(|b| {
        let amount = b.amount();
        (amount.var_pop(), amount.var_samp(), amount.stddev_pop(), amount.stddev_samp().round(2))
    });
    assert_eq!(spread.one(s).await?, (Some(4.0), Some(8.0), Some(2.0), Some(2.83)));

    let plain = Item::query().select(|i| i.price().distinct()).all(s).await;
    assert_fails(plain, ErrorKind::Query, &["only an aggregate takes `distinct`"]);
    Ok(())
}

async fn window_functions_rank_and_look_around(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let ranks = Item::query().order_by(|i| i.title()).select(|i| {
        let dearest = Window::new().order_by(i.price().desc());
        let each = dearest.clone().order_by(i.title());
        (
            each.row_number(),
            dearest.rank(),
            dearest.dense_rank(),
            each.ntile(2),
            dearest.cume_dist(),
        )
    });
    let expected = "(1, 1, 1, 1, 0.5) (4, 4, 3, 2, 1.0) (2, 1, 1, 1, 0.5) (3, 3, 2, 2, 0.75)";
    assert_eq!(shown(s, ranks).await, expected);

    let around = Bid::query().order_by(|b| b.amount()).limit(3).select(|b| {
        let (of_item, n) = (Window::new().partition_by(b.item()).order_by(b.amount()), b.amount());
        let near = (of_item.lag(n.clone(), 1), of_item.lead(n.clone(), 1), of_item.percent_rank());
        let all = of_item.rows(..);
        (near, all.first_value(n.clone()), all.last_value(n.clone()), all.nth_value(n, 2))
    });
    let expected = "((-, 12, 0.0), 8, 12, 12) ((8, -, 1.0), 8, 12, 12) ((-, 21, 0.0), 20, 21, 21)";
    assert_eq!(shown(s, around).await, expected);
    Ok(())
}

async fn a_frame_is_a_range_of_offsets(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    type Frame = fn(Window) -> Window;
    // The prices are 10, 25, 30 and 30.
    let frames: [(Frame, _); 9] = [
        (|all| all, "10 35 95 95"),
        (|all| all.rows(..=0), "10 35 65 95"),
        (|all| all.rows(-1..1), "10 35 55 60"),
        (|all| all.rows(1..), "- 30 60 85"),
        (|all| all.range(-5..=0), "10 25 85 85"),
        (|all| all.groups(-1..=0), "10 35 85 85"),
        (|all| all.exclude_current_row(), "- 10 65 65"),
        (|all| all.exclude_group().rows(..), "35 35 70 85"),
        (|all| all.exclude_ties(), "10 35 65 65"),
    ];
    let is_mysql = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    for (nth, (frame, expected)) in frames.into_iter().enumerate() {
        let sum = |i: Path<Item>| i.price().sum().over(&frame(Window::new().order_by(i.price())));
        let sums = Item::query().select(sum).order_by(|i| sum(i).asc().nulls_first());
        if is_mysql && nth > 4 {
            assert_fails(sums.all(s).await, ErrorKind::Query, &[]);
        } else {
            assert_eq!(shown(s, sums).await, expected);
        }
    }
    Ok(())
}

async fn postgres_has_percentiles_and_grouping_sets(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let middles = Item::query().select(|i| {
        (i.price().percentile_cont(0.5), i.price().percentile_disc(0.5), i.price().mode())
    });
    assert_eq!(middles.one(s).await?, (Some(27.5), Some(25), Some(30)));
    let totals = Item::query().group_by(|i| rollup(i.price())).order_by(|i| i.price());
    let totals = totals.select(|i| (i.price().optional(), count_all()));
    assert_eq!(shown(s, totals).await, "(10, 1) (25, 1) (30, 2) (-, 4)");
    let subsets = Item::query().group_by(|i| cube((i.price(), i.title()))).select(|_| count_all());
    assert_eq!(subsets.all(s).await?.len(), 4 + 3 + 4 + 1);
    Ok(())
}
