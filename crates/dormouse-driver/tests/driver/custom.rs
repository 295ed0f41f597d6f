//! The user's own statements in place of generated writes.

use dormouse_driver::{ErrorKind, Patch, Result};
use dormouse_sql::Value;
use dormouse_sql::tree::{CustomWrite, RowCheck, Write};
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::script::*;
use crate::support::*;

on_each_database!(
    it_runs_for_each_row_with_the_values_it_names,
    no_row_is_stale_unless_unchecked,
    an_id_is_read_back,
    an_error_code_can_mean_stale,
    a_value_that_does_not_fit_names_its_column,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    a_procedure_or_function_gives_the_count,
    a_stale_procedure_leaves_nothing_behind,
    an_id_is_read_back_after_a_call,
);
on_each_database!([Sqlite] => a_call_is_refused);

fn custom(write: Write, sql: &str, parameters: &[usize], check: RowCheck) -> Write {
    let custom =
        CustomWrite { sql: sql.into(), parameters: parameters.into(), check, stale_code: None };
    Write { custom: Some(custom), ..write }
}

/// With the items `a` and `b`, of ids 1 and 2.
async fn fixture(scratch: &Scratch) -> Db {
    let db = Db::with_items(scratch).await;
    db.commit([db.new_items(["a", "b"])]).await.unwrap();
    db
}

/// Renames each of `ids` to its number, by a statement whose values are the name and the id.
async fn rename(db: &Db, write: &Write, ids: &[i64]) -> Result<Vec<i64>> {
    let rows = ids.iter().map(|&id| [text(id.to_string()), Value::Int(id)]);
    db.commit([db.batch(write.clone(), rows)]).await
}

fn renaming(sql: &str, parameters: &[usize], check: RowCheck) -> Write {
    custom(update("item", &[NAME], &[ID], &[]), sql, parameters, check)
}

async fn it_runs_for_each_row_with_the_values_it_names(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let sql = "update item set version = :id, name = :name where id = :id; -- :done";
    rename(&db, &renaming(sql, &[1, 0, 1], RowCheck::Count), &[1, 2]).await.unwrap();
    assert_eq!(db.names().await, ["1", "2"]);

    let sql = "update item set version = -1 where id=?";
    let soft = custom(delete("item", &[ID], &[]), sql, &[0], RowCheck::Count);
    db.commit([db.batch(soft, [[Value::Int(1)]])]).await.unwrap();
    let versions = db.rows("SELECT version FROM item ORDER BY id").await;
    assert_eq!(versions, [[Value::Int(-1)], [Value::Int(2)]]);
}

async fn no_row_is_stale_unless_unchecked(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let sql = "update item set name = ? where id = ?";
    let checked = renaming(sql, &[0, 1], RowCheck::Count);
    let error = rename(&db, &checked, &[1, 9]).await.unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::NoMatch, Some(1)));
    assert_eq!(db.names().await, ["a", "b"]);

    rename(&db, &renaming(sql, &[0, 1], RowCheck::None), &[1, 9]).await.unwrap();
    rename(&db, &Write { any_rows: true, ..checked }, &[9, 2]).await.unwrap();
    assert_eq!(db.names().await, ["1", "2"]);
}

async fn an_id_is_read_back(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let add = |sql| custom(insert("item", &[NAME]), sql, &[0], RowCheck::Count);
    let first =
        db.batch(add("insert into item (name) values (upper(?));"), [[text("c")], [text("d")]]);
    let mut second = db.batch(
        renaming("update item set name = ? where id = ?", &[0, 1], RowCheck::Count),
        [[text("e"), Value::Null]],
    );
    second.patches.push(Patch { value: 1, generated: 1 });
    assert_eq!(db.commit([first, second]).await.unwrap(), [3, 4]);
    assert_eq!(db.value("SELECT name FROM item WHERE id = 3").await, text("C"));
    assert_eq!(db.value("SELECT name FROM item WHERE id = 4").await, text("e"));

    let returning = add("insert into item (name) values (?) returning id");
    assert_eq!(db.commit([db.batch(returning, [[text("f")]])]).await.unwrap(), [5]);
    let nothing = add("insert into item (name) select name from item where name = ?");
    let error = db.commit([db.batch(nothing, [[text("absent")]])]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Data);
}

