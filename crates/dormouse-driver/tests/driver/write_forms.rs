//! Writes that do more than store values in a row found by its key.

use dormouse_driver::ErrorKind;
use dormouse_sql::tree::{TableName, Write, WriteColumn};
use dormouse_sql::{Decimal, Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::script::*;
use crate::support::*;

on_each_database!(
    an_expression_wraps_the_value,
    a_decimal_stays_exact_in_an_expression,
    a_computed_column_takes_no_value,
    a_row_can_be_wholly_computed,
    any_number_of_rows_can_match,
    a_key_column_can_be_null,
    a_restriction_spares_hidden_rows,
    a_hidden_row_is_no_match,
    a_present_row_is_skipped,
    other_violations_are_not_skipped,
);
on_each_database!([Postgres, MariaDb] => an_id_can_come_from_a_sequence_in_the_insert);

const OWNER: (&str, Type) = ("owner", Type::Int64);
const N: (&str, Type) = ("n", Type::Int64);

/// The table `link (owner, n)`, with no key.
async fn links(scratch: &Scratch, rows: &str) -> Db {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE link (owner bigint, n bigint)").await;
    db.run(&format!("INSERT INTO link VALUES {rows}")).await;
    db
}

/// Writes `rows` as a batch of one and a batch of the rest, since each has its own form.
async fn write<const W: usize>(db: &Db, write: Write, rows: &[[Value; W]]) -> Vec<i64> {
    let batches = [&rows[..1], &rows[1..]].map(|rows| db.batch(write.clone(), rows.to_vec()));
    db.commit(batches).await.unwrap_or_else(|error| panic!("{error}: {:?}", error.sql()))
}

fn ints<const W: usize>(rows: &[[i64; W]]) -> Vec<[Value; W]> {
    rows.iter().map(|row| row.map(Value::Int)).collect()
}

fn wrapped((name, ty): (&str, Type), expression: &str) -> WriteColumn {
    WriteColumn { expression: Some(expression.into()), ..WriteColumn::new(name, ty) }
}

async fn an_expression_wraps_the_value(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    // A text goes in where a number comes out.
    let set = vec![wrapped(NAME, "upper(?)"), wrapped(("version", Type::Text), "length(?) -- ?")];
    let rows = [["a", "x"], ["b", "xx"], ["c", "xxx"]].map(|row| row.map(text));
    write(&db, Write { set: set.clone(), ..insert("item", &[]) }, &rows).await;
    assert_eq!(db.names().await, ["A", "B", "C"]);

    let rows = [["d", "", "a"], ["e", "", "b"], ["f", "y", "c"]].map(|row| row.map(text));
    let key = vec![wrapped(NAME, "upper(?)")];
    write(&db, Write { set: set.clone(), key, ..update("item", &[], &[], &[]) }, &rows).await;
    assert_eq!(db.names().await, ["D", "E", "F"]);

    let rows = [["g", "z", "D"], ["h", "", "E"], ["i", "zz", "F"]].map(|row| row.map(text));
    write(&db, Write { set, ..update("item", &[], &[NAME], &[]) }, &rows).await;
    assert_eq!(db.names().await, ["G", "H", "I"]);
    assert_eq!(db.rows("SELECT version FROM item ORDER BY name").await, ints(&[[1], [0], [2]]));
}

async fn a_decimal_stays_exact_in_an_expression(scratch: &Scratch) {
    let db = links(scratch, "(1, 0), (2, 0), (3, 0)").await;
    let set = vec![wrapped(("n", Type::Decimal), "? + 1")];
    let large = Value::Decimal(Decimal::parse("9007199254740992").unwrap());
    let rows = [1, 2, 3].map(|owner| [large.clone(), Value::Int(owner)]);
    write(&db, Write { set, ..update("link", &[], &[OWNER], &[]) }, &rows).await;
    assert_eq!(db.rows("SELECT DISTINCT n FROM link").await, ints(&[[9_007_199_254_740_993]]));
}

async fn a_computed_column_takes_no_value(scratch: &Scratch) {
    let db = links(scratch, "(0, 0)").await;
    let computed = |sql: &str| vec![("n".into(), sql.into())];
    let add = Write { computed: computed("2 + 3"), generated: None, ..insert("link", &[OWNER]) };
    write(&db, add, &ints(&[[1], [2], [3]])).await;
    let change = Write { computed: computed("n + `owner`"), ..update("link", &[], &[OWNER], &[]) };
    write(&db, change, &ints(&[[1], [2], [3]])).await;
    assert_eq!(db.rows("SELECT n FROM link ORDER BY n").await, ints(&[[0], [6], [7], [8]]));
}

async fn a_row_can_be_wholly_computed(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run(&format!("CREATE TABLE t (id {}, n int)", db.identity())).await;
    let add = Write { computed: vec![("n".into(), "4".into())], ..insert("t", &[]) };
    assert_eq!(write(&db, add, &[[], [], []]).await, [1, 2, 3]);
    assert_eq!(db.rows("SELECT n FROM t").await, ints(&[[4], [4], [4]]));
}

async fn an_id_can_come_from_a_sequence_in_the_insert(scratch: &Scratch) {
    let db = links(scratch, "(0, 0)").await;
    let mut create = "CREATE SEQUENCE ".to_owned();
    db.pool.dialect().quote("It's", &mut create);
    db.run(&format!("{create} START WITH 10 INCREMENT BY 10")).await;
    let add = Write {
        computed: vec![("n".into(), db.pool.dialect().next_value(&TableName::new("It's")).into())],
        generated: Some(WriteColumn::new("n", Type::Int64)),
        ..insert("link", &[OWNER])
    };
    assert_eq!(write(&db, add, &ints(&[[3], [2], [1]])).await, [10, 20, 30]);
    assert_eq!(db.rows("SELECT owner FROM link ORDER BY n").await, ints(&[[0], [3], [2], [1]]));
}

async fn any_number_of_rows_can_match(scratch: &Scratch) {
    let db = links(scratch, "(1, 1), (1, 2), (2, 3), (2, 4), (3, 5), (4, 6)").await;
    let change = Write { any_rows: true, ..update("link", &[N], &[OWNER], &[]) };
    write(&db, change, &ints(&[[0, 9], [0, 8], [7, 2]])).await;
    let clear = Write { any_rows: true, ..delete("link", &[OWNER], &[]) };
    db.take_log();
    write(&db, clear, &ints(&[[9], [1], [8], [3]])).await;
    assert_eq!(db.take_log().len(), db.pick(4, 2, 2));
    assert_eq!(db.rows("SELECT n FROM link ORDER BY n").await, ints(&[[6], [7], [7]]));
}

async fn a_key_column_can_be_null(scratch: &Scratch) {
    let db = links(scratch, "(1, NULL), (1, 1), (2, NULL), (3, NULL), (3, 3), (NULL, 4)").await;
    let remove = Write { null: vec!["n".into()], ..delete("link", &[OWNER], &[]) };
    write(&db, remove, &ints(&[[1], [2], [3]])).await;
    let remove = Write { null: vec!["owner".into()], any_rows: true, ..delete("link", &[], &[]) };
    write(&db, remove, &[[], [], []]).await;
    assert_eq!(db.rows("SELECT n FROM link ORDER BY n").await, ints(&[[1], [3]]));
}

async fn a_restriction_spares_hidden_rows(scratch: &Scratch) {
    let db = links(scratch, "(0, 0)").await;
    db.run("CREATE TABLE shown AS SELECT 1 AS n").await;
    for restriction in [
        "n = 1 or n = 99",
        "exists (select 1 from shown t where t.n = n)",
        "{alias}.n in (select min(v.n) + 1 from link v)",
    ] {
        db.run("DELETE FROM link WHERE n > 0").await;
        db.run("INSERT INTO link VALUES (1, 1), (1, 2), (2, 1), (2, 2), (3, 1), (3, 2), (4, 1)")
            .await;
        let restrict =
            |write| Write { restriction: Some(restriction.into()), any_rows: true, ..write };
        let rows = ints(&[[11, 1], [12, 2], [13, 3]]);
        write(&db, restrict(update("link", &[OWNER], &[OWNER], &[])), &rows).await;
        let rows = ints(&[[11], [1], [12], [2]]);
        write(&db, restrict(delete("link", &[OWNER], &[])), &rows).await;
        let left = ints(&[[0, 0], [1, 2], [2, 2], [3, 2], [4, 1], [13, 1]]);
        assert_eq!(db.rows("SELECT * FROM link ORDER BY owner").await, left, "{restriction}");
    }
}

async fn a_hidden_row_is_no_match(scratch: &Scratch) {
    let db = links(scratch, "(1, 1), (2, 2)").await;
    let remove = Write { restriction: Some("n = 1".into()), ..delete("link", &[OWNER], &[]) };
    let error = db.commit([db.batch(remove, ints(&[[1], [2]]))]).await.unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::NoMatch, Some(1)));
}

