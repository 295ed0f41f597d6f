//! Scripts of row writes: their ids, their checks and their transactions.

use dormouse_driver::{ErrorKind, Finish, Patch};
use dormouse_sql::{Type, Value};
use dormouse_testkit::{Proxy, Scratch, on_each_database};

use crate::support::script::{ID, NAME, VERSION, delete, insert, script, update};
use crate::support::{Db, add_item, text};

on_each_database!(
    rows_with_no_columns_get_ids,
    explicit_zero_is_stored_as_the_id,
    missing_row_is_named_and_nothing_is_committed,
    composite_keys_find_their_rows,
    row_that_does_not_change_still_matches,
    script_that_stays_is_hidden_until_commit,
    failed_script_cannot_be_committed,
    lone_row_joins_an_open_transaction,
    malformed_batch_is_an_error,
    column_that_is_not_generated_gives_no_id,
);
on_each_database!([Postgres, MariaDb, MySql] => lone_row_is_sent_with_no_transaction);
on_each_database!([MariaDb, MySql] => ids_follow_the_servers_step,
ids_are_their_rows_own_beside_another_writer);

async fn rows_with_no_columns_get_ids(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run(&format!("CREATE TABLE bare (id {})", db.identity())).await;
    let rows = |count| db.batch(insert("bare", &[]), vec![[]; count]);
    assert_eq!(db.commit([rows(1), rows(0), rows(3)]).await.unwrap(), [1, 2, 3, 4]);
    assert_eq!(db.value("SELECT count(*) FROM bare").await, Value::Int(4));
}

async fn explicit_zero_is_stored_as_the_id(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let batch = db.batch(insert("item", &[ID, NAME]), [[Value::Int(0), text("a")]]);
    assert!(db.commit([batch]).await.unwrap().is_empty());
    assert_eq!(db.value("SELECT id FROM item").await, Value::Int(0));
}

async fn missing_row_is_named_and_nothing_is_committed(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let ids = db.commit([db.new_items((0..45).map(|n| n.to_string()))]).await.unwrap();
    for (count, stale) in [(1, 0), (3, 0), (3, 2), (45, 17), (45, 43)] {
        let keys = (0..count).map(|row| [ids[row], i64::from(row == stale)].map(Value::Int));
        let bumps = keys.clone().map(|[id, version]| [Value::Int(1), id, version]);
        for batch in [
            db.batch(update("item", &[VERSION], &[ID], &[VERSION]), bumps),
            db.batch(delete("item", &[ID], &[VERSION]), keys),
        ] {
            let error = db.commit([db.new_items(["new"]), batch]).await.unwrap_err();
            assert_eq!(
                (error.kind(), error.batch(), error.row()),
                (ErrorKind::NoMatch, Some(1), Some(stale))
            );
        }
    }
    assert_eq!(db.value("SELECT count(*) FROM item WHERE version = 0").await, Value::Int(45));
}

async fn composite_keys_find_their_rows(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE line (id int, name varchar(9), version int, PRIMARY KEY (id, name))")
        .await;
    let keys =
        [(1, "a"), (1, "b"), (2, "a"), (2, "b")].map(|(id, name)| [Value::Int(id), text(name)]);
    let versions = [0, 3].map(|n| [&[Value::Int(n as i64)][..], &keys[n]].concat());
    db.commit([
        db.batch(insert("line", &[ID, NAME]), keys.clone()),
        db.batch(update("line", &[VERSION], &[ID, NAME], &[]), versions.clone()),
        db.batch(delete("line", &[ID, NAME], &[]), keys[1..3].to_vec()),
    ])
    .await
    .unwrap();
    assert_eq!(db.rows("SELECT version, id, name FROM line ORDER BY id").await, versions);
}

async fn row_that_does_not_change_still_matches(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let ids = db.commit([db.new_items(["a", "b"])]).await.unwrap();
    db.take_log();
    for count in [1, 2] {
        let rows = ids[..count].iter().map(|id| [Value::Int(0), Value::Int(*id)]);
        db.commit([db.batch(update("item", &[VERSION], &[ID], &[]), rows)]).await.unwrap();
        assert_eq!(db.take_log().len(), db.pick(count, 1, 1));
    }
}

