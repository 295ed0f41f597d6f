//! Window functions and their frames.

use dormouse_sql::tree::Aggregate::{Average, Count as CountOf, Max, Min, Sum, Variance};
use dormouse_sql::tree::Bound::{Current, Following, Preceding};
use dormouse_sql::tree::Measure::{Groups, Range, Rows};
use dormouse_sql::tree::WindowFunction as F;
use dormouse_sql::tree::{Bound, Exclusion, Frame, Measure, Spread, Windowed};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(each_function_sees_its_window, a_frame_is_measured_in_rows_values_or_groups);

fn window(function: F, arguments: impl Into<Vec<Expr>>, order_by: Vec<Order>) -> Windowed {
    let arguments = arguments.into();
    Windowed { function, arguments, partition_by: vec![], order_by, frame: None }
}

fn frame(measure: Measure, start: Bound<Count>, end: Bound<Count>) -> Option<Frame<Count>> {
    Some(Frame { measure, start, end, exclusion: None })
}

fn each_row(window: Windowed) -> Select {
    Select { order_by: vec![ascending(&id(0))], ..select([Expr::Windowed(Box::new(window))]) }
}

const ONE: Option<Count> = Some(Count::Fixed(1));

async fn each_function_sees_its_window(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let by_id = |function, arguments: &[Expr]| window(function, arguments, vec![up(&id(0))]);
    let by_price = |function| window(function, [], vec![up(&price(0))]);
    let of_pair = |function, value| Windowed {
        frame: frame(Rows, Preceding(ONE), Current),
        ..by_id(F::Aggregate(function), &[value])
    };
    let siblings = |window| Windowed { partition_by: vec![parent(0), int(1)], ..window };
    for (window, expected) in [
        (siblings(by_id(F::RowNumber, &[])), "1, 1, 2, 1, 2, 1"),
        (siblings(window(F::Aggregate(CountOf), [], vec![])), "1, 2, 2, 2, 2, 1"),
        (by_price(F::Rank), "5, 4, 2, 3, 5, 1"),
        (window(F::DenseRank, [], vec![down(&price(0))]), "1, 2, 4, 3, 1, 5"),
        (window(F::Rank, [], vec![up(&int(1))]), "1, 1, 1, 1, 1, 1"),
        (
            Windowed { frame: frame(Rows, Current, Current), ..by_id(F::Rank, &[]) },
            "1, 2, 3, 4, 5, 6",
        ),
        (by_price(F::PercentRank), "0.8, 0.6, 0.2, 0.4, 0.8, 0"),
        (
            by_price(F::CumulativeShare),
            "1, 0.6666666666666666, 0.3333333333333333, 0.5, 1, 0.16666666666666666",
        ),
        (by_id(F::Tile, &[int(4)]), "1, 1, 2, 2, 3, 4"),
        (by_id(F::Lag, &[name(0)]), "null, r, b, ab, B, b"),
        (by_id(F::Lag, &[parent(0), int(1), int(0)]), "0, null, 1, 1, 2, 2"),
        (by_id(F::Lead, &[name(0), int(2), text_literal("-")]), "ab, B, b, null, -, -"),
        (siblings(by_id(F::FirstValue, &[price(0)])), "10, 9.5, 9.5, 0.2, 0.2, null"),
        (window(F::LastValue, [parent(0)], vec![up(&parent(0))]), "null, 1, 1, 2, 2, 3"),
        (by_id(F::NthValue, &[name(0), int(3)]), "null, null, ab, ab, ab, ab"),
        (of_pair(Sum, price(0)), "10, 19.5, 9.6, 0.3, 10.2, 10"),
        (of_pair(Average, price(0)), "10, 9.75, 4.8, 0.15, 5.1, 10"),
        (of_pair(Average, id(0)), "1, 1.5, 2.5, 3.5, 4.5, 5.5"),
        (of_pair(Min, price(0)), "10, 9.5, 0.1, 0.1, 0.2, 10"),
        (of_pair(Max, parent(0).is_null()), "true, true, false, false, false, false"),
        (of_pair(Variance(Spread::Sample), parent(0)), "null, null, 0, 0.5, 0, 0.5"),
    ] {
        db.expect(each_row(window), expected).await;
    }
    let bound = by_id(F::Lag, &[id(0), db.int(2), db.int(-1)]);
    db.expect(each_row(bound), "-1, -1, 1, 2, 3, 4").await;

    let running =
        Expr::Windowed(Box::new(window(F::Aggregate(Sum), [count_rows()], vec![up(&parent(0))])));
    let groups = Select { group_by: vec![parent(0)], ..select([parent(0), running]) };
    db.expect(groups, "null 1, 1 3, 2 5, 3 6").await;
}

async fn a_frame_is_measured_in_rows_values_or_groups(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let ids =
        |key, frame| each_row(Windowed { frame, ..window(F::Aggregate(Sum), [id(0)], vec![key]) });
    let nulls_last = Order { nulls: Some(Nulls::Last), ..up(&parent(0)) };
    db.run("UPDATE t SET price = '1.1' WHERE id = 2").await;
    for (key, frame, expected) in [
        (up(&id(0)), frame(Rows, Following(ONE), Following(None)), "20, 18, 15, 11, 6, null"),
        (up(&parent(0)), frame(Range, Preceding(ONE), Current), "1, 5, 5, 14, 14, 15"),
        (
            nulls_last.clone(),
            frame(Range, Preceding(ONE), Following(None)),
            "1, 21, 21, 21, 21, 16",
        ),
        (nulls_last, frame(Range, Preceding(None), Current), "21, 5, 5, 14, 14, 20"),
        (up(&price(0)), frame(Range, Preceding(ONE), Current), "6, 9, 3, 7, 6, 6"),
    ] {
        db.expect(ids(key, frame), expected).await;
    }
    db.refuses(&ids(up(&name(0)), frame(Range, Preceding(ONE), Current)), "a `range` frame");

    let peers = frame(Range, Current, Current)
        .map(|it| Frame { exclusion: Some(Exclusion::CurrentRow), ..it });
    for (key, frame, feature, expected) in [
        (id(0), frame(Rows, Preceding(db.count(1)), Current), "a parameter", "1, 3, 5, 7, 9, 11"),
        (parent(0), frame(Groups, Preceding(ONE), Current), "`groups`", "1, 6, 6, 14, 14, 15"),
        (parent(0), peers, "`exclude`", "null, 3, 2, 5, 4, null"),
    ] {
        if is_mysql(scratch) {
            db.refuses(&ids(up(&key), frame), feature);
        } else {
            db.expect(ids(up(&key), frame), expected).await;
        }
    }
}
