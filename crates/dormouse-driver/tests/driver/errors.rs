//! The kind of each failure, what its message names, and what it never shows.

use std::error::Error as _;

use dormouse_driver::{Error, ErrorKind};
use dormouse_sql::Value;
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::{Db, add_item, execute, text, with_option};

on_each_database!(
    broken_constraint_is_named_but_its_value_is_not,
    bad_value_is_never_shown,
    words_of_a_trigger_stay_in_the_source,
    bad_sql_is_explained,
    lock_that_is_not_granted_times_out,
    failed_batch_is_named,
);

const SECRET: &str = "hunter2";

fn assert_discreet(error: &Error) {
    assert!(!format!("{error} {error:?} {error:#?}").contains(SECRET), "{error}");
}

async fn broken_constraint_is_named_but_its_value_is_not(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    db.run(
        "CREATE TABLE tag (item varchar(50), size int NOT NULL, \
         CONSTRAINT tag_item FOREIGN KEY (item) REFERENCES item (name) ON DELETE RESTRICT, \
         CONSTRAINT tag_size CHECK (size > 0))",
    )
    .await;
    let mut connection = db.connection().await;
    add_item(&mut connection, SECRET).await.unwrap();
    connection.execute_text("INSERT INTO tag SELECT name, 1 FROM item").await.unwrap();
    let on_servers = |name| Some(name).filter(|_| db.target != Target::Sqlite);
    for (sql, kind, constraint, subject) in [
        (
            "INSERT INTO item (name) VALUES (?)",
            ErrorKind::UniqueViolation,
            on_servers("item_name"),
            "name",
        ),
        (
            "INSERT INTO tag VALUES (concat(?, 'x'), 1)",
            ErrorKind::ForeignKeyViolation,
            on_servers("tag_item"),
            "key",
        ),
        (
            "DELETE FROM item WHERE name = ?",
            ErrorKind::ForeignKeyViolation,
            on_servers("tag_item"),
            "key",
        ),
        ("INSERT INTO tag VALUES (?, NULL)", ErrorKind::NotNullViolation, None, "size"),
        ("INSERT INTO tag VALUES (?, 0)", ErrorKind::CheckViolation, Some("tag_size"), "tag_size"),
    ] {
        let sql = db
            .sql(&sql.replace("concat(?, 'x')", db.pick("? || 'x'", "? || 'x'", "concat(?, 'x')")));
        let error = execute(&mut connection, &sql, vec![text(SECRET)]).await.unwrap_err();
        assert_eq!(
            (error.kind(), error.constraint(), error.sql()),
            (kind, constraint, Some(&*sql))
        );
        assert!(error.to_string().to_lowercase().contains(subject), "{error}");
        assert!(error.code().is_some() && error.source().is_some());
        assert_discreet(&error);
    }
}

async fn bad_value_is_never_shown(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let parsed = db.pick(
        "SELECT json_extract('{}', ?)",
        "SELECT $1::uuid",
        "INSERT INTO item (name) VALUES (CAST(? AS signed))",
    );
    let mut connection = db.connection().await;
    let error = execute(&mut connection, parsed, vec![text(SECRET)]).await.unwrap_err();
    assert_discreet(&error);
    let sql = db.sql("INSERT INTO item (id, name) VALUES (?, 'a')");
    let error = execute(&mut connection, &sql, vec![text(SECRET)]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Data);
    assert!(error.to_string().contains(db.pick("mismatch", "parameter 1", "`id`")), "{error}");
    assert_discreet(&error);
}

async fn words_of_a_trigger_stay_in_the_source(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    if db.target == Target::Postgres {
        let body = "$$ BEGIN RAISE '%', NEW.name; END $$";
        db.run(&format!("CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS {body}"))
            .await;
    }
    let action = db.pick(
        "BEGIN SELECT RAISE(ABORT, NEW.name); END",
        "EXECUTE FUNCTION refuse()",
        "BEGIN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = NEW.name; END",
    );
    db.run(&format!("CREATE TRIGGER refuse BEFORE INSERT ON item FOR EACH ROW {action}")).await;
    let error = db.commit([db.new_items([SECRET])]).await.unwrap_err();
    assert_discreet(&error);
    assert!(format!("{:?}", error.into_source()).contains(SECRET));
}

async fn bad_sql_is_explained(scratch: &Scratch) {
    let mut connection = Db::new(scratch).await.connection().await;
    for (sql, subject) in [("SELECT * FROM absent", "absent"), ("SELEKT 1", "SELEKT")] {
        let error = execute(&mut connection, sql, vec![]).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Sql);
        assert!(error.to_string().contains(subject), "{error}");
    }
}

async fn lock_that_is_not_granted_times_out(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    add_item(&mut db.connection().await, "a").await.unwrap();
    let mut holder = db.connection().await;
    holder.begin();
    holder.execute_text("UPDATE item SET version = 1").await.unwrap();
    let url = with_option(scratch.url(), db.pick("busy_timeout=20", "", ""));
    let mut waiter = Db::open(db.target, &url, Default::default()).await.connection().await;
    let lock = "SELECT * FROM item FOR UPDATE NOWAIT";
    let error = waiter.execute_text(db.pick("DELETE FROM item", lock, lock)).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::LockTimeout);
}

async fn failed_batch_is_named(scratch: &Scratch) {
    let db = Db::with_items(scratch).await;
    let error = db.commit([db.new_items(["a"]), db.new_items(["b", "a"])]).await.unwrap_err();
    assert_eq!((error.kind(), error.batch()), (ErrorKind::UniqueViolation, Some(1)));
    assert_eq!(error.row(), db.pick(Some(1), None, None));
    assert!(error.to_string().contains("`item`"), "{error}");
    assert_eq!(db.value("SELECT count(*) FROM item").await, Value::Int(0));
}
