//! Sorting and paging.

use dormouse_sql::tree::{Count, Direction, Nulls, Order, Select};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(nulls_go_where_asked, limit_and_offset_work_alone_and_together);

async fn nulls_go_where_asked(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(2), (NULL), (1)").await;
    for (direction, nulls, expected) in [
        (Direction::Ascending, Nulls::First, "null, 1, 2"),
        (Direction::Ascending, Nulls::Last, "1, 2, null"),
        (Direction::Descending, Nulls::First, "null, 2, 1"),
        (Direction::Descending, Nulls::Last, "2, 1, null"),
    ] {
        let order_by = vec![Order { expr: n.clone(), direction, nulls: Some(nulls) }];
        let query = Select { distinct: true, order_by, ..select([n.clone()]) };
        assert_eq!(db.rows(&query).await, expected);
    }
}

async fn limit_and_offset_work_alone_and_together(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2), (3)").await;
    for (limit, offset, expected) in [
        (Some(2), None, "1, 2"),
        (None, Some(1), "2, 3"),
        (Some(1), Some(2), "3"),
        (Some(0), None, ""),
        (None, Some(9), ""),
        (Some(i64::MAX), Some(2), "3"),
    ] {
        let query = Select {
            order_by: vec![ascending(&n)],
            offset: offset.map(|rows| Count::Param(db.param(Type::Int64, Value::Int(rows)))),
            limit: limit.map(|rows| Count::Param(db.param(Type::Int64, Value::Int(rows)))),
            ..select([n.clone()])
        };
        assert_eq!(db.rows(&query).await, expected);
    }
}
