//! Dropping the mapped tables.

use dormouse_driver::ErrorKind;
use dormouse_schema::{create, drop};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::*;

on_each_database!(
    rows_in_a_cycle_go_and_other_tables_stay,
    an_empty_or_half_built_database_can_be_dropped,
    foreign_keys_are_found_under_any_name,
    a_reference_from_outside_stops_it_before_any_change,
    a_view_is_left_alone,
);

const CYCLE: &[&str] = &[
    "INSERT INTO team (id) VALUES (1)",
    "INSERT INTO player (id, team_id) VALUES (1, 1)",
    "UPDATE player SET mentor_id = 1",
    "UPDATE team SET captain_id = 1",
];

async fn rows_in_a_cycle_go_and_other_tables_stay(scratch: &Scratch) {
    let db = Database::with(scratch, &league()).await;
    db.run(CYCLE).await;
    db.run(&["CREATE TABLE other (n int)"]).await;
    drop(&league(), &db.pool).await.unwrap();
    assert_eq!(db.tables().await, ["other"]);

    create(&league(), &db.pool).await.unwrap();
    let orphan = db.execute("INSERT INTO player (team_id) VALUES (1)", Vec::new()).await;
    assert_eq!(orphan, Err(ErrorKind::ForeignKeyViolation));
}

async fn an_empty_or_half_built_database_can_be_dropped(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    drop(&league(), &db.pool).await.unwrap();
    db.run(&["CREATE TABLE player (id int)"]).await;
    drop(&league(), &db.pool).await.unwrap();
    assert!(db.tables().await.is_empty());
}

async fn foreign_keys_are_found_under_any_name(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    // The model has these two in the opposite order, with no link between them.
    db.run(&[
        "CREATE TABLE b (id int PRIMARY KEY)",
        "CREATE TABLE a (id int, FOREIGN KEY (id) REFERENCES b (id) ON DELETE RESTRICT)",
        "INSERT INTO b VALUES (1)",
        "INSERT INTO a VALUES (1)",
    ])
    .await;
    drop(&model(&["A", "B"].map(|name| entity(name, [generated_id()]))), &db.pool).await.unwrap();
    assert!(db.tables().await.is_empty());
}

async fn a_reference_from_outside_stops_it_before_any_change(scratch: &Scratch) {
    let db = Database::with(scratch, &league()).await;
    db.run(CYCLE).await;
    db.run(&[
        "CREATE TABLE fan (team bigint, FOREIGN KEY (team) REFERENCES team (id) ON DELETE CASCADE)",
        "INSERT INTO fan VALUES (1)",
    ])
    .await;
    assert_eq!(
        mismatches(drop(&league(), &db.pool).await),
        ["table `team` cannot be dropped while `fan`, which is not mapped, has a foreign key \
             to it"],
    );
    assert_eq!(db.tables().await, ["fan", "player", "team"]);
    assert_eq!(db.integers("SELECT team FROM fan").await, [1]);
}

async fn a_view_is_left_alone(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&["CREATE VIEW team AS SELECT 1 AS id", "CREATE TABLE player (id int)"]).await;
    drop(&league(), &db.pool).await.unwrap();
    assert_eq!(db.tables().await, ["team"]);
}