async fn an_error_code_can_mean_stale(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let mut write = renaming("update item set name = null where id = ?", &[1], RowCheck::Count);
    let codes: &[_] = db.pick(&["1299"], &["23502"], &["1048", "23000"]);
    let stale = codes.iter().map(|&code| (code, ErrorKind::NoMatch));
    for (code, kind) in stale.chain([("99999", ErrorKind::NotNullViolation)]) {
        write.custom.as_mut().unwrap().stale_code = Some(code.into());
        let error = rename(&db, &write, &[1]).await.unwrap_err();
        assert_eq!((error.kind(), error.row()), (kind, Some(0)), "{code}");
    }
}

async fn a_value_that_does_not_fit_names_its_column(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let write = renaming("update item set version = ? where name = ?", &[1, 0], RowCheck::None);
    let error =
        db.commit([db.batch(write, [[text("a"), Value::Float(f64::NAN)]])]).await.unwrap_err();
    assert!(error.to_string().ends_with("(writing `item`.`id`)"), "{error}");
}

/// Creates a routine that runs `body`, in which `$count` sets `c` to the rows last matched.
async fn create_routine(db: &Db, head: &str, body: &str) {
    let (returns, postgres) = (head.contains("RETURNS"), db.target == Target::Postgres);
    let count = if postgres { "GET DIAGNOSTICS c = ROW_COUNT" } else { "SET c = ROW_COUNT()" };
    let body = body.replace("$count", count) + if returns { "; RETURN c;" } else { ";" };
    let declare = if returns { "DECLARE c bigint;" } else { "" };
    db.run(&if postgres {
        format!("CREATE {head} LANGUAGE plpgsql AS $$ {declare} BEGIN {body} END $$")
    } else {
        format!("CREATE {head} BEGIN {declare} {body} END")
    })
    .await;
}

async fn a_procedure_or_function_gives_the_count(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let body = "UPDATE item SET name = n WHERE id = i; $count";
    create_routine(&db, "PROCEDURE p(OUT c int, n text, i bigint)", body).await;
    create_routine(&db, "FUNCTION f(n text, i bigint) RETURNS int", body).await;
    for (sql, check) in [
        ("{call p(?, ?, ?)}", RowCheck::Param),
        ("call p(?, :name, :id)", RowCheck::Param),
        ("{? = call f(?, ?)}", RowCheck::Param),
        ("{?=CALL f(:name,:id)}", RowCheck::Count),
    ] {
        db.run("UPDATE item SET name = concat('old', id)").await;
        let write = renaming(sql, &[0, 1], check);
        rename(&db, &write, &[1, 2]).await.unwrap_or_else(|error| panic!("{error}: {sql}"));
        assert_eq!(db.names().await, ["1", "2"]);
        let error = rename(&db, &write, &[9]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NoMatch, "{sql}");
    }
}

async fn a_stale_procedure_leaves_nothing_behind(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let body = "DELETE FROM item; DELETE FROM item; $count";
    create_routine(&db, "PROCEDURE p(OUT c int)", body).await;
    let error =
        rename(&db, &renaming("{call p(?)}", &[], RowCheck::Param), &[1]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NoMatch);
    assert_eq!(db.names().await, ["a", "b"]);
}

async fn an_id_is_read_back_after_a_call(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let add = "INSERT INTO item (name) VALUES (n)";
    create_routine(&db, "PROCEDURE p(n text)", add).await;
    let body = format!("{add}; SELECT id INTO c FROM item WHERE name = n");
    create_routine(&db, "FUNCTION f(n text) RETURNS bigint", &body).await;
    let batches =
        [("{call p(?)}", ["c", "d"]), ("{? = call f(?)}", ["e", "f"])].map(|(sql, names)| {
            let write = custom(insert("item", &[NAME]), sql, &[0], RowCheck::None);
            db.batch(write, names.map(|name| [text(name)]))
        });
    assert_eq!(db.commit(batches).await.unwrap(), [3, 4, 5, 6]);
}

async fn a_call_is_refused(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let error =
        rename(&db, &renaming("{call p(?)}", &[1], RowCheck::None), &[1]).await.unwrap_err();
    assert!(error.to_string().contains("no stored procedures"), "{error}");
}
