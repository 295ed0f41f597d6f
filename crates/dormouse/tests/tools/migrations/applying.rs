//! Going up and down, when all is well.

use std::sync::{Arc, Mutex};

use dormouse::migrate::{Migrations, Progress, State, embed};
use dormouse::{Database, ErrorKind};

use super::{ITEMS, NO_TRANSACTION, connect, files, ids, states, versions};
use crate::support::*;

on_each_database!(
    embedded_migrations_run_once_at_start_up_in_their_dialect,
    migrations_go_up_and_down_in_order,
    checksum_is_of_the_text_however_it_was_saved,
    baseline_adopts_a_database_without_running_anything,
);
on_each_database!([Postgres, MariaDb] => what_a_script_sets_reaches_neither_the_next_nor_the_pool);
on_each_database!([Sqlite] => rebuilt_table_keeps_its_cascading_children);

async fn embedded_migrations_run_once_at_start_up_in_their_dialect(scratch: &Scratch) -> Result {
    let start = || builder(scratch).migrate(embed!("tests/tools/migrations/embedded")).connect();
    start().await?;
    let expected = match scratch.target() {
        Target::Sqlite => 1,
        Target::Postgres => 2,
        Target::MariaDb | Target::MySql => 3,
    };
    assert_eq!(ids(&start().await?).await, [expected]);

    let log = Log::default();
    let folder = Migrations::from_folder("tests/tools/migrations/embedded");
    log.attach(builder(scratch)).migrate(folder).connect().await?;
    assert_eq!(log.verbs(), ["SELECT"; 3], "being up to date takes no lock and no write");
    Ok(())
}

#[tokio::test]
async fn memory_database_outlives_the_connections_that_migrated_it() -> Result {
    let builder = Database::builder("sqlite::memory:").max_connections(1);
    assert_eq!(ids(&builder.migrate(files(&[ITEMS])).connect().await?).await, [0; 0]);
    Ok(())
}

async fn migrations_go_up_and_down_in_order(scratch: &Scratch) -> Result {
    let (db, told) = (connect(scratch).await?, Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&told);
    let migrations = files(&[
        ("10_index.sql", "CREATE VIEW ids AS SELECT id FROM item"),
        ("10_index.down.sql", "DROP VIEW ids"),
        ("02_rows.up.sql", "BEGIN;\nINSERT INTO item VALUES (1); -- ;\nCOMMIT;"),
        ("02_rows.down.sql", "\nDELETE FROM item"),
        ITEMS,
        ("README.md", "Not a migration."),
        ("._1_items.up.sql", "\0"),
    ])
    .history_table("past")
    .on_progress(move |progress| match progress {
        Progress::Applied(it) => log.lock().unwrap().push(format!("up {it}")),
        Progress::Undone(it) => log.lock().unwrap().push(format!("down {it}")),
        _ => {}
    });
    let migrator = db.migrator(migrations);
    assert_eq!(states(&migrator).await, [State::Pending; 3]);
    assert_eq!(versions(migrator.up_to(2).await?), [1, 2]);
    assert_eq!(versions(migrator.up().await?), [10]);
    assert_eq!(stored::<i64>(&db, "SELECT count(*) FROM past").await, [3]);

    let refused = ErrorKind::Migration;
    assert_fails(migrator.down_to(0).await, refused, &["`1_items`", "no down script"]);
    let loss = ["may lose data", "`02_rows.down.sql` line 2: DELETE FROM item"];
    assert_fails(migrator.down_to(1).await, refused, &loss);
    assert_fails(migrator.up_to(3).await, refused, &["version 3"]);
    assert_eq!(states(&migrator).await, [State::Applied; 3]);

    assert_eq!(versions(migrator.down().await?), [10]);
    assert_eq!(ids(&db).await, [1]);
    assert_eq!(versions(migrator.clone().allow_data_loss().down_to(1).await?), [2]);
    assert_eq!(ids(&db).await, [0; 0]);
    assert_eq!(states(&migrator).await, [State::Applied, State::Pending, State::Pending]);
    let expected = ["up 1_items", "up 2_rows", "up 10_index", "down 10_index", "down 2_rows"];
    assert_eq!(*told.lock().unwrap(), expected);
    Ok(())
}

