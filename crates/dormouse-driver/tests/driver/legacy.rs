//! Bulk writes to tables that Dormouse did not create, whose types differ from the mapped ones.

use dormouse_driver::{ErrorKind, Finish};
use dormouse_sql::tree::{TableName, Write};
use dormouse_sql::{Decimal, Type, Value};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::script::{ID, NAME, VERSION, delete, insert, script, update};
use crate::support::{Db, select, text};

on_each_database!(tables_and_columns_may_have_any_name);
on_each_database!([Postgres, MariaDb, MySql] => value_too_long_is_never_cut);
on_each_database!([Postgres] => columns_keep_their_own_types);
on_each_database!([MariaDb, MySql] => text_keys_compare_with_their_columns_collation);

async fn tables_and_columns_may_have_any_name(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let current = db.pick("SELECT 'main'", "SELECT current_schema()", "SELECT DATABASE()");
    let schema = db.value(current).await.as_ref().to_text().unwrap().into();
    for (name, schema) in [("date", None), ("v", None), ("a\"b`c :d", Some(schema))] {
        let mut quoted = String::new();
        db.pool.dialect().quote(name, &mut quoted);
        db.run(&format!("CREATE TABLE {quoted} (id {}, n int, c0 int)", db.identity())).await;
        let table = TableName { schema, ..TableName::new(name) };
        let batch = |write, rows: [&[i64]; 2]| {
            let rows = rows.map(|row| row.iter().copied().map(Value::Int));
            db.batch(Write { table: table.clone(), ..write }, rows)
        };
        let (n, c0) = (("n", Type::Int32), ("c0", Type::Int32));
        db.commit([
            batch(insert("", &[n, c0]), [&[10, 11], &[20, 21]]),
            batch(update("", &[n], &[ID], &[c0]), [&[12, 1, 11], &[22, 2, 21]]),
            batch(delete("", &[ID], &[n]), [&[1, 12], &[2, 22]]),
        ])
        .await
        .unwrap();
        assert!(db.rows(&format!("SELECT * FROM {quoted}")).await.is_empty());
    }
}

async fn value_too_long_is_never_cut(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    let long = "x".repeat(51);
    let renames = [[text("c"), Value::Int(1)], [text(&long), Value::Int(2)]];
    for batch in [
        db.new_items([long.as_str()]),
        db.new_items(["c", &long]),
        db.batch(update("item", &[NAME], &[ID], &[]), renames),
    ] {
        assert_eq!(db.commit([batch]).await.unwrap_err().kind(), ErrorKind::Data);
    }
    assert_eq!(db.names().await, ["a", "b"]);
}

async fn columns_keep_their_own_types(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    // An extension belongs to the whole database, so this one is made in a transaction that ends
    // in a rollback, unless the database has it already.
    let mut connection = db.connection().await;
    connection.begin();
    for sql in [
        "CREATE EXTENSION IF NOT EXISTS citext",
        "SELECT set_config('search_path', current_schema() || ', ' || extnamespace::regnamespace, true) \
         FROM pg_extension WHERE extname = 'citext'",
        "CREATE TYPE mood AS ENUM ('sad', 'glad')",
        "CREATE DOMAIN code AS varchar(3) NOT NULL CHECK (VALUE <> 'bad')",
        "CREATE TABLE old (id serial, name citext PRIMARY KEY, mood mood, code code, \
         fixed char(3), price numeric(5, 2), small int2, token uuid, doc jsonb)",
    ] {
        connection.execute_text(sql).await.unwrap();
    }
    let texts = ["mood", "code", "fixed", "token", "doc"].map(|name| (name, Type::Text));
    let set = [&texts[..], &[("price", Type::Decimal), ("small", Type::Int64)]].concat();
    let row = |mood, code, name| {
        let texts = [mood, code, "abc", "00000000-0000-0000-0000-00000000000a", "[1]"].map(text);
        [&texts[..], &[Value::Decimal(Decimal::new(1250, 2)), Value::Int(7), text(name)]].concat()
    };
    let (add, change) =
        (insert("old", &[&set[..], &[NAME]].concat()), update("old", &set, &[NAME], &[]));
    let batches = [
        db.batch(add.clone(), [row("sad", "a", "ann")]),
        db.batch(add, [row("sad", "b", "bob"), row("sad", "c", "cy")]),
        db.batch(change.clone(), [row("glad", "x", "ANN")]),
        db.batch(change.clone(), [row("glad", "x", "BOB"), row("glad", "x", "CY")]),
    ];
    connection.write(script(batches), Finish::Stay).await.unwrap();
    let sql = "SELECT mood, code, fixed, token::text, doc, price, small, name FROM old ORDER BY id";
    let expected = ["ann", "bob", "cy"].map(|name| row("glad", "x", name));
    assert_eq!(select(&mut connection, sql, vec![]).await.unwrap(), expected);
    let too_long = db.batch(change, [row("glad", "x", "ann"), row("glad", "long", "bob")]);
    let error = connection.write(script([too_long]), Finish::Stay).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Data);
}

async fn text_keys_compare_with_their_columns_collation(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    for (collation, keys, spellings) in [
        ("utf8mb4_unicode_ci", ["é", "b"], ["É", "B"]),
        ("latin1_swedish_ci", ["ä", "a"], ["Ä", "A"]),
        ("utf8mb3_general_ci", ["é", "b"], ["É", "B"]),
        ("utf8mb4_bin", ["a", "A"], ["a", "A"]),
    ] {
        let columns = "id varchar(9) PRIMARY KEY, name varchar(9), version int";
        db.run(&format!("CREATE TABLE {collation} ({columns}) COLLATE {collation}")).await;
        let key = ("id", Type::Text);
        let rows = [0, 1].map(|n| [text(keys[n]), Value::Int(n as i64), text(spellings[n])]);
        db.take_log();
        db.commit([
            db.batch(insert(collation, &[key]), keys.map(|key| [text(key)])),
            db.batch(update(collation, &[NAME, VERSION], &[key], &[]), rows),
        ])
        .await
        .unwrap();
        assert_eq!(db.take_log().len(), 2, "{collation}");
        let stored = db.rows(&format!("SELECT id, name FROM {collation} ORDER BY version")).await;
        assert_eq!(stored, keys.map(|key| [text(key), text(key)]), "{collation}");
    }
}
