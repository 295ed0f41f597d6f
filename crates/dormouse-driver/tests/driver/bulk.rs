//! Large batches: how they are split, and that each row keeps its own values and id.

use std::collections::HashSet;

use dormouse_driver::{ErrorKind, Patch};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::script::{ID, NAME, VERSION, delete, insert, update};
use crate::support::{Db, select, text};

on_each_database!(
    tree_takes_few_statements_and_each_child_has_its_parent,
    thousand_rows_are_one_statement,
    batch_with_more_values_than_a_statement_binds_is_split,
    long_values_are_written_whole,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    batches_of_all_sizes_share_few_texts,
    rows_are_found_by_the_index_from_the_first_run,
);
on_each_database!([MariaDb, MySql] => row_beyond_the_packet_limit_is_refused);

async fn tree_takes_few_statements_and_each_child_has_its_parent(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run(&format!("CREATE TABLE node (id {}, parent bigint, name text)", db.identity())).await;
    let parent_of = |row: usize| row.checked_sub(37).map(|row| row / 16);
    let level = |rows: std::ops::Range<usize>| {
        let values = rows.clone().map(|row| [Value::Null, text(row.to_string())]);
        let mut batch = db.batch(insert("node", &[("parent", Type::Int64), NAME]), values);
        let patch = |(n, row)| Some(Patch { value: n * 2, generated: parent_of(row)? });
        batch.patches = rows.enumerate().filter_map(patch).collect();
        batch
    };
    db.take_log();
    let ids = db.commit([level(0..37), level(37..629), level(629..10_000)]).await.unwrap();
    assert!(db.target == Target::Sqlite || db.take_log().len() <= 20);
    let row = |row: usize| {
        let parent = parent_of(row).map_or(Value::Null, |parent| Value::Int(ids[parent]));
        [Value::Int(ids[row]), parent, text(row.to_string())]
    };
    let expected: Vec<_> = (0..10_000).map(row).collect();
    assert!(db.rows("SELECT id, parent, name FROM node ORDER BY id").await == expected);
}

async fn thousand_rows_are_one_statement(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.take_log();
    let ids = db.commit([db.new_items((0..1000).map(|n| n.to_string()))]).await.unwrap();
    let versions = ids.iter().map(|id| [id * 2, *id, 0].map(Value::Int));
    db.commit([db.batch(update("item", &[VERSION], &[ID], &[VERSION]), versions)]).await.unwrap();
    let keys = ids.iter().map(|id| [*id, id * 2].map(Value::Int));
    db.commit([db.batch(delete("item", &[ID], &[VERSION]), keys)]).await.unwrap();
    // SQLite inserts 40 rows alone and 15 chunks of 64, and takes the other writes row by row.
    assert_eq!(db.take_log().len(), db.pick(2055, 3, 3));
    assert!(db.names().await.is_empty());
}

async fn batch_with_more_values_than_a_statement_binds_is_split(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let names: Vec<_> = (0..100).map(|n| format!("c{n}")).collect();
    db.run(&format!("CREATE TABLE wide (id {}, {} int)", db.identity(), names.join(" int, ")))
        .await;
    let columns: Vec<_> = names.iter().map(|name| (name.as_str(), Type::Int32)).collect();
    let rows = (1..=700).map(|row| vec![Value::Int(row); 100]);
    db.commit([db.batch(insert("wide", &columns), rows)]).await.unwrap();
    assert_eq!(db.value("SELECT count(*) FROM wide WHERE c0 = c99").await, Value::Int(700));
}

async fn long_values_are_written_whole(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let long = db.pick("text", "text", "longtext CHARACTER SET utf8mb4");
    db.run(&format!("CREATE TABLE page (id {}, name {long})", db.identity())).await;
    // Together they exceed MariaDB's default max_allowed_packet.
    let pages = vec![[text("x".repeat(3 << 20))]; 6];
    let ids = db.commit([db.batch(insert("page", &[NAME]), pages)]).await.unwrap();
    // The same cached statement meets longer values than it first did.
    for lengths in [[1; 6], [1, 4000, 9, 600, 0, 3999], [1, 2, 70_000, 3, 4, 20_000]] {
        let rows =
            lengths.iter().zip(&ids).map(|(n, id)| vec![text("🐭".repeat(*n)), Value::Int(*id)]);
        let rows: Vec<_> = rows.collect();
        db.commit([db.batch(update("page", &[NAME], &[ID], &[]), rows.clone())]).await.unwrap();
        assert!(db.rows("SELECT name, id FROM page ORDER BY id").await == rows, "{lengths:?}");
    }
}

async fn batches_of_all_sizes_share_few_texts(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.take_log();
    let batches = (1..120).map(|size| db.new_items((0..size).map(|n| format!("{size}.{n}"))));
    db.commit(batches.collect::<Vec<_>>()).await.unwrap();
    assert!(db.take_log().into_iter().collect::<HashSet<_>>().len() <= 33);
}

async fn rows_are_found_by_the_index_from_the_first_run(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items((0..20_000).map(|n| n.to_string()))]).await.unwrap();
    db.run(db.pick("", "ANALYZE item", "ANALYZE TABLE item")).await;
    for write in [update("item", &[VERSION], &[ID], &[VERSION]), delete("item", &[ID], &[])] {
        let (dialect, width) = (db.pool.dialect(), write.width());
        let (sql, arguments) = if db.target == Target::Postgres {
            (
                write.sql_for_arrays(dialect),
                vec![Value::Array((0..1000).map(Value::Int).collect()); width],
            )
        } else {
            (
                write.sql_for_rows(dialect, 1000),
                (0..1000).flat_map(|n| vec![Value::Int(n); width]).collect(),
            )
        };
        let plan = select(&mut db.connection().await, &format!("EXPLAIN {sql}"), arguments).await;
        let plan = format!("{:?}", plan.unwrap());
        assert!(plan.contains(db.pick("", "Index Scan using item_pkey", "eq_ref")), "{plan}");
    }
}

async fn row_beyond_the_packet_limit_is_refused(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let limit = db.value("SELECT @@max_allowed_packet").await.as_ref().to_int().unwrap();
    let error = db.commit([db.new_items(["a".to_owned(), "x".repeat(limit)])]).await.unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::Data, Some(1)));
    assert!(error.to_string().contains("max_allowed_packet"), "{error}");
    assert!(db.names().await.is_empty());
}