async fn a_present_row_is_skipped(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    db.run("CREATE TABLE link (owner bigint, n bigint, PRIMARY KEY (n, owner))").await;
    db.run("INSERT INTO link VALUES (1, 1), (1, 3)").await;
    let add = Write { if_absent: true, generated: None, ..insert("link", &[OWNER, N]) };
    write(&db, add, &ints(&[[1, 1], [1, 2], [1, 3], [1, 4]])).await;
    assert_eq!(db.rows("SELECT n FROM link ORDER BY n").await, ints(&[[1], [2], [3], [4]]));
}

async fn other_violations_are_not_skipped(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.run("INSERT INTO item (id, name) VALUES (1, 'a')").await;
    let add =
        Write { if_absent: true, primary_key: vec!["id".into()], ..insert("item", &[ID, NAME]) };
    for (name, kind) in
        [(text("a"), ErrorKind::UniqueViolation), (Value::Null, ErrorKind::NotNullViolation)]
    {
        let rows = [[Value::Int(1), text("a")], [Value::Int(2), name]];
        assert_eq!(db.commit([db.batch(add.clone(), rows)]).await.unwrap_err().kind(), kind);
    }
    write(&db, add, &[[Value::Int(1), text("other")]]).await;
    assert_eq!(db.names().await, ["a"]);
}
