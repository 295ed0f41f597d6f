//! Migrations written from structs, by the calls that the command makes in an application's binary.

use std::fs;
use std::path::Path;

use dormouse::Builder;
use dormouse::migrate::Migrations;
use dormouse::prelude::*;

use crate::support::*;

on_each_database!(declared_rename_keeps_the_data_up_and_down);
on_each_database!([Sqlite, Postgres, MariaDb] => auxiliary_objects_are_made_once_and_replaced_when_they_change);

#[derive(Entity)]
struct Item {
    #[orm(id)]
    id: i64,
    title: String,
}

#[derive(Entity)]
#[orm(renamed_from = "item")]
struct Lot {
    #[orm(id)]
    id: i64,
    #[orm(renamed_from = "title")]
    name: String,
}

/// Writes and applies the next migration, and gives its up script.
async fn next(builder: Builder, folder: &Path) -> Result<Option<String>> {
    let migrator = builder.connect().await?.migrator(Migrations::from_folder(folder));
    let Some(draft) = migrator.draft("next", |_| {}).await? else { return Ok(None) };
    let script = fs::read_to_string(&draft.save(folder).unwrap()[0]).unwrap();
    migrator.up().await.map(|_| Some(script))
}

async fn declared_rename_keeps_the_data_up_and_down(scratch: &Scratch) -> Result {
    let (folder, db) = (tempfile::tempdir().unwrap(), builder(scratch).connect().await?);
    next(builder(scratch).entity::<Item>(), folder.path()).await?;
    execute(&db, "INSERT INTO item (id, title) VALUES (1, 'Lamp')").await;

    next(builder(scratch).entity::<Lot>(), folder.path()).await?;
    assert_eq!(stored::<String>(&db, "SELECT name FROM lot").await, ["Lamp"]);
    assert_eq!(next(builder(scratch).entity::<Lot>(), folder.path()).await?, None);

    db.migrator(Migrations::from_folder(folder.path())).down().await?;
    assert_eq!(stored::<String>(&db, "SELECT title FROM item").await, ["Lamp"]);
    Ok(())
}

async fn auxiliary_objects_are_made_once_and_replaced_when_they_change(
    scratch: &Scratch,
) -> Result {
    let (folder, db) = (tempfile::tempdir().unwrap(), builder(scratch).connect().await?);
    let with = |number: i64| {
        let view = format!("CREATE VIEW one AS SELECT count(*) + {number} AS n FROM item");
        let builder = builder(scratch).entity::<Item>().auxiliary(&view, "DROP VIEW one");
        next(builder.auxiliary("CREATE TABLE notes (n bigint)", "DROP TABLE notes"), folder.path())
    };
    with(1).await?;
    assert_eq!(with(1).await?, None);
    let script = with(2).await?.unwrap();
    assert!(!script.contains("notes"), "{script}");
    assert_eq!(stored::<i64>(&db, "SELECT n FROM one").await, [2]);

    db.migrator(Migrations::from_folder(folder.path())).down().await?;
    assert_eq!(stored::<i64>(&db, "SELECT n FROM one").await, [1]);
    Ok(())
}
