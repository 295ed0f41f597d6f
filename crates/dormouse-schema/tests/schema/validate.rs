//! Checking a database against a model.

use dormouse_model::definition::EntityDef;
use dormouse_schema::validate;
use dormouse_sql::Type;
use dormouse_testkit::{Scratch, Target, on_each_database};

use crate::support::*;

on_each_database!(
    every_problem_is_listed_and_nothing_changes,
    kindred_types_extra_columns_and_views_pass,
    the_case_of_a_column_matters_only_where_the_database_says,
);
on_each_database!([Postgres] => enums_and_domains_count_as_what_they_hold);
on_each_database!([Sqlite] => the_case_of_a_table_does_not_matter);

async fn every_problem_is_listed_and_nothing_changes(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&["CREATE TABLE team (id date, name text)"]).await;
    assert_eq!(
        mismatches(validate(&league(), &db.pool).await),
        [
            "table `player` is missing",
            "column `team`.`id` is `date`, which cannot hold its field's 64-bit integer",
            "column `team`.`captain_id` is missing",
        ],
    );
    assert_eq!(db.tables().await, ["team"]);
}

async fn kindred_types_extra_columns_and_views_pass(scratch: &Scratch) {
    let fields = [
        id("id", Type::Int64),
        field("name", Type::Text),
        field("flag", Type::Bool),
        field("price", Type::Decimal),
        field("weight", Type::Float64),
        field("made", Type::Timestamp),
    ];
    let model = model(&[entity("Item", fields.clone()), entity("Summary", fields)]);
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TABLE item (extra int, id int, name char(3), flag smallint, price numeric(10,2),
            weight numeric(5,1), made timestamp)",
        "CREATE VIEW summary AS SELECT id + 1 AS id, name, flag, price, weight, made FROM item",
    ])
    .await;
    validate(&model, &db.pool).await.unwrap();
}

async fn the_case_of_a_column_matters_only_where_the_database_says(scratch: &Scratch) {
    let key = in_column("ID", id("id", Type::Int32));
    let db = Database::empty(scratch).await;
    db.run(&["CREATE TABLE t (id int)"]).await;
    let outcome = validate(&model(&[entity("T", [key])]), &db.pool).await;
    assert_eq!(outcome.is_err(), scratch.target() == Target::Postgres);
}

async fn enums_and_domains_count_as_what_they_hold(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    db.run(&[
        "CREATE TYPE mood AS ENUM ('sad')",
        "CREATE DOMAIN number AS int",
        "CREATE DOMAIN key AS number",
        "CREATE TABLE t (id key, mood mood, tags text[])",
    ])
    .await;
    let fields = [id("id", Type::Int32), field("mood", Type::Text), field("tags", Type::Text)];
    assert_eq!(
        mismatches(validate(&model(&[entity("T", fields)]), &db.pool).await),
        ["column `t`.`tags` is `text[]`, which cannot hold its field's text"],
    );
}

async fn the_case_of_a_table_does_not_matter(scratch: &Scratch) {
    let model = model(&[EntityDef { table: Some("ITEM".into()), ..entity("I", [generated_id()]) }]);
    let db = Database::empty(scratch).await;
    db.run(&["CREATE TABLE Item (id int PRIMARY KEY)", "CREATE TABLE b (n REFERENCES item)"]).await;
    validate(&model, &db.pool).await.unwrap();
    assert_eq!(mismatches(dormouse_schema::drop(&model, &db.pool).await).len(), 1);
}