async fn script_that_stays_is_hidden_until_commit(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.write(script([db.new_items(["a"])]), Finish::Stay).await.unwrap();
    assert!(db.names().await.is_empty());
    connection.write(script([]), Finish::Commit).await.unwrap();
    assert_eq!(db.names().await, ["a"]);
}

async fn failed_script_cannot_be_committed(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    let missing = db.batch(delete("item", &[ID], &[]), [[Value::Int(99)]]);
    connection.write(script([db.new_items(["a"]), missing]), Finish::Stay).await.unwrap_err();
    let error = connection.write(script([db.new_items(["b"])]), Finish::Commit).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RolledBack);
    assert!(db.names().await.is_empty());
}

async fn lone_row_joins_an_open_transaction(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    for (earlier, lone, succeeds) in [("a", "a", false), ("b", "c", true)] {
        connection.begin();
        add_item(&mut connection, earlier).await.unwrap();
        let outcome = connection.write(script([db.new_items([lone])]), Finish::Commit).await;
        assert_eq!(outcome.is_ok(), succeeds);
    }
    assert_eq!(db.names().await, ["b", "c"]);
}

async fn malformed_batch_is_an_error(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let (mut short, mut patched) = (db.new_items(["a"]), db.new_items(["a"]));
    short.rows = 2;
    patched.patches.push(Patch { value: 1, generated: 0 });
    for batch in [short, patched] {
        assert_eq!(db.commit([batch]).await.unwrap_err().kind(), ErrorKind::Other);
    }
}

async fn column_that_is_not_generated_gives_no_id(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE plain (id bigint UNIQUE, flag boolean)").await;
    let rows = [[Value::Bool(true)], [Value::Bool(false)]];
    let error = db.commit([db.batch(insert("plain", &[("flag", Type::Bool)]), rows)]).await;
    assert!(error.unwrap_err().to_string().contains("generate"));
    assert!(db.rows("SELECT * FROM plain").await.is_empty());
}

async fn lone_row_is_sent_with_no_transaction(scratch: &Scratch) {
    let direct = Db::with_items(scratch).await;
    let proxy = Proxy::start(scratch.url());
    let db = Db::open(scratch.target(), proxy.url(), Default::default()).await;
    for names in [&["a"][..], &["b", "c"]] {
        proxy.take_sent();
        db.commit([db.new_items(names.iter().copied())]).await.unwrap();
        assert_eq!(proxy.take_sent().contains("COMMIT"), names.len() > 1);
    }
    assert_eq!(direct.names().await, ["a", "b", "c"]);
}

async fn ids_follow_the_servers_step(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let mut connection = db.connection().await;
    connection.execute_text("SET auto_increment_increment = 3").await.unwrap();
    let ids = connection.write(script([db.new_items(["a", "b", "c"])]), Finish::Commit).await;
    assert_eq!(ids.unwrap(), [1, 4, 7]);
    assert_eq!(db.value("SELECT id FROM item WHERE name = 'c'").await, Value::Int(7));
}

async fn ids_are_their_rows_own_beside_another_writer(scratch: &Scratch) {
    let db = &Db::with_items(scratch).await;
    let write = |writer: usize| async move {
        let mut connection = db.connection().await;
        connection.execute_text("SET auto_increment_increment = 3").await.unwrap();
        let mut items = Vec::new();
        for round in 0..10 {
            let names: Vec<_> = (0..25).map(|row| format!("{writer} {round} {row}")).collect();
            let ids = connection.write(script([db.new_items(&names)]), Finish::Commit).await;
            items.extend(ids.unwrap().into_iter().zip(names));
        }
        items
    };
    let mut items = futures_util::future::join_all([write(1), write(2)]).await.concat();
    items.sort();
    let rows: Vec<_> = items.into_iter().map(|(id, name)| [Value::Int(id), text(name)]).collect();
    assert_eq!(db.rows("SELECT id, name FROM item ORDER BY id").await, rows);
}