async fn checksum_is_of_the_text_however_it_was_saved(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let text = "-- Größe\nCREATE TABLE item (\n    id bigint\n);\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(order).collect()
    };
    let saved: [Vec<u8>; 7] = [
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.replace("(\n", "(\r\n").into(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
    ];
    for bytes in saved {
        let migrator = db.migrator(Migrations::from_files([(ITEMS.0, bytes)]));
        migrator.up().await?;
        assert_eq!(states(&migrator).await, [State::Applied]);
    }
    // Databases hold this for ever. It is what `sha256sum` gives for the text with no last newline.
    let row = "SELECT version, name, checksum, state, applied_order FROM dormouse_migrations \
               WHERE statements_done IS NULL AND recorded_at > '2020-01-01'";
    let checksum = "c372cfa84308f2d9c3f7eb2f87c4a8c1e8ca00ad5bb4e822ecc81d9f631c226a";
    let expected = (1, "items".into(), checksum.into(), "applied".into(), 1);
    assert_eq!(stored::<(i64, String, String, String, i64)>(&db, row).await, [expected]);
    Ok(())
}

async fn baseline_adopts_a_database_without_running_anything(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let migrator = db.migrator(files(&[ITEMS, ("2_rows.sql", "INSERT INTO item VALUES (1)")]));
    assert_fails(migrator.baseline(1).await, ErrorKind::Migration, &["no tables"]);
    execute(&db, ITEMS.1).await;
    assert_fails(migrator.up().await, ErrorKind::Migration, &["dormouse migrate baseline"]);

    assert_eq!(versions(migrator.baseline(1).await?), [1]);
    assert_eq!(versions(migrator.up().await?), [2]);
    assert_eq!(states(&migrator).await, [State::Baselined, State::Applied]);
    assert_fails(migrator.baseline(2).await, ErrorKind::Migration, &["has a history"]);
    Ok(())
}

async fn what_a_script_sets_reaches_neither_the_next_nor_the_pool(scratch: &Scratch) -> Result {
    let leave = match scratch.target() {
        Target::Postgres => "SET search_path = pg_catalog; SELECT 1",
        _ => "SET autocommit = 0; USE information_schema; SELECT 1",
    };
    let migrations = files(&[
        ("1_leave.sql", leave),
        ("2_leave_again.sql", &format!("{NO_TRANSACTION}{leave}")),
        ("3_items.sql", ITEMS.1),
        ("4_leave_last.sql", leave),
    ]);
    let db = builder(scratch).max_connections(1).migrate(migrations.clone()).connect().await?;
    assert_eq!(ids(&db).await, [0; 0]);
    assert_eq!(states(&db.migrator(migrations)).await, [State::Applied; 4]);
    Ok(())
}

async fn rebuilt_table_keeps_its_cascading_children(scratch: &Scratch) -> Result {
    let db = builder(scratch).max_connections(1).connect().await?;
    let filled = "CREATE TABLE item (id bigint PRIMARY KEY);
        CREATE TABLE bid (item bigint REFERENCES item ON DELETE CASCADE);
        INSERT INTO item VALUES (1), (2); INSERT INTO bid VALUES (1), (2);";
    let rebuild = |rows: &str| {
        let script = format!(
            "CREATE TABLE new (id bigint PRIMARY KEY CHECK (id > 0));
             INSERT INTO new SELECT id FROM item WHERE {rows};
             DROP TABLE item; ALTER TABLE new RENAME TO item;"
        );
        db.migrator(files(&[("1_items.sql", filled), ("2_rebuild.sql", &script)]))
    };
    let words = ["`2_rebuild.sql` failed at its commit", "bid", "rolled back"];
    assert_fails(rebuild("id = 1").up().await, ErrorKind::Migration, &words);
    assert_eq!(ids(&db).await, [1, 2]);

    rebuild("true").up().await?;
    assert_eq!(stored::<i64>(&db, "SELECT item FROM bid").await, [1, 2]);
    execute(&db, "DELETE FROM item WHERE id = 1").await;
    assert_eq!(stored::<i64>(&db, "SELECT item FROM bid").await, [2]);
    Ok(())
}
