//! Drift, and the scratch database in which it is looked for.

use dormouse::prelude::*;

use super::{ITEMS, connect, files, ids};
use crate::support::*;

on_each_database!(check_names_each_kind_of_drift);
on_each_database!([Postgres, MariaDb, MySql] =>
    replay_of_qualified_names_stays_out_of_the_users_tables,
    scratch_database_that_is_given_must_be_empty_and_is_left_so,
);

async fn check_names_each_kind_of_drift(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Item {
        #[orm(id)]
        id: i64,
    }

    let db = connect(scratch).await?;
    let view = ("2_view.sql", "-- dormouse: keep notes\nCREATE VIEW ids AS SELECT id FROM item");
    let migrator = db.migrator(files(&[ITEMS, view]));
    assert_fails(migrator.check().await, ErrorKind::Schema, &["`1_items` is pending"]);
    migrator.up().await?;
    execute(&db, "CREATE TABLE notes (n bigint)").await;
    migrator.check().await?;

    execute(&db, "ALTER TABLE item ADD extra bigint").await;
    execute(&db, "DROP VIEW ids").await;
    assert_fails(
        migrator.check().await,
        ErrorKind::Schema,
        &["outside the migrations", "extra", "ids"],
    );

    let mapped = builder(scratch).entity::<Item>().connect().await?;
    let edited = files(&[(ITEMS.0, "CREATE TABLE thing (id bigint PRIMARY KEY)")]).allow_missing();
    let words = ["need a new migration", "`item`", "`1_items` was edited"];
    assert_fails(mapped.migrator(edited).check().await, ErrorKind::Schema, &words);
    Ok(())
}

async fn replay_of_qualified_names_stays_out_of_the_users_tables(scratch: &Scratch) -> Result {
    let (log, other) = (Log::default(), Scratch::new(scratch.target()));
    let (db, other_db) = (log.attach(builder(scratch)).connect().await?, connect(&other).await?);
    let is_postgres = scratch.target() == Target::Postgres;
    let own_name = if is_postgres { "SELECT current_schema()::text" } else { "SELECT database()" };
    let own = stored::<String>(&db, own_name).await.concat();
    let other_name = stored::<String>(&other_db, own_name).await.concat();
    let script = format!(
        "DROP TABLE IF EXISTS {own}.item; CREATE TABLE {own} . item (id bigint PRIMARY KEY);
         DROP TABLE IF EXISTS {other_name}.item; CREATE TABLE {other_name}.item (id bigint);
         CREATE VIEW ids AS SELECT id FROM {other_name}.item"
    );
    let migrator = db.migrator(files(&[(ITEMS.0, &script)]));
    migrator.up().await?;
    execute(&db, "INSERT INTO item VALUES (1)").await;
    execute(&other_db, "INSERT INTO item VALUES (2)").await;
    migrator.check().await?;

    let ruin = format!(
        "DROP SCHEMA {other_name}{};\nSELECT typo",
        if is_postgres { " CASCADE" } else { "" }
    );
    let broken = db.migrator(files(&[(ITEMS.0, &script), ("2_ruin.sql", &ruin)]));
    assert_fails(broken.check().await, ErrorKind::Migration, &["`2_ruin.sql` failed on line 2"]);
    if !is_postgres {
        let dynamic = format!("EXECUTE IMMEDIATE 'DROP TABLE `{own}`.item'");
        let refused = db.migrator(files(&[(ITEMS.0, &dynamic)])).check().await;
        assert_fails(refused, ErrorKind::Migration, &["cannot be replayed safely"]);
    }
    assert_eq!((ids(&db).await, ids(&other_db).await), (vec![1], vec![2]));

    let log = log.take();
    let made: Vec<_> = log.iter().filter_map(|sql| sql.strip_prefix("CREATE DATABASE ")).collect();
    let list = match is_postgres {
        true => "SELECT datname::text FROM pg_database",
        false => "SELECT schema_name FROM information_schema.schemata",
    };
    let left = stored::<String>(&db, list).await;
    assert!(made.len() >= 2 && !left.iter().any(|it| made.contains(&it.as_str())), "{made:?}");
    Ok(())
}

async fn scratch_database_that_is_given_must_be_empty_and_is_left_so(scratch: &Scratch) -> Result {
    // On PostgreSQL a test's scratch is only a schema, and a whole database is needed.
    let is_postgres = scratch.target() == Target::Postgres;
    let server = is_postgres.then(|| dormouse_testkit::OwnServer::start(Target::Postgres));
    let other = Scratch::new(scratch.target());
    let url = server.as_ref().map_or(other.url(), |server| server.url());
    let routine = match is_postgres {
        true => "CREATE TYPE mood AS ENUM ('sad'); CREATE FUNCTION one() RETURNS int RETURN 1",
        false => "CREATE FUNCTION one() RETURNS int DETERMINISTIC RETURN 1",
    };
    let script = format!(
        "{}CREATE TABLE bid (item bigint, FOREIGN KEY (item) REFERENCES item (id)); {routine}",
        ITEMS.1
    );
    let log = Log::default();
    let migrator =
        log.attach(builder(scratch)).connect().await?.migrator(files(&[(ITEMS.0, &script)]));
    migrator.up().await?;
    // The second would fail on anything that the first had left.
    migrator.clone().scratch_url(url).check().await?;
    migrator.clone().scratch_url(url).check().await?;
    assert!(!log.take().iter().any(|sql| sql.starts_with("CREATE DATABASE")));

    let own = migrator.clone().scratch_url(scratch.url()).check().await;
    assert_fails(own, ErrorKind::Migration, &["must be empty"]);
    let foreign = migrator.scratch_url("sqlite::memory:").check().await;
    // A product that is named is refused already on connecting.
    let is_named = scratch.target() == Target::MySql;
    let kind = if is_named { ErrorKind::Configuration } else { ErrorKind::Migration };
    assert_fails(foreign, kind, &["is SQLite"]);
    Ok(())
}
