//! SQLite's way to change a table, and the transaction that makes it safe.

use dormouse_driver::ErrorKind;
use dormouse_model::definition::{EntityDef, FieldDef, OnDelete};
use dormouse_schema::diff::{Alteration, Change, apply};
use dormouse_sql::Type;
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{Database, entity, field, generated_id, id, link, mismatches, optional};

on_each_database!([Sqlite] =>
    rebuild_keeps_children_and_all_that_is_on_the_table,
    keys_are_checked_before_the_commit_and_enforced_after,
    rebuild_keeps_the_row_ids_that_a_text_index_refers_to,
    column_that_a_view_needs_is_not_dropped,
);

const SET_UP: [&str; 10] = [
    "CREATE TABLE parent (id integer PRIMARY KEY AUTOINCREMENT, name text COLLATE nocase, \
        size int, twice int GENERATED ALWAYS AS (size * 2))",
    "CREATE TABLE child (id integer PRIMARY KEY, parent_id bigint REFERENCES parent ON DELETE CASCADE)",
    "CREATE INDEX by_parent ON child (parent_id)",
    "CREATE TABLE log (size int)",
    "CREATE INDEX large ON parent (name) WHERE size > 9",
    "CREATE VIEW sizes AS SELECT size FROM parent",
    "INSERT INTO parent (id, name, size) VALUES (1, 'Ann', 5), (7, 'Bob', 6)",
    "DELETE FROM parent WHERE id = 7",
    "INSERT INTO child VALUES (1, 1)",
    "CREATE TRIGGER logged AFTER INSERT ON parent BEGIN INSERT INTO log VALUES (new.size); END",
];

fn family(size: Option<FieldDef>) -> [EntityDef; 2] {
    let own = [generated_id(), field("name", Type::Text), optional(field("twice", Type::Int32))];
    let parent = FieldDef { on_delete: Some(OnDelete::Cascade), ..link("parent", "Parent") };
    [
        entity("Parent", own.into_iter().chain(size)),
        entity("Child", [id("id", Type::Int64), parent]),
    ]
}

async fn set_up(scratch: &Scratch, size: Option<FieldDef>) -> (Database, Vec<Change>) {
    let db = Database::empty(scratch).await;
    db.run(&SET_UP).await;
    let changes = db.diff(&family(size)).await.keeping_other_tables().changes();
    (db, changes)
}

async fn rebuild_keeps_children_and_all_that_is_on_the_table(scratch: &Scratch) {
    let weight = FieldDef { renamed_from: Some("size".into()), ..field("weight", Type::Int64) };
    let (db, changes) = set_up(scratch, Some(weight)).await;
    let rebuild = changes.iter().find(|it| it.description() == "rebuild table `parent`").unwrap();
    // Run with foreign keys on, it stops before it can cascade.
    let refusal = db.pool.acquire().await.unwrap().execute_text(&rebuild.statements()[0]).await;
    assert!(refusal.unwrap_err().sql().unwrap().contains("foreign keys must be off"));

    db.apply(&changes).await;
    assert_eq!(db.integers("SELECT parent_id FROM child").await, [1]);
    db.run(&["INSERT INTO parent (name, weight) VALUES ('Cy', 11)"]).await;
    assert_eq!(db.integers("SELECT id + twice FROM parent WHERE name = 'cy'").await, [8 + 22]);
    assert_eq!(db.integers("SELECT * FROM log").await, [11]);
    assert_eq!(db.integers("SELECT * FROM sizes ORDER BY 1").await, [5, 11]);
    assert_eq!(db.integers("SELECT id FROM parent INDEXED BY large WHERE weight > 9").await, [8]);
    db.run(&["DELETE FROM parent WHERE id = 1"]).await;
    assert_eq!(db.integers("SELECT count(*) FROM child").await, [0]);
}

async fn keys_are_checked_before_the_commit_and_enforced_after(scratch: &Scratch) {
    const ORPHAN: &str = "INSERT INTO child VALUES (2, 99)";
    let (db, _) = set_up(scratch, None).await;
    let mut connection = db.pool.acquire().await.unwrap();
    let problems = mismatches(apply(&mut connection, &[ORPHAN.into()]).await);
    assert_eq!(problems, ["1 row(s) of `child` would break its foreign key to `parent`"]);
    for sql in ["SELECT 1", "not SQL"] {
        assert_eq!(apply(&mut connection, &[sql.into()]).await.is_ok(), sql == "SELECT 1");
        let refusal = connection.execute_text(ORPHAN).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::ForeignKeyViolation);
    }

    // As when its future is dropped.
    let mut abandoned = Alteration::begin(&mut connection).await.unwrap();
    abandoned.connection().execute_text(ORPHAN).await.unwrap();
    drop(connection);
    for _ in 0..3 {
        assert_eq!(db.execute(ORPHAN, vec![]).await, Err(ErrorKind::ForeignKeyViolation));
    }
    assert_eq!(db.integers("SELECT count(*) FROM child").await, [1]);
}

async fn column_that_a_view_needs_is_not_dropped(scratch: &Scratch) {
    let (db, changes) = set_up(scratch, None).await;
    assert!(db.try_to_apply(&changes).await.is_err());
    assert_eq!(db.integers("SELECT * FROM sizes").await, [5]);
}

async fn rebuild_keeps_the_row_ids_that_a_text_index_refers_to(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE note (id bigint NOT NULL PRIMARY KEY, body varchar(255))",
        "CREATE TABLE odd (id bigint NOT NULL PRIMARY KEY, rowid varchar(255))",
        "CREATE TABLE bare (id bigint NOT NULL PRIMARY KEY, body varchar(255)) WITHOUT ROWID",
        "INSERT INTO note VALUES (10, 'gone'), (20, 'apple'), (30, 'pear')",
        "INSERT INTO odd (oid, id, rowid) VALUES (7, 1, 'a')",
        "INSERT INTO bare VALUES (1, 'a')",
        "DELETE FROM note WHERE id = 10",
        "CREATE VIRTUAL TABLE words USING fts5(body, content='note')",
        "INSERT INTO words (words) VALUES ('rebuild')",
    ])
    .await;
    let entities = [("Note", "body"), ("Odd", "rowid"), ("Bare", "body")]
        .map(|(name, text)| entity(name, [id("id", Type::Int64), field(text, Type::Text)]));
    let changes = db.migrate(&entities).await.changes();
    assert_eq!(changes.iter().filter(|it| it.description().starts_with("rebuild")).count(), 3);
    let found = "SELECT id FROM note WHERE rowid IN (SELECT rowid FROM words('apple'))";
    assert_eq!(db.integers(found).await, [20]);
    assert_eq!(db.integers("SELECT oid FROM odd UNION ALL SELECT id FROM bare").await, [7, 1]);

    let counted = [entity("Note", [generated_id(), field("body", Type::Text)])];
    let changes = db.diff(&counted).await.keeping_other_tables().changes();
    assert!(changes.iter().filter_map(Change::note).any(|it| it.contains("another rowid")));
}
